import numpy as np
from numpy.typing import NDArray

def survey(
    excess: NDArray[np.float64], risk_free: NDArray[np.float64]
) -> tuple[NDArray[np.float64], ...]: ...

class Ledger:
    due: bool
    gross: float
    def __init__(
        self,
        book: NDArray[np.float64],
        silent: NDArray[np.intp],
        terms: NDArray[np.float64],
        max_halt: int,
        drift: bool,
    ) -> None: ...
    @property
    def closed(self) -> bool: ...
    def run(
        self,
        excess: NDArray[np.float64],
        risk_free: NDArray[np.float64],
        out: NDArray[np.float64],
        rebalance: bool,
        final: bool,
    ) -> list[tuple[int, int, float]]: ...
