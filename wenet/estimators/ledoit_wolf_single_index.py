"""Ledoit-Wolf shrinkage towards the market model."""

from __future__ import annotations

import numpy as np

from wenet.core.checks import Array
from wenet.core.covariance import Covariance
from wenet.core.estimator import Estimate, Estimator
from wenet.core.sample import Sample
from wenet.estimators.targets import OffDiagonal


class LedoitWolfSingleIndex(Estimator):
    """The sample covariance shrunk towards one factor, the assets' average return, in factor form.

    The variances stay those of the sample, with divisor T − 1. The detail is the ``intensity``.

    References
    ----------
    Ledoit, O. and Wolf, M. (2003). Improved estimation of the covariance matrix of stock returns
    with an application to portfolio selection. Journal of Empirical Finance 10(5).

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=5, n_days=253))
    >>> estimate = LedoitWolfSingleIndex().covariance(wenet.Sample(returns))
    >>> bool(np.allclose(estimate.value.diagonal(), returns.var()))
    True
    """

    def covariance(self, sample: Sample) -> Estimate[Covariance]:
        sums = OffDiagonal(sample)
        market = sums.rows.mean(axis=0)
        variance = market @ market
        # Returns measured against their own average leave a market of nothing but rounding.
        market *= variance**-0.5 if variance > 1e-24 * sums.variances.mean() else 0.0
        loading = sums.rows @ market
        intensity = sums.intensity(_shared_noise(sums, market, loading), loading, 1.0)
        sensitivity = sample.n_periods / sums.divisor
        return Estimate(sums.blend(intensity, loading), sensitivity, {"intensity": intensity})


def _shared_noise(sums: OffDiagonal, market: Array, loading: Array) -> float:
    """``Σ 2bⱼ·E[xᵢ²xⱼf] − bᵢbⱼ·E[xᵢxⱼf²] − bᵢbⱼsᵢⱼ`` over i ≠ j, for a market f of variance 1."""
    rows, squared = sums.rows, loading**2
    exposed = loading @ rows
    first = (np.einsum("it,it->t", rows, rows) * exposed - sums.cubes(loading)) @ market
    second = (exposed**2 - np.einsum("i,it,it->t", squared, rows, rows)) @ market**2
    third = exposed @ exposed - squared @ sums.variances
    return float(sums.divisor * (2 * first - second) - third)
