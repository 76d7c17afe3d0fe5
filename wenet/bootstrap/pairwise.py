"""Bootstrap errors of every entry of the estimated covariance, over the two assets' scales."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from wenet.bootstrap.blocks import blocks
from wenet.core.checks import Array
from wenet.core.estimator import Estimates
from wenet.kernels.stats.bootstrap_quantiles import select

Singles: TypeAlias = NDArray[np.float32]

# How many errors may be in memory at once while refitting, and be kept for a sweep.
_AT_ONCE = 200_000_000
_KEPT = 25_000_000


def kept(n_resamples: int, n_assets: int) -> list[float]:
    """Return a sweep's quantiles: all if there is room, or the multiples of 0.01, or of 0.05."""
    fits = [n for n in (n_resamples, 100, 20) if n * n_assets * (n_assets + 1) // 2 <= _KEPT]
    return [step / steps for steps in fits[:1] for step in range(1, steps + 1)]


def order_statistics(bands: Iterator[Singles], ranks: list[int]) -> dict[int, Singles]:
    """Return, for each rank, the size of that error of each pair."""
    if len(ranks) == 1:
        return {ranks[0]: np.concatenate([select(band, ranks[0]) for band in bands], dtype="f")}
    table = np.concatenate([np.sort(np.abs(band))[:, np.subtract(ranks, 1)] for band in bands])
    return dict(zip(ranks, table.T, strict=True))


def held(deviations: Array, scale: Array, draw: Callable[[], np.ndarray]) -> Iterator[Singles]:
    """Yield the moves ``[pair, resample]`` of each row of the sample covariance's upper half."""
    rows, counts = (deviations / divisor(scale)[:, None]).astype(np.float32), draw()
    weights = ((counts.T - 1) / counts.shape[1]).astype(np.float32, order="C")
    means = rows @ weights
    for i in range(len(rows)):
        moves = (rows[i] * rows[i:]) @ weights
        moves -= means[i] * means[i:]
        yield moves


def refitted(
    estimates: Estimates, refits: Callable[[], Iterator[Estimates]], n_resamples: int, scale: Array
) -> Iterator[Singles]:
    """The same for the estimator itself. It is run again for each band that fills the memory."""
    first, second = np.triu_indices(len(scale))
    places = first * len(scale) + second
    units = divisor(scale[first] * scale[second])
    original = estimates.covariance.value.to_dense().take(places)
    for part in blocks(len(places), _AT_ONCE // n_resamples):
        errors = np.empty((n_resamples, len(places[part])), np.float32)
        for k, fit in enumerate(refits()):
            entries = fit.covariance.value.to_dense().take(places[part])
            errors[k] = (entries - original[part]) / units[part]
        for piece in blocks(errors.shape[1], 256):
            yield errors[:, piece].T.copy()


def repaired(bounds: Array) -> Array:
    """Return a nearby matrix that is non-negative and semidefinite, with no smaller diagonal.

    Raising the diagonal alone would do, but by enough to swamp the errors of the variances.
    """
    values, vectors = np.linalg.eigh(bounds)
    root = vectors * np.sqrt(np.maximum(values, 0.0))
    matrix = np.maximum(root @ root.T, 0.0)
    lowest = linalg.eigvalsh(matrix, subset_by_index=(0, 0))[0]
    # The margin keeps the matrix definite through rounding.
    matrix.flat[:: len(matrix) + 1] += max(1e-10 * values[-1] - lowest, 0.0)
    return matrix


def divisor(scale: Array) -> Array:
    return np.where(scale > 0, scale, 1.0)
