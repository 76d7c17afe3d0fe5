"""The solver for convex penalties whose prox does not combine with the rest of the problem."""

from __future__ import annotations

import copy
from dataclasses import replace

import numpy as np

from wenet.core.checks import Array
from wenet.core.covariance import FactorCovariance
from wenet.core.problem import Problem
from wenet.core.solver import Solver, SolverResult
from wenet.core.table import PiecewiseQuadratic
from wenet.solvers.consensus import Consensus
from wenet.solvers.newton import Newton
from wenet.solvers.program import make_certificate, make_program
from wenet.solvers.terms import (
    FEASIBLE,
    ROUNDING,
    ProxTerm,
    linearised,
    natural_sizes,
    objective_terms,
    prox_terms,
)

_MOST_ITERATIONS = 20_000
# When the copies are slow to agree, a proof is tried after this many steps, then twice as many...
_FIRST_ATTEMPT = 500
# The copies cannot agree more closely than rounding lets them.
_LEAST_ERROR = 1e-14


class Splitting(Solver):
    """Accelerated Douglas-Rachford splitting (ADMM), with a last step and a proof by `Newton`.

    It needs nothing of a convex penalty but its value and its prox, so it takes one that couples
    the assets, or a sum of several, with any convex tables and constraints. An iteration is one
    linear solve and one prox of each term.

    References
    ----------
    Fu, Zhang and Boyd (2020), "Anderson accelerated Douglas-Rachford splitting", SIAM Journal on
    Scientific Computing 42(6).

    Examples
    --------
    >>> import numpy as np
    >>> import wenet
    >>> class Length(wenet.Penalty):
    ...     separable = False
    ...
    ...     def value(self, weights, assets):
    ...         return np.linalg.norm(weights)
    ...
    ...     def prox(self, point, step, assets):
    ...         return point * (1 - step / max(np.linalg.norm(point), step[0]))
    >>> problem = wenet.Problem([5.0, -1.0], np.eye(2), Length(), wenet.constraints.Bounds(0))
    >>> solution = wenet.solve(problem)
    >>> solution.solver, solution.weights.round(6)
    ('splitting', array([2., 0.]))
    """

    capabilities = Newton.capabilities | {"nonseparable", "composite"}
    priority = 5

    def solve(
        self, problem: Problem, tol: float, max_iter: int | None, warm_start: Array | None
    ) -> SolverResult:
        if problem.extra is None:
            return Newton().solve(problem, tol, max_iter, warm_start)
        return split(problem, tol, max_iter, warm_start)


def split(
    problem: Problem, tol: float, max_iter: int | None, warm_start: Array | None
) -> SolverResult:
    """Solve a convex problem by splitting, which also finds the slopes of its terms."""
    start = nearest(problem, np.zeros(len(problem.mean)) if warm_start is None else warm_start)
    terms = prox_terms(problem)
    if not start.converged and problem.region.violation(start.weights) > FEASIBLE:
        slopes = np.zeros((len(terms), len(problem.mean)))
        return replace(start, n_iter=0, gap=np.inf, objective=0.0, slopes=slopes)
    consensus, limit = Consensus(problem, terms, start.weights), max_iter or _MOST_ITERATIONS
    goal, attempt = max(tol / 10, _LEAST_ERROR), _FIRST_ATTEMPT
    while True:
        before = consensus.kernel.error
        consensus.run(goal, min(attempt, limit))
        result = _finish(problem, terms, consensus, tol)
        if result.converged or consensus.n_iter >= limit:
            return result
        if not _LEAST_ERROR < consensus.kernel.error < np.inf:
            return result
        if consensus.kernel.error >= before > goal and result.gap != np.inf:
            # Where constraints overlap, their slopes can grow until rounding stops every step.
            consensus.start_from(result.weights)
        goal = max(min(goal, consensus.kernel.error / 10), _LEAST_ERROR)
        attempt *= 2 if consensus.n_iter >= attempt else 1


def needs_splitting(problem: Problem) -> bool:
    """Return whether the problem is convex, and beyond what the kernels' certificate measures."""
    features = problem.features
    coupled = "composite" in features or features >= {"nonseparable", "linear"}
    return coupled and features <= Splitting.capabilities


