"""What prices must look like, and which moves deserve a second look."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from wenet.core.checks import Array, day, probe
from wenet.errors import InputError


def place(frame: pd.DataFrame, row: int, column: int) -> str:
    """Name the asset and the date of a cell."""
    label = frame.index[row]
    when = "in row" if isinstance(label, int | np.integer) else "on"
    return f"{frame.columns[column]} {when} {day(label)}"


def check_prices(values: Array, locate: Callable[[int, int], str], remedy: str) -> None:
    """Refuse returns given as prices, and any price that is not positive and finite."""
    if not values.size:
        return
    low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    if not (low <= 0 or high == np.inf):
        return
    cells = probe(values)
    negative = np.count_nonzero(cells < 0)
    if negative > 0.15 * cells.size:
        typical = float(np.median(np.abs(cells)))
        # Prices with a wrong sign keep their size from one row to the next; returns do not.
        with np.errstate(invalid="ignore"):
            steps = probe(np.diff(np.abs(values[:400]), axis=0))
        if typical < 0.5 or (negative > 1 and steps.size and np.median(abs(steps)) > typical / 3):
            raise InputError(
                f"the prices look like returns{' in percent' if typical >= 0.5 else ''}: "
                f"{negative / cells.size:.0%} are negative, as is that of "
                f"{locate(*np.argwhere(values < 0)[0])}, and a typical size is {typical:.3g}.",
                advice=remedy,
                code="returns-as-prices",
            )
    row, column = np.argwhere((values <= 0) | (values == np.inf))[0]
    price = values[row, column]
    raise InputError(
        f"{locate(row, column)}: the price {price:g} is not "
        f"{'finite' if price > 0 else 'positive'}. Correct it, or leave it empty if it is missing."
    )
