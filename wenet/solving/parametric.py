"""One window's best portfolios, as a function of the risk aversion."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from wenet.core.checks import Array, check_number
from wenet.core.constraint import Constraint
from wenet.core.covariance import Covariance
from wenet.core.penalty import Penalty
from wenet.core.problem import Problem
from wenet.core.solution import Solution
from wenet.core.solver import Solver
from wenet.penalties.pairwise_elastic_net import PairwiseElasticNet
from wenet.solvers.continuation import Continuation
from wenet.solving.run_solver import Verdict, without_dust
from wenet.solving.solve_problem import describe, find_optimum, notes_on

_TOLERANCE = 1e-9
# From an answer at up to 20 times the risk aversion, Newton steps take a handful. From further off,
# or after many, a cold start by descent is the faster way.
_NEAR, _MOST_STEPS = math.log(20), 40


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best portfolio at one risk aversion, as `ParametricProblem.at` returns it.

    Attributes
    ----------
    problem : Problem
    weights, active : array
        The weights, and the same less the benchmark's if there is one.
    mean : float
        The expected return of the active weights for one period.
    missed : str
        Why this portfolio is not on its target, if it is not.

    Examples
    --------
    >>> import wenet
    >>> point = wenet.ParametricProblem.of(wenet.Problem([0.1], [[0.04]]), "auto").at(5.0)
    >>> print(point.weights, round(point.variance, 6), point.solution.converged)
    [0.25] 0.0025 True
    """

    problem: Problem
    weights: Array
    active: Array
    mean: float
    _verdict: Verdict
    missed: str = ""
    _residual: float = 0.0

    @cached_property
    def solution(self) -> Solution:
        """The answer as `wenet.solve` gives it. Its labels and multipliers wait until now."""
        return describe(self.problem, self._verdict)

    @property
    def continuous(self) -> bool:
        """Whether the problem is convex, so that the portfolio moves with φ without a jump."""
        return _is_convex(self.problem)

    @property
    def converged(self) -> bool:
        """Whether the solver reached its tolerance."""
        return self._verdict.converged

    @cached_property
    def variance(self) -> float:
        """The variance of the active weights for one period, with the benchmark's residual."""
        return self.problem.covariance.variance(self.active) + self._residual

    @property
    def risk_tolerance(self) -> float:
        """1/φ, in which the weights are piecewise linear for the usual penalties."""
        return 1 / self.problem.risk_aversion

    @property
    def notes(self) -> tuple[str, ...]:
        """The solver's notes, and the target's."""
        notes = (*self._verdict.notes, *notes_on(self.problem, self.weights))
        return (*notes, self.missed) if self.missed else notes


