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

    Examples
    --------
    >>> import wenet
    >>> penalty = BorrowCost(0.3)
    >>> wenet.solve(wenet.Problem([3.0, -0.5], [[1.0, 0.0], [0.0, 1.0]], penalty)).weights.round(6)
    array([ 1.5, -0.1])
    """

    def __init__(self, rate: PerAsset) -> None:
        self.rate = rate

    def table(self, assets: Assets) -> PiecewiseQuadratic:
        return PiecewiseQuadratic.kink(assets.align(self.rate, "rate", fill=0.0, minimum=0.0), 0.0)
