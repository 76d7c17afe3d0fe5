"""Ledoit-Wolf shrinkage towards one correlation for all pairs."""

from __future__ import annotations

import numpy as np

from wenet.core.checks import Array
from wenet.core.covariance import Covariance, DenseCovariance
from wenet.core.estimator import Estimate, Estimator
from wenet.core.sample import Sample
from wenet.estimators.targets import OffDiagonal

# An average correlation is at least −1/(N − 1). Beyond this many assets a negative one is not
# worth a dense matrix, and is taken as 0.
_DENSE_LIMIT = 5000


class LedoitWolfConstantCorrelation(Estimator):
    """The sample covariance shrunk towards the average correlation.

    The variances stay those of the sample, with divisor T − 1. The result is in factor form unless
    the average is negative. The details are the ``intensity`` and the average ``correlation``.

    References
    ----------
    Ledoit, O. and Wolf, M. (2004). Honey, I shrunk the sample covariance matrix. Journal of
    Portfolio Management 30(4).

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=5, n_days=253))
    >>> estimate = LedoitWolfConstantCorrelation().covariance(wenet.Sample(returns))
    >>> bool(np.allclose(estimate.value.diagonal(), returns.var()))
    True
    """

    def covariance(self, sample: Sample) -> Estimate[Covariance]:
        sums = OffDiagonal(sample)
        volatility = np.sqrt(sums.variances)
        inverse = np.divide(1.0, volatility, out=np.zeros_like(volatility), where=volatility > 0)
        count = int(np.count_nonzero(volatility))
        total = float(np.sum((inverse @ sums.rows) ** 2)) - count
        correlation = total / (count * (count - 1)) if count > 1 else 0.0
        if sample.n_assets > _DENSE_LIMIT:
            correlation = max(correlation, 0.0)
        shared = correlation * _shared_noise(sums, volatility, inverse)
        intensity = sums.intensity(shared, volatility, correlation)
        value: Covariance
        if correlation >= 0:
            value = sums.blend(intensity, np.sqrt(correlation) * volatility)
        else:
            matrix = (1 - intensity) * (sums.rows @ sums.rows.T)
            matrix += intensity * correlation * np.outer(volatility, volatility)
            np.fill_diagonal(matrix, sums.variances)
            value = DenseCovariance(matrix, check=False, assets=sample.assets)
        details = {"intensity": intensity, "correlation": correlation}
        return Estimate(value, sample.n_periods / sums.divisor, details)


def _shared_noise(sums: OffDiagonal, volatility: Array, inverse: Array) -> float:
    """``Σ (σⱼ/σᵢ)·(E[xᵢ³xⱼ] − sᵢᵢsᵢⱼ)`` over i ≠ j."""
    weighted = volatility @ sums.rows
    third = sums.cubes(inverse) @ weighted - sums.fourth
    return float(sums.divisor * third - weighted @ weighted + sums.variances @ sums.variances)
