"""What a command says on standard error."""

from __future__ import annotations

import re
import sys
import unicodedata
from dataclasses import dataclass, field

import click


@dataclass
class Messages:
    """Says each note and warning once, and keeps them for the report and for JSON."""

    quiet: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def status(self, text: str) -> None:
        """Say something that is no part of the result."""
        if not self.quiet:
            say(text)

    def note(self, text: str, aloud: bool = True) -> None:
        """Record a choice that was made for the user."""
        if text not in self.notes and text not in self.warnings:
            self.notes.append(text)
            if aloud:
                self.status(text)

    def warn(self, text: str, aloud: bool = True) -> None:
        """Record a reason to doubt the result."""
        if text not in self.warnings:
            self.warnings.append(text)
            if aloud:
                say(f"warning: {text}")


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
    return "".join(
        ascii(letter)[1:-1] if unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") else letter
        for letter in text
    )
