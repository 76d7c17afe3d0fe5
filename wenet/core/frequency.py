"""How many periods make a year."""

from __future__ import annotations

import warnings
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from wenet.core.checks import Array, check_number, day
from wenet.core.date_index import as_dates
from wenet.core.dates import Stamps
from wenet.errors import DataWarning, InputError

TRADING_DAYS = 252.0
# More periods a year than this are several a day.
INTRADAY = 366
# The most days that exchanges plan to stay shut, for the lunar new year or Japan's Golden Week.
LONGEST_HOLIDAY = 12

_YEAR = 365.25
_DAY = np.timedelta64(1, "D")
# The usual spacing in days, from and to, and the periods in a year.
_SPACINGS = [(6, 8, 52.0), (13, 16, 26.0), (27, 35, 12.0), (56, 65, 6.0), (84, 98, 4.0)]
_SPACINGS += [(175, 190, 2.0), (350, 380, 1.0)]
# The spacings that part intraday, daily, weekly, monthly, quarterly and yearly rows.
_KINDS = [0.9, 5.5, 20, 70, 250]
# Two weeks of rows show on which days of the week a market trades.
_FORTNIGHT = 14
# Half a year of daily rows: enough for holidays not to pass for another frequency.
_BLOCK = 126


def periods_per_year(index: pd.Index | None, given: float | None = None) -> float:
    """Return ``given``, or else read the frequency from the dates.

    Any five-day week gives 252, and so do rows without dates. Rows on every day give 365. Other
    weeks, and rows within a day, are counted.

    Returns
    -------
    float

    Warns
    -----
    DataWarning
        If the frequency changes. The result is then the average number of rows in a year.

    Examples
    --------
    >>> import pandas as pd
    >>> periods_per_year(pd.Index([202001, 202002, 202003]))
    12.0
    >>> periods_per_year(pd.bdate_range("2020-01-01", periods=60, freq="2B"))
    126.0
    """
    if given is not None:
        return check_number(given, "periods_per_year", above=0.0)
    stretches = _stretches(index)
    _warn_of_change(stretches)
    return _average(stretches)


