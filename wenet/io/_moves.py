"""Moves that look like unadjusted splits or bad ticks."""

from __future__ import annotations

import numpy as np
import pandas as pd

from wenet.core.checks import Array
from wenet.io._checks import frequency_of, place
from wenet.io._returns import growth

# A 2-for-1 split passes this even on a day when the stock gains a tenth.
_JUMP = 1.8
_SPLITS = np.array([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50])
_SHOWN = 5
_BLOCK_CELLS = 100_000


def suspicious_moves(frame: pd.DataFrame, kind: str) -> str | None:
    """Describe the largest suspicious moves in one sentence, or return None."""
    periods = frequency_of(frame.index) or 252
    values, shift = frame.to_numpy(), int(kind == "prices")
    step = max(1, _BLOCK_CELLS // len(values))
    count, found = 0, list[tuple[float, int, int]]()
    for first in range(0, values.shape[1], step):
        factors = _factors(values[:, first : first + step], kind)
        flagged = _flagged(factors.T, periods)
        if not flagged.any():
            continue
        columns, rows = np.nonzero(flagged)
        sizes = np.abs(np.log(factors[rows, columns].clip(1e-300)))
        count += len(rows)
        # One move an asset, so that a single broken series does not hide the rest.
        order = np.argsort(-sizes.round(1), kind="stable")
        best = order[np.unique(columns[order], return_index=True)[1]]
        found += zip(-sizes[best], rows[best], columns[best] + first, strict=True)
    if not found:
        return None
    shown = [
        f"{place(frame, row + shift, column)} "
        f"({_diagnosis(_factors(values[:, [column]], kind)[row:, 0])})"
        for _, row, column in sorted(found)[:_SHOWN]
    ]
    more = f"; and {count - len(shown):,} more" if count > len(shown) else ""
    return (
        f"Some moves look like unadjusted splits or bad ticks: {'; '.join(shown)}{more}. "
        "They were left as they are: check them."
    )


def _factors(values: Array, kind: str) -> Array:
    return growth(values) if kind == "prices" else values + 1.0


def _flagged(factors: Array, periods: float) -> np.ndarray:
    if periods < 12:
        # Over a quarter or a year, stocks do halve and double.
        return (factors > 10) | (factors < 0.1)
    flagged = (factors > _JUMP) | (factors < 1 / _JUMP)
    if periods > 52:
        flagged |= (factors > 0.655) & (factors < 0.68)
    return flagged


def _diagnosis(factors: Array) -> str:
    """Describe the first of an asset's moves, in the light of the next."""
    move, later = float(factors[0]), factors[1:][~np.isnan(factors[1:])]
    size = f"{move - 1:+.0%}" if move < 1e4 else f"times {move:.3g}"
    if move <= 0:
        return f"{size}, a loss of everything or more"
    if len(later) and 0.8 < move * float(later[0]) < 1.25:
        return f"{size} and back, like a bad tick"
    ratio = max(move, 1 / move)
    nearest = _SPLITS[np.abs(ratio / _SPLITS - 1).argmin()]
    if abs(ratio / nearest - 1) > 0.06:
        return size
    new, old = (3, 2) if nearest == 1.5 else (int(nearest), 1)
    return f"{size}, like a {new}-for-{old} split" if move < 1 else f"{size}, like a reverse split"
