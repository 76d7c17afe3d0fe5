"""Looks for better weights with nothing but the objective, for a penalty that has no prox."""

from __future__ import annotations

import numpy as np
from scipy import optimize

from wenet.core.checks import Array
from wenet.core.problem import Problem
from wenet.solvers.splitting import nearest


def improvement(problem: Problem, weights: Array) -> float:
    """Return by how much SLSQP can lower the objective, within the bounds and the linear rows.

    It works on long and short legs, in which a kink at zero is smooth. Finding nothing is no
    proof, but whatever it finds is a feasible portfolio that is better.
    """
    region, n_assets, given = problem.region, len(weights), problem.objective(weights)
    size = np.abs(weights).max() or 1.0
    unit, legs = size * np.abs(problem.mean).max(), size * np.kron([1, -1], np.eye(n_assets))
    ends = np.maximum([[region.lower, -region.upper], [region.upper, -region.lower]], 0.0) / size
    rows = zip(region.matrix @ legs, region.row_lower, region.row_upper, strict=True)
    limits = [optimize.LinearConstraint(*row) for row in rows]
    gains = [0.0]
    for start in (weights, nearest(problem, 0.1 * size * np.sign(problem.mean)).weights):
        found = optimize.minimize(
            lambda sizes: problem.objective(np.nan_to_num(legs @ sizes)) / unit,
            np.maximum(np.append(start, -start), 0.0) / size,
            method="SLSQP",
            bounds=optimize.Bounds(*ends.reshape(2, -1)),
            constraints=limits,
            options={"ftol": 1e-10, "maxiter": 60},
        )
        gains.append(given - problem.objective(nearest(problem, legs @ found.x).weights))
    return float(np.nanmax(gains))
