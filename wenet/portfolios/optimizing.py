"""What the models that estimate, calibrate and solve have in common."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import add
from typing import Any, ClassVar

import numpy as np
from sklearn.utils.validation import check_is_fitted

from wenet.core.assets import PerAsset
from wenet.core.constraint import Constraint
from wenet.core.context import Context, Contextual
from wenet.core.estimator import Estimates
from wenet.core.penalty import Penalty
from wenet.core.sample import Sample
from wenet.core.solver import Solver
from wenet.errors import Note
from wenet.estimators import as_estimator
from wenet.portfolios.allocation import Allocation
from wenet.portfolios.base import Portfolio
from wenet.portfolios.benchmark import TrackedPortfolio, benchmark_on, dated_index
from wenet.portfolios.folds import Fold
from wenet.portfolios.limits import Constraints, Limits, calibrated, limits_of, within_limits
from wenet.portfolios.ranked_solvers import portable_auto
from wenet.portfolios.robust import WorstCase, worst_case
from wenet.portfolios.shared_estimates import shared_estimates
from wenet.registry import resolve
from wenet.solving import Optimum, ParametricProblem

_TRACKING = ("tracking_error", "benchmark_weights", "benchmark_returns")


@dataclass(frozen=True, eq=False)
class Inputs:
    """All that one window's problems are made of, but for the holdings.

    Attributes
    ----------
    risk_aversion : float
        The model's own, or 1 if a search will choose it.
    unheld : ParametricProblem, optional
        The problems of someone whose holdings are not known, with their parts calibrated.
    folds : tuple of (Fold, Inputs)
        The same without each fold, if a target aims at the cross-validated risk.
    """

    estimates: Estimates
    penalty: Penalty | None
    limits: Limits
    risk_aversion: float
    solver: Solver | str
    benchmark: TrackedPortfolio | None
    unheld: ParametricProblem | None = None
    folds: tuple[tuple[Fold, Inputs], ...] = ()

    def parametric(self, limits: Limits, context: Context) -> ParametricProblem:
        """Return the problems for all risk aversions, in that context."""
        if self.unheld is not None and limits is self.limits and not context.invested:
            return self.unheld.restarted()
        estimates, aversion = self.estimates, self.risk_aversion
        return ParametricProblem(
            estimates.mean.value,
            estimates.covariance.value,
            _Calibration(self.penalty, estimates, context, aversion),
            tuple(calibrated(c, Constraint, estimates, aversion, context) for c in limits),
            self.solver,
            None if self.benchmark is None else self.benchmark.weights,
            estimates.sample.periods_per_year,
            residual=0.0 if self.benchmark is None else self.benchmark.residual,
        )

    def risks(self, point: Optimum) -> dict[str, Any]:
        """Return a portfolio's yearly risks in sample, and what they are measured against."""
        sample, benchmark = self.estimates.sample, self.benchmark
        if benchmark is None:
            volatility = math.sqrt(sample.periods_per_year * point.variance)
            return {"volatility": volatility, **dict.fromkeys(_TRACKING)}
        variance = self.estimates.covariance.value.variance(point.weights)
        error = math.sqrt(sample.periods_per_year * point.variance)
        tracking = error, sample.assets.label(benchmark.weights), benchmark.returns
        volatility = math.sqrt(sample.periods_per_year * variance)
        return {"volatility": volatility, **dict(zip(_TRACKING, tracking, strict=True))}


class _Calibration:
    """The plain penalty as a function of φ. The first is made at once, which fills the cache."""

    def __init__(
        self, penalty: Penalty | None, estimates: Estimates, context: Context, first: float
    ) -> None:
        self._terms = () if penalty is None else penalty.terms()
        self._estimates, self._context = estimates, context
        self._known: dict[float, Penalty | None] = {}
        self._known[first] = self(first)

    def __call__(self, aversion: float) -> Penalty | None:
        if aversion in self._known or not self._terms:
            return self._known.get(aversion)
        arguments = Penalty, self._estimates, aversion, self._context
        return reduce(add, (calibrated(term, *arguments) for term in self._terms))


