"""Recognise the open, high, low and close of one asset by their values, whatever their labels."""

from __future__ import annotations

from itertools import permutations
from typing import NamedTuple

import numpy as np

from wenet.core.checks import Array

# Bars come with volumes and a few other fields. A wider table is one of assets.
MAX_FIELDS = 12
_ROWS = 500
# In the usual order of columns, a range below this share of the price needs no further proof.
_USUAL_RANGE = 0.06


class Bars(NamedTuple):
    """The positions of the close, if it can be told from the open, and of an adjusted close."""

    close: int | None
    adjusted: int | None


def find_bars(values: Array) -> Bars | None:
    """Look for four neighbouring columns of which two enclose the others. Rows ascend by date."""
    values = values[-_ROWS:]
    for first in range(values.shape[1] - 3):
        rows = values[
            ((four := values[:, first : first + 4]) > 0).all(axis=1) & (four < np.inf).all(axis=1)
        ]
        if len(rows) < 3:
            continue
        logs = np.log(rows[:, first : first + 4])
        for high, low, one, other in permutations(range(4)):
            if one < other and _enclose(logs, high, low, [one, other]):
                close = _close(logs, one, other)
                if close is None:
                    return Bars(None, None)
                rest = [n for n in range(rows.shape[1]) if not first <= n < first + 4]
                adjusted = (n for n in rest if _tracks(rows[:, n], logs[:, close]))
                return Bars(first + close, next(adjusted, None))
    return None


def _enclose(logs: Array, high: int, low: int, others: list[int]) -> bool:
    inner = logs[:, others]
    inside = (logs[:, high] >= inner.max(axis=1)) & (logs[:, low] <= inner.min(axis=1))
    # A day's range is about twice its move. Four assets in a lasting order lie much further apart.
    width, move = np.mean(logs[:, high] - logs[:, low]), np.mean(np.abs(np.diff(inner, axis=0)))
    widest = max(5 * move, _USUAL_RANGE if (high, low) == (1, 2) else 0.0)
    # Vendors' bars have a few faults.
    return bool(inside.mean() > 0.95 and 0 < width < widest)


def _close(logs: Array, one: int, other: int) -> int | None:
    """A bar opens near the close before it. Where that does not show, only the usual order does."""
    gaps = [np.abs(logs[1:, a] - logs[:-1, b]).mean() for a, b in ((one, other), (other, one))]
    if 2 * gaps[1] < gaps[0] and ((one, other) != (0, 3) or len(logs) >= 20):
        return one
    return other if 2 * gaps[0] < gaps[1] or (one, other) == (0, 3) else None


def _tracks(prices: Array, log_close: Array) -> bool:
    """An adjusted close moves as the close does, but on the few days of dividends and splits."""
    if not ((prices > 0) & (prices < np.inf)).all():
        return False
    ratio = np.log(prices) - log_close
    steady = np.median(np.abs(np.diff(ratio))) < 0.05 * np.median(np.abs(np.diff(log_close)))
    # A market value moves so too, but is far larger.
    return bool(steady and ratio[-1] < np.log(100))
