"""Seeded random problems, from the ordinary to the degenerate."""

from dataclasses import replace

import numpy as np
from support.oracle import Case

from wenet.constraints import Bounds, Budget, GrossExposure, Groups, Linear, Turnover


def plain_case(seed, n_assets=30, n_factors=8, dense=False):
    """Daily stocks with a market factor and an elastic net that is zero for a few of them."""
    rng = np.random.default_rng(seed)
    size = 0.01 * rng.lognormal(0, 0.4, n_assets)
    loadings = size[:, None] * rng.normal(size=(n_assets, n_factors)) / np.sqrt(n_factors)
    loadings[:, 0] += size
    mean = rng.normal(4e-4, 1e-3, n_assets)
    l1 = rng.uniform(0, 1e-3, n_assets) * (rng.random(n_assets) > 0.15)
    specific, l2 = size**2 * rng.uniform(0.1, 1, (2, n_assets)) * [[1], [0.2]]
    return Case(mean, loadings, specific, l1, l2, dense=dense)


def mixed_case(seed):
    """Any mix of covariance, costs and constraints. It may be infeasible or unbounded."""
    rng = np.random.default_rng([seed, 1])

    def sometimes(chance):
        return rng.random() < chance

    n = int(
        rng.choice([1, 2, 3, 5, 8, 13, 25, 60, 120], p=np.array([1, 2, 2, 3, 3, 3, 3, 2, 1]) / 20)
    )
    case = plain_case(seed, n, int(rng.integers(1, n + 4)), sometimes(0.5))
    case.specific *= rng.choice([1, 0, 1e-4, 2], p=[0.45, 0.35, 0.05, 0.15])
    if sometimes(0.15):
        case.specific *= rng.random(n) < 0.5
    case.l1 *= rng.choice([0, 0.1, 1, 3])
    case.l2 *= rng.choice([0, 1, 1e-3], p=[0.5, 0.4, 0.1])
    if n > 1 and sometimes(0.15):
        for values in (case.loadings, case.specific, case.mean, case.l1, case.l2):
            values[1] = values[0]
    if sometimes(0.08):
        case.loadings[-1] = case.specific[-1] = 0
    case.mean *= not sometimes(0.1)
    inside = rng.dirichlet(np.ones(n)) * (rng.random(n) < 0.7) if sometimes(0.7) else np.ones(n)
    inside = inside / inside.sum() if inside.any() else np.full(n, 1 / n)
    previous = inside if sometimes(0.5) else rng.normal(1 / n, 1 / n, n) * (rng.random(n) < 0.6)
    unit = rng.choice([1.0, 1.0, 1e-3, 252.0, 1e4])
    return replace(
        case,
        mean=unit * case.mean,
        loadings=np.sqrt(unit) * case.loadings,
        specific=unit * case.specific,
        l1=unit * case.l1,
        l2=unit * case.l2,
        rate=unit * rng.uniform(0, 1e-3, n) * sometimes(0.35),
        previous=previous,
        aversion=10 ** rng.uniform(-2, 3),
        limits=_limits(rng, inside, previous),
    )


def _limits(rng, inside, previous):
    """Constraints that mostly hold at ``inside``, often with no room to spare."""
    n, limits = len(inside), []

    def room(size=None):
        return rng.choice([0, 0.02, 0.2, 1, -0.05], size, p=[0.25, 0.25, 0.3, 0.19, 0.01])

    def around(levels):
        lower = levels - np.abs(room(len(levels)))
        upper = np.maximum(levels + room(len(levels)), lower)
        open_below, open_above = rng.random((2, len(levels))) < 0.25
        return np.where(open_below, -np.inf, lower), np.where(open_above, np.inf, upper)

    if rng.random() < 0.65:
        limits += [Budget(1.0)] * (1 + (rng.random() < 0.1))
    if rng.random() < 0.65:
        choices = [(0.0, None), (0.0, inside.max() + abs(room())), (-0.1, 1.0), around(inside)]
        limits.append(Bounds(*choices[rng.integers(4)]))
    if rng.random() < 0.4:
        membership = rng.integers(0, rng.integers(1, 8), n)
        totals = np.bincount(membership, inside)[np.unique(membership)]
        limits.append(Groups(membership, *around(totals)))
    if rng.random() < 0.35:
        matrix = rng.normal(size=(rng.integers(1, 6), n))
        if rng.random() < 0.4:
            matrix = np.vstack([matrix, 2 * matrix[0], matrix.sum(axis=0), np.zeros(n)])
        units = 10.0 ** rng.integers(-2, 3, len(matrix))
        lower, upper = around(matrix @ inside)
        limits.append(Linear(units[:, None] * matrix, units * lower, units * upper))
    if rng.random() < 0.3:
        limits.append(GrossExposure(1 + room()))
    if rng.random() < 0.3:
        limits.append(Turnover(abs(np.abs(inside - previous).sum() + room()), previous))
    return limits
