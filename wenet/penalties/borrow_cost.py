"""The cost of borrowing what is sold short."""

from __future__ import annotations

from wenet.core.assets import Assets, PerAsset
from wenet.core.penalty import Penalty
from wenet.core.table import PiecewiseQuadratic


class BorrowCost(Penalty):
    """The fee on short positions: ``Σ rateᵢ·max(−wᵢ, 0)``.

    Parameters
    ----------
    rate : per-asset float
        The fee for one period. For 2% a year on daily returns, give ``0.02 / 252``. An asset that
        a dict or Series leaves out is free to borrow.
    """

    def __init__(self, rate: PerAsset) -> None:
        self.rate = rate

    def table(self, assets: Assets) -> PiecewiseQuadratic:
        return PiecewiseQuadratic.kink(assets.align(self.rate, "rate", fill=0.0, minimum=0.0), 0.0)
