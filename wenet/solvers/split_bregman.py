"""The paper's Algorithms 1 and 2."""

from __future__ import annotations

from typing import Literal

from wenet.core.checks import check_number
from wenet.errors import InputError
from wenet.kernels.first_order import split_bregman
from wenet.kernels.qp.certificate import Certificate
from wenet.solvers.first_order import SEPARABLE, FirstOrder


class SplitBregman(FirstOrder):
    """Split Bregman on all assets. An iteration is a linear solve and a shrinkage.

    Parameters
    ----------
    stopping : {"gap", "change"}
        ``"gap"`` stops on the proved bound (Algorithm 2). ``"change"`` stops when the weights move
        by at most ``tol`` in the Euclidean norm (Algorithm 1), however large the gap still is.
    coupling : float, optional
        The paper's λ, as a multiple of each asset's curvature, so it has no unit: by default
        0.6·N^¼ for N assets. It is retuned when progress is slow.
    relaxation : float
        Over-relaxation, above 0 and below 2. The paper has 1.

    References
    ----------
    Ho, Sun and Xin (2015), "Weighted elastic net penalized mean-variance portfolio design and
    computation", SIAM Journal on Financial Mathematics 6.

    Goldstein and Osher (2009), "The split Bregman method for L1-regularized problems", SIAM Journal
    on Imaging Sciences 2.

    Examples
    --------
    >>> import wenet
    >>> problem = wenet.Problem([3.0, -0.5], [[1.0, 0.0], [0.0, 1.0]], wenet.penalties.Lasso(1.0))
    >>> wenet.solve(problem, SplitBregman(relaxation=1.0)).weights.round(4)
    array([1., 0.])
    """

    capabilities = SEPARABLE | {"python", "nonseparable"}
    priority = 10

    def __init__(
        self,
        stopping: Literal["gap", "change"] = "gap",
        coupling: float | None = None,
        relaxation: float = 1.8,
    ) -> None:
        self.stopping = stopping
        self.coupling = coupling
        self.relaxation = relaxation

    def _method(self, certificate: Certificate) -> split_bregman.SplitBregman:
        if self.stopping not in ("gap", "change"):
            raise InputError(f'stopping must be "gap" or "change", not {self.stopping!r}.')
        coupling = None if self.coupling is None else check_coupling(self.coupling)
        relaxation = check_relaxation(self.relaxation)
        return split_bregman.SplitBregman(
            certificate, coupling, relaxation, self.stopping == "change"
        )


def check_coupling(coupling: float) -> float:
    """Return λ, if it is in the range that the kernel retunes it within."""
    return check_number(coupling, "coupling", minimum=1e-6, maximum=1e4)


def check_relaxation(relaxation: float) -> float:
    """Return the over-relaxation, if the method converges with it."""
    if check_number(relaxation, "relaxation", above=0.0) >= 2:
        raise InputError(f"relaxation must be below 2, not {relaxation:g}.")
    return float(relaxation)