def nearest(problem: Problem, point: Array) -> SolverResult:
    """Return the weights that meet the constraints and lie nearest to the point."""
    model = problem._with_table(problem.table * 0.0)
    model.covariance = FactorCovariance(np.zeros((len(point), 0)), 1.0)
    model.mean, model.risk_aversion = 2 * point, 1.0
    return Newton().solve(model, 1e-9, None, None)


def _finish(
    problem: Problem, terms: list[ProxTerm], consensus: Consensus, tol: float
) -> SolverResult:
    """Take one step that meets the constraints exactly, and bound how far it is from optimal.

    Each term lies above its tangent, so the problem with the tangents gives a lower bound.
    """
    points, slopes = consensus.tangents()
    tangent, center = linearised(problem, slopes), points.mean(axis=0)
    tied = copy.copy(tangent)
    tied.table += PiecewiseQuadratic.quadratic(consensus.coupling / 2, -consensus.coupling * center)
    step = Newton().solve(tied, min(tol, 1e-9), None, center)
    step = replace(step, n_iter=consensus.n_iter, slopes=slopes)
    if not np.isfinite(step.weights).all():
        return step

    program = make_program(tangent, step.weights)
    program.duals[:] = step.duals
    certificate = make_certificate(tangent, program)
    certificate.check(tol)
    values = [term.value(point) for term, point in zip(terms, points, strict=True)]
    floor = certificate.objective - certificate.gap + sum(values) - np.vdot(slopes, points)

    weights = _with_zeros(tied, step.weights, points, consensus.kernel.length)
    parts = objective_terms(problem, weights)
    if not np.isfinite(parts).all():
        weights = _within_domains(problem, weights, points)
        parts = objective_terms(problem, weights)
    objective, scale = parts.sum(), np.abs(parts).sum()
    spread = problem.risk_aversion * (np.abs(weights) @ np.sqrt(problem.covariance.diagonal())) ** 2
    rounding = ROUNDING * (np.abs(values).sum() + np.abs(slopes * points).sum() + scale + spread)
    gap = max(objective - floor, 0.0) + rounding if np.isfinite(objective - floor) else np.inf
    if not weights.any():
        # The empty portfolio has no terms to measure the gap by.
        scale += 1e-6 * np.abs(problem.mean).max() * natural_sizes(problem, weights)[0]
    proved = gap <= tol * scale + 2 * rounding
    settled = consensus.kernel.error <= tol and (gap == np.inf or certificate.loose)
    # Once the risk's rounding is a millionth of the reward, a riskless gain looks stationary.
    settled &= not (gap == np.inf and 0 < 1e-5 * np.abs(problem.mean * weights).sum() < rounding)
    feasible = np.isfinite(objective) and problem.region.violation(weights) <= FEASIBLE
    converged = bool(feasible and (proved or settled))
    return replace(step, weights=weights, objective=objective, gap=gap, converged=converged)


def _with_zeros(tied: Problem, weights: Array, points: Array, error: float) -> Array:
    """Take the last step again, without the assets that are zero within the iteration's error."""
    region, largest = tied.region, np.abs(points).max()
    blur = min(100 * error, 1e-7 * largest) + _LEAST_ERROR * largest
    zero = (np.abs(points).min(axis=0) <= blur) & (region.lower <= 0) & (region.upper >= 0)
    if not weights[zero].any():
        return weights
    lower, upper = np.where(zero, 0.0, region.lower), np.where(zero, 0.0, region.upper)
    step = Newton().solve(tied._within(lower, upper), 1e-9, 200, weights)
    return step.weights if step.converged else weights


def _within_domains(problem: Problem, weights: Array, points: Array) -> Array:
    """Return a term's own copy, if that is feasible where rounding took the weights outside."""
    region = problem.region
    for point in np.clip(points, region.lower, region.upper):
        feasible = region.violation(point) <= FEASIBLE
        if feasible and np.isfinite(objective_terms(problem, point)).all():
            return point
    return weights
