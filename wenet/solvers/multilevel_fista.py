"""The multilevel iterated shrinkage of Treister and Yavneh."""

from __future__ import annotations

from wenet.core.checks import check_count
from wenet.kernels.first_order import fista
from wenet.kernels.qp.certificate import Certificate
from wenet.solvers.first_order import SEPARABLE, FirstOrder


class MultilevelFista(FirstOrder):
    """FISTA on nested sets of assets. An iteration is one step, on any level.

    A level is the support and the worst violators, half as large as the level above. A cycle
    solves the coarsest, and relaxes on each level on the way up.

    Parameters
    ----------
    relaxations : int
        The steps on each level but the coarsest.

    References
    ----------
    Treister and Yavneh (2012), "A multilevel iterated-shrinkage approach to L1 penalized least-
    squares minimization", IEEE Transactions on Signal Processing 60.

    Examples
    --------
    >>> import wenet
    >>> problem = wenet.Problem([3.0, -0.5], [[1.0, 0.0], [0.0, 1.0]], wenet.penalties.Lasso(1.0))
    >>> wenet.solve(problem, MultilevelFista()).weights.round(4)
    array([1., 0.])
    """

    capabilities = SEPARABLE | {"python"}
    priority = 30

    def __init__(self, relaxations: int = 1) -> None:
        self.relaxations = relaxations

    def _method(self, certificate: Certificate) -> fista.MultilevelFista:
        relaxations = min(check_count(self.relaxations, "relaxations"), 2**30)
        return fista.MultilevelFista(certificate, relaxations)
