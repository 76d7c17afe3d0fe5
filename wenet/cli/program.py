"""The manners of every command: one line for each warning or error, and an exit status."""

from __future__ import annotations

import contextlib
import os
import sys
import warnings
from collections.abc import Iterator
from typing import Any, NoReturn

import click

from wenet import WenetError, __version__
from wenet.cli.messages import Messages, say

_FAILED, _INTERRUPTED, _CLOSED_PIPE = 1, 130, 141


class CommandGroup(click.Group):
    """A group whose commands never end in a traceback. Their context holds the `Messages`."""

    def add_command(self, cmd: click.Command, name: str | None = None) -> None:
        """Add a command, with ``--version`` on it and on those under it."""
        for command in (cmd, *getattr(cmd, "commands", {}).values()):
            click.version_option(__version__, message="wenet %(version)s")(command)
        super().add_command(cmd, name)

    def make_context(self, *args: Any, **extra: Any) -> click.Context:
        with _one_line_errors(Messages()):
            return super().make_context(*args, **extra)

    def invoke(self, ctx: click.Context) -> Any:
        messages = ctx.ensure_object(Messages)
        with _one_line_errors(messages), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: messages.warn(message)
            return super().invoke(ctx)


@contextlib.contextmanager
def _one_line_errors(messages: Messages) -> Iterator[None]:
    try:
        yield
    except (click.exceptions.Exit, click.exceptions.NoArgsIsHelpError):
        raise
    except click.ClickException as error:
        context = getattr(error, "ctx", None)
        hint = f" See `{context.command_path} --help`." if context else ""
        _stop(error.format_message() + hint, error.exit_code)
    except (KeyboardInterrupt, click.Abort):
        _stop("interrupted.", _INTERRUPTED)
    except BrokenPipeError:
        _stop("the output was closed before all of it was written.", _CLOSED_PIPE)
    except Exception as error:
        if os.environ.get("WENET_DEBUG"):
            raise
        _stop(_describe(error, messages), _FAILED)


def _describe(error: Exception, messages: Messages) -> str:
    if isinstance(error, WenetError):
        way_round = " With --on-error hold, the backtest keeps its holdings and goes on."
        return messages.words(error) + way_round * ("strategy" in error.facts)
    if isinstance(error, MemoryError):
        return "there is not enough memory. Use fewer assets, dates or threads."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'input or output failed'}: {error.strerror}."
    text = str(error).rstrip(".")
    return f"unexpected {type(error).__name__}: {text}. Set WENET_DEBUG=1 to see where."


def _stop(message: str, status: int) -> NoReturn:
    with contextlib.suppress(OSError):
        say(f"error: {message}")
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            # Python flushes again at exit, and would then print the same failure in its own way.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    raise click.exceptions.Exit(status)
