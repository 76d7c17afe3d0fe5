"""The elastic net, with the same weights for all assets."""

from __future__ import annotations

from wenet.penalties.weighted_elastic_net import WeightedElasticNet


class ElasticNet(WeightedElasticNet):
    """``l1·Σ|wᵢ| + l2·Σwᵢ²``. The defaults suit daily returns.

    Parameters
    ----------
    l1 : float
        On the scale of one period's mean return.
    l2 : float
        On the scale of one period's variance times the risk aversion.

    Examples
    --------
    >>> import wenet
    >>> penalty = ElasticNet(l1=1.0, l2=1.0)
    >>> wenet.solve(wenet.Problem([3.0, -0.5], [[1.0, 0.0], [0.0, 1.0]], penalty)).weights.round(6)
    array([0.5, 0. ])
    """

    def __init__(self, l1: float = 5e-4, l2: float = 1e-4) -> None:
        super().__init__(l1, l2)
