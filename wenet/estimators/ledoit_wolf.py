"""Ledoit-Wolf shrinkage towards a multiple of the identity."""

from __future__ import annotations

import numpy as np

from wenet.core.checks import Array
from wenet.core.covariance import Covariance
from wenet.core.estimator import Estimate, Estimator
from wenet.core.sample import Sample
from wenet.estimators.factors import spherical_form
from wenet.kernels.stats.woodbury import small_gram


class LedoitWolf(Estimator):
    """``(1 − δ)·S + δ·(average variance)·I``, as scikit-learn computes it, in factor form.

    S has the divisor T. The details are the ``intensity`` δ and the ``target`` variance.
    """

    def covariance(self, sample: Sample) -> Estimate[Covariance]:
        rows = sample.deviations()
        gram = small_gram(rows)
        target = float(np.trace(gram)) / rows.size
        intensity = _intensity(rows, gram) if target > 0 and sample.n_assets > 1 else 0.0
        weight = (1 - intensity) / sample.n_periods
        value = spherical_form(rows, gram, weight, intensity * target, sample.assets)
        return Estimate(value, 1 - intensity, {"intensity": intensity, "target": target})


def _intensity(rows: Array, gram: Array) -> float:
    """The variance of S over its squared distance from the target, with S scaled to trace 1."""
    n_assets, n_periods = rows.shape
    total = np.trace(gram)
    by_period = gram.diagonal() if n_assets >= n_periods else np.einsum("it,it->t", rows, rows)
    size = np.einsum("st,st->", gram, gram) / total**2
    noise = np.sum((by_period / total) ** 2) - size / n_periods
    distance = size - 1 / n_assets
    return float(np.clip(noise / distance, 0.0, 1.0)) if distance > 0 else 1.0
