"""The kinds of model that a backtest takes, behind the two methods of a `Portfolio`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from wenet.core.checks import Array
from wenet.core.context import Context, Contextual
from wenet.core.dated import parts
from wenet.data.screen import Eligible
from wenet.errors import InputError, Note
from wenet.portfolios.base import Portfolio, allocation, seed_of
from wenet.portfolios.cross_validation import DETAILS, Forecast


class Choice(NamedTuple):
    """What a backtest keeps of an allocation. The solved problem is as large as the window."""

    weights: Array
    notes: tuple[str, ...] = ()
    kept: pd.Series | None = None
    figures: Mapping[str, Any] = {}
    forecast: Forecast | None = None


class Strategy:
    """A wenet model, whose estimation can run apart from its allocation.

    The ``seed`` of the context that its methods get is the window's number.

    Attributes
    ----------
    limited : bool
        Whether it has constraints, which must count any position that is halted.
    """

    def __init__(self, model: Portfolio) -> None:
        self.model, self.seed = model.resolved(), seed_of(model)
        self.periods_per_year, self.estimates_risk = model.periods_per_year, model.estimates_risk
        self.needs_holdings = bool(self.model.needs_holdings)
        self.limited = bool(getattr(self.model, "constraints", None))

    def resolved(self) -> Any:
        """Return the model, with objects in place of registered names."""
        return self.model

    def estimate(self, eligible: Eligible, context: Context) -> Any:
        if eligible.flat and self.model.estimates_risk:
            text = "Every price was stale, so no risk could be estimated and nothing is held."
            return Choice(np.zeros(eligible.sample.n_assets), (Note(text, code="all-flat"),))
        context = self._own(context)
        return self.model.at(context).estimate(eligible.sample, context)

    def allocate(self, estimates: Any, eligible: Eligible, context: Context) -> Choice:
        if isinstance(estimates, Choice):
            return estimates
        chosen = allocation(self.model, estimates, self._own(context))
        figures = {name: chosen.details.get(name) for name in DETAILS}
        return Choice(chosen.to_numpy(), chosen.notes, chosen.kept, figures)

    def _own(self, context: Context) -> Context:
        """The model's seed, and holdings that it may change without reaching the other models."""
        held = {"holdings": context.holdings.copy()} if self.needs_holdings else {}
        return context._with(seed=self.seed + context.seed, **held)


class ForeignStrategy(Strategy):
    """Any estimator that has ``weights_`` after ``fit``. The wenet models within it are bound."""

    def __init__(self, model: Any) -> None:
        self.model = clone(model, safe=False)
        for part in _models(self.model):
            part.__dict__.update(vars(part.resolved()))
        stated = (getattr(part, "periods_per_year", None) for part in parts(self.model))
        self.periods_per_year, self.estimates_risk = next(filter(None, stated), None), True
        self.seeds = [seed_of(part) for part in _models(self.model)]
        self.needs_holdings = any(map(_needs_holdings, parts(self.model)))
        self.limited = any(getattr(part, "constraints", None) for part in _models(self.model))

    def estimate(self, eligible: Eligible, context: Context) -> None:
        return None

    def allocate(self, estimates: Any, eligible: Eligible, context: Context) -> Choice:
        model: Any = clone(self.model, safe=False)
        for part, seed in zip(_models(model), self.seeds, strict=True):
            part.__dict__.update(
                vars(Portfolio.at(part, replace(context, seed=seed + context.seed)))
            )
        for part in parts(model):
            if hasattr(part, "fit") and getattr(part, "random_state", 0) is None:
                part.random_state = context.seed
            if context.invested and _takes_previous_weights(part):
                part.previous_weights = _previous_weights(context)
        model.fit(eligible.frame())
        return _fitted_choice(model, eligible)


def as_strategy(model: Any) -> Strategy:
    """Take the short way only where it is what ``fit`` would do."""
    own = isinstance(model, Portfolio) and type(model).fit is Portfolio.fit
    return Strategy(model) if own else ForeignStrategy(model)


def _models(model: Any) -> list[Portfolio]:
    return [part for part in parts(model) if isinstance(part, Portfolio)]


def _needs_holdings(part: Any) -> bool:
    return part.needs_holdings if isinstance(part, Contextual) else _takes_previous_weights(part)


def _takes_previous_weights(part: Any) -> bool:
    # skfolio's optimisers say so.
    return hasattr(part, "previous_weights") and bool(getattr(part, "needs_previous_weights", True))


def _previous_weights(context: Context) -> Any:
    """The holdings as shares of what can be traded, since skfolio knows of no frozen position."""
    held = context.holdings
    if len(context.frozen) and (free := held.abs().sum()):
        held = held * (1 + context.frozen.abs().sum() / free)
    # An earlier step of a pipeline may have dropped assets that are not held.
    by_name = held.index.inferred_type == "string" and held.any()
    return held[held != 0].to_dict() if by_name else held.to_numpy()


def _fitted_choice(model: Any, eligible: Eligible) -> Choice:
    while not hasattr(model, "weights_"):
        if isinstance(model, Pipeline):
            model = model[-1]
        elif hasattr(model, "best_estimator_"):
            model = model.best_estimator_
        else:
            raise InputError(f"{type(model).__name__} has no weights_ after fit.")
    weights, names = model.weights_, getattr(model, "feature_names_in_", None)
    if weights is None:
        raise InputError(f"{type(model).__name__} found no portfolio: its weights_ is None.")
    if isinstance(weights, np.ndarray) and names is not None and weights.shape == (len(names),):
        weights = pd.Series(weights, names)
    own = vars(model) if isinstance(model, Portfolio) else {}
    weights = eligible.sample.assets.align(weights, "weights_", fill=0.0)
    figures = {name: own.get(f"{name}_") for name in DETAILS}
    return Choice(weights, own.get("notes_", ()), own.get("_kept"), figures)
