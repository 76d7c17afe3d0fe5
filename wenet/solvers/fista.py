"""The accelerated proximal gradient method of Beck and Teboulle."""

from __future__ import annotations

from wenet.kernels.first_order import fista
from wenet.kernels.qp.certificate import Certificate
from wenet.solvers.first_order import SEPARABLE, FirstOrder


class Fista(FirstOrder):
    """FISTA with restarts, a step for each asset and a line search. An iteration is one step.

    It needs nothing of a penalty but its prox, so it also takes those that are not separable or
    not convex.
    """

    capabilities = SEPARABLE | {"python", "nonseparable", "nonconvex"}
    priority = 20

    def _method(self, certificate: Certificate) -> fista.Fista:
        return fista.Fista(certificate)
