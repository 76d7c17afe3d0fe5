"""A ridge, calibrated by the bootstrap."""

from __future__ import annotations

from wenet.bootstrap import Bootstrap
from wenet.core.checks import check_number
from wenet.core.estimator import Estimates
from wenet.core.penalty import Penalty
from wenet.penalties.weighted_elastic_net import WeightedElasticNet


class BootstrapRidge(Penalty):
    """A multiple of the squared half of `BootstrapElasticNet`, which spreads the weights.

    It weighs most on the assets whose variance is least certain.

    Parameters
    ----------
    strength : float
        The multiple. An error in a variance stands in for those in the asset's covariances too,
        so it is above 1.
    n_resamples : int

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=20, n_days=100))
    >>> plain, spread = (wenet.MinimumVariance(penalty=p) for p in (None, BootstrapRidge()))
    >>> bool(spread.fit(returns).weights_.std() < plain.fit(returns).weights_.std())
    True
    """

    def __init__(self, strength: float = 3.0, n_resamples: int = 200) -> None:
        self.strength = strength
        self.n_resamples = n_resamples

    def calibrate(self, estimates: Estimates, risk_aversion: float) -> Penalty:
        strength = check_number(self.strength, "strength", minimum=0.0)
        _, errors = Bootstrap(estimates, self.n_resamples).error_bounds(0.0, 0.75)
        return WeightedElasticNet(
            l2=estimates.sample.assets.label(strength * risk_aversion * errors)
        )
