"""The sample mean and covariance."""

from __future__ import annotations

import numpy as np

from wenet.core.checks import Array, check_count
from wenet.core.covariance import Covariance
from wenet.core.estimator import Estimate, Estimator
from wenet.core.sample import Sample
from wenet.errors import InputError
from wenet.estimators.factors import factor_form


class SampleMoments(Estimator):
    """The sample mean and covariance. The covariance is singular unless T is above N.

    Parameters
    ----------
    ddof : int
        The covariance has the divisor ``T − ddof``. The default agrees with ``DataFrame.cov``.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=3, n_days=253))
    >>> estimate = SampleMoments().covariance(wenet.Sample(returns))
    >>> bool(np.allclose(estimate.value.to_dense(), returns.cov()))
    True
    """

    def __init__(self, ddof: int = 1) -> None:
        self.ddof = ddof

    def covariance(self, sample: Sample) -> Estimate[Covariance]:
        divisor = sample.n_periods - check_count(self.ddof, "ddof", minimum=0)
        if divisor < 1:
            raise InputError(f"ddof must be below the {sample.n_periods} periods, not {self.ddof}.")
        loadings = sample.deviations()
        loadings /= np.sqrt(divisor)
        return Estimate(factor_form(loadings, 0.0, sample.assets), sample.n_periods / divisor)

    def mean(self, sample: Sample, covariance: Covariance) -> Estimate[Array]:
        return Estimate(sample.mean, sensitivity=1.0)
