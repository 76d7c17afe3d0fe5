"""A mean that follows from risk, with a small tilt towards momentum."""

from __future__ import annotations

import math

import numpy as np

from wenet.core.checks import Array, check_number
from wenet.core.covariance import Covariance
from wenet.core.estimator import Estimate, Estimator
from wenet.core.sample import Sample


class EqualSharpe(Estimator):
    """``μᵢ = (sharpe + momentum·zᵢ)·σᵢ``, in yearly units: all assets are paid alike for risk.

    A year of returns says much about an asset's volatility σᵢ, and little about its mean. zᵢ is its
    Sharpe ratio over the last year without the last month, in which prices tend to revert, less the
    average of the assets, and kept within ±2.

    Parameters
    ----------
    sharpe : float
        The yearly Sharpe ratio of a typical single asset.
    momentum : float
        The share of last year's lead in the Sharpe ratio that is expected to last.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=3, n_days=300))
    >>> model = wenet.MeanVariance(EqualSharpe(momentum=0), "sample", None).fit(returns)
    >>> (model.mean_ / returns.std() * 252**0.5).round(6).tolist()
    [0.3, 0.3, 0.3]
    """

    def __init__(self, sharpe: float = 0.3, momentum: float = 0.04) -> None:
        self.sharpe = sharpe
        self.momentum = momentum

    def mean(self, sample: Sample, covariance: Covariance) -> Estimate[Array]:
        sharpe = check_number(self.sharpe, "sharpe")
        momentum = check_number(self.momentum, "momentum")
        year, risk = sample.periods_per_year, np.sqrt(covariance.diagonal())
        last_year = sample.values[-max(round(year), 1) :]
        past = last_year[: max(len(last_year) - round(year / 12), 0)]
        lead = np.zeros(sample.n_assets)
        if len(past):
            np.divide(math.sqrt(year) * past.mean(axis=0), risk, out=lead, where=risk > 0)
        lead = np.clip(lead - lead.mean(), -2.0, 2.0)
        return Estimate((sharpe + momentum * lead) * risk / math.sqrt(year), abs(momentum))
