from wenet.kernels.first_order.base import FirstOrderKernel
from wenet.kernels.qp.certificate import Certificate

class SplitBregman(FirstOrderKernel):
    def __init__(
        self,
        certificate: Certificate,
        coupling: float | None,
        relaxation: float,
        by_change: bool = ...,
    ) -> None: ...

class AdaptiveSplitBregman(SplitBregman):
    def __init__(
        self, certificate: Certificate, coupling: float, relaxation: float, batch: int
    ) -> None: ...
