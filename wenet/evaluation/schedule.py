"""The rows before which a backtest rebalances."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from wenet.core.checks import check_count
from wenet.core.date_index import as_dates
from wenet.data.panel import Panel
from wenet.errors import InputError

_UNITS = {
    "W": "w|week|weekly",
    "M": "m|me|ms|month|monthly",
    "Q": "q|qe|qs|quarter|quarterly",
    "Y": "y|ye|ys|year|yearly",
}


def schedule(panel: Panel, train: int, hold: int | str) -> NDArray[np.intp]:
    """Return the first row of each holding period."""
    if train >= len(panel):
        raise InputError(
            f"returns has too few rows: {len(panel)}, and fitting on {train} leaves none to hold.",
            advice="Give more data or a shorter train.",
            code="too-few-rows",
            options={"train": ...},
        )
    if isinstance(hold, str):
        changes = np.flatnonzero(np.diff(_terms(panel, hold))) + 1
        starts = changes[changes > train]
    else:
        starts = np.arange(train, len(panel), check_count(hold, "hold"))[1:]
    # Nothing can be traded on a day without any price, so the trade waits for the next.
    after_open = np.flatnonzero(panel.priced[:-1].any(axis=1)) + 1
    places = np.searchsorted(after_open, starts)
    return np.union1d([train], after_open[places[places < len(after_open)]])


def _terms(panel: Panel, hold: str) -> NDArray[np.int64]:
    """Number the rows by the calendar term that they fall in."""
    dates = as_dates(panel.index)
    for unit, spellings in _UNITS.items():
        if match := re.fullmatch(rf"([1-9]\d{{0,3}})? ?(?:{spellings})s?", hold, re.IGNORECASE):
            if dates is None:
                raise InputError(f"hold={hold!r} needs returns that are indexed by date.")
            terms = dates.tz_localize(None).to_period(unit).astype("int64").to_numpy()
            return terms // int(match[1] or 1)
    raise InputError(
        "hold must be a number of periods, or a calendar term such as 'week', 'month', "
        f"'quarter', 'year' or '6 months', not {hold!r}.",
        option="hold",
    )
