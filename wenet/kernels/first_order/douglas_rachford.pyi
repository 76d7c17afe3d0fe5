from collections.abc import Callable

from wenet.core.checks import Array
from wenet.kernels.qp.prox import Separable

class DouglasRachford:
    state: Array
    points: Array
    length: float
    error: float
    def __init__(
        self,
        proxes: list[Callable[[Array, Array], Array]],
        table: Separable | None,
        mean: Array,
        centers: Array,
        radii: Array,
        rows: Array,
        row_lower: Array,
        row_upper: Array,
        force: float,
    ) -> None: ...
    def restart(
        self, coupling: float, state: Array, root: Array, low_rank: Array | None, factor: Array
    ) -> None: ...
    def run(self, tol: float, most: int) -> int: ...
