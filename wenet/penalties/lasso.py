"""The L1 penalty."""

from __future__ import annotations

from wenet.core.assets import Assets, PerAsset
from wenet.core.penalty import Penalty
from wenet.core.table import PiecewiseQuadratic


class Lasso(Penalty):
    """``strength·Σ|wᵢ|``, which holds fewer assets the stronger it is.

    Parameters
    ----------
    strength : per-asset float
        On the scale of one period's mean return. The default suits daily returns.

    Examples
    --------
    >>> import wenet
    >>> penalty = Lasso(1.0)
    >>> wenet.solve(wenet.Problem([3.0, -0.5], [[1.0, 0.0], [0.0, 1.0]], penalty)).weights.round(6)
    array([1., 0.])
    """

    def __init__(self, strength: PerAsset = 5e-4) -> None:
        self.strength = strength

    def table(self, assets: Assets) -> PiecewiseQuadratic:
        return PiecewiseQuadratic.absolute(assets.align(self.strength, "strength", minimum=0.0))
