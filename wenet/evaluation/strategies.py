"""The kinds of strategy that a backtest takes, behind one interface."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Iterator
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from wenet.constraints import Turnover
from wenet.core.assets import Assets
from wenet.core.checks import Array
from wenet.core.penalty import Penalty
from wenet.core.problem import as_constraints
from wenet.errors import InfeasibleError, InputError
from wenet.evaluation.universe import Training
from wenet.portfolios.base import Choice, Portfolio
from wenet.registry import resolve


class OwnModel:
    """A wenet model, whose estimation and calibration can run apart from its solve."""

    def __init__(self, model: Portfolio) -> None:
        self.model = model._resolved()
        self.seed = model._seed()
        self.needs_holdings = self.model._needs_holdings()

    def prepare(self, training: Training, number: int, shared: dict[Hashable, Any]) -> Any:
        if training.flat and self.model._estimates_risk:
            note = "Every price was stale, so no risk could be estimated and nothing is held."
            return Choice(np.zeros(training.sample.n_assets), (note,))
        return self.model._prepare(training.sample, self.seed + number, shared)

    def choose(self, prepared: Any, previous: Array | None) -> Choice:
        """``previous`` is None where no holdings matter, or before any are known."""
        if isinstance(prepared, Choice):
            return prepared
        notes: tuple[str, ...] = ()
        try:
            choice = self.model._choose(prepared, previous)
        except InfeasibleError:
            constraints = as_constraints(self.model.constraints)
            others = [rule for rule in constraints if not isinstance(rule, Turnover)]
            if previous is not None or len(others) == len(constraints):
                raise
            unlimited = copy.copy(self.model)
            unlimited.constraints = others
            choice = unlimited._choose(prepared, None)
            notes = (
                "The first purchase could not meet Turnover, so it was not limited. "
                "To start from holdings, give the backtest initial weights.",
            )
        if choice.point is not None and not choice.point.solution.converged:
            notes += ("The solver stopped before it reached its tolerance.",)
        # The solved problem stays behind: it is as large as the window.
        return Choice(choice.weights, choice.notes + notes)


class OtherModel:
    """Any estimator that has ``weights_`` after ``fit``."""

    def __init__(self, model: Any) -> None:
        self.model = clone(model, safe=False)
        for part in _parts(self.model):
            if isinstance(part, Portfolio):
                part.__dict__.update(part._resolved().__dict__)
        self.needs_holdings = any(map(_wants_holdings, _parts(self.model)))

    def prepare(self, training: Training, number: int, shared: dict[Hashable, Any]) -> Any:
        return training, number

    def choose(self, prepared: Any, previous: Array | None) -> Choice:
        training, number = prepared
        model = clone(self.model, safe=False)
        for part in _parts(model):
            if getattr(part, "random_state", 0) is None:
                part.random_state = number
            if previous is not None and _wants_holdings(part):
                _hand_holdings(part, pd.Series(previous, training.sample.assets.labels))
        model.fit(training.frame())
        return _read_choice(model, training.sample.assets)


Model: TypeAlias = OwnModel | OtherModel


def as_model(model: Any) -> Model:
    """Take the short way only where it is what ``fit`` would do."""
    own = isinstance(model, Portfolio) and type(model).fit is Portfolio.fit
    return OwnModel(model) if own else OtherModel(model)


def _parts(model: Any) -> Iterator[Any]:
    """The estimator, and those within it."""
    yield model
    if hasattr(model, "get_params"):
        yield from (part for part in model.get_params(deep=True).values() if hasattr(part, "fit"))


def _wants_holdings(part: Any) -> bool:
    if isinstance(part, Portfolio):
        return part._needs_holdings()
    # skfolio's optimisers say so.
    return hasattr(part, "previous_weights") and bool(getattr(part, "needs_previous_weights", True))


def _hand_holdings(part: Any, previous: pd.Series) -> None:
    # An earlier step of a pipeline may have dropped assets that are not held.
    held = previous[previous != 0]
    if not isinstance(part, Portfolio):
        by_name = previous.index.inferred_type == "string" and len(held)
        part.previous_weights = held.to_dict() if by_name else previous.to_numpy()
        return
    part.constraints = [rule.with_holdings(held) for rule in as_constraints(part.constraints)]
    if (penalty := getattr(part, "penalty", None)) is not None:
        part.set_params(penalty=resolve(penalty, Penalty, "penalty").with_holdings(held))


def _read_choice(model: Any, assets: Assets) -> Choice:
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
    notes = model.notes_ if isinstance(model, Portfolio) else ()
    return Choice(assets.align(weights, "weights_", fill=0.0), notes)
