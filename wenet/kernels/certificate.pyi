from wenet.core.checks import Array
from wenet.kernels.program import Program

class Certificate:
    objective: float
    scale: float
    gap: float
    residual: float
    violation: float
    def __init__(
        self,
        program: Program,
        floor: Array | None,
        hull_lower: Array,
        hull_upper: Array,
        convex: bool,
    ) -> None: ...
    def lacks_curvature(self) -> bool: ...
    def check(self, tol: float) -> bool: ...
    def verdict(self, tol: float) -> bool: ...
