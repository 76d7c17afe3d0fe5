"""A long-only, fully invested portfolio that needs no tuning."""

from __future__ import annotations

from typing import Any

from wenet.constraints import Bounds
from wenet.core.assets import PerAsset
from wenet.core.context import Context
from wenet.core.sample import Sample
from wenet.errors import InputError
from wenet.estimators import EqualSharpe, LedoitWolfSingleIndex
from wenet.penalties import BootstrapRidge, TradingCost
from wenet.portfolios.allocation import Allocation
from wenet.portfolios.base import Portfolio, RandomState
from wenet.portfolios.limits import Constraints, limits_of
from wenet.portfolios.mean_variance import MeanVariance

# A trade has to earn its cost back within a quarter.
_PAYBACK_YEARS = 0.25


class Diversified(Portfolio):
    """A long-only, fully invested portfolio that is spread widely and trades little.

    It is `MeanVariance` with the mean `EqualSharpe`, the covariance `LedoitWolfSingleIndex`, and
    the penalties `BootstrapRidge` and `TradingCost`. Give ``fit`` your holdings as ``previous``.

    Parameters
    ----------
    constraints : sequence of constraints
        ``Bounds(0)`` is added, and ``Budget(1)`` unless they include a `Budget`.
    cost : per-asset float
        The cost of a unit traded: 0.001 is 10 basis points.
    risk_aversion : float
        A higher one moves towards minimum variance.
    random_state : int, NumPy generator or None
        Seeds the bootstrap.
    periods_per_year : float, optional
        By default it comes from the dates, and is 252 without dates.

    Attributes
    ----------
    weights_, mean_, covariance_, penalty_, problem_, solution_, volatility_, notes_
        As for `MeanVariance`, with all its other fitted attributes.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=30, n_days=253))
    >>> weights = wenet.Diversified().fit(returns).weights_
    >>> print(round(weights.sum(), 9), weights.min() >= 0)
    1.0 True
    """

    def __init__(
        self,
        constraints: Constraints = (),
        cost: PerAsset = 0.001,
        risk_aversion: float = 4.0,
        random_state: RandomState = 0,
        *,
        periods_per_year: float | None = None,
    ) -> None:
        self.constraints = constraints
        self.cost = cost
        self.risk_aversion = risk_aversion
        self.random_state = random_state
        self.periods_per_year = periods_per_year

    def estimate(self, sample: Sample, context: Context) -> Any:
        """Estimate the mean and the covariance, and calibrate the ridge."""
        cost = sample.assets.align(self.cost, "cost", minimum=0.0)
        if cost.max() >= 1:
            raise InputError(
                f"cost is {cost.max():g}. Give a decimal: 0.001 is 10 basis points.", option="cost"
            )
        payback = max(_PAYBACK_YEARS * sample.periods_per_year, 1.0)
        model = MeanVariance(
            EqualSharpe(),
            LedoitWolfSingleIndex(),
            BootstrapRidge() + TradingCost(cost / payback),
            (*limits_of(self.constraints, fully_invested=True), Bounds(0)),
            self.risk_aversion,
        )
        return model, model.estimate(sample, context)

    def allocate(self, estimates: Any, context: Context) -> Allocation:
        """Solve the problem, for these holdings."""
        model, inputs = estimates
        return model.allocate(inputs, context)
