"""What a path or a frontier starts from: a model with its returns, or a bare problem."""

from __future__ import annotations

import copy
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from wenet.core.checks import check_number
from wenet.core.penalty import Penalty
from wenet.core.problem import Problem
from wenet.core.solver import Solver
from wenet.errors import InputError
from wenet.portfolios.base import Shared
from wenet.portfolios.optimizing import OptimizingPortfolio
from wenet.portfolios.tradeoff import Point, Tradeoff
from wenet.portfolios.window import Window
from wenet.registry import resolve

Settings = dict[str, Any]


class ModelSource:
    """A model on one window. Its variants share their estimates and resamples."""

    def __init__(
        self, model: OptimizingPortfolio, returns: Any, solver: Solver | str | None, sweep: bool
    ) -> None:
        self.model = model._resolved()
        self.model.solver = solver or model.solver
        self.window = Window(returns, model.periods_per_year)
        self._seed = model._seed()
        self._shared: Shared = {"sweep": sweep}

    def _variant(self, settings: Settings) -> OptimizingPortfolio:
        if "periods_per_year" in settings:
            raise InputError("periods_per_year belongs to the returns, and cannot be varied.")
        variant = copy.copy(self.model).set_params(**settings)
        if "risk_aversion" in settings and variant._fixed_aversion() is None:
            raise InputError("risk_aversion has no effect on a model with a target; vary that.")
        return variant

    def tradeoff(self, settings: Settings) -> Tradeoff:
        """Return the trade-off of the model with these parameters changed."""
        variant = self._variant(settings)
        seed = variant._seed() if "random_state" in settings else self._seed
        return variant._tradeoff(variant._prepare_for(None, self.window.sample, seed, self._shared))

    def optimise(self, tradeoff: Tradeoff, settings: Settings) -> Point:
        """Return the portfolio that it would choose."""
        return self._variant(settings)._optimise(tradeoff)


class ProblemSource:
    """A problem, with the same methods as `ModelSource`."""

    window = None

    def __init__(self, problem: Problem, solver: Solver | str | None) -> None:
        self.problem = problem
        self.solver = solver or "auto"

    def tradeoff(self, settings: Settings) -> Tradeoff:
        changes, nested = {}, {}
        for name, value in settings.items():
            if name in ("mean", "covariance", "penalty", "constraints"):
                changes[name] = value
            elif name.startswith("penalty__") and self.problem.penalty is not None:
                nested[name.removeprefix("penalty__")] = value
            elif name != "risk_aversion":
                raise InputError(
                    f"this Problem has no parameter {name!r}. Vary its mean, covariance, penalty, "
                    "constraints or risk_aversion, or a parameter of its penalty: penalty__l1."
                )
        if nested:
            penalty = changes.get("penalty", self.problem.penalty)
            penalty = copy.deepcopy(resolve(penalty, Penalty, "penalty"))
            try:
                changes["penalty"] = penalty.set_params(**nested)
            except ValueError as error:
                raise InputError(str(error)) from None
        return Tradeoff.of(self.problem.replace(**changes), self.solver)

    def optimise(self, tradeoff: Tradeoff, settings: Settings) -> Point:
        risk_aversion = settings.get("risk_aversion", self.problem.risk_aversion)
        return tradeoff.at(check_number(risk_aversion, "risk_aversion", above=0.0))


def as_source(
    source: OptimizingPortfolio | Problem,
    returns: pd.DataFrame | ArrayLike | None,
    solver: Solver | str | None,
    sweep: bool = False,
) -> ModelSource | ProblemSource:
    """Check that returns come with a model, and only with a model."""
    if isinstance(source, Problem):
        if returns is not None:
            raise InputError(
                "a Problem has its own mean and covariance, and takes no returns. Give the values "
                "to step through by keyword."
            )
        return ProblemSource(source, solver)
    if not isinstance(source, OptimizingPortfolio):
        raise InputError(
            "the first argument must be a Problem or a model that solves one, such as "
            f"MeanVariance(), not a {type(source).__name__}."
        )
    if returns is None:
        raise InputError("a model needs returns to estimate from, as the second argument.")
    return ModelSource(source, returns, solver, sweep)
