"""Bootstrap errors of the estimated means and variances."""

from __future__ import annotations

import math

import numpy as np

from wenet.core.checks import Array
from wenet.core.estimator import Estimates


def error_bounds(
    estimates: Estimates, levels: tuple[float, float], n_resamples: int, seed: int, refit: bool
) -> tuple[Array, Array]:
    """Return those quantiles of the absolute errors of each asset's mean and variance."""
    key = ("bootstrap", n_resamples, seed, refit)
    if key not in estimates.cache:
        estimates.cache[key] = [np.sort(e, axis=1) for e in _errors(estimates, *key[1:])]
    mean, variance = (
        errors[:, math.ceil(level * n_resamples - 1e-9) - 1] * (level > 0)
        for errors, level in zip(estimates.cache[key], levels, strict=True)
    )
    return mean, variance


def _errors(estimates: Estimates, n_resamples: int, seed: int, refit: bool) -> list[Array]:
    sample = estimates.sample
    size = sample.n_periods
    draws = np.random.default_rng(seed).integers(size, size=(n_resamples, size))
    held = estimates.mean.sensitivity, estimates.covariance.sensitivity
    if refit or held[0] is None or held[1] is None:
        estimators = estimates.mean_estimator, estimates.covariance_estimator
        fits = (Estimates.fit(sample.resample(rows), *estimators) for rows in draws)
        moments = np.array([(f.mean.value, f.covariance.value.diagonal()) for f in fits])
        moments -= [estimates.mean.value, estimates.covariance.value.diagonal()]
        return list(np.abs(moments).transpose(1, 2, 0))
    shares = np.array([np.bincount(rows, minlength=size) - 1 for rows in draws]).T / size
    rows = sample.deviations()
    mean = rows @ shares
    moves = mean, rows**2 @ shares - mean**2
    return [np.abs(np.reshape(s, (-1, 1)) * move) for s, move in zip(held, moves, strict=True)]
