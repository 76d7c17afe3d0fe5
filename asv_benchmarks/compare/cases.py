"""The problems that are raced, and wenet's side of each race."""

from __future__ import annotations

import copy
from dataclasses import replace
from functools import partial

import numpy as np

import wenet
from asv_benchmarks.compare.reference import Array, Case, Judge, Limits
from asv_benchmarks.compare.timing import Run, least, timed
from wenet.constraints import Bounds, Linear
from wenet.penalties import TradingCost, WeightedElasticNet
from wenet.study.speed_problems import SpeedProblem

SECTORS = 11
RISK_AVERSION = 5.0


def unconstrained(row: SpeedProblem) -> Case:
    """Return a row of the paper's tables."""
    covariance = row.covariance
    assert isinstance(covariance, wenet.FactorCovariance)
    limits = Limits.none(row.n_assets)
    return Case(covariance.loadings, covariance.specific, row.mean, row.l1, row.l2, limits)


def long_only(row: SpeedProblem) -> Case:
    """Return the row fully invested, without short sales, at a risk aversion of 5."""
    case, one = unconstrained(row), np.ones(1)
    return replace(
        case,
        loadings=case.loadings * np.sqrt(RISK_AVERSION),
        specific=case.specific * RISK_AVERSION,
        limits=Limits(0.0, np.inf, np.ones((1, row.n_assets)), one, one),
    )


def mandate(row: SpeedProblem) -> Case:
    """Return it with weights of −1% to 2%, sectors of 5% to 12%, and a cost of leaving 1/N."""
    members = np.arange(row.n_assets) % SECTORS == np.arange(SECTORS)[:, None]
    rows = np.vstack([np.ones(row.n_assets), members])
    lower, upper = (np.append(1.0, np.full(SECTORS, share)) for share in (0.05, 0.12))
    limits = Limits(-0.01, 0.02, rows, lower, upper)
    return replace(long_only(row), limits=limits, cost=2e-4, previous=1 / row.n_assets)


class Entry:
    """Builds wenet's problem from a case's arrays, as a user would."""

    def __init__(
        self, case: Case, dense: bool = False, penalty: wenet.Penalty | None = None
    ) -> None:
        self.case = case
        self.penalty = penalty or WeightedElasticNet(case.l1, case.l2)
        if case.cost:
            self.penalty += TradingCost(case.cost, case.previous)
        self.matrix = None
        if dense:
            self.matrix = case.loadings @ case.loadings.T + np.diag(case.specific)
        self._unused = self._covariance()

    def _covariance(self) -> wenet.Covariance:
        if self.matrix is not None:
            return wenet.DenseCovariance(self.matrix)
        return wenet.FactorCovariance(self.case.loadings, self.case.specific)

    def _problem(self, covariance: wenet.Covariance) -> wenet.Problem:
        limits = self.case.limits
        constraints = [
            Linear(limits.rows, limits.row_lower, limits.row_upper),
            Bounds(limits.lower, limits.upper),
        ]
        return wenet.Problem(
            self.case.mean, covariance, self.penalty, constraints if len(limits.rows) else ()
        )

    def build(self) -> wenet.Problem:
        """Return a problem from the bare arrays, with every check."""
        return self._problem(self._covariance())

    def cold(self) -> wenet.Problem:
        """Return a problem on which nothing has been solved, without checking Γ again."""
        return self._problem(copy.copy(self._unused))

    def runner(self, solver: str = "auto") -> Run:
        def run(tol: float) -> tuple[float, Array]:
            problem = self.cold()
            seconds, solution = timed(lambda: wenet.solve(problem, solver, tol))
            return seconds, solution.weights

        return run

    def default_seconds(self, judge: Judge) -> float:
        """Return the time of a cold solve with all defaults, whose answer must pass."""

        def measure() -> float:
            seconds, solution = timed(partial(wenet.solve, self.cold()))
            judge.require(solution.weights)
            return seconds

        return least(measure)


def judge(case: Case) -> Judge:
    """Return the case's judge. wenet gives it a hint, which it does not trust."""
    hint = wenet.solve(Entry(case).cold(), tol=1e-12)
    return Judge(case, hint.weights, hint.multipliers[0] if hint.multipliers else np.zeros(0))
