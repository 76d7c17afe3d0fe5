"""Tells the days on which an asset's market was shut from the gaps in its prices."""

from __future__ import annotations

import numpy as np
import pandas as pd

from wenet.core.date_index import as_dates
from wenet.core.frequency import INTRADAY
from wenet.data.panel import Mask, Window

# A weekday with a price less often than this is no part of an asset's trading week. It is not 0,
# since exchanges hold the odd session on a weekend.
_RARELY = 0.25
# Fewer periods a year than this are weeks or months, whose weekday means nothing.
_DAILY = 100


def too_many_gaps(missing: Mask, window: Window, max_missing: float) -> Mask:
    """Return which columns lack more than that share of the days on which their market was open.

    A market was shut when no asset had a price, outside the asset's trading week, and on all the
    missing days of assets that miss exactly the same ones, in brief spells.
    """
    shut = np.zeros_like(missing)
    if missing.shape[1] == window.values.shape[1] or missing.all(axis=1).any():
        rows = np.flatnonzero(missing.all(axis=1))
        shut[rows] = np.isnan(window.values[rows]).all(axis=1, keepdims=True)
    shut |= outside_trading_week(missing, window.dates, window.periods_per_year)
    open_days = (~shut).sum(axis=0)
    gaps = (missing & ~shut).sum(axis=0)
    twins = pd.Series(map(bytes, np.packbits(missing, axis=0).T)).duplicated(keep=False).to_numpy()
    holidays = (
        twins & (longest_run(missing) <= window.periods_per_year / 26) & (gaps < open_days / 2)
    )
    # An asset with a price less than once in two weeks has no trading week at all.
    rare = (~missing).sum(axis=0) < len(missing) * min(
        26 / window.periods_per_year, 1 - max_missing
    )
    return (gaps > max_missing * open_days) & ~holidays | rare


def outside_trading_week(missing: Mask, index: pd.Index | None, periods_per_year: float) -> Mask:
    """Return the missing cells at a time of day, or on a weekday, when a column hardly trades."""
    shut, dates = np.zeros_like(missing), as_dates(index)
    if dates is None or periods_per_year <= _DAILY:
        return shut
    times = [60 * dates.hour + dates.minute] if periods_per_year > INTRADAY else []
    for slots in (*times, dates.day_of_week):
        for slot in np.unique(slots):
            rows = np.flatnonzero(slots == slot)
            rarely = (~missing[rows]).sum(axis=0) < _RARELY * (~shut[rows]).sum(axis=0)
            shut[rows] |= missing[rows] & rarely
    return shut


def longest_run(mask: Mask) -> np.ndarray:
    """Return the most rows in a row for which the mask holds in each column."""
    rows = np.arange(1, len(mask) + 1)[:, None]
    return (rows - np.maximum.accumulate(np.where(mask, 0, rows), axis=0)).max(axis=0, initial=0)
