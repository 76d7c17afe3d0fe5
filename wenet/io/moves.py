"""Moves that look like unadjusted splits or bad ticks."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from wenet.core.checks import Array
from wenet.core.frequency import frequency_of
from wenet.io.checks import place
from wenet.io.returns import carried, growth

# A 2-for-1 split passes this even on a day when the stock gains a tenth.
_JUMP = 1.8
_THREE_FOR_TWO = (0.655, 0.68)
_SPLITS = np.array([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50])
_SHOWN = 5
_BLOCK_CELLS = 50_000


def suspicious_moves(frame: pd.DataFrame, kind: str) -> str | None:
    """Describe the largest suspicious moves in one sentence, or return None."""
    values, shift = frame.to_numpy(), int(kind == "prices")
    found, periods = [], None
    for first, factors in _blocks(values, kind):
        if len(cells := np.flatnonzero((factors < _THREE_FOR_TWO[1]) | (factors > _JUMP))):
            periods = periods or frequency_of(frame.index) or 252
            cells = cells[_flagged(factors.flat[cells], periods)]
            found.append((first * values.shape[1] + cells, factors.flat[cells]))
    if not (count := sum(len(cells) for cells, _ in found)):
        return None
    cells, factors = map(np.concatenate, zip(*found, strict=True))
    # Rounded, so that a bad tick counts where it starts and not where it is undone.
    order = np.argsort(-np.abs(np.log(factors.clip(1e-300))).round(0), kind="stable")
    rows, columns = np.divmod(cells[order], values.shape[1])
    # One move an asset, so that a single broken series does not hide the rest.
    shown = [
        f"{place(frame, rows[n] + shift, columns[n])} "
        f"({_diagnosis(_factors(values[:, [columns[n]]], kind)[rows[n] :, 0])})"
        for n in np.sort(np.unique(columns, return_index=True)[1])[:_SHOWN]
    ]
    more = f"; and {count - len(shown):,} more" if count > len(shown) else ""
    return (
        f"Some moves look like unadjusted splits or bad ticks: {'; '.join(shown)}{more}. "
        "They were left as they are: check them."
    )


def _blocks(values: Array, kind: str) -> Iterator[tuple[int, Array]]:
    """Yield the growth factors, a few rows at a time so that they stay in the cache."""
    step, last = 4 + _BLOCK_CELLS // values.shape[1], values[:1]
    for first in range(0, len(values), step):
        if kind == "prices":
            known = carried(np.concatenate([last, values[first + 1 : first + 1 + step]]))
            last = known[-1:]
            yield first, growth(known)
        else:
            yield first, values[first : first + step] + 1.0


def _factors(values: Array, kind: str) -> Array:
    return growth(values) if kind == "prices" else values + 1.0


def _flagged(factors: Array, periods: float) -> np.ndarray:
    if periods < 12:
        # Over a quarter or a year, stocks do halve and double.
        return (factors > 10) | (factors < 0.1)
    flagged = (factors > _JUMP) | (factors < 1 / _JUMP)
    if periods > 52:
        flagged |= (factors > _THREE_FOR_TWO[0]) & (factors < _THREE_FOR_TWO[1])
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
    return f"{size}, like a split, {new} for {old}" if move < 1 else f"{size}, like a reverse split"
