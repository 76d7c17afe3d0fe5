"""Looks for a riskless direction along which the objective falls for ever."""

from __future__ import annotations

import numpy as np
from scipy import linalg, optimize

from wenet.core.checks import Array, listing
from wenet.core.covariance import FactorCovariance
from wenet.core.problem import Problem
from wenet.errors import UnboundedError


def check_bounded(problem: Problem, reached: Array) -> None:
    """Raise if the objective has no minimum. ``reached`` is where a solver gave up."""
    if len(problem.region.radii):
        return
    if "nonconvex" in problem.features and not np.abs(reached).max() < 1e50:
        raise UnboundedError(
            "the objective falls without limit, because the penalty bends down faster than the "
            "risk bends up.",
            advice="Add Bounds, or flatten the penalty for large weights.",
            code="concave-penalty",
        )
    direction = _riskless_gain(problem)
    if direction is None or _stopped_by_extra(problem, direction):
        return
    order = np.argsort(-np.abs(direction))[: np.count_nonzero(np.abs(direction) > 1e-9)]
    raise UnboundedError(
        f"the covariance is singular: a position in {listing(problem.assets.labels[order], 4)} "
        "has no risk and a positive mean, so the objective falls without limit.",
        advice='Use a shrinkage estimator such as covariance="ledoit-wolf", a penalty with l2 > 0 '
        "for every asset, or Bounds.",
        code="singular-covariance",
        options={"covariance": "ledoit-wolf"},
        assets=tuple(problem.assets.labels[order]),
    )


def _riskless_gain(problem: Problem) -> Array | None:
    region, pieces, risk = problem.region, problem.table.coefficients, problem.covariance
    may_rise = (region.upper == np.inf) & (pieces[:, -1, 0] <= 0)
    may_fall = (region.lower == -np.inf) & (pieces[:, 0, 0] <= 0)
    movable = may_rise | may_fall
    if isinstance(risk, FactorCovariance):
        movable &= risk.specific <= 1e-11 * risk.diagonal()
    chosen = np.flatnonzero(movable)
    if not len(chosen):
        return None
    deviations = np.sqrt(risk.diagonal()[chosen])
    deviations[deviations == 0] = deviations.max() or 1.0
    risky = _risky_directions(problem, chosen, deviations)
    rows = region.matrix[:, chosen] / deviations
    rows /= np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1e-300)
    capped = np.vstack([rows[region.row_upper < np.inf], -rows[region.row_lower > -np.inf]])
    # The unknowns are the rises and then the falls, in units of each asset's deviation.
    rates = np.concatenate([pieces[chosen, -1, 1], -pieces[chosen, 0, 1]])
    rewards = np.concatenate([problem.mean[chosen], -problem.mean[chosen]])
    size = np.abs(np.array([rates, rewards]) / np.tile(deviations, 2)).max() or 1.0
    answer = optimize.linprog(
        (rates - rewards) / np.tile(deviations, 2) / size,
        A_ub=np.hstack([capped, -capped]),
        b_ub=np.zeros(len(capped)),
        A_eq=np.hstack([risky, -risky]),
        b_eq=np.zeros(len(risky)),
        bounds=[(0, float(free)) for free in np.append(may_rise[chosen], may_fall[chosen])],
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    if not answer.success or answer.fun > -1e-9:
        return None
    direction = np.zeros(len(movable))
    direction[chosen] = np.subtract(*answer.x.reshape(2, -1)) / deviations
    return direction / (np.abs(direction).max() or 1.0)


def _risky_directions(problem: Problem, chosen: np.ndarray, deviations: Array) -> Array:
    """Orthonormal rows that span the chosen assets' correlation matrix."""
    risk = problem.covariance
    if isinstance(risk, FactorCovariance):
        scaled = risk.loadings[chosen] / deviations[:, None]
        vectors, roots, _ = np.linalg.svd(scaled, full_matrices=False)
        values = roots**2
    else:
        block = risk.to_dense()[np.ix_(chosen, chosen)]
        values, vectors = linalg.eigh(block / np.outer(deviations, deviations))
    return vectors[:, values > 1e-11].T


def _stopped_by_extra(problem: Problem, direction: Array) -> bool:
    """Whether a penalty that is not a table outgrows the gain, far out along the direction."""
    if problem.extra is None:
        return False
    far = 1e12 * direction
    cost = problem.extra.value(far, problem.assets) + problem.table.values(far).sum()
    return not cost < problem.mean @ far
