"""What a path or a frontier starts from: a model with its returns, or a bare problem."""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from wenet.core.context import Context
from wenet.core.penalty import Penalty
from wenet.core.problem import Problem
from wenet.core.solver import Solver
from wenet.errors import InputError
from wenet.portfolios.base import Portfolio, seed_of, warn_of
from wenet.portfolios.optimizing import OptimizingPortfolio
from wenet.portfolios.training import Training
from wenet.registry import resolve
from wenet.solving import Optimum, ParametricProblem

Settings = dict[str, Any]


class ModelSource:
    """A model on one window. Its variants share their estimates and resamples."""

    def __init__(
        self, model: OptimizingPortfolio, returns: Any, solver: Solver | str | None, sweep: bool
    ) -> None:
        self.model = model.resolved().replace(solver=solver or model.solver)
        self.training = Training(model, returns, model._context or Context(seed=seed_of(model)))
        warn_of(self.training.notes)
        self._context = replace(self.training.context, cache={"sweep": True} if sweep else {})

    def _variant(self, settings: Settings) -> tuple[OptimizingPortfolio, Context]:
        if "periods_per_year" in settings:
            raise InputError("periods_per_year belongs to the returns, and cannot be varied.")
        variant, context = copy.copy(self.model).set_params(**settings), self._context
        if "random_state" in settings:
            context = replace(context, seed=seed_of(variant))
        variant = variant.at(context)
        if "risk_aversion" in settings and variant._fixed_aversion() is None:
            raise InputError("risk_aversion has no effect on a model with a target; vary that.")
        return variant, context

    def parametric(self, settings: Settings) -> ParametricProblem:
        """Return the problems of the model with these parameters changed."""
        variant, context = self._variant(settings)
        self._inputs = variant.estimate(self.training.sample, context)
        estimates, known = self._inputs.estimates, self.training.notes
        notes = dict.fromkeys(estimates.covariance.notes + estimates.mean.notes)
        warn_of(new := tuple(note for note in notes if note not in known))
        self.training.notes += new
        return self._inputs.parametric(self._inputs.limits, context)

    def optimise(self, parametric: ParametricProblem, settings: Settings) -> Optimum:
        """Return the portfolio that it would choose, starting from what was solved before."""
        variant, context = self._variant(settings)
        shared: dict[Any, Any] = {"path": parametric}
        variant.allocate(self._inputs, replace(context, cache=shared))
        return shared["optimum"]


class ProblemSource:
    """A problem, with the same methods as `ModelSource`."""

    training = None

    def __init__(self, problem: Problem, solver: Solver | str | None) -> None:
        self.problem = problem
        self.solver = solver or "auto"

    def parametric(self, settings: Settings) -> ParametricProblem:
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
        return ParametricProblem.of(self.problem.replace(**changes), self.solver)

    def optimise(self, parametric: ParametricProblem, settings: Settings) -> Optimum:
        return parametric.at(settings.get("risk_aversion", self.problem.risk_aversion))


def as_source(
    source: OptimizingPortfolio | Problem | str,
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
    if isinstance(source, str):
        source = resolve(source, Portfolio, "model")
    if not isinstance(source, OptimizingPortfolio):
        raise InputError(
            "the first argument must be a Problem or a model that solves one, such as "
            f"MeanVariance(), not a {type(source).__name__}."
        )
    if returns is None:
        raise InputError("a model needs returns to estimate from, as the second argument.")
    return ModelSource(source, returns, solver, sweep)