@dataclass(eq=False)
class ParametricProblem:
    """The problems ``φ·(w − b)'Γ(w − b) − μ'w + penalty(φ)(w)`` for all φ, with b the benchmark.

    It is what the targets and the frontier search in, and an outside model can do the same. Each
    solve starts from those before it, and the default solver keeps its factorisation throughout.

    Parameters
    ----------
    mean : array
        For one period, in the order of the covariance's assets.
    covariance : Covariance
    penalty : callable
        From φ to a plain penalty, or to None.
    constraints : tuple of constraints
    solver : Solver or registered name
    benchmark : array, optional
    periods : float
        The periods in the span that targets and messages refer to: a year, or 1.
    start : array, optional
        Weights from which the first solve starts.
    residual : float
        The variance of a part of the benchmark that no mix of the assets follows.

    Attributes
    ----------
    recent : deque of Optimum
        The last few that were solved.

    Examples
    --------
    >>> import numpy as np
    >>> import wenet
    >>> problem = wenet.Problem([0.1, 0.02], 0.04 * np.eye(2), constraints=["budget"])
    >>> trade_off = wenet.ParametricProblem.of(problem, "auto")
    >>> [trade_off.at(aversion).weights.round(3).tolist() for aversion in (1.0, 2.0)]
    [[1.0, 0.0], [0.75, 0.25]]
    """

    mean: Array
    covariance: Covariance
    penalty: Callable[[float], Penalty | None]
    constraints: tuple[Constraint, ...]
    solver: str | Solver = "auto"
    benchmark: Array | None = None
    periods: float = 1.0
    start: Array | None = None
    residual: float = 0.0
    recent: deque[Optimum] = field(default_factory=lambda: deque(maxlen=3), init=False)
    _continuation: Continuation | None = field(default=None, init=False, repr=False)

    @classmethod
    def of(cls, problem: Problem, solver: str | Solver) -> ParametricProblem:
        """Return the trade-off that a problem lies on, with its penalty held fixed."""
        penalty = problem.penalty
        return cls(problem.mean, problem.covariance, lambda _: penalty, problem.constraints, solver)

    def restarted(self) -> ParametricProblem:
        """Return the same problems, with no memory of what was solved."""
        return replace(self, start=None)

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
        risk_aversion = check_number(risk_aversion, "risk_aversion", above=0.0)
        mean = self.mean + risk_aversion * self._pull
        penalty = self.penalty(risk_aversion)
        if self.recent:
            return self.recent[-1].problem._at(risk_aversion, mean, penalty)
        return Problem(mean, self.covariance, penalty, self.constraints, risk_aversion)

    def at(self, risk_aversion: float, between: tuple[Optimum, Optimum] | None = None) -> Optimum:
        """Solve at φ, starting from the line through two points: by default, the nearest.

        Returns
        -------
        Optimum
        """
        problem = self.problem(risk_aversion)
        risk_aversion = problem.risk_aversion
        known = sorted(between or self.recent, key=lambda point: _distance(point, risk_aversion))
        if known and self.benchmark is None and _proportional(known[0].problem, problem):
            verdict = _scaled(known[0]._verdict, known[0].problem.risk_aversion / risk_aversion)
        elif known and _is_convex(problem):
            verdict = self._continue(problem, known)
        else:
            # A warm start would make a local answer depend on what was solved before it.
            start = self.start if _is_convex(problem) else None
            verdict = find_optimum(problem, self.solver, _TOLERANCE, None, start)
        # Adding zero turns -0.0 into 0.0.
        weights = verdict.weights + 0.0
        active = weights if self.benchmark is None else weights - self.benchmark
        mean = float(self.mean @ active)
        self.recent.append(Optimum(problem, weights, active, mean, verdict, "", self.residual))
        return self.recent[-1]

    def restated(self, point: Optimum) -> Optimum:
        """Return an answer under narrower bounds as a local answer to one of these problems.

        A gap among some assets proves nothing about all, so it is measured again.
        """
        free = self.at(point.problem.risk_aversion)
        gap = max(point._verdict.objective - free._verdict.objective + free._verdict.gap, 0.0)
        verdict = replace(point._verdict, gap=gap, local=True)
        return replace(point, problem=free.problem, _verdict=verdict)

    def _continue(self, problem: Problem, known: list[Optimum]) -> Verdict:
        weights, duals = _predicted(known, 1 / problem.risk_aversion)
        if known[0]._verdict.solver != "newton" or problem.extra is not None:
            return find_optimum(problem, self.solver, _TOLERANCE, None, weights)
        if self._continuation is None or not self._continuation.takes(problem):
            self._continuation = Continuation(problem)
        steps = _MOST_STEPS if _distance(known[0], problem.risk_aversion) < _NEAR else 0
        found = self._continuation.solve(problem, _TOLERANCE, steps, weights, duals)
        if found is None:
            return find_optimum(problem, self.solver, _TOLERANCE, None, None)
        return without_dust(problem, Verdict(*found, solver="newton"))


def _distance(point: Optimum, risk_aversion: float) -> float:
    return abs(math.log(point.risk_tolerance * risk_aversion))


def _is_convex(problem: Problem) -> bool:
    return "nonconvex" not in problem.features and not problem.region.discrete


def _predicted(known: list[Optimum], risk_tolerance: float) -> tuple[Array, Array]:
    """The weights and the rows' multipliers, on the line through the first two points.

    While the same assets are held, the weights and the multipliers over φ are affine in 1/φ.
    """
    near, far = known[0], known[:2][-1]
    span = far.risk_tolerance - near.risk_tolerance
    share = (risk_tolerance - near.risk_tolerance) / span if span else 0.0
    first, second = (point._verdict.duals * point.risk_tolerance for point in (near, far))
    weights = near.weights + share * (far.weights - near.weights)
    return weights, (first + share * (second - first)) / risk_tolerance


def _proportional(old: Problem, new: Problem) -> bool:
    """Whether dividing the weights by the ratio of the aversions turns one into the other."""
    if not (old.region._cone and new.region._cone):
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


def _scaled(verdict: Verdict, factor: float) -> Verdict:
    weights, objective = factor * verdict.weights, factor * verdict.objective
    return replace(verdict, weights=weights, objective=objective, gap=factor * verdict.gap)
