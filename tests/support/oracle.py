"""Problems as plain arrays, solved by CVXPY with Clarabel without any of wenet's code."""

import warnings
from dataclasses import dataclass, field

import cvxpy as cp
import numpy as np

import wenet
from wenet.constraints import Bounds, Budget, GrossExposure, Groups, Linear, Turnover
from wenet.penalties import TradingCost, WeightedElasticNet


@dataclass
class Case:
    """A problem. ``limits`` holds wenet's constraints, whose arguments are all plain arrays."""

    mean: np.ndarray
    loadings: np.ndarray
    specific: np.ndarray
    l1: np.ndarray
    l2: np.ndarray
    aversion: float = 1.0
    dense: bool = False
    rate: np.ndarray | float = 0.0
    previous: np.ndarray | float = 0.0
    limits: list = field(default_factory=list)

    @property
    def matrix(self):
        return self.loadings @ self.loadings.T + np.diag(self.specific)

    def problem(self):
        risk = self.matrix if self.dense else wenet.FactorCovariance(self.loadings, self.specific)
        penalty = WeightedElasticNet(self.l1, self.l2)
        if np.any(self.rate):
            penalty += TradingCost(self.rate, self.previous)
        return wenet.Problem(self.mean, risk, penalty, self.limits, self.aversion)

    def terms(self, w):
        risk = self.aversion * (np.sum((self.loadings.T @ w) ** 2) + self.specific @ w**2)
        penalty = self.l1 @ np.abs(w) + self.l2 @ w**2 + np.sum(self.rate * abs(w - self.previous))
        return np.array([risk, -self.mean @ w, penalty])

    def objective(self, w):
        return self.terms(w).sum()

    def scale(self, w):
        return np.abs(self.terms(w)).sum()

    def conditions(self, w):
        return [condition for limit in self.limits for condition in _conditions(limit, w)]

    def violation(self, weights):
        w = cp.Variable(len(weights), value=weights)
        return max((np.max(c.violation(), initial=0.0) for c in self.conditions(w)), default=0.0)

    def reference(self, extra=None, tol=1e-11):
        """Return Clarabel's status and weights. ``extra(w)`` is a further term of the objective."""
        w = cp.Variable(len(self.mean))
        own = self.aversion * self.specific + self.l2
        total = self.aversion * cp.sum_squares(self.loadings.T @ w) - self.mean @ w
        total += cp.sum_squares(cp.multiply(np.sqrt(own), w))
        for rates, center in ((self.l1, 0.0), (self.rate, self.previous)):
            if np.any(rates):
                total += cp.sum(cp.multiply(rates, cp.abs(w - center)))
        unit = np.abs(self.mean).mean() or self.aversion * self.matrix.diagonal().mean() or 1.0
        total = total if extra is None else total + extra(w)
        program = cp.Problem(cp.Minimize(total / unit), self.conditions(w))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            try:
                program.solve(cp.CLARABEL, tol_gap_abs=tol, tol_gap_rel=tol, tol_feas=tol)
            except cp.SolverError:
                return "failed", None
        return program.status.removesuffix("_inaccurate"), w.value


def _between(levels, lower, upper):
    lower = np.broadcast_to(-np.inf if lower is None else lower, levels.shape)
    upper = np.broadcast_to(np.inf if upper is None else upper, levels.shape)
    equal = lower == upper
    below, above = np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal
    if equal.any():
        yield levels[equal] == lower[equal]
    if below.any():
        yield levels[below] >= lower[below]
    if above.any():
        yield levels[above] <= upper[above]


def _conditions(limit, w):
    match limit:
        case Budget():
            return [cp.sum(w) == limit.total]
        case Bounds():
            return _between(w, limit.lower, limit.upper)
        case Linear():
            return _between(np.atleast_2d(limit.matrix) @ w, limit.lower, limit.upper)
        case Groups():
            member = np.unique(limit.membership)[:, None] == np.asarray(limit.membership)
            return _between(member.astype(float) @ w, limit.lower, limit.upper)
        case GrossExposure():
            return [cp.norm1(w) <= limit.limit]
        case Turnover():
            return [cp.norm1(w - limit.previous) <= limit.limit]
    raise NotImplementedError(limit)
