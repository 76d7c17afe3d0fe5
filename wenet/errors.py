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

    Examples
    --------
    >>> import wenet
    >>> try:
    ...     wenet.ByDate({"2020-01-01": 0.1}).on("2019-06-30")
    ... except wenet.InputError as error:
    ...     print(error.code, error.facts)
    no-row-yet {'date': '2019-06-30'}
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


class _MessageException(Message, Exception):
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


class WenetError(_MessageException):
    """Base of every error that wenet raises on purpose. See `Message` for its attributes.

    Examples
    --------
    >>> import wenet
    >>> print(wenet.WenetError("no price.", advice="Add one.").within("prices.csv"))
    prices.csv: no price. Add one.
    """


class InputError(WenetError, ValueError):
    """An argument or a file cannot be used. The message names the cause and the place.

    Examples
    --------
    >>> import wenet
    >>> wenet.simulate_prices(n_assets=0)
    Traceback (most recent call last):
    wenet.errors.InputError: n_assets ...
    """


class InfeasibleError(WenetError):
    """No portfolio satisfies all the constraints. The message names those in conflict.

    Examples
    --------
    >>> import wenet
    >>> from wenet.constraints import Bounds, Budget
    >>> wenet.solve(wenet.Problem([0.1], [[0.04]], constraints=[Budget(1), Bounds(2)]))
    Traceback (most recent call last):
    wenet.errors.InfeasibleError: ... the lower bounds add up to 2, above the budget of 1. ...
    """


class UnboundedError(WenetError):
    """The objective can be lowered without limit, so there is no best portfolio.

    Examples
    --------
    >>> import wenet
    >>> wenet.solve(wenet.Problem([0.1, 0.2], [[1.0, 1.0], [1.0, 1.0]]))
    Traceback (most recent call last):
    wenet.errors.UnboundedError: ...
    """


class PluginError(WenetError):
    """A plug-in cannot be found, cannot be chosen, or breaks its interface.

    Examples
    --------
    >>> import wenet
    >>> try:
    ...     wenet.registry.get("penalty", "laso")
    ... except wenet.PluginError as error:
    ...     print(error)
    there is no penalty named 'laso'. Did you mean 'lasso'? ...
    """


class ConvergenceWarning(_MessageException, UserWarning):
    """A solver stopped before it reached its tolerance.

    Examples
    --------
    Stop a program that would go on with unproved weights:

    >>> import warnings, wenet
    >>> with warnings.catch_warnings(action="error", category=wenet.ConvergenceWarning):
    ...     problem = wenet.Problem([0.1, 0.2], [[2, 1], [1, 3]], wenet.penalties.Ridge(0.1))
    ...     wenet.solve(problem, "fista", max_iter=1)
    Traceback (most recent call last):
    wenet.errors.ConvergenceWarning: ...
    """


class DataWarning(_MessageException, UserWarning):
    """The data can be used, but look suspicious.

    Examples
    --------
    Refuse suspicious data:

    >>> import warnings, wenet
    >>> with warnings.catch_warnings(action="error", category=wenet.DataWarning):
    ...     wenet.EqualWeight().fit([[0.01, 0.0], [-0.02, 0.0], [0.01, 0.0]])
    Traceback (most recent call last):
    wenet.errors.DataWarning: ...
    """


class PluginWarning(_MessageException, UserWarning):
    """A plug-in was set aside. The others still work.

    Examples
    --------
    Refuse to run without a plug-in that is installed:

    >>> import warnings, wenet
    >>> with warnings.catch_warnings(action="error", category=wenet.PluginWarning):
    ...     print("newton" in wenet.registry.available("solver"))
    True
    """


class TargetWarning(_MessageException, UserWarning):
    """A target volatility or return was not met, and the nearest portfolio was taken.

    Examples
    --------
    Refuse a portfolio that misses its target:

    >>> import warnings, wenet
    >>> with warnings.catch_warnings(action="error", category=wenet.TargetWarning):
    ...     returns = wenet.to_returns(wenet.simulate_prices(n_assets=3, n_days=100))
    ...     model = wenet.MeanVariance(target_volatility=0.001, if_unreachable="nearest")
    ...     model.set_params(constraints=["budget"]).fit(returns)
    Traceback (most recent call last):
    wenet.errors.TargetWarning: ...
    """
