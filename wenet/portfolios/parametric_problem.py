"""One window's best portfolios, as a function of the risk aversion."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from wenet.core.checks import Array
from wenet.core.constraint import Constraint, Region
from wenet.core.covariance import Covariance
from wenet.core.penalty import Penalty
from wenet.core.problem import Problem
from wenet.core.solution import Solution
from wenet.core.solver import Solver
from wenet.penalties.pairwise_elastic_net import PairwiseElasticNet
from wenet.solving import solve


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best portfolio at one risk aversion.

    Attributes
    ----------
    active : array
        The weights less the benchmark's, if there is one.
    mean : float
        Their expected return for one period.
    missed : str
        Why this portfolio is not on its target, if it is not.
    """

    problem: Problem
    solution: Solution
    weights: Array
    active: Array
    mean: float
    missed: str = ""

    @cached_property
    def variance(self) -> float:
        """The variance of the active weights for one period."""
        return max(float(self.active @ (self.problem.covariance @ self.active)), 0.0)

    @property
    def risk_tolerance(self) -> float:
        """1/φ, in which the weights are piecewise linear for the usual penalties."""
        return 1 / self.problem.risk_aversion

    @property
    def notes(self) -> tuple[str, ...]:
        """The solver's notes, and the target's."""
        return (*self.solution.notes, self.missed) if self.missed else self.solution.notes


@dataclass(eq=False)
class ParametricProblem:
    """The problems ``φ·(w − b)'Γ(w − b) − μ'w + penalty(φ)(w)`` for all φ, with b the benchmark.

    Attributes
    ----------
    periods : float
        The periods in the span that targets and messages refer to: a year, or 1.
    start : Solution, optional
        A warm start for the first solve.
    recent : deque of Optimum
        The last few solved, from which the next solve or search starts.
    """

    mean: Array
    covariance: Covariance
    penalty: Callable[[float], Penalty | None]
    constraints: tuple[Constraint, ...]
    solver: str | Solver = "auto"
    benchmark: Array | None = None
    periods: float = 1.0
    start: Solution | None = None
    recent: deque[Optimum] = field(default_factory=lambda: deque(maxlen=3))

    @classmethod
    def of(cls, problem: Problem, solver: str | Solver) -> ParametricProblem:
        """Return the trade-off that a problem lies on, with its penalty held fixed."""
        penalty = problem.penalty
        return cls(problem.mean, problem.covariance, lambda _: penalty, problem.constraints, solver)

    def restarted(self) -> ParametricProblem:
        """Return the same problems, with no memory of what was solved."""
        return replace(self, start=None, recent=deque(maxlen=3))

    @cached_property
    def natural_tolerance(self) -> float:
        """The 1/φ at which a weight of 1 has risk and reward of the same order."""
        reward, risk = np.abs(self.mean).max(), self.covariance.diagonal().mean()
        return float(2 * risk / reward) if reward and risk else 1.0

    @cached_property
    def _pull(self) -> Array | float:
        return 0.0 if self.benchmark is None else 2 * (self.covariance @ self.benchmark)

    def problem(self, risk_aversion: float) -> Problem:
        """Return the problem at φ. A benchmark moves its mean, and drops a constant."""
        mean = self.mean + risk_aversion * self._pull
        penalty = self.penalty(risk_aversion)
        return Problem(mean, self.covariance, penalty, self.constraints, risk_aversion)

    def optimum(self, problem: Problem, solution: Solution) -> Optimum:
        """Return the answer to one of these problems, with its active weights."""
        weights = np.asarray(solution.weights)
        active = weights if self.benchmark is None else weights - self.benchmark
        return Optimum(problem, solution, weights, active, float(self.mean @ active))

    def at(self, risk_aversion: float, between: tuple[Optimum, Optimum] | None = None) -> Optimum:
        """Solve at φ, starting from the line between two points, or else from the nearest."""
        problem = self.problem(risk_aversion)
        known = between or self.recent
        near = min(known, key=lambda p: abs(np.log(p.risk_tolerance * risk_aversion)), default=None)
        if near is not None and self.benchmark is None and _proportional(near.problem, problem):
            solution = _scaled(near, near.problem.risk_aversion / risk_aversion)
        elif not is_convex(problem):
            # A warm start would make a local answer depend on what was solved before it.
            solution = solve(problem, self.solver)
        else:
            start = self.start if near is None else near.solution
            if start is not None and between is not None:
                start = replace(start, weights=_interpolated(*between, 1 / risk_aversion))
            solution = solve(problem, self.solver, warm_start=start)
        self.recent.append(self.optimum(problem, solution))
        return self.recent[-1]


def is_convex(problem: Problem) -> bool:
    """Return whether the best portfolio moves continuously with the problem."""
    return "nonconvex" not in problem.features and not problem.region.discrete


def _interpolated(left: Optimum, right: Optimum, risk_tolerance: float) -> Array:
    share = (risk_tolerance - left.risk_tolerance) / (right.risk_tolerance - left.risk_tolerance)
    return left.weights + share * (right.weights - left.weights)


def _proportional(old: Problem, new: Problem) -> bool:
    """Whether dividing the weights by the ratio of the aversions turns one into the other."""
    if not (_is_cone(old.region) and _is_cone(new.region)):
        return False
    ratio = new.risk_aversion / old.risk_aversion
    pieces = old.table.coefficients * [ratio, 1.0, 1 / ratio]
    pairs = [(old.table.knots / ratio, new.table.knots), (pieces, new.table.coefficients)]
    if type(old.extra) is PairwiseElasticNet and type(new.extra) is PairwiseElasticNet:
        l1, delta = old.extra.arrays(old.assets)
        pairs += zip((l1, ratio * delta), new.extra.arrays(new.assets), strict=True)
    elif old.extra is not None or new.extra is not None:
        return False
    return all(
        expected.shape == found.shape and (np.abs(expected - found) <= 1e-14 * np.abs(found)).all()
        for expected, found in pairs
    )


def _is_cone(region: Region) -> bool:
    limits = np.concatenate([region.lower, region.upper, region.row_lower, region.row_upper])
    sized = len(region.radii) or region.min_position.any() or limits[np.isfinite(limits)].any()
    return not sized


def _scaled(point: Optimum, factor: float) -> Solution:
    solution, weights = point.solution, point.problem.assets.label(factor * point.weights)
    objective, gap = factor * solution.objective, factor * solution.gap
    return replace(solution, weights=weights, objective=objective, gap=gap)
