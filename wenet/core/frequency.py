"""How many periods make a year."""

from __future__ import annotations

import datetime

import numpy as np
import pandas as pd

from wenet.core.checks import check_number
from wenet.errors import InputError

TRADING_DAYS = 252.0

# The usual spacing in days, from and to, and the periods in a year.
_SPACINGS = [(6, 8, 52.0), (13, 16, 26.0), (27, 35, 12.0), (84, 98, 4.0), (175, 190, 2.0)]
_SPACINGS += [(350, 380, 1.0)]


def periods_per_year(index: pd.Index | None, given: float | None = None) -> float:
    """Return ``given``, or else read the frequency from the dates.

    Business days give 252, and so do rows without dates. Daily data with weekends give 365.

    Returns
    -------
    float

    Examples
    --------
    >>> import pandas as pd
    >>> periods_per_year(pd.date_range("2020-01-31", periods=6, freq="ME"))
    12.0
    """
    periods = frequency_of(index, given)
    if periods is None:
        raise InputError(
            "the dates are spaced in no usual frequency.",
            advice="Give periods_per_year.",
            code="unknown-frequency",
            options={"periods_per_year": ...},
        )
    return periods


def frequency_of(index: pd.Index | None, given: float | None = None) -> float | None:
    """As `periods_per_year`, but return None if the dates have no usual frequency."""
    if given is not None:
        return check_number(given, "periods_per_year", above=0.0)
    dates = as_dates(index)
    if dates is None or len(dates) < 2:
        return TRADING_DAYS
    gaps = np.abs(np.diff(dates.tz_localize(None).values) / np.timedelta64(1, "D"))
    spacing = float(np.quantile(gaps, 0.5, method="lower"))
    if 0.9 <= spacing <= 4:
        return 365.0 if len(gaps) >= 14 and np.mean(gaps < 1.5) > 0.95 else TRADING_DAYS
    return next((periods for low, high, periods in _SPACINGS if low <= spacing <= high), None)


def as_dates(index: pd.Index | None) -> pd.DatetimeIndex | None:
    """Return the index as dates if it holds timestamps, periods, dates or ISO 8601 text."""
    if index is None or isinstance(index, pd.DatetimeIndex):
        return index
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    first = index[0] if len(index) else None
    if isinstance(first, datetime.date) or (isinstance(first, str) and "-" in first):
        try:
            return pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))
        except (TypeError, ValueError):
            return None
    return None
