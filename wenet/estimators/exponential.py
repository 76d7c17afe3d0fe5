"""Exponentially weighted moments."""

from __future__ import annotations

import numpy as np

from wenet.core.checks import Array, check_number
from wenet.core.covariance import Covariance
from wenet.core.estimator import Estimator
from wenet.core.sample import Sample
from wenet.estimators.factors import factor_form


class Exponential(Estimator):
    """A mean and a covariance that weigh recent periods more, as ``DataFrame.ewm`` does.

    The latest date weighs most, or without dates the last row. A resampled row keeps its weight.
    The covariance is in factor form, and singular unless T is above N.

    Parameters
    ----------
    half_life : float
        The number of periods in which the weight halves, at least 1.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=3, n_days=253))
    >>> model = wenet.MeanVariance(mean=Exponential(half_life=126)).fit(returns)
    >>> bool(np.allclose(model.mean_, returns.ewm(halflife=126).mean().iloc[-1]))
    True
    """

    def __init__(self, half_life: float = 63.0) -> None:
        self.half_life = half_life

    def covariance(self, sample: Sample) -> Covariance:
        weights, correction = self._weights(sample)
        loadings = sample.deviations()
        loadings -= (loadings @ weights)[:, None]
        loadings *= np.sqrt(correction * weights)
        return factor_form(loadings, 0.0, sample.assets)

    def mean(self, sample: Sample, covariance: Covariance) -> Array:
        return self._weights(sample)[0] @ sample.values

    def _weights(self, sample: Sample) -> tuple[Array, float]:
        """Each row's weight, and the factor that makes the original's covariance unbiased."""
        original = sample.original or sample
        age = np.arange(original.n_periods)[::-1]
        weights = 0.5 ** (age / check_number(self.half_life, "half_life", minimum=1.0))
        correction = 1 / (1 - weights @ weights / weights.sum() ** 2)
        if sample.rows is not None:
            weights = weights[sample.rows]
        return weights / weights.sum(), float(correction)

    def on_resamples(self, sample: Sample, counts: np.ndarray, moment: str) -> Array | None:
        if type(self) is not Exponential:
            # A subclass may estimate something else.
            return None
        weights, correction = self._weights(sample)
        shares = (counts * weights).T
        shares /= shares.sum(axis=0)
        rows = sample.deviations()
        means = rows @ shares
        if moment == "mean":
            return means + sample.mean[:, None]
        return correction * (rows**2 @ shares - means**2)
