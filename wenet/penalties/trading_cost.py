"""Proportional cost of trading."""

from __future__ import annotations

from typing import Self

from wenet.core.assets import Assets, PerAsset
from wenet.core.penalty import Penalty
from wenet.core.table import PiecewiseQuadratic


class TradingCost(Penalty):
    """What it costs to move from the current weights: ``Σ rateᵢ·|wᵢ − previousᵢ|``.

    Parameters
    ----------
    rate : per-asset float
        Cost of one unit traded, weighed against one period's return. To spread 10 basis points
        over a holding time of 63 periods, give ``0.001 / 63``.
    previous : per-asset float
        Current weights, 0 for an asset that is left out. A backtest fills them in.

    Examples
    --------
    >>> import wenet
    >>> penalty = TradingCost(1.0, previous=[1.2, 0.0])  # Neither trade would earn its cost.
    >>> wenet.solve(wenet.Problem([3.0, -0.5], [[1.0, 0.0], [0.0, 1.0]], penalty)).weights.round(6)
    array([1.2, 0. ])
    """

    def __init__(self, rate: PerAsset, previous: PerAsset = 0.0) -> None:
        self.rate = rate
        self.previous = previous

    def with_holdings(self, previous: PerAsset) -> Self:
        return self.replace(previous=previous)

    def table(self, assets: Assets) -> PiecewiseQuadratic:
        rate = assets.align(self.rate, "rate", minimum=0.0)
        previous = assets.align(self.previous, "previous", fill=0.0)
        return PiecewiseQuadratic.absolute(rate, center=previous)
