import numpy as np
from numpy.typing import NDArray

USES_BLAS: bool

class Resamples:
    n_periods: int
    n_resamples: int
    def __init__(self, n_periods: int, n_resamples: int, seed: int, lanes: int = 16) -> None: ...
    def counts(self) -> NDArray[np.int8]: ...
    def moves(
        self, returns: NDArray[np.float64], out: NDArray[np.float32], units: NDArray[np.float64]
    ) -> None: ...
    def quantiles(
        self, returns: NDArray[np.float64], ranks: tuple[int, int], out: NDArray[np.float64]
    ) -> None: ...

def select(moves: NDArray[np.float32], rank: int, lanes: int = 16) -> NDArray[np.float64]: ...
