"""Penalties that couple assets, under constraints, against CVXPY with Clarabel."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from itertools import product

import cvxpy as cp
import numpy as np

import wenet
from asv_benchmarks.compare import tables
from asv_benchmarks.compare.market import Market, TooSmallError
from asv_benchmarks.compare.reference import ACCURACY, Array
from asv_benchmarks.compare.tables import Headline
from asv_benchmarks.compare.timing import TOLERANCES, calibrate, in_turns, timed
from asv_benchmarks.coupled import GroupLasso, SortedL1
from wenet.constraints import Bounds, Budget
from wenet.penalties import TradingCost

_ASSETS, _AVERSION, _CAP = 500, 5.0, 0.05
_GROUPS, _GROUP_RATE = np.arange(_ASSETS) % 11, 1e-3
# The sorted L1 charges this rate once for each of these sets of largest positions. With so few
# levels CVXPY needs 3N more variables, and not N².
_LARGEST, _SORTED_RATE = np.array([20, 100, 300]), 2e-4
# For each set of constraints, the lower bound and the cost of trading away from equal weights.
_LIMITS = {"Long-only": (0.0, 0.0), "Long-short, with a trading cost": (-0.02, 1e-4)}
# Clarabel is faster and more accurate with an objective near 1.
_UNIT = 1e-3


@dataclass(frozen=True)
class _Task:
    mean: Array
    loadings: Array
    specific: Array
    grouped: bool
    lower: float
    cost: float

    def problem(self) -> wenet.Problem:
        rates = _SORTED_RATE * (np.arange(_ASSETS)[:, None] < _LARGEST).sum(axis=1)
        penalty: wenet.Penalty = (
            GroupLasso(_GROUPS, _GROUP_RATE) if self.grouped else SortedL1(rates)
        )
        if self.cost:
            penalty += TradingCost(self.cost, 1 / _ASSETS)
        risk = wenet.FactorCovariance(self.loadings, self.specific)
        limits = [Budget(), Bounds(self.lower, _CAP)]
        return wenet.Problem(self.mean, risk, penalty, limits, _AVERSION)

    def by_wenet(self, tol: float) -> tuple[float, Array]:
        return timed(lambda: wenet.solve(self.problem(), tol=tol).weights)

    def by_cvxpy(self, dense: bool, tol: float) -> tuple[float, Array]:
        return timed(partial(self._cvxpy, dense, tol))

    def _cvxpy(self, dense: bool, tol: float) -> Array:
        w = cp.Variable(_ASSETS)
        if dense:
            matrix = self.loadings @ self.loadings.T + np.diag(self.specific)
            risk = cp.quad_form(w, matrix, assume_PSD=True)
        else:
            risk = cp.sum_squares(self.loadings.T @ w) + self.specific @ cp.square(w)
        total = _AVERSION * risk - self.mean @ w
        if self.grouped:
            total += _GROUP_RATE * sum(cp.norm2(w[g == _GROUPS]) for g in np.unique(_GROUPS))
        else:
            sizes = cp.abs(w) if self.lower else w
            total += _SORTED_RATE * sum(cp.sum_largest(sizes, int(count)) for count in _LARGEST)
        if self.cost:
            total += self.cost * cp.norm1(w - 1 / _ASSETS)
        limits = [cp.sum(w) == 1, w >= self.lower, w <= _CAP]
        program = cp.Problem(cp.Minimize(total / _UNIT), limits)
        program.solve(cp.CLARABEL, tol_gap_abs=tol, tol_gap_rel=tol, tol_feas=tol)
        return np.asarray(w.value)


def _seconds(task: _Task, limit: float) -> tuple[float, float]:
    """For wenet at its default tolerance, and for CVXPY in its faster form at its loosest."""
    problem = task.problem()
    best = wenet.solve(problem)

    def accepts(weights: Array) -> bool:
        error = problem.objective(weights) - best.objective + best.gap
        return max(abs(error / best.objective), problem.region.violation(weights)) <= ACCURACY

    # A dense matrix pays only when the factors are many.
    forms = (False, True) if task.loadings.shape[1] > _ASSETS // 10 else (False,)
    found = []
    for run in (partial(task.by_cvxpy, dense) for dense in forms):
        timing = calibrate(lambda: run, accepts, 12, limit)  # noqa: B023
        if timing.seconds is not None:
            found.append((timing.seconds, partial(run, TOLERANCES[timing.step])))
    if not found:
        raise ArithmeticError("CVXPY did not come near wenet's objective in time.")
    peer = min(found, key=lambda pair: pair[0])[1]
    ours, theirs = in_turns([lambda: task.by_wenet(1e-9)[0], lambda: peer()[0]], 7)
    return ours, theirs


def coupled(market: Market, patience: float) -> list[Headline]:
    """A group lasso and a sorted L1 in Python, against CVXPY."""
    source, returns = market.wide
    if returns.shape[1] < _ASSETS:
        raise TooSmallError(f"it needs {_ASSETS} assets")
    sample = wenet.Sample(returns.iloc[:, :_ASSETS].to_numpy())
    estimators = {
        "Ledoit-Wolf": wenet.estimators.LedoitWolf(),
        "10 factors": wenet.estimators.FactorModel(10),
    }
    rows, ratios = [], {}
    for name, grouped, limits in product(estimators, (True, False), _LIMITS):
        risk = estimators[name].covariance(sample).value
        task = _Task(0.2 * sample.mean, risk.loadings, risk.specific, grouped, *_LIMITS[limits])
        ours, theirs = _seconds(task, 15 * patience)
        ratios.setdefault(name, []).append(theirs / ours)
        cells = tables.ms(ours), tables.ms(theirs), tables.times(theirs / ours)
        rows.append([name, "Group lasso" if grouped else "Sorted L1", limits, *cells])
    tables.heading(
        "Penalties that couple assets",
        f"Milliseconds from arrays to weights for {_ASSETS} assets of {source}, fully invested "
        f"with at most {_CAP:.0%} in each. The penalty is a `value` and a `prox` in Python, over "
        "11 groups or 3 levels. wenet runs at its default tolerance of 1e-9, with its proof. CVXPY "
        f"with Clarabel gets the loosest tolerance that is accurate to {ACCURACY:g}, and the "
        "faster of the factor and the dense form.",
    )
    tables.table(["Covariance", "Penalty", "Constraints", "wenet", "CVXPY", "Lead"], rows)
    return [
        Headline(f"A penalty that couples assets, {name}", "CVXPY", tables.spread(each))
        for name, each in ratios.items()
    ]