class OptimizingPortfolio(Portfolio):
    """Base of the models that solve a `Problem`.

    Attributes
    ----------
    mean_ : Series or array
        The estimated mean of one period.
    covariance_ : Covariance
        For one period, in factor form where the estimator has one.
    penalty_ : Penalty or None
        The plain penalty that was used, after calibration.
    risk_aversion_ : float
    problem_ : Problem
    solution_ : Solution
    tracking_error_ : float or None
        The yearly volatility against the benchmark in the sample, if there is one.
    benchmark_weights_ : Series, array or None
        The benchmark's weights or, for an index's returns, the mix that follows them best.
    benchmark_returns_ : Series or None
        An index's returns in the window, if they were the benchmark.
    """

    mean: Any
    covariance: Any
    penalty: Penalty | str | None
    constraints: Constraints
    solver: Solver | str
    benchmark: PerAsset | None = None
    _uses_mean: ClassVar[bool] = True
    _fully_invested: ClassVar[bool] = False

    @abstractmethod
    def _fixed_aversion(self) -> float | None:
        """Check the objective's settings, and return φ unless a search will choose it."""

    def _search(self, parametric: ParametricProblem) -> Optimum:
        """Return the portfolio for a model whose risk aversion is not fixed."""
        raise NotImplementedError

    def _optimum(
        self, inputs: Inputs, parametric: ParametricProblem, limits: Limits, context: Context
    ) -> tuple[Optimum, dict[str, Any]]:
        """Return the portfolio, with any details that only its search knows."""
        aversion = self._fixed_aversion()
        return self._search(parametric) if aversion is None else parametric.at(aversion), {}

    def _resolve(self, name: str, value: Any) -> Any:
        if name in ("mean", "covariance"):
            return as_estimator(value, name)
        if name == "penalty" and value is not None:
            return resolve(value, Penalty, name)
        if name == "benchmark" and (index := dated_index(value)) is not None:
            return index
        if name == "solver":
            return portable_auto() if value == "auto" else resolve(value, Solver, name)
        return limits_of(value) if name == "constraints" else super()._resolve(name, value)

    @property
    def needs_holdings(self) -> bool:
        """Whether the penalty or a constraint does."""
        terms = self._resolve("penalty", self.penalty), *limits_of(self.constraints)
        return any(term is not None and term.needs_holdings for term in terms)

    def estimate(self, sample: Sample, context: Context) -> Inputs:
        """Estimate the mean and the covariance, and calibrate the penalty and the constraints."""
        context = context.on(sample).without_holdings()
        model, benchmark = Contextual.at(self, context), None
        aversion = model._fixed_aversion() or 1.0
        penalty = model._resolve("penalty", model.penalty)
        limits = limits_of(model.constraints, self._fully_invested)
        mean = as_estimator(model.mean, "mean") if self._uses_mean else None
        estimates = shared_estimates(mean, as_estimator(model.covariance, "covariance"), context)
        if model.benchmark is not None:
            # An index's returns in a ByDate are wanted whole, and not as their last row.
            index = dated_index(self._undated().benchmark)
            given = model.benchmark if index is None else index
            benchmark = benchmark_on(given, sample, estimates.covariance.value)
        inputs = Inputs(estimates, penalty, limits, aversion, model.solver, benchmark)
        return replace(inputs, unheld=inputs.parametric(limits, context))

    def allocate(self, estimates: Inputs, context: Context) -> Allocation:
        """Solve the problem, for these holdings."""
        context = context.on(estimates.estimates.sample)
        model, labels = Contextual.at(self, context), estimates.estimates.sample.assets.labels

        def choose(limits: Limits, context: Context) -> Allocation:
            parametric = context.cache.get("path") or estimates.parametric(limits, context)
            point, found = model._optimum(estimates, parametric, limits, context)
            context.cache["optimum"] = point
            details = model._details(parametric, point) | estimates.risks(point) | found
            notes = model._notes(estimates, point) + getattr(found.get("forecast"), "notes", ())
            return Allocation(point.weights, notes, details, context.frozen, labels)

        return within_limits(choose, estimates.limits, context)

    def _notes(self, inputs: Inputs, point: Optimum) -> tuple[str, ...]:
        notes = inputs.estimates.notes(point.weights, penalized=inputs.penalty is not None)
        notes += point.notes + point.problem.region.notes
        if inputs.benchmark is not None:
            notes += inputs.benchmark.notes
        if not point.converged:
            notes += (Note("The solver stopped short of its tolerance.", code="not-converged"),)
        return notes

    def _details(self, parametric: ParametricProblem, point: Optimum) -> dict[str, Any]:
        periods, covariance, problem = parametric.periods, parametric.covariance, point.problem
        details = {
            "mean": partial(problem.assets.label, np.array(parametric.mean)),
            "covariance": covariance,
            "problem": problem,
            "solution": partial(getattr, point, "solution"),
            "penalty": problem.penalty,
            "risk_aversion": problem.risk_aversion,
        }
        if self._uses_mean:
            details["expected_return"] = periods * float(parametric.mean @ point.weights)
        return details

    def worst_case(self) -> WorstCase:
        """Return the mean and covariance, within the penalty's uncertainty set, that hurt most.

        The fitted weights are also the unpenalised optimum for these moments.

        Returns
        -------
        WorstCase
        """
        check_is_fitted(self, "solution_")
        fitted = vars(self)
        mean = np.asarray(fitted["mean_"])
        return worst_case(fitted["problem_"], fitted["solution_"], mean, self.periods_per_year_)
