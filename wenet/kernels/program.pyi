from wenet.core.checks import Array
from wenet.kernels.quadratic import Quadratic
from wenet.kernels.separable import Separable

class Program:
    weights: Array
    duals: Array
    n_iter: int
    def __init__(
        self,
        quadratic: Quadratic,
        separable: Separable,
        mean: Array,
        matrix: Array,
        row_lower: Array,
        row_upper: Array,
    ) -> None: ...
    def start(self, weights: Array | None = None) -> None: ...
    def excess(self) -> Array: ...
