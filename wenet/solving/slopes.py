"""Shares out, among the terms of a penalty, the slope that holds a portfolio in place."""

from __future__ import annotations

from functools import reduce
from operator import add

import numpy as np

from wenet.core.assets import PerAsset
from wenet.core.checks import Array
from wenet.core.penalty import Penalty
from wenet.core.problem import Problem, check_problem
from wenet.core.table import PiecewiseQuadratic
from wenet.solvers.nonconvex import stand_in
from wenet.solvers.splitting import split
from wenet.solving.run_solver import judge, subgradient


def penalty_slopes(problem: Problem, weights: PerAsset) -> Array:
    """Find the subgradient of each term of the penalty with which the weights are optimal.

    Where several terms have a kink at the same weight, each takes the same share of its range,
    and the constraints take only what is left.

    Parameters
    ----------
    problem : Problem
    weights : per-asset float
        The problem's solution.

    Returns
    -------
    array of terms by N
        A row for each of ``problem.penalty.terms()``. It is NaN for a term that has no table, no
        `Penalty.majorant` or `Penalty.minorant`, and no prox of a convex function.

    Examples
    --------
    >>> import wenet
    >>> problem = wenet.Problem([3.0, -0.5], np.eye(2), wenet.penalties.Lasso(1.0))
    >>> wenet.penalty_slopes(problem, wenet.solve(problem).weights).round(6)
    array([[ 1. , -0.5]])
    """
    check_problem(problem)
    weights, region = problem.assets.align(weights, "weights", fill=0.0), problem.region
    if region.discrete:
        least = np.minimum(region.min_position, np.abs(weights))
        lower = np.where(weights < 0, region.lower, np.maximum(region.lower, least))
        upper = np.where(weights > 0, region.upper, np.minimum(region.upper, -least))
        problem = problem._within(lower, upper)
    terms = () if problem.penalty is None else problem.penalty.terms()
    parts = [stand_in(term, weights, problem.assets) for term in terms]
    tables = {k: part for k, part in enumerate(parts) if isinstance(part, PiecewiseQuadratic)}
    others = {k: part for k, part in enumerate(parts) if isinstance(part, Penalty)}
    # The limits on absolute sums need their centres as knots.
    nothing = problem.table * 0.0
    model = problem._with_table(reduce(add, tables.values(), nothing), list(others.values()))

    slopes = np.full((len(terms), len(weights)), np.nan)
    if others:
        best = split(model, 1e-11, None, weights)
        slopes[list(others)], duals = best.slopes, best.duals
    else:
        duals = judge(model, weights, None, 1e-9).duals
    sides = np.reshape([table.slopes(weights) for table in tables.values()], (-1, 2, len(weights)))
    slopes[list(tables)], room = sides.mean(axis=1), (sides[:, 1] - sides[:, 0]) / 2
    middle = PiecewiseQuadratic.quadratic(0.0, np.nansum(slopes, axis=0))
    left_over = subgradient(problem._with_table(nothing + middle), weights, duals)
    total = room.sum(axis=0)
    slopes[list(tables)] -= room * np.clip(left_over / np.where(total > 0, total, np.inf), -1, 1)
    return slopes
