from wenet.kernels.certificate import Certificate
from wenet.kernels.method import Method

class SplitBregman(Method):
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
