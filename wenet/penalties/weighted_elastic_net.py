"""The paper's penalty, with given weights."""

from __future__ import annotations

from wenet.core.assets import Assets, PerAsset
from wenet.core.penalty import Penalty
from wenet.core.table import PiecewiseQuadratic


class WeightedElasticNet(Penalty):
    """``Σ l1ᵢ|wᵢ| + Σ l2ᵢwᵢ²``: the worst case when means and variances may be wrong.

    Parameters
    ----------
    l1 : per-asset float
        The paper's β: how far each mean may be off, on the scale of one period's return.
    l2 : per-asset float
        The paper's α: how far each variance may be off, times the risk aversion.
    """

    def __init__(self, l1: PerAsset = 0.0, l2: PerAsset = 0.0) -> None:
        self.l1 = l1
        self.l2 = l2

    def table(self, assets: Assets) -> PiecewiseQuadratic:
        l1 = assets.align(self.l1, "l1", minimum=0.0)
        l2 = assets.align(self.l2, "l2", minimum=0.0)
        return PiecewiseQuadratic.elastic(l1, l2)
