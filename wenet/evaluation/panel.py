"""The table of returns under a backtest, and the dates on which it rebalances."""

from __future__ import annotations

import datetime
import re
from collections.abc import Hashable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from wenet.core import frequency
from wenet.core.assets import Assets
from wenet.core.checks import as_floats, check_count, check_unique, frozen
from wenet.core.rates import risk_free_of
from wenet.core.sample import check_looks_like_returns
from wenet.errors import InputError

_UNITS = {
    "W": "w|week|weekly",
    "M": "m|me|ms|month|monthly",
    "Q": "q|qe|qs|quarter|quarterly",
    "Y": "y|ye|ys|year|yearly",
}


class Panel:
    """Excess returns in the order of time, with NaN where there is no price.

    Attributes
    ----------
    frame : DataFrame
        The returns as they were given, but in order.
    values : array, periods by assets
    priced : array of bool, like ``values``
    listing : array of int
        The row of each asset's first return.
    """

    def __init__(self, returns: pd.DataFrame | ArrayLike, periods_per_year: float | None) -> None:
        self.frame = frame = _in_order(_as_frame(returns))
        values = as_floats(frame, "returns")
        self.assets = Assets(frame.columns)
        priced = np.isfinite(values)
        if not priced.any():
            raise InputError("returns holds no number.")
        if not priced.all() and np.isinf(values).any():
            row, column = np.argwhere(np.isinf(values))[0]
            raise InputError(
                f"returns is {values[row, column]} for {self.assets.name(column)} "
                f"{when(frame.index[row])}. Correct it, or mark it as missing with NaN."
            )
        # A handful of large moves proves nothing about the unit.
        enough = np.count_nonzero(values[:64]) > 10 or np.count_nonzero(values) > 10
        check_looks_like_returns(values, "returns", percent_is_error=bool(enough))
        # DataFrame.pct_change leaves an empty first row.
        first = int(priced.any(axis=1).argmax())
        self.values, self.priced = frozen(values[first:]), priced[first:]
        self.index = frame.index[first:]
        self.risk_free = np.ascontiguousarray(risk_free_of(frame)[first:])
        self.periods_per_year = frequency.periods_per_year(self.index, periods_per_year)
        self.listing = np.where(self.priced.any(axis=0), self.priced.argmax(axis=0), len(self))

    def __len__(self) -> int:
        return len(self.values)

    def schedule(self, train: int, hold: int | str) -> NDArray[np.intp]:
        """Return the first row of each holding period."""
        if train >= len(self):
            raise InputError(
                f"returns has too few rows: {len(self)}, and train={train} leaves none to hold. "
                "Give more data or a shorter train."
            )
        if isinstance(hold, str):
            changes = np.flatnonzero(np.diff(self._calendar(hold))) + 1
            starts = changes[changes > train]
        else:
            starts = np.arange(train, len(self), check_count(hold, "hold"))[1:]
        # Nothing can be traded on a day without any price, so the trade waits for the next.
        after_open = np.flatnonzero(self.priced[:-1].any(axis=1)) + 1
        places = np.searchsorted(after_open, starts)
        return np.union1d([train], after_open[places[places < len(after_open)]])

    def _calendar(self, hold: str) -> NDArray[np.int64]:
        """Number the rows by the calendar term that they fall in."""
        dates = frequency.as_dates(self.index)
        for unit, spellings in _UNITS.items():
            if match := re.fullmatch(rf"([1-9]\d{{0,3}})? ?(?:{spellings})s?", hold, re.IGNORECASE):
                if dates is None:
                    raise InputError(f"hold={hold!r} needs returns that are indexed by date.")
                terms = dates.tz_localize(None).to_period(unit).astype("int64").to_numpy()
                return terms // int(match[1] or 1)
        raise InputError(
            "hold must be a number of periods, or a calendar term such as 'week', 'month', "
            f"'quarter', 'year' or '6 months', not {hold!r}."
        )


def when(label: Hashable) -> str:
    """Describe a row for a message: ``on 2020-03-16``."""
    if isinstance(label, datetime.datetime) and label.time() == datetime.time():
        return f"on {label:%Y-%m-%d}"
    return f"in row {label}" if isinstance(label, int | np.integer) else f"on {label}"


def _as_frame(returns: pd.DataFrame | ArrayLike) -> pd.DataFrame:
    if isinstance(returns, pd.Series):
        return returns.to_frame()
    if isinstance(returns, pd.DataFrame):
        check_unique(returns.columns, "returns")
        return returns
    values = as_floats(returns, "returns")
    if values.ndim != 2:
        raise InputError(
            f"returns must be a table of periods by assets, not of the shape {values.shape}."
        )
    return pd.DataFrame(values, copy=False)


def _in_order(frame: pd.DataFrame) -> pd.DataFrame:
    dates = frequency.as_dates(frame.index)
    if dates is not None and dates.hasnans:
        raise InputError(f"returns has no date in row {dates.isna().argmax()}. Drop that row.")
    if not frame.index.is_unique:
        repeated = frame.index[frame.index.duplicated()][0]
        raise InputError(f"returns has more than one row {when(repeated)}. Keep one of them.")
    return frame if dates is None or dates.is_monotonic_increasing else frame.iloc[dates.argsort()]
