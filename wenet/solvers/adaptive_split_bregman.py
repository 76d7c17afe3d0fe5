"""The paper's Algorithm 3."""

from __future__ import annotations

from wenet.core.checks import check_count
from wenet.kernels.first_order import split_bregman
from wenet.kernels.qp.certificate import Certificate
from wenet.solvers.first_order import SEPARABLE, FirstOrder
from wenet.solvers.split_bregman import check_coupling, check_relaxation


class AdaptiveSplitBregman(FirstOrder):
    """Split Bregman on a support that grows by the worst violators: the paper's own solver.

    An iteration is a linear solve and a shrinkage on that support.

    Parameters
    ----------
    batch : int
        The paper's M: the fewest violators that a round lets in, if there are that many. A round
        lets in as many as are already held, if that is more.
    coupling, relaxation : float
        As in `SplitBregman`.

    References
    ----------
    Ho, Sun and Xin (2015), "Weighted elastic net penalized mean-variance portfolio design and
    computation", SIAM Journal on Financial Mathematics 6.

    Examples
    --------
    >>> import wenet
    >>> problem = wenet.Problem([3.0, -0.5], [[1.0, 0.0], [0.0, 1.0]], wenet.penalties.Lasso(1.0))
    >>> wenet.solve(problem, AdaptiveSplitBregman()).weights.round(4)
    array([1., 0.])
    """

    capabilities = SEPARABLE | {"python"}
    priority = 50

    def __init__(self, batch: int = 32, coupling: float = 1.0, relaxation: float = 1.4) -> None:
        self.batch = batch
        self.coupling = coupling
        self.relaxation = relaxation

    def _method(self, certificate: Certificate) -> split_bregman.AdaptiveSplitBregman:
        coupling, relaxation = check_coupling(self.coupling), check_relaxation(self.relaxation)
        batch = min(check_count(self.batch, "batch"), 2**31 - 1)
        return split_bregman.AdaptiveSplitBregman(certificate, coupling, relaxation, batch)
