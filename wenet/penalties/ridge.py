"""The squared L2 penalty."""

from __future__ import annotations

from wenet.core.assets import Assets, PerAsset
from wenet.core.penalty import Penalty
from wenet.core.table import PiecewiseQuadratic


class Ridge(Penalty):
    """``strength·Σwᵢ²``, which spreads the weights and makes any covariance definite.

    Parameters
    ----------
    strength : per-asset float
        On the scale of one period's variance times the risk aversion. The default suits daily
        returns.

    Examples
    --------
    >>> import wenet
    >>> penalty = Ridge(1.0)
    >>> wenet.solve(wenet.Problem([3.0, -0.5], [[1.0, 0.0], [0.0, 1.0]], penalty)).weights.round(6)
    array([ 0.75 , -0.125])
    """

    def __init__(self, strength: PerAsset = 1e-4) -> None:
        self.strength = strength

    def table(self, assets: Assets) -> PiecewiseQuadratic:
        return PiecewiseQuadratic.quadratic(assets.align(self.strength, "strength", minimum=0.0))
