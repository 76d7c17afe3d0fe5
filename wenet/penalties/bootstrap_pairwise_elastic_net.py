"""The pairwise elastic net, calibrated by the bootstrap."""

from __future__ import annotations

import pandas as pd

from wenet.bootstrap import Bootstrap
from wenet.core.estimator import Estimates
from wenet.core.penalty import Penalty
from wenet.penalties.bootstrap_elastic_net import BootstrapElasticNet
from wenet.penalties.pairwise_elastic_net import PairwiseElasticNet


class BootstrapPairwiseElasticNet(BootstrapElasticNet):
    """A `PairwiseElasticNet` that also guards against errors in the covariances.

    The parameters and ``l1`` are those of `BootstrapElasticNet`. ``variance_aversion`` picks the
    quantile of the error in every entry of the covariance, and that matrix is then repaired to be
    non-negative and positive semidefinite. Time and memory grow as N².

    References
    ----------
    Ho, Sun and Xin (2015), "Weighted elastic net penalized mean-variance portfolio design and
    computation", SIAM Journal on Financial Mathematics 6.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=10, n_days=253))
    >>> model = wenet.MeanVariance("sample", penalty=BootstrapPairwiseElasticNet(0.25))
    >>> model.fit(returns).penalty_.delta.shape
    (10, 10)
    """

    def calibrate(self, estimates: Estimates, risk_aversion: float) -> Penalty:
        bootstrap = Bootstrap(estimates, self.n_resamples, self.refit, self.random_state)
        mean, _ = bootstrap.error_bounds(self.mean_aversion, 0.0)
        delta = risk_aversion * bootstrap.covariance_bounds(self.variance_aversion, True)
        assets = estimates.sample.assets
        matrix = pd.DataFrame(delta, assets.labels, assets.labels) if assets.named else delta
        return PairwiseElasticNet(assets.label(mean), matrix)
