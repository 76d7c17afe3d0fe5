"""The 3/2-power market-impact cost, a penalty for wenet."""

from __future__ import annotations

import numpy as np

import wenet
from wenet_impact._kernel import make_capsule

__all__ = ["MarketImpact"]


class MarketImpact(wenet.Penalty):
    """What trading costs when the price moves with the root of its size.

    The cost is ``Σ rateᵢ·|wᵢ − previousᵢ|^1.5``.

    Parameters
    ----------
    rate : per-asset float
        The cost of trading the whole capital, weighed against one period's return: about
        ``daily volatility·√(capital / daily volume) / periods held``. The default is for 2%,
        a capital of one day's volume, and 63 days.
    previous : per-asset float
        Current weights, 0 for an asset that is left out. A backtest fills them in.
    """

    def __init__(self, rate: wenet.PerAsset = 3e-4, previous: wenet.PerAsset = 0.0) -> None:
        self.rate = rate
        self.previous = previous

    def with_holdings(self, previous: wenet.PerAsset) -> MarketImpact:
        return MarketImpact(self.rate, previous)

    def capsule(self, assets: wenet.Assets) -> object:
        rate = assets.align(self.rate, "rate", minimum=0.0)
        previous = assets.align(self.previous, "previous", fill=0.0)
        return make_capsule(np.column_stack([rate, previous]))


@wenet.hookimpl
def wenet_penalties() -> dict[str, type[wenet.Penalty]]:
    return {"impact": MarketImpact}


@wenet.hookimpl
def wenet_interface_version() -> int:
    return 1