class Frequencies:
    """The periods in a year for each window of a table, whose frequency may change with time.

    With ``many`` windows to come, it first looks whether one frequency serves them all.
    """

    def __init__(self, index: pd.Index, given: float | None = None, *, many: bool = False) -> None:
        self._dates = None if given is not None else as_dates(index)
        self._known: dict[tuple[int, int], list[tuple[Stamps, float]]] = {}
        self._steady = periods_per_year(None, given) if self._dates is None else None
        if many and self._dates is not None and (whole := frequency_of(self._dates)):
            blocks = np.array_split(np.arange(len(index)), max(1, len(index) // _BLOCK))
            if all(frequency_of(self._dates[rows]) == whole for rows in blocks):
                self._steady = whole

    def between(self, start: int, stop: int) -> float:
        """Return the frequency of these rows, or their average if it changes among them."""
        return self._steady or _average(self._stretches(start, stop))

    def warn_of_change(self, start: int, stop: int) -> None:
        """Give a `DataWarning` if the frequency changes among these rows."""
        if self._dates is not None:
            _warn_of_change(self._stretches(start, stop))

    def _stretches(self, start: int, stop: int) -> list[tuple[Stamps, float]]:
        assert self._dates is not None
        # Too few rows to show the trading week borrow those before them, or at worst all.
        if (start, stop) not in self._known:
            first = max(0, min(start, stop - _FORTNIGHT - 2))
            try:
                found = _stretches(self._dates[first:stop])
                if first < start < stop - 1 and len(found) > 1:
                    found = _stretches(self._dates[start:stop])
            except InputError:
                found = _stretches(self._dates)
            self._known[start, stop] = found
        return self._known[start, stop]


def _warn_of_change(stretches: list[tuple[Stamps, float]]) -> None:
    if len(stretches) > 1:
        (_, before), (dates, after) = stretches[-2:]
        change = pd.Timestamp(dates[0])
        warning = DataWarning(
            f"The frequency changes on {day(change)}, from {before:g} to {after:g} rows a year. "
            "Yearly figures that span that date take the average. Use the rows on one side of it, "
            "or bring all to the lower frequency.",
            code="mixed-frequency",
            date=change,
        )
        warnings.warn(warning, stacklevel=3)


def frequency_of(index: pd.Index | None, given: float | None = None) -> float | None:
    """As `periods_per_year`, but silent, and None if the dates do not show a frequency."""
    if given is not None:
        return periods_per_year(index, given)
    try:
        return _average(_stretches(index))
    except InputError:
        return None


def periods_by_row(index: pd.Index, given: float | None = None) -> Array:
    """Return the frequency of the period that ends in each row, which differs if it changes."""
    dates = None if given is not None else as_dates(index)
    if dates is None or len(dates) < 2:
        return np.full(len(index), periods_per_year(None, given))
    stretches = _stretches(dates)
    ends = np.array([stamps[-1] for stamps, _ in stretches[:-1]], "M8[us]")
    places = np.searchsorted(ends, dates.tz_localize(None).to_numpy("M8[us]"))
    return np.array([periods for _, periods in stretches])[places]


def _average(stretches: list[tuple[Stamps, float]]) -> float:
    if len(stretches) == 1:
        return stretches[0][1]
    rows, periods = np.array([(len(stamps) - 1, periods) for stamps, periods in stretches]).T
    return round(float(rows.sum() / (rows / periods).sum()), 1)


def _stretches(index: pd.Index | None) -> list[tuple[Stamps, float]]:
    """Cut the dates where the frequency changes, and give each part its own."""
    dates = as_dates(index)
    stamps = np.empty(0, "M8[us]") if dates is None else dates.tz_localize(None).to_numpy()
    if not (stamps[1:] > stamps[:-1]).all():
        stamps = np.unique(stamps[~np.isnat(stamps)])
    if len(stamps) < 2:
        return [(stamps, TRADING_DAYS)]
    edges = [0, *_changes(np.diff(stamps) / _DAY), len(stamps) - 1]
    parts = [stamps[first : last + 1] for first, last in pairwise(edges)]
    found = [_frequency(part) for part in parts]
    if not any(found):
        spacing = _median(np.diff(stamps) / _DAY)
        raise InputError(
            "the rows lie within days, and span too little time to show the trading week."
            if spacing < _KINDS[0]
            else f"the dates are typically {spacing:g} days apart, which is no usual frequency.",
            advice="Give periods_per_year.",
            code="unknown-frequency",
            options={"periods_per_year": ...},
        )
    return [(part, periods or _counted(part)) for part, periods in zip(parts, found, strict=True)]


def _changes(gaps: Array) -> list[int]:
    """Return where a run of at least four gaps is of another kind than the one before."""
    if len(gaps) < 8 or (gaps.min() > 0.3 and np.count_nonzero(gaps > _KINDS[1]) < 4):
        return []
    local = np.sort(sliding_window_view(np.pad(gaps, 3, "reflect"), 7), axis=1)[:, 3]
    # A quarter is nearly three months; holidays and uneven steps change the spacing by less.
    if local.max() < 2.8 * local.min():
        return []
    return (np.flatnonzero(np.diff(np.digitize(local, _KINDS))) + 1).tolist()


def _frequency(stamps: Stamps) -> float | None:
    gaps = np.diff(stamps) / _DAY
    spacing, days = _median(gaps), stamps.astype("M8[D]")
    if spacing < _KINDS[0]:
        return _intraday(days)
    if spacing < 1.5 or (len(gaps) == 1 and spacing <= 4):
        return _daily(days)
    if spacing <= 6:
        usual = gaps <= LONGEST_HOLIDAY
        if not np.is_busday(days).all():
            return 52.0 if gaps[usual].mean() > 6.5 else round(365 / float(gaps[usual].mean()), 1)
        steps = np.busday_count(days[:-1], days[1:])[usual]
        step = _median(steps)
        if step == 1 and len(gaps) < _FORTNIGHT:
            return TRADING_DAYS
        # Holidays lengthen a few steps. Mondays, Wednesdays and Fridays have no one step.
        step = step if np.mean(steps < step) < 0.1 else float(steps.mean())
        if step < 4.5:
            return round(TRADING_DAYS / step, 1)
    if 13 <= spacing <= 16 and len(gaps) >= 6 and 15 <= gaps.mean() <= 15.5 and spacing > 14:
        return 24.0
    return next((periods for low, high, periods in _SPACINGS if low <= spacing <= high), None)


def _daily(days: Stamps) -> float:
    gaps = np.diff(days) / _DAY
    if len(gaps) < _FORTNIGHT:
        return TRADING_DAYS
    if np.mean(gaps <= 1) > 0.95:
        return 365.0
    counts = np.bincount(days.astype(np.int64) % 7)
    # An odd Saturday session does not make a six-day week, nor do holidays one of four.
    week = np.count_nonzero(counts >= max(2, 0.15 * counts.max()))
    if week == 5 or (week < 5 and len(gaps) < 3 * _FORTNIGHT):
        return TRADING_DAYS
    return min(365.0, round(_YEAR / float(gaps[gaps <= LONGEST_HOLIDAY].mean()), 0))


def _intraday(stamps: Stamps) -> float | None:
    days, rows = np.unique(stamps, return_counts=True)
    if days[-1] - days[0] < 7 * _DAY:
        return None
    week = len(np.unique(days.astype(np.int64) % 7))
    sessions = 365.0 if week == 7 else TRADING_DAYS * week / 5
    # The first and the last day may be cut short. Whole weeks weigh long and short days rightly.
    inner = rows[1:-1]
    inner = inner[: len(inner) // week * week] if len(inner) >= week else inner
    return round(sessions * float(inner.mean()), 0) if len(inner) else None


def _counted(stamps: Stamps) -> float:
    return round(_YEAR * (len(stamps) - 1) / float((stamps[-1] - stamps[0]) / _DAY), 1)


def _median(values: np.ndarray) -> float:
    return float(np.sort(values)[(len(values) - 1) // 2])
