"""The dates behind the row labels of a frame, read as those of a file are."""

from __future__ import annotations

import datetime
import re
from contextlib import suppress

import numpy as np
import pandas as pd

from wenet.core.dates import parse_dates
from wenet.core.spellings import is_bare_number, spelling
from wenet.errors import InputError

# "Day", "time" and "period" are left out: in a frame they mostly count the rows.
_DATE_NAME = re.compile(
    r"date|dat[ou]m?$|fecha|caldt|timestamp|yyyy|year|дата|日期|日付|날짜", re.I
)
_PROBES = 12
_NO_DATE = np.datetime64("NaT")
# How pandas writes a week as text: its first day, a slash and its last.
_WEEK = re.compile(r"^\d{4}-\d\d-\d\d/(?=\d{4}-\d\d-\d\d$)")


def as_dates(
    index: pd.Index | None, *, start: bool = False, day_first: bool | None = None
) -> pd.DatetimeIndex | None:
    """Return the dates of row labels, or None if they are no dates.

    Labels may be timestamps, dates, periods, text, or numbers such as 202001. A month or another
    period has the date of its last day, or with ``start`` of its first. Labels that are mostly
    dates, but impossible or ambiguous ones, raise `InputError`.
    """
    if index is None or isinstance(index, pd.DatetimeIndex):
        return index
    if isinstance(index, pd.PeriodIndex):
        first, last = index.to_timestamp(), index.to_timestamp(how="end").normalize()
        return first if start else first.where(first > last, last)
    if isinstance(index, pd.MultiIndex):
        return _dated_level(index, start)
    if (weeks := _numbered_weeks(index)) is not None:
        return weeks
    if not holds_dates(index):
        return None
    known = index.dropna()
    if len(known) < len(index):
        dates = as_dates(known, start=start, day_first=day_first)
        rows = np.where(index.isna(), -1, np.cumsum(index.notna()) - 1)
        return None if dates is None else dates.take(rows, allow_fill=True, fill_value=_NO_DATE)
    if isinstance(index[0], datetime.date | np.datetime64):
        with suppress(TypeError, ValueError):
            return pd.DatetimeIndex(index.astype(object))
    cells = [_WEEK.sub("", str(label)) for label in index.tolist()]
    try:
        dates = pd.DatetimeIndex(parse_dates(cells, "row {}".format, [], day_first))
    except InputError as error:
        if day_first is None and (months := _first_days_of_months(index)) is not None:
            return months
        # The advice for a file names options that a frame does not have.
        advice = "Convert the dates with pandas.to_datetime, and give it their format."
        raise InputError(error.cause, advice=advice, code=error.code) from None
    by_month = start and (date := spelling(cells[0])) and date.day is None
    return dates.to_period("M").to_timestamp() if by_month else dates


def holds_dates(labels: pd.Index, *, column: bool = False) -> bool:
    """Whether some labels, spread over all, are dates. A ``column`` may as well hold prices."""
    named = is_date_name(labels.name)
    if not len(labels) or (isinstance(labels, pd.RangeIndex) and labels.start < 1e5 and not named):
        return False
    rows = np.unique(np.linspace(0, len(labels) - 1, _PROBES).astype(int))
    cells = labels[rows].dropna().tolist()
    numbers = [
        float(cell) for cell in cells if isinstance(cell, float) or is_bare_number(str(cell))
    ]
    if len(numbers) < len(cells):
        return 2 * sum(map(_is_date, cells)) >= len(cells)
    if named:
        whole = not column or all(number % 1 == 0 for number in numbers)
        return whole and sum(map(_is_date, cells)) > 0.8 * len(cells) and any(numbers[:1])
    # Without a name 1926 or 43831 may number a row, and a column of billions may be volumes.
    timed = not column and all(number >= 1e9 for number in numbers)
    plain = sum(1e5 <= number < 1e8 and _is_date(number, calendar=True) for number in numbers)
    return bool(cells) and (timed or plain > 0.8 * len(cells))


def is_date_name(name: object) -> bool:
    """Whether this is what a column of dates would be called."""
    return isinstance(name, str) and _DATE_NAME.search(name) is not None


def _is_date(label: object, calendar: bool = False) -> bool:
    if isinstance(label, datetime.date | np.datetime64 | pd.Period):
        return True
    date = spelling(_WEEK.sub("", str(label)))
    return date is not None and (not calendar or (date.offset is None and 1 <= date.month <= 12))


def _first_days_of_months(index: pd.Index) -> pd.DatetimeIndex | None:
    """Settle 01/02/1990: over years, these are months and not the first days of each January."""
    for day_first in (True, False):
        with suppress(InputError):
            dates = as_dates(index, day_first=day_first)
            if dates is not None and dates.is_month_start.all() and dates.year.nunique() > 1:
                return dates
    return None


def _numbered_weeks(index: pd.Index) -> pd.DatetimeIndex | None:
    """Read 202001 to 202053 as the Fridays of ISO weeks, if they run on into another year."""
    if index.dtype.kind not in "iu" or not len(index) or not 180001 <= index[0] <= 220053:
        return None
    years, weeks = np.divmod(index.to_numpy(np.int64, na_value=0), 100)
    if not (np.ptp(years) and years.min() >= 1800 and weeks.min() >= 1 and 50 < weeks.max() <= 53):
        return None
    with suppress(ValueError):
        return pd.to_datetime(index.astype(str) + "5", format="%G%V%u")
    return None


def _dated_level(index: pd.MultiIndex, start: bool) -> pd.DatetimeIndex | None:
    """The dates of rows that are labelled by date and asset, or by year and month or quarter."""
    if index.nlevels == 2 and len(index) and all(x.dtype.kind in "iu" for x in index.levels):
        years, parts = (index.get_level_values(n).to_numpy() for n in range(2))
        if 1800 <= years.min() <= years.max() <= 2200 and 1 <= parts.min() <= parts.max() <= 12:
            quarters = parts.max() == 4 and np.ptp(years) > 0
            numbers = (years.astype(np.int64) - 1970) * (4 if quarters else 12) + parts - 1
            periods = pd.PeriodIndex.from_ordinals(numbers, freq="Q" if quarters else "M")
            return as_dates(periods, start=start)
    dated = [n for n, level in enumerate(index.levels) if isinstance(level, pd.DatetimeIndex)]
    if dated and any(level.inferred_type == "string" for level in index.levels):
        return pd.DatetimeIndex(index.get_level_values(dated[0]))
    return None
