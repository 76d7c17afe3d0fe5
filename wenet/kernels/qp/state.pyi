from wenet.core.checks import Array
from wenet.kernels.qp.hessian import Hessian
from wenet.kernels.qp.prox import Separable

class QuadraticProgram:
    weights: Array
    duals: Array
    n_iter: int
    def __init__(
        self,
        hessian: Hessian,
        separable: Separable,
        mean: Array,
        matrix: Array,
        row_lower: Array,
        row_upper: Array,
    ) -> None: ...
    def start(self, weights: Array | None = None) -> None: ...
    def subgradient(self) -> Array: ...
