"""Runs checks, and tells how they went."""

from __future__ import annotations

import traceback
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from wenet.errors import InputError, PluginError, WenetError

Check = Callable[[Any], None]


@dataclass(frozen=True)
class Outcome:
    """How one check went. ``detail`` says why it failed or was skipped.

    Examples
    --------
    >>> from wenet.testing import Outcome
    >>> print(Outcome("column_order", "skipped", "as asked"))
    skipped column_order: as asked
    """

    check: str
    status: Literal["passed", "failed", "skipped"]
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.status:8}{self.check}{': ' if self.detail else ''}{self.detail}"


@dataclass(frozen=True)
class Report:
    """The outcome of each check on one plug-in. Print it for a table.

    Examples
    --------
    >>> from wenet.testing import check_constraint
    >>> print(check_constraint("budget"))
    constraint 'budget'
      passed  usable
      ...
    """

    title: str
    outcomes: tuple[Outcome, ...]

    @property
    def failed(self) -> tuple[Outcome, ...]:
        """The checks that failed."""
        return tuple(outcome for outcome in self.outcomes if outcome.status == "failed")

    def __str__(self) -> str:
        return "\n  ".join([self.title, *map(str, self.outcomes)])


class ConformanceError(PluginError, AssertionError):
    """A plug-in failed some checks. The message lists them, and ``report`` has every outcome.

    Examples
    --------
    >>> import wenet
    >>> class Unfinished(wenet.Constraint):
    ...     def region(self, assets):
    ...         return None
    >>> try:
    ...     wenet.testing.check_constraint(Unfinished)
    ... except wenet.testing.ConformanceError as error:
    ...     print(error.report.failed[0].check)
    usable
    """

    def __init__(self, report: Report) -> None:
        super().__init__(report)
        self.report = report

    def __str__(self) -> str:
        return str(Report(f"the {self.report.title} does not conform:", self.report.failed))


class Breach(Exception):
    """What a check raises when the plug-in is at fault."""


class NotApplicable(Exception):
    """What a check raises when there is nothing for it to check."""


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise Breach(complaint)


def run(
    title: str, checks: Sequence[Check], subjects: Sequence[Any], skip: Iterable[str]
) -> Report:
    """Run each check on each subject, and raise if any fails."""
    skipped = {skip} if isinstance(skip, str) else set(skip)
    names = [check.__name__ for check in checks]
    if unknown := skipped.difference(names):
        raise InputError(f"skip names no check: {min(unknown)!r}. They are: {', '.join(names)}.")
    outcomes, cause = [], None
    for name, check in zip(names, checks, strict=True):
        try:
            if name in skipped:
                raise NotApplicable("as asked")
            # The checks stop solvers early and go to extremes on purpose.
            with warnings.catch_warnings(action="ignore"):
                on_each(check, subjects)
            outcomes.append(Outcome(name, "passed"))
        except NotApplicable as reason:
            outcomes.append(Outcome(name, "skipped", str(reason)))
        except Exception as error:
            detail = _describe(error)
            first = next((outcome.check for outcome in outcomes if outcome.detail == detail), None)
            outcomes.append(Outcome(name, "failed", f"as in {first}" if first else detail))
            cause = cause or (None if isinstance(error, Breach) else error)
    report = Report(title, tuple(outcomes))
    if report.failed:
        raise ConformanceError(report) from cause
    return report


def on_each(check: Check, subjects: Sequence[Any]) -> None:
    """Run a check on several subjects. It is not applicable only if it is so to all of them."""
    reasons = []
    for subject in subjects:
        try:
            check(subject)
        except NotApplicable as reason:
            reasons.append(reason)
    if len(reasons) == len(subjects):
        raise reasons[0]


def _describe(error: Exception) -> str:
    text = " ".join(str(error).split())
    if isinstance(error, Breach):
        return text
    frame = traceback.extract_tb(error.__traceback__)[-1]
    place = (
        "" if isinstance(error, WenetError) else f" at {Path(frame.filename).name}:{frame.lineno}"
    )
    return f"{type(error).__name__}{place}: {text}"
