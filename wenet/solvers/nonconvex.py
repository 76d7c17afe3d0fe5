"""Convex stand-ins for a problem that is not convex, and the starting points that they give."""

from __future__ import annotations

import numpy as np

from wenet.core.assets import Assets
from wenet.core.checks import Array
from wenet.core.penalty import Penalty, is_reweighted, table_of
from wenet.core.problem import Problem
from wenet.core.solver import SolverResult
from wenet.core.table import PiecewiseQuadratic
from wenet.errors import PluginError
from wenet.solvers.newton import Newton


class Majorant:
    """Convex tables that lie above a table, and touch it at chosen weights.

    The table is a convex function less another, h, which has all its negative curvature.
    Replacing h by a tangent can only raise the table. For SCAD the tangent at 0 gives the lasso.
    """

    def __init__(self, table: PiecewiseQuadratic) -> None:
        self.table, knots, first = table, table.knots, np.zeros((len(table), 1))
        a = np.maximum(-table.coefficients[..., 0], 0.0)
        rises = np.maximum(-table._kinks, 0.0) - 2 * np.diff(a) * knots
        b = np.hstack([first, np.cumsum(rises, axis=1)])
        c = np.hstack([first, -np.cumsum((np.diff(a) * knots + rises) * knots, axis=1)])
        self.subtracted = PiecewiseQuadratic._of(knots, np.stack([a, b, c], axis=-1), None, None)

    def tangent(self, weights: Array) -> Array:
        """Return the coefficients of h's tangent: for each asset 0, a slope and an intercept."""
        a, b, c = self.subtracted._pieces_at(weights[:, None])[:, 0].T
        return np.column_stack([np.zeros_like(a), 2 * a * weights + b, c - a * weights**2])

    def at(self, weights: Array) -> PiecewiseQuadratic:
        """Return the convex table that touches at these weights."""
        excess = self.subtracted.coefficients - self.tangent(weights)[:, None, :]
        return _convex_table(self.table.knots, self.table.coefficients + excess)


def _convex_table(knots: Array, coefficients: Array) -> PiecewiseQuadratic:
    table = PiecewiseQuadratic._of(knots, coefficients, None, None)
    # It is so by construction, whatever rounding has done to its kinks.
    table.convex = True
    return table


def stand_in(term: Penalty, weights: Array, assets: Assets) -> Penalty | PiecewiseQuadratic | None:
    """Return a convex table, or a convex penalty with a prox, that touches a term at the weights.

    It is None for a term that gives none.
    """
    table = table_of(term, assets)
    if table is not None:
        return table if table.convex else Majorant(table).at(weights)
    if not (term.requires or is_reweighted(term)):
        return term if term.convex else None
    method = term.minorant if term.requires else term.majorant
    given: Penalty | PiecewiseQuadratic | None = method(weights.copy(), assets)
    if isinstance(given, Penalty):
        given = table_of(given, assets) or given
    fits = isinstance(given, PiecewiseQuadratic) and len(given) == len(assets) and not given.bounded
    if (given is None and term.requires) or (
        given is not None and (fits or isinstance(given, Penalty)) and given.convex
    ):
        return given
    raise PluginError(
        f"{type(term).__name__}.{'minorant' if term.requires else 'majorant'} must return a convex "
        f"penalty, or a convex table of {len(assets)} assets without bounds, not {given!r}."
    )


def convex_model(problem: Problem, weights: Array) -> Problem | None:
    """Return the problem with each term's `stand_in`, or None if a term has none."""
    table = problem.table if problem.table.convex else Majorant(problem.table).at(weights)
    others = []
    for term in () if problem.extra is None else problem.extra.terms():
        given = stand_in(term, weights, problem.assets)
        if given is None:
            return None
        if isinstance(given, Penalty):
            others.append(given)
        else:
            table += given
    table = _convex_table(table.knots, table.coefficients)
    return problem._with_table(table, others)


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
    return problem._with_table(_convex_table(knots, coefficients))


def starts(problem: Problem, warm_start: Array | None) -> list[Array]:
    """Return the warm start, zero, the lasso's answer and the unpenalised one, without repeats."""
    zero = np.clip(0.0, problem.region.lower, problem.region.upper)
    models = [_far_field(problem)]
    if not problem.table.convex:
        models.insert(0, problem._with_table(Majorant(problem.table).at(zero)))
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
