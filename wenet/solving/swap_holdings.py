"""Estimates, from a quadratic model, what dropping, adding or swapping a holding would do."""

from __future__ import annotations

import numpy as np

from wenet.core.assets import Assets
from wenet.core.checks import Array
from wenet.core.problem import Problem
from wenet.solving.run_solver import Verdict, subgradient

# Beyond this many holdings the model's inverse costs more than the solves that it would save.
_MOST_MODELLED = 400
_CANDIDATES = 40
NOBODY = -1


def _hessian(problem: Problem, result: Verdict, assets: np.ndarray) -> Array:
    """The objective's Hessian on these assets, with stiff springs for the rows that bind."""
    region = problem.region
    block = problem.covariance.take(assets, Assets(len(assets))).to_dense()
    hessian = problem.risk_aversion * block + np.diag(
        np.maximum(problem.table.curvature[assets], 0)
    )
    size = float(hessian.diagonal().mean()) or 1.0
    binding = (region.row_lower == region.row_upper) | (result.duals[: len(region.matrix)] != 0)
    rows = region.matrix[binding][:, assets]
    rows = rows / np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1e-300)
    return 2 * (hessian + 1e3 * size * rows.T @ rows + 1e-6 * size * np.eye(len(assets)))


def dropping_costs(problem: Problem, result: Verdict, held: np.ndarray) -> Array:
    """Return what the objective would rise by without each of the held assets."""
    weights = result.weights[held]
    if len(held) > _MOST_MODELLED:
        own = problem.risk_aversion * problem.covariance.diagonal() + problem.table.curvature
        return own[held] * weights**2
    return weights**2 / (2 * np.linalg.inv(_hessian(problem, result, held)).diagonal())


def ranked_moves(
    problem: Problem, result: Verdict, longs: np.ndarray, shorts: np.ndarray
) -> list[tuple[int, int, int]]:
    """Return ``(leaver, joiner, joiner's sign)``, the most promising first.

    ``longs`` and ``shorts`` mark the assets that may be held that way. Either party may be NOBODY.
    """
    weights, region = result.weights, problem.region
    held = np.flatnonzero(weights)
    held = held[np.argsort(np.abs(weights[held]))[:_MOST_MODELLED]]
    joiners, signs, pulls = _joiners(problem, result, longs, shorts)
    hessian, k = _hessian(problem, result, np.append(held, joiners)), len(held)
    inverse = np.linalg.inv(hessian[:k, :k])
    hedges = inverse @ hessian[:k, k:]
    stiffness = hessian.diagonal()[k:] - np.einsum("ij,ij->j", hessian[:k, k:], hedges)
    least = region.min_position[joiners]

    def joining(pull: Array, stiff: Array) -> Array:
        size = np.maximum(pull / stiff, least)
        return (stiff * size / 2 - pull) * size

    give = inverse.diagonal()[:, None]
    force = weights[held, None] / give
    leaving = force * weights[held, None] / 2
    # Once a holding has gone, the assets that resemble it are wanted more.
    swaps = leaving + joining(pulls + signs * hedges * force, stiffness + hedges**2 / give)
    change = np.block([[swaps, leaving], [joining(pulls, stiffness), np.inf]])
    if np.count_nonzero(weights) >= region.max_holdings:
        change[-1] = np.inf
    forced = (region.lower[held] > 0) | (region.upper[held] < 0)
    change[:-1][forced] = np.inf
    change[:-1, -1][np.abs(weights[held]) > region.min_position[held]] = np.inf
    order = np.argsort(change, axis=None, kind="stable")[: min(np.isfinite(change).sum(), 500)]
    rows, columns = np.unravel_index(order, change.shape)
    leavers, joiners, signs = (
        np.append(held, NOBODY),
        np.append(joiners, NOBODY),
        np.append(signs, 0),
    )
    return list(zip(leavers[rows], joiners[columns], signs[columns], strict=True))


def _joiners(
    problem: Problem, result: Verdict, longs: np.ndarray, shorts: np.ndarray
) -> tuple[np.ndarray, np.ndarray, Array]:
    """The outsiders that pull hardest, with their signs and the objective's fall per unit."""
    weights = result.weights
    nudge = 1e-6 * (np.abs(weights).max() or 1.0)
    assets, signs, pulls = [], [], []
    for sign, allowed in ((1, longs), (-1, shorts)):
        outside = allowed & (weights == 0)
        if outside.any():
            # Just off zero, the slope is that of one side even where zero is a kink.
            slopes = subgradient(
                problem, weights + sign * nudge * outside / len(weights), result.duals
            )
            assets.append(np.flatnonzero(outside))
            signs.append(np.full(outside.sum(), sign))
            pulls.append(np.nan_to_num(-sign * slopes[outside]))
    asset, side = (np.concatenate([*parts, np.empty(0, int)]) for parts in (assets, signs))
    pull = np.concatenate([*pulls, []])
    deviations = np.sqrt(problem.covariance.diagonal()[asset] + 1e-300)
    best = np.argsort(-pull / deviations, kind="stable")[:_CANDIDATES]
    return asset[best], side[best], pull[best]
