"""Bootstrap errors of every entry of the estimated covariance."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from wenet.core.checks import Array
from wenet.core.estimator import Estimates
from wenet.core.sample import Sample
from wenet.estimators.blocks import blocks
from wenet.estimators.bootstrap import Plan, Singles
from wenet.kernels.stats.bootstrap_quantiles import select

# How many errors may be in memory at once while refitting, and be kept for a sweep.
_AT_ONCE = 200_000_000
_KEPT = 25_000_000


def covariance_bounds(estimates: Estimates, plan: Plan, rank: int) -> tuple[Array, Array]:
    """Return that order statistic of each entry's absolute error, over ``scaleᵢ·scaleⱼ``.

    The second array is the scale, which is about each asset's volatility.
    """
    sample = estimates.sample
    sensitivity = plan.sensitivity(estimates, "covariance")
    if sensitivity is None:
        scale = np.sqrt(estimates.covariance.value.diagonal())
        bands = _refitted(estimates, plan, scale)
    else:
        rows = sample.deviations()
        deviation = np.sqrt(np.einsum("it,it->i", rows, rows) / sample.n_periods)
        scale = np.sqrt(sensitivity) * deviation
        bands = _held(sample, plan, rows / _divisor(deviation)[:, None])
    bounds = np.zeros((sample.n_assets, sample.n_assets))
    if rank and scale.any():
        known = estimates.cache.setdefault(("pairs", plan), {})
        if rank not in known:
            spare = _sweep_ranks(plan, sample.n_assets) if estimates.sweep else set()
            known |= _order_statistics(bands, sorted({rank} | spare - known.keys()))
        first, second = np.triu_indices(sample.n_assets)
        bounds[first, second] = bounds[second, first] = known[rank]
    return bounds, scale


def _sweep_ranks(plan: Plan, n_assets: int) -> set[int]:
    """Every rank if there is room, or else those of multiples of 0.01, or of 0.05."""
    for steps in (plan.n_resamples, 100, 20):
        if steps * n_assets * (n_assets + 1) // 2 <= _KEPT:
            return {plan.rank(step / steps, "aversion") for step in range(1, steps + 1)}
    return set()


def _order_statistics(bands: Iterator[Singles], ranks: list[int]) -> dict[int, Singles]:
    if len(ranks) == 1:
        return {ranks[0]: np.concatenate([select(band, ranks[0]) for band in bands], dtype="f")}
    table = np.concatenate([np.sort(np.abs(band))[:, np.subtract(ranks, 1)] for band in bands])
    return dict(zip(ranks, table.T, strict=True))


def _held(sample: Sample, plan: Plan, standard: Array) -> Iterator[Singles]:
    """The moves ``[pair, resample]`` of the sample covariance, for each row of its upper half."""
    rows, counts = standard.astype(np.float32), plan.draw(sample).counts()
    weights = ((counts.T - 1) / counts.shape[1]).astype(np.float32, order="C")
    means = rows @ weights
    for i in range(len(rows)):
        moves = (rows[i] * rows[i:]) @ weights
        moves -= means[i] * means[i:]
        yield moves


def _refitted(estimates: Estimates, plan: Plan, scale: Array) -> Iterator[Singles]:
    """The same for the estimator itself. It is run again for each band that fills the memory."""
    first, second = np.triu_indices(len(scale))
    places = first * len(scale) + second
    units = _divisor(scale[first] * scale[second])
    original = estimates.covariance.value.to_dense().take(places)
    for part in blocks(len(places), _AT_ONCE // plan.n_resamples):
        errors = np.empty((plan.n_resamples, len(places[part])), np.float32)
        for k, fit in enumerate(plan.refits(estimates, with_mean=False)):
            entries = fit.covariance.value.to_dense().take(places[part])
            errors[k] = (entries - original[part]) / units[part]
        for piece in blocks(errors.shape[1], 256):
            yield errors[:, piece].T.copy()


def _divisor(scale: Array) -> Array:
    return np.where(scale > 0, scale, 1.0)
