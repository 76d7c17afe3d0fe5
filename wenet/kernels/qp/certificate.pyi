from wenet.core.checks import Array
from wenet.kernels.qp.state import QuadraticProgram

class Certificate:
    objective: float
    scale: float
    gap: float
    loose: bool
    def __init__(
        self,
        qp: QuadraticProgram,
        floor: Array | None,
        hull_lower: Array,
        hull_upper: Array,
        convex: bool,
    ) -> None: ...
    def check(self, tol: float) -> bool: ...
    def verdict(self, tol: float) -> bool: ...
