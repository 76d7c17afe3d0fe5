"""What a command says on standard error."""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import click

from wenet.cli.advice import worded


@dataclass
class Messages:
    """Says each note and warning once, and keeps them for the report and for JSON."""

    quiet: bool = False
    #: The settings that advice may name: those that the command and its objective take.
    offered: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def words(self, message: object) -> str:
        """Return an error, a warning or a note with advice for the command line."""
        return worded(message, self.offered)

    def status(self, text: str) -> None:
        """Say something that is no part of the result."""
        if not self.quiet:
            say(text)

    def note(self, message: object) -> None:
        """Record a choice that was made for the user."""
        if (text := self.words(message)) not in self.notes + self.warnings:
            self.notes.append(text)
            self.status(text)

    def warn(self, message: object, aloud: bool = True) -> None:
        """Record a reason to doubt the result."""
        if (text := self.words(message)) not in self.warnings:
            self.warnings.append(text)
            if aloud:
                say(f"warning: {text}")


@contextmanager
def without(*codes: str) -> Iterator[None]:
    """Drop the warnings with these codes, where the command says the same in its own way."""
    with warnings.catch_warnings():
        show = warnings.showwarning
        warnings.showwarning = lambda message, *place, **more: (
            None if getattr(message, "code", "") in codes else show(message, *place, **more)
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
