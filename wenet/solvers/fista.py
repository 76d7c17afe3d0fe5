"""The accelerated proximal gradient method of Beck and Teboulle."""

from __future__ import annotations

from wenet.kernels.first_order import fista
from wenet.kernels.qp.certificate import Certificate
from wenet.solvers.first_order import SEPARABLE, FirstOrder


class Fista(FirstOrder):
    """FISTA with restarts, a step for each asset and a line search. An iteration is one step.

    It needs nothing of a penalty but its prox, so it also takes those that are not separable or
    not convex.

    References
    ----------
    Beck and Teboulle (2009), "A fast iterative shrinkage-thresholding algorithm for linear inverse
    problems", SIAM Journal on Imaging Sciences 2.

    Examples
    --------
    >>> import wenet
    >>> problem = wenet.Problem([3.0, -0.5], [[1.0, 0.0], [0.0, 1.0]], wenet.penalties.Lasso(1.0))
    >>> wenet.solve(problem, Fista()).weights.round(4)
    array([1., 0.])
    """

    capabilities = SEPARABLE | {"python", "nonseparable", "nonconvex"}
    priority = 20

    def _method(self, certificate: Certificate) -> fista.Fista:
        return fista.Fista(certificate)
