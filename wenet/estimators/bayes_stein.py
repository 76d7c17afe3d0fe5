"""Jorion's Bayes-Stein mean."""

from __future__ import annotations

import numpy as np

from wenet.core.checks import Array
from wenet.core.covariance import Covariance
from wenet.core.estimator import Estimate, Estimator
from wenet.core.sample import Sample
from wenet.estimators.stein import precision_times, shrunk_mean


class BayesStein(Estimator):
    """``(1 − ρ)·sample mean + ρ·η``, where η is the minimum-variance portfolio's mean.

    ``ρ = (N + 2) / (N + 2 + T·z'Γ⁻¹z)`` with ``z = sample mean − η``. The details are the
    ``intensity`` ρ and the ``target`` η.

    References
    ----------
    Jorion, P. (1986). Bayes-Stein estimation for portfolio analysis. Journal of Financial and
    Quantitative Analysis 21(3).

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=20, n_days=253))
    >>> model = wenet.MeanVariance(mean=BayesStein()).fit(returns)
    >>> bool(model.mean_.std() < returns.mean().std())
    True
    """

    def mean(self, sample: Sample, covariance: Covariance) -> Estimate[Array]:
        vectors = np.column_stack([np.ones(sample.n_assets), sample.mean])
        safest, tangent = precision_times(vectors, covariance, sample).T
        target = float(safest @ sample.mean / safest.sum())
        distance = max(float((sample.mean - target) @ (tangent - target * safest)), 0.0)
        prior = sample.n_assets + 2
        return shrunk_mean(
            sample, prior / (prior + sample.n_periods * distance), target, "Bayes-Stein"
        )
