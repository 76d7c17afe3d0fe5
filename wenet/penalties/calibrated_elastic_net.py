"""The elastic net, with its strength set from the size of the sample."""

from __future__ import annotations

import math

from wenet.core.checks import check_number
from wenet.core.estimator import Estimates
from wenet.core.penalty import Penalty
from wenet.penalties.elastic_net import ElasticNet


class CalibratedElasticNet(Penalty):
    """An `ElasticNet` with ``λ₁ + λ₂ = strength·(average variance)·√(2·ln N / T)``.

    That is the order of the largest error in the sample covariance. The rule is wenet's own, in
    the spirit of Yen's. The result has ``l1 = λ₁`` and ``l2 = λ₂·risk_aversion``.

    Parameters
    ----------
    strength : float
        A pure number.
    l1_ratio : float, from 0 to 1
        The share of λ₁ in the sum.

    References
    ----------
    Yen and Yen (2014), "Solving norm constrained portfolio optimization via coordinate-wise descent
    algorithms", Computational Statistics and Data Analysis 76.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=10, n_days=253))
    >>> model = wenet.MeanVariance("sample", penalty=CalibratedElasticNet(l1_ratio=0.5))
    >>> model.fit(returns).penalty_.l1 == model.penalty_.l2
    True
    """

    def __init__(self, strength: float = 1.0, l1_ratio: float = 0.5) -> None:
        self.strength = strength
        self.l1_ratio = l1_ratio

    def calibrate(self, estimates: Estimates, risk_aversion: float) -> Penalty:
        share = check_number(self.l1_ratio, "l1_ratio", minimum=0.0, maximum=1.0)
        total = check_number(self.strength, "strength", minimum=0.0)
        total *= float(estimates.covariance.value.diagonal().mean())
        total *= math.sqrt(2 * math.log(estimates.sample.n_assets) / estimates.sample.n_periods)
        return ElasticNet(share * total, (1 - share) * total * risk_aversion)
