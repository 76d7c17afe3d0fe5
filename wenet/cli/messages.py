"""What a command says on standard error."""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import click

from wenet import Message
from wenet.cli.advice import worded


@dataclass
class Messages:
    """Says each note and warning once, and keeps them for the report and for JSON."""

    quiet: bool = False
    #: The settings that advice may name: those that the command and its objective take.
    offered: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: The kinds of note and warning that have been given.
    codes: set[str] = field(default_factory=set)

    def words(self, message: object) -> str:
        """Return an error, a warning or a note with advice for the command line."""
        return worded(message, self.offered)

    def status(self, text: str) -> None:
        """Say something that is no part of the result."""
        if not self.quiet:
            say(text)

    def note(self, message: object, aloud: bool = True) -> None:
        """Record a choice that was made for the user."""
        self.codes |= {getattr(message, "code", "")} - {""}
        if (text := self.words(message)) not in self.notes + self.warnings:
            self.notes.append(text)
            if aloud:
                self.status(text)

    def warn(self, message: object, aloud: bool = True) -> None:
        """Record a reason to doubt the result."""
        self.codes |= {getattr(message, "code", "")} - {""}
        if (text := self.words(message)) not in self.warnings:
            self.warnings.append(text)
            if aloud:
                say(f"warning: {text}")


@contextmanager
def without(unwanted: Callable[[Message], bool]) -> Iterator[None]:
    """Drop some of wenet's warnings, where the command says the same in its own way."""
    with warnings.catch_warnings():
        show = warnings.showwarning
        warnings.showwarning = lambda message, *place, **more: (
            None
            if isinstance(message, Message) and unwanted(message)
            else show(message, *place, **more)
        )
        yield


def say(text: str) -> None:
    """Write one line on standard error, above the progress bar if there is one."""
    line = printable(re.sub(r"\s*\n\s*", " ", text.strip()))
    if bars := sys.modules.get("tqdm"):
        with bars.tqdm.external_write_mode(file=sys.stderr):
            click.echo(line, err=True)
    else:
        click.echo(line, err=True)


def printable(text: str) -> str:
    """Spell out the characters in a name that a terminal would act on."""
    return re.sub("[\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", lambda m: ascii(m[0])[1:-1], text)
