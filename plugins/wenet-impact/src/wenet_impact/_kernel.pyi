import numpy as np
from numpy.typing import NDArray

def make_capsule(rows: NDArray[np.float64]) -> object: ...
