"""The paper's penalty, calibrated by the bootstrap."""

from __future__ import annotations

from wenet.bootstrap import Bootstrap
from wenet.core.estimator import Estimates
from wenet.core.penalty import Penalty
from wenet.penalties.weighted_elastic_net import WeightedElasticNet


class BootstrapElasticNet(Penalty):
    """A `WeightedElasticNet` whose weights are the errors of the estimates on resampled periods.

    Parameters
    ----------
    mean_aversion, variance_aversion : float, from 0 to 1
        The share of the resamples whose error in an asset's mean, or variance, is guarded against.
        A higher ``mean_aversion`` holds fewer assets; 0 switches that term off.
    n_resamples : int
    refit : bool
        Whether to run the whole estimators again on every resample. By default their shrinkage
        intensities and targets are held, which is far faster and less often holds nothing.
    random_state : int, optional
        A seed to use in place of the model's.

    References
    ----------
    Ho, Sun and Xin (2015), "Weighted elastic net penalized mean-variance portfolio design and
    computation", SIAM Journal on Financial Mathematics 6.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=10, n_days=253))
    >>> def held(aversion):
    ...     model = wenet.MeanVariance("sample", penalty=BootstrapElasticNet(aversion))
    ...     return model.fit(returns).solution_.n_holdings
    >>> held(0.0) > held(0.5)
    True
    """

    def __init__(
        self,
        mean_aversion: float = 0.75,
        variance_aversion: float = 0.75,
        n_resamples: int = 1000,
        refit: bool = False,
        random_state: int | None = None,
    ) -> None:
        self.mean_aversion = mean_aversion
        self.variance_aversion = variance_aversion
        self.n_resamples = n_resamples
        self.refit = refit
        self.random_state = random_state

    def calibrate(self, estimates: Estimates, risk_aversion: float) -> Penalty:
        bootstrap = Bootstrap(estimates, self.n_resamples, self.refit, self.random_state)
        mean, variance = bootstrap.error_bounds(self.mean_aversion, self.variance_aversion)
        label = estimates.sample.assets.label
        return WeightedElasticNet(label(mean), label(risk_aversion * variance))
