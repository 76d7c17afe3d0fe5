"""Convex stand-ins for a problem that is not convex, and the starting points that they give."""

from __future__ import annotations

import numpy as np

from wenet.core.checks import Array
from wenet.core.problem import Problem
from wenet.core.solver import SolverResult
from wenet.core.table import PiecewiseQuadratic
from wenet.solvers.newton import Newton


class Majorant:
    """Convex tables that lie above a problem's table, and touch it at chosen weights.

    The table is a convex function less another, h, which has all its downward bends and kinks.
    Replacing h by a tangent can only raise the table. For SCAD the tangent at 0 gives the lasso.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        knots, first = problem.table.knots, np.zeros((len(problem.table), 1))
        a = np.maximum(-problem.table.coefficients[..., 0], 0.0)
        rises = np.maximum(-problem.table._kinks, 0.0) - 2 * np.diff(a) * knots
        b = np.hstack([first, np.cumsum(rises, axis=1)])
        c = np.hstack([first, -np.cumsum((np.diff(a) * knots + rises) * knots, axis=1)])
        self.hollow = PiecewiseQuadratic._of(knots, np.stack([a, b, c], axis=-1), None, None)

    def tangent(self, weights: Array) -> Array:
        """Return the coefficients of h's tangent: for each asset 0, a slope and an intercept."""
        a, b, c = self.hollow._pieces_at(weights[:, None])[:, 0].T
        return np.column_stack([np.zeros_like(a), 2 * a * weights + b, c - a * weights**2])

    def at(self, weights: Array) -> Problem:
        """Return the convex problem that touches at these weights."""
        excess = self.hollow.coefficients - self.tangent(weights)[:, None, :]
        return _with_table(self.problem, self.problem.table.coefficients + excess)


def _with_table(problem: Problem, coefficients: Array) -> Problem:
    """Return the problem with a convex table on the same knots as its only penalty."""
    table = PiecewiseQuadratic._of(problem.table.knots, coefficients, None, None)
    # It is so by construction, whatever rounding has done to its kinks.
    table.convex = True
    return problem._with_table(table)


def _far_field(problem: Problem) -> Problem:
    """Return the problem as large weights see it, which for SCAD is without the penalty."""
    knots, pieces = problem.table.knots, problem.table.coefficients
    below, above = pieces[:, 0, 1:2], pieces[:, -1, 1:2]
    coefficients = np.zeros_like(pieces)
    coefficients[..., 0] = np.maximum(pieces[:, [0, -1], 0].min(axis=1, keepdims=True), 0.0)
    coefficients[..., 1] = (below + above) / 2
    if knots.size:
        # The one kink that is left has to sit on a knot.
        middle = np.abs(knots).argmin(axis=1)[:, None]
        sides = np.where(np.arange(pieces.shape[1]) > middle, 0.5, -0.5)
        rates = sides * np.maximum(above - below, 0.0)
        coefficients[..., 1] += rates
        coefficients[..., 2] = -rates * np.take_along_axis(knots, middle, axis=1)
    return _with_table(problem, coefficients)


def starts(problem: Problem, warm_start: Array | None) -> list[Array]:
    """Return the warm start, zero, the lasso's answer and the unpenalised one, without repeats."""
    zero = np.clip(0.0, problem.region.lower, problem.region.upper)
    models = [_far_field(problem)]
    if not problem.table.convex:
        models.insert(0, Majorant(problem).at(zero))
    points = [zero] if warm_start is None else [warm_start, zero]
    for model in models:
        answer = Newton().solve(model, 1e-6, None, None)
        # A penalty outside the table may be all that keeps the weights finite.
        if np.isfinite(answer.weights).all() and (answer.converged or problem.extra is None):
            points.append(answer.weights)
    # A budget can keep all weights small, where the penalty is flat along the constraints.
    # Stretched to the last knot, they start with only the largest favoured.
    largest, reach = np.abs(points[-1]).max(), np.abs(problem.table.knots).max(initial=0.0)
    if problem.region.n_rows and 0 < largest < reach:
        points.append(points[-1] * (reach / largest))
    return [p for k, p in enumerate(points) if not any(np.array_equal(p, q) for q in points[:k])]


def lowest(results: list[SolverResult]) -> SolverResult:
    """Return the result with the least objective; among equals, one that has converged."""

    def rank(result: SolverResult) -> float:
        assert result.objective is not None
        margin = 1e-12 * abs(result.objective) if result.converged else 0.0
        return -np.inf if np.isnan(result.objective) else result.objective - margin

    return min(results, key=rank)
