import numpy as np
from numpy.typing import NDArray

class Distinct:
    @property
    def cells(self) -> list[str]: ...

def find_records(
    data: bytes, start: int, delimiter: int, width: int, key: int, limit: int
) -> tuple[NDArray[np.int64], NDArray[np.bool_], int]: ...
def read_records(
    data: bytes,
    starts: NDArray[np.int64],
    delimiter: int,
    decimal: int,
    roles: NDArray[np.int32],
    texts: list[Distinct],
    codes: NDArray[np.int32],
    values: NDArray[np.float64],
    thousands: int = 0,
) -> tuple[NDArray[np.bool_], list[str]]: ...
