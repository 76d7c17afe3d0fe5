"""Errors, warnings and notes. Each carries a code and its facts, so that no program reads prose."""

from __future__ import annotations

import copy
from typing import Any, Self


class Message:
    """What an error, a warning and a note have in common. The text is the cause, then the advice.

    Attributes
    ----------
    cause : str
        What happened, and where.
    advice : str
        What a Python program can do about it. It may be empty.
    code : str
        The kind of event, such as ``"target-missed"``, or empty. Unlike the text it never changes.
    facts : dict
        Whatever applies, such as the ``asset``, the ``date``, the ``option`` that is at fault, or
        the ``options`` that the advice names, each with its value or ``...``.
    """

    cause: str
    advice: str
    code: str
    facts: dict[str, Any]

    def _describe(self, cause: object, advice: str, code: str, facts: dict[str, Any]) -> None:
        self.cause, self.advice, self.code, self.facts = str(cause), advice, code, facts


class Note(Message, str):
    """A sentence for the user. It is a string, with the attributes of an error.

    Examples
    --------
    >>> note = Note("Nothing is held.", advice="Lower the penalty.", code="empty")
    >>> note, note.code
    ('Nothing is held. Lower the penalty.', 'empty')
    """

    def __new__(cls, cause: str, *, advice: str = "", code: str = "", **facts: Any) -> Self:
        note = super().__new__(cls, f"{cause} {advice}" if advice else cause)
        note._describe(cause, advice, code, facts)
        return note


class _Raised(Message, Exception):
    def __init__(self, *args: object, advice: str = "", code: str = "", **facts: Any) -> None:
        cause = args[0] if args else ""
        if isinstance(cause, Message):
            advice, code, facts = advice or cause.advice, code or cause.code, cause.facts | facts
            args = (cause := cause.cause,)
        super().__init__(*((f"{cause} {advice}",) if advice else args))
        self._describe(cause, advice, code, facts)

    def within(self, place: str, **facts: Any) -> Self:
        """Return a copy that starts with the place, such as a file or a date."""
        placed = copy.copy(self)
        placed.args = (f"{place}: {self}",)
        placed._describe(f"{place}: {self.cause}", self.advice, self.code, facts | self.facts)
        return placed.with_traceback(self.__traceback__)


class WenetError(_Raised):
    """Base of every error that wenet raises on purpose. See `Message` for its attributes."""


class InputError(WenetError, ValueError):
    """An argument or a file cannot be used. The message names the cause and the place."""


class InfeasibleError(WenetError):
    """No portfolio satisfies all the constraints. The message names those in conflict."""


class UnboundedError(WenetError):
    """The objective can be lowered without limit, so there is no best portfolio."""


class PluginError(WenetError):
    """A plug-in cannot be found, cannot be chosen, or breaks its interface."""


class ConvergenceWarning(_Raised, UserWarning):
    """A solver stopped before it reached its tolerance."""


class DataWarning(_Raised, UserWarning):
    """The data can be used, but look suspicious."""


class PluginWarning(_Raised, UserWarning):
    """A plug-in was set aside. The others still work."""


class TargetWarning(_Raised, UserWarning):
    """A target volatility or return was not met, and the nearest portfolio was taken."""
