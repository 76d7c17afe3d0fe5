"""The problems that are raced, and wenet's side of each race."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import wenet
from asv_benchmarks.compare.reference import Array, Case, Judge, Limits
from asv_benchmarks.compare.timing import timed
from wenet.constraints import Bounds, Linear
from wenet.penalties import TradingCost, WeightedElasticNet
from wenet.study.speed_problems import SpeedProblem

DEFAULT_TOL = inspect.signature(wenet.solve).parameters["tol"].default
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
    """wenet's calls on a case's arrays, as a user would make them."""

    def __init__(
        self,
        case: Case,
        dense: bool = False,
        elastic_net: Callable[[Array, Array], wenet.Penalty] = WeightedElasticNet,
    ) -> None:
        self.case, self.elastic_net, self.matrix = case, elastic_net, None
        if dense:
            self.matrix = case.loadings @ case.loadings.T + np.diag(case.specific)

    def problem(self, check: bool = False, copy: bool = True) -> wenet.Problem:
        """Return a new problem. ``check`` is for a dense matrix, and ``copy`` for loadings."""
        case, limits = self.case, self.case.limits
        if self.matrix is None:
            covariance = wenet.FactorCovariance(case.loadings, case.specific, copy=copy)
        else:
            covariance = wenet.DenseCovariance(self.matrix, check=check)
        penalty, constraints = self.elastic_net(case.l1, case.l2), []
        if case.cost:
            penalty += TradingCost(case.cost, case.previous)
        if len(limits.rows):
            constraints.append(Linear(limits.rows, limits.row_lower, limits.row_upper))
            constraints.append(Bounds(limits.lower, limits.upper))
        return wenet.Problem(case.mean, covariance, penalty, constraints)

    def whole(self, tol: float, **options: bool) -> tuple[float, Array]:
        """Time the whole call, from the arrays to the weights."""
        return timed(lambda: wenet.solve(self.problem(**options), tol=tol).weights)

    def alone(self, tol: float, solver: str = "auto") -> tuple[float, Array]:
        """Time only the solve of a new problem."""
        problem = self.problem()
        return timed(lambda: wenet.solve(problem, solver, tol).weights)


def judge(case: Case) -> Judge:
    """Return the case's judge. wenet gives it a hint, which it does not trust."""
    hint = wenet.solve(Entry(case).problem(), tol=1e-12)
    return Judge(case, hint.weights, hint.multipliers[0] if hint.multipliers else np.zeros(0))
