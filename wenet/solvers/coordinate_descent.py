"""Exact minimisation in one weight at a time."""

from __future__ import annotations

from wenet.core.checks import check_count
from wenet.kernels.first_order import coordinate_descent
from wenet.kernels.qp.certificate import Certificate
from wenet.solvers.first_order import SEPARABLE, FirstOrder


class CoordinateDescent(FirstOrder):
    """Coordinate descent on a working set, in random order. An iteration is a sweep of that set.

    Each weight goes to its global minimum, also when the penalty is not convex.

    Parameters
    ----------
    random_state : int
        Seeds the order.

    Examples
    --------
    >>> import wenet
    >>> problem = wenet.Problem([3.0, -0.5], [[1.0, 0.0], [0.0, 1.0]], wenet.penalties.Lasso(1.0))
    >>> wenet.solve(problem, CoordinateDescent()).weights.round(4)
    array([1., 0.])
    """

    capabilities = SEPARABLE | {"nonconvex"}
    priority = 40

    def __init__(self, random_state: int = 0) -> None:
        self.random_state = random_state

    def _method(self, certificate: Certificate) -> coordinate_descent.CoordinateDescent:
        seed = check_count(self.random_state, "random_state", minimum=0)
        return coordinate_descent.CoordinateDescent(certificate, seed % 2**64)
