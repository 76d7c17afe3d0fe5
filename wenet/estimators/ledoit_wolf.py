"""Ledoit-Wolf shrinkage towards a multiple of the identity."""

from __future__ import annotations

import math

import numpy as np

from wenet.core.checks import Array
from wenet.core.covariance import Covariance
from wenet.core.estimator import Estimate, Estimator
from wenet.core.sample import Sample
from wenet.errors import Note
from wenet.estimators.factors import spherical_form
from wenet.estimators.notes import FEW_ASSETS, overruled
from wenet.kernels.stats.woodbury import small_gram

# The factor by which a volatility may rise without a warning. Among hundreds of ordinary stocks
# the calmest one's doubles in some years.
_INFLATION, _INFLATION_OF_MANY = 2.0, 3.5


class LedoitWolf(Estimator):
    """``(1 − δ)·S + δ·(average variance)·I``, as scikit-learn computes it, in factor form.

    S has the divisor T. The details are the ``intensity`` δ and the ``target`` variance.

    The target pulls every variance towards the average, which suits stocks but not a fund of
    Treasury bills among them. A model warns where that multiplies an asset's volatility, and
    `LedoitWolfSingleIndex` is then the better choice.

    References
    ----------
    Ledoit, O. and Wolf, M. (2004). A well-conditioned estimator for large-dimensional covariance
    matrices. Journal of Multivariate Analysis 88(2).

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=200, n_days=61))
    >>> LedoitWolf().covariance(wenet.Sample(returns)).value
    FactorCovariance(200 assets, 60 factors)
    """

    def covariance(self, sample: Sample) -> Estimate[Covariance]:
        rows = sample.deviations()
        gram = small_gram(rows)
        target = float(gram.trace()) / rows.size
        intensity = _intensity(rows, gram) if target > 0 and sample.n_assets > 1 else 0.0
        weight = (1 - intensity) / sample.n_periods
        value = spherical_form(rows, gram, weight, intensity * target, sample.assets)
        details = {"intensity": intensity, "target": target}
        notes = () if sample.original else _inflated(sample, value.diagonal(), intensity, target)
        return Estimate(value, 1 - intensity, details, notes)


def _inflated(sample: Sample, shrunk: Array, intensity: float, target: float) -> tuple[Note, ...]:
    """Warn of the assets whose volatility is now mostly the target's."""
    if intensity < 0.99:
        own = np.maximum(shrunk - intensity * target, 0.0) / (1 - intensity)
    else:
        own = sample.values.var(axis=0)
    limit = _INFLATION if sample.n_assets <= FEW_ASSETS else _INFLATION_OF_MANY
    places = (shrunk > limit**2 * own).nonzero()[0]
    if not len(places):
        return ()
    places = places[np.argsort(own[places])]
    before, after = (math.sqrt(sample.periods_per_year * v[places[0]]) for v in (own, shrunk))
    return (
        overruled(
            f"Ledoit-Wolf raises the yearly volatility of {sample.assets.name(places[0])} from "
            f"{before:.1%} to {after:.1%}, towards the average of the assets.",
            sample.assets.labels[places],
            advice='covariance="ledoit-wolf-single-index" keeps the volatility of each asset.',
            code="volatility-inflated",
            observed=before,
            estimated=after,
            options={"covariance": "ledoit-wolf-single-index"},
        ),
    )


def _intensity(rows: Array, gram: Array) -> float:
    """The variance of S over its squared distance from the target, with S scaled to trace 1."""
    n_assets, n_periods = rows.shape
    total = float(gram.trace())
    by_period = gram.diagonal() if n_assets >= n_periods else np.einsum("it,it->t", rows, rows)
    size = float(np.einsum("st,st->", gram, gram)) / total**2
    noise = float(np.add.reduce((by_period / total) ** 2)) - size / n_periods
    distance = size - 1 / n_assets
    return min(max(noise / distance, 0.0), 1.0) if distance > 0 else 1.0
