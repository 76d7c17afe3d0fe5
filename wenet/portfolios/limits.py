"""How the built-in models bind their penalties and constraints, and when `Turnover` gives way."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from wenet.constraints import Budget, Constraint, Turnover
from wenet.core.context import Context
from wenet.core.estimator import Estimates
from wenet.core.problem import as_constraints
from wenet.errors import InfeasibleError, InputError, Note, PluginError
from wenet.portfolios.allocation import Allocation

Constraints: TypeAlias = Sequence[Constraint | str] | Constraint | str | None
Limits: TypeAlias = tuple[Constraint, ...]


def limits_of(given: Constraints, fully_invested: bool = False) -> Limits:
    """Return a model's constraints, and last a budget of 1 if one is due and none is given."""
    if isinstance(given, Iterator):
        raise InputError("constraints is an iterator, which one fit would use up. Pass a list.")
    limits = as_constraints(given)
    if fully_invested and not any(isinstance(limit, Budget) for limit in limits):
        return (*limits, Budget())
    return limits


def calibrated(
    term: Any, kind: Any, estimates: Estimates, aversion: float, context: Context
) -> Any:
    """Return the plain penalty or constraint that this one stands for, in that context."""
    bound = term.at(context)
    plain = bound.calibrate(estimates, aversion) if isinstance(bound, kind) else bound
    if not isinstance(plain, kind):
        method = "at" if plain is bound else "calibrate"
        raise PluginError(
            f"{type(term).__name__}.{method} must return a {kind.__name__}, not {plain!r}."
        )
    if type(plain) is not type(bound):
        return plain.at(context)
    # A new object of the same class has met the context through its maker, all but the holdings.
    again = context.invested and plain is not bound
    return plain.with_holdings(context.holdings.to_numpy()) if again else plain


def within_limits(
    choose: Callable[[Limits, Context], Allocation], limits: Limits, context: Context
) -> Allocation:
    """Call ``choose``, and again on easier terms if only `Turnover` stands in its way."""
    try:
        return choose(limits, context)
    except InfeasibleError:
        others = tuple(limit for limit in limits if not isinstance(limit, Turnover))
        first = context.first_purchase and not context.invested
        if len(others) == len(limits) or not (first or len(context.outside) > len(context.frozen)):
            raise
    if first:
        chosen = choose(others, context)
        note = Note(
            "The first purchase could not meet the limit on turnover, so it was not limited.",
            advice="To let Turnover apply, give the backtest initial weights.",
            code="first-purchase",
            options={"initial": ...},
        )
    else:
        chosen = choose(limits, replace(context, frozen=context.outside))
        text = "The assets left out stay held, since selling them breaks the limit on turnover."
        note = Note(text, code="positions-kept", assets=list(context.outside.index))
    chosen.notes += (note,)
    return chosen
