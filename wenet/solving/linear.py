"""A region as a linear program, for questions of feasibility. No portfolio is optimised here."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import optimize, sparse

from wenet.core.checks import Array
from wenet.core.constraint import Region


def linear_form(region: Region) -> tuple[Any, Array, Array]:
    """Return ``(A, lower, upper)`` for the rows, on the weights and then N distances a radius."""
    n_assets, n_balls = len(region.lower), len(region.radii)
    size = np.abs(region.matrix).max(axis=1, initial=0.0)
    size[size == 0] = 1.0
    eye = sparse.identity(n_assets)
    blocks = [[sparse.csr_matrix(region.matrix / size[:, None])] + [None] * n_balls]
    lower, upper = [region.row_lower / size], [region.row_upper / size]
    for j, (center, radius) in enumerate(zip(region.centers, region.radii, strict=True)):
        total = sparse.csr_matrix(np.ones((1, n_assets)))
        for left, right in ((eye, -eye), (-eye, -eye), (None, total)):
            blocks.append([left] + [right if b == j else None for b in range(n_balls)])
        lower.append(np.full(2 * n_assets + 1, -np.inf))
        upper.extend([center, -center, np.array([radius])])
    return sparse.bmat(blocks, format="csr"), np.concatenate(lower), np.concatenate(upper)


def row_ranges(region: Region, lower: Array, upper: Array) -> tuple[Array, Array, Array]:
    """Return each linear row's least and most, and each absolute sum's least, within a box."""
    rows, rising = region.matrix, region.matrix > 0
    least, most = (
        np.multiply(rows, ends, out=np.zeros(rows.shape), where=rows != 0).sum(axis=1)
        for ends in (np.where(rising, lower, upper), np.where(rising, upper, lower))
    )
    return least, most, np.abs(np.clip(region.centers, lower, upper) - region.centers).sum(axis=1)


def least_violation(region: Region) -> float:
    """Return the least amount by which some row must be broken, within the bounds."""
    if (region.lower > region.upper).any():
        return np.inf
    if not region.n_rows:
        return 0.0
    matrix, lower, upper = linear_form(region)
    limits = np.concatenate([upper, -lower])
    rows = sparse.vstack([matrix, -matrix], format="csr")[np.isfinite(limits)]
    if not rows.shape[0]:
        return 0.0
    n_others = matrix.shape[1] - len(region.lower) + 1
    answer = optimize.linprog(
        np.append(np.zeros(matrix.shape[1]), 1.0),
        A_ub=sparse.hstack([rows, -np.ones((rows.shape[0], 1))]),
        b_ub=limits[np.isfinite(limits)],
        bounds=np.column_stack(
            [np.append(region.lower, [0] * n_others), np.append(region.upper, [np.inf] * n_others)]
        ),
        options={"primal_feasibility_tolerance": 1e-10},
    )
    return float(answer.fun) if answer.success else 0.0


def feasible_sides(region: Region, preference: Array, reach: float) -> Array | None:
    """Return a sign for each asset with which all limits can be met, or None if there are none.

    Assets with a large ``|preference|`` are favoured, on its side. Open bounds become ``±reach``.
    """
    n_assets, least = len(region.lower), region.min_position
    low, high = (np.clip(side, -reach, reach) for side in region.hull)
    matrix, lower, upper = linear_form(region)
    n_distances = matrix.shape[1] - n_assets
    weights, eye = sparse.eye(n_assets, matrix.shape[1]), sparse.identity(n_assets)
    ones = sparse.csr_matrix(np.ones((1, n_assets)))
    # The unknowns are the weights, the distances, and a flag for each long and each short.
    rows = [
        [matrix, None, None],
        [weights, -sparse.diags(high), sparse.diags(least)],
        [-weights, sparse.diags(least), sparse.diags(low)],
        [None, eye, eye],
        [None, ones, ones],
    ]
    upper = np.concatenate(
        [upper, np.zeros(2 * n_assets), np.ones(n_assets), [region.max_holdings]]
    )
    lower = np.append(lower, np.full(3 * n_assets + 1, -np.inf))
    liking = preference / (np.abs(preference).max() or 1.0)
    continuous = np.zeros(matrix.shape[1])
    answer = optimize.milp(
        np.concatenate([continuous, 2 - liking, 2 + liking]),
        constraints=optimize.LinearConstraint(sparse.bmat(rows), lower, upper),
        integrality=np.append(continuous, np.ones(2 * n_assets)),
        bounds=optimize.Bounds(
            np.concatenate([low, np.zeros(n_distances + 2 * n_assets)]),
            np.concatenate([high, np.full(n_distances, np.inf), high > 0, low < 0]),
        ),
        options={"mip_rel_gap": 0.9, "time_limit": 60.0},
    )
    if answer.x is None:
        if answer.status != 2:
            raise TimeoutError
        return None
    longs, shorts = answer.x[-2 * n_assets :].round().reshape(2, n_assets)
    return longs - shorts
