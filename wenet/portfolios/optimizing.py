"""What the models that estimate, calibrate and solve have in common."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np
from sklearn.utils.validation import check_is_fitted

from wenet.constraints import Budget
from wenet.core.assets import PerAsset
from wenet.core.checks import Array
from wenet.core.constraint import Constraint
from wenet.core.covariance import Covariance
from wenet.core.estimator import Estimates
from wenet.core.penalty import Penalty
from wenet.core.sample import Sample
from wenet.core.solver import Solver
from wenet.errors import PluginError
from wenet.estimators import as_estimator
from wenet.portfolios.base import Choice, Portfolio, Shared, reusable_constraints
from wenet.portfolios.estimation import shared_estimates
from wenet.portfolios.robust import WorstCase, worst_case
from wenet.portfolios.tradeoff import Point, Tradeoff
from wenet.registry import resolve

Constraints: TypeAlias = Sequence[Constraint] | Constraint | None


@dataclass(frozen=True, eq=False)
class Prepared:
    """One window's estimates and penalty.

    With ``estimates``, the penalty is still to be finished for each risk aversion that is tried.
    Without, it is plain, and the returns need not travel with it.
    """

    mean: Array
    covariance: Covariance
    penalty: Penalty | None
    estimates: Estimates | None
    benchmark: Array | None
    periods_per_year: float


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
        The predicted yearly volatility against the benchmark, if there is one.
    """

    mean: Any
    covariance: Any
    penalty: Penalty | str | None
    solver: Solver | str
    benchmark: PerAsset | None = None
    _uses_mean: ClassVar[bool] = True
    _fully_invested: ClassVar[bool] = False

    @abstractmethod
    def _fixed_aversion(self) -> float | None:
        """Check the objective's settings, and return φ unless a search will choose it."""

    def _search(self, tradeoff: Tradeoff) -> Point:
        """Return the portfolio for a model whose risk aversion is not fixed."""
        raise NotImplementedError

    def _penalty(self) -> Penalty | None:
        return None if self.penalty is None else resolve(self.penalty, Penalty, "penalty")

    def _needs_holdings(self) -> bool:
        penalty = self._penalty()
        terms = () if penalty is None else penalty.terms()
        costly = any(type(term).with_holdings is not Penalty.with_holdings for term in terms)
        return costly or super()._needs_holdings()

    def _prepare(self, sample: Sample, seed: int, shared: Shared | None = None) -> Prepared:
        return self._prepare_for(self._fixed_aversion(), sample, seed, shared)

    def _prepare_for(
        self, risk_aversion: float | None, sample: Sample, seed: int, shared: Shared | None
    ) -> Prepared:
        penalty, benchmark = self._penalty(), None
        if self.benchmark is not None:
            benchmark = sample.assets.align(self.benchmark, "benchmark's weights", fill=0.0)
        mean = as_estimator(self.mean, "mean") if self._uses_mean else None
        covariance = as_estimator(self.covariance, "covariance")
        estimates = shared_estimates(sample, mean, covariance, seed, shared)
        # Also before a search, so that the costly part is done here and lies in the cache.
        plain = None if penalty is None else _calibrated(penalty, estimates, risk_aversion or 1.0)
        final = risk_aversion is not None or plain is penalty
        return Prepared(
            estimates.mean.value,
            estimates.covariance.value,
            plain if final else penalty,
            None if final else estimates,
            benchmark,
            sample.periods_per_year,
        )

    def _tradeoff(self, prepared: Prepared, previous: Array | None = None) -> Tradeoff:
        def penalty_at(risk_aversion: float) -> Penalty | None:
            penalty = prepared.penalty
            if penalty is not None and prepared.estimates is not None:
                penalty = _calibrated(penalty, prepared.estimates, risk_aversion)
            if penalty is None or previous is None:
                return penalty
            return penalty.with_holdings(previous)

        return Tradeoff(
            prepared.mean,
            prepared.covariance,
            penalty_at,
            constraints_in_force(self.constraints, previous, self._fully_invested),
            self.solver,
            prepared.benchmark,
            prepared.periods_per_year,
        )

    def _optimise(self, tradeoff: Tradeoff) -> Point:
        risk_aversion = self._fixed_aversion()
        return self._search(tradeoff) if risk_aversion is None else tradeoff.at(risk_aversion)

    def _choose(self, prepared: Prepared, previous: Array | None = None) -> Choice:
        point = self._optimise(self._tradeoff(prepared, previous))
        return Choice(point.weights, point.notes, point)

    def _record(self, sample: Sample, prepared: Prepared, choice: Choice) -> None:
        point, periods = choice.point, sample.periods_per_year
        assert point is not None
        self.mean_: Any = sample.assets.label(np.array(prepared.mean))
        self.covariance_ = prepared.covariance
        self.problem_, self.solution_ = point.problem, point.solution
        self.penalty_: Any = point.problem.penalty
        self.risk_aversion_ = point.problem.risk_aversion
        self.volatility_ = math.sqrt(periods * prepared.covariance.variance(point.weights))
        tracked = prepared.benchmark is not None
        self.tracking_error_ = math.sqrt(periods * point.variance) if tracked else None
        if self._uses_mean:
            self.expected_return_ = periods * float(prepared.mean @ point.weights)

    def worst_case(self) -> WorstCase:
        """Return the mean and covariance, within the penalty's uncertainty set, that hurt most.

        The fitted weights are also the unpenalised optimum for these moments.
        """
        check_is_fitted(self, "solution_")
        mean = np.asarray(self.mean_)
        return worst_case(self.problem_, self.solution_, mean, self.periods_per_year_)

    def _figures(self) -> dict[str, str]:
        figures = super()._figures()
        if self.tracking_error_ is not None:
            figures["tracking error"] = f"{self.tracking_error_:.2%} a year"
        if self._uses_mean:
            figures["predicted return"] = f"{self.expected_return_:.2%} a year"
            figures["risk aversion"] = f"{self.risk_aversion_:.4g}"
        return figures


def constraints_in_force(
    given: Constraints, previous: Array | None, fully_invested: bool
) -> tuple[Constraint, ...]:
    """Hand over the holdings, and add a budget of 1, last, if one is due and none is given."""
    constraints = reusable_constraints(given)
    if previous is not None:
        constraints = tuple(constraint.with_holdings(previous) for constraint in constraints)
    if fully_invested and not any(isinstance(constraint, Budget) for constraint in constraints):
        return (*constraints, Budget())
    return constraints


def _calibrated(penalty: Penalty, estimates: Estimates, risk_aversion: float) -> Penalty:
    plain = penalty.calibrate(estimates, risk_aversion)
    if not isinstance(plain, Penalty):
        raise PluginError(
            f"{type(penalty).__name__}.calibrate must return a Penalty, not {plain!r}."
        )
    return plain
