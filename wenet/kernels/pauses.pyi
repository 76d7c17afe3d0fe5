import numpy as np
from numpy.typing import NDArray

from wenet.core.checks import Array

def keep_stopped(
    suspects: NDArray[np.uint8], excess: Array, risk_free: Array, month: float, max_missing: float
) -> None: ...
