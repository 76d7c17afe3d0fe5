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

    References
    ----------
    Ho, Sun and Xin (2015), "Weighted elastic net penalized mean-variance portfolio design and
    computation", SIAM Journal on Financial Mathematics 6.

    Examples
    --------
    >>> import wenet
    >>> penalty = WeightedElasticNet(l1=[1.0, 0.1], l2=[1.0, 0.0])
    >>> wenet.solve(wenet.Problem([3.0, -0.5], [[1.0, 0.0], [0.0, 1.0]], penalty)).weights.round(6)
    array([ 0.5, -0.2])
    """

    def __init__(self, l1: PerAsset = 0.0, l2: PerAsset = 0.0) -> None:
        self.l1 = l1
        self.l2 = l2

    def table(self, assets: Assets) -> PiecewiseQuadratic:
        l1 = assets.align(self.l1, "l1", minimum=0.0)
        l2 = assets.align(self.l2, "l2", minimum=0.0)
        return PiecewiseQuadratic.elastic(l1, l2)
