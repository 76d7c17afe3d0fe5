"""Whatever is given as a table of periods by assets, as a checked pandas frame."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wenet.core.checks import as_floats, check_unique, day, listing
from wenet.core.date_index import as_dates, holds_dates, is_date_name
from wenet.core.frequency import frequency_of
from wenet.errors import InputError

_FOREIGN = {("polars", kind) for kind in ("DataFrame", "LazyFrame", "Series")}
_FOREIGN |= {("pyarrow", kind) for kind in ("Table", "RecordBatch")}
# A table of sectors is all text, and its dates are among the first columns if anywhere.
_MOST_TEXT = 10


def as_frame(
    value: Any, name: str, *, ordered: bool = True, vector: bool = False, repeats: bool = False
) -> pd.DataFrame:
    """Return a table with its dates as the index, and each column once.

    A clean frame is returned as it is, and an array is not copied. Row labels stay as they are
    written: `as_dates` reads them. The cells are left to the caller, since some tables hold text.

    Parameters
    ----------
    value : frame or Series of pandas or polars, Arrow table, or array
    name : str
        The argument's name, for messages.
    ordered : bool
        Whether to put dated rows in order, and refuse missing and repeated dates.
    vector : bool
        Whether an array of one dimension is a single column.
    repeats : bool
        Whether a row may come again with the same values, as in a resample.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> table = pd.DataFrame({"Date": ["2021-03-15", "2021-03-12"], "A": [110, 100]})
    >>> as_frame(table, "prices")["A"].to_dict()
    {'2021-03-12': 100, '2021-03-15': 110}
    """
    frame = as_pandas(value)
    frame = frame.to_frame() if isinstance(frame, pd.Series) else frame
    if not isinstance(frame, pd.DataFrame):
        values = as_floats(value, name)
        if values.ndim != 2 and not (vector and values.ndim == 1):
            raise InputError(
                f"{name} must be a table of periods by assets, not of the shape {values.shape}."
            )
        return pd.DataFrame(values, copy=False)
    check_unique(frame.columns, name)
    frame = _indexed_by_date(frame)
    dates = _dates_to_sort_by(frame.index, name) if ordered else None
    if dates is None:
        return frame
    if dates.hasnans:
        row = dates.isna().argmax()
        raise InputError(f"{name} has no date in row {row}. Drop that row.", code="no-date")
    if not dates.is_unique:
        _check_once_each(
            dates[~frame.reset_index(allow_duplicates=True).duplicated()] if repeats else dates,
            name,
        )
    return frame if dates.is_monotonic_increasing else frame.iloc[dates.argsort(kind="stable")]


def as_series(value: Any, name: str) -> pd.Series:
    """Return a Series, a vector, or a table of dates and one more column, as `as_frame` does."""
    frame = as_frame(value, name, vector=True)
    if frame.shape[1] != 1:
        raise InputError(f"{name} must have one column, but has {listing(frame.columns)}.")
    return frame.iloc[:, 0]


def is_labelled(value: Any) -> bool:
    """Whether this is a frame or a Series of any library, and so no bare array.

    Returns
    -------
    bool

    Examples
    --------
    >>> is_labelled(pd.Series([1.0])), is_labelled([1.0])
    (True, False)
    """
    return isinstance(value, pd.DataFrame | pd.Series) or _is_foreign(value)


def as_pandas(value: Any) -> Any:
    """Return an object of polars or Arrow as one of pandas, and anything else as it is."""
    if not _is_foreign(value):
        return value
    if hasattr(value, "column_names"):
        return value.to_pandas(date_as_object=False)
    if hasattr(value, "to_frame"):
        return _polars_column(value)
    table = value.collect() if hasattr(value, "collect") else value
    # Its own to_pandas would need pyarrow. Taking the floats at once spares a copy or many calls.
    other = [n for n, dtype in enumerate(table.dtypes) if not dtype.is_float()]
    if len(other) > 1 or len(other) == table.width:
        return pd.DataFrame({column.name: _polars_column(column) for column in table})
    floats = table[:, [n for n in range(table.width) if n not in other]]
    frame = pd.DataFrame(floats.to_numpy(), columns=floats.columns, copy=False)
    for n in other:
        frame.insert(n, table.columns[n], _polars_column(table.to_series(n)))
    return frame


def _is_foreign(value: Any) -> bool:
    """Tell by the names of its classes, so that neither library is imported."""
    kinds = {(cls.__module__.partition(".")[0], cls.__name__) for cls in type(value).__mro__}
    return not kinds.isdisjoint(_FOREIGN)


def _polars_column(column: Any) -> pd.Series:
    series = pd.Series(column.to_numpy(), name=column.name or None)
    zone = getattr(column.dtype, "time_zone", None)
    return series.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else series


def _indexed_by_date(frame: pd.DataFrame) -> pd.DataFrame:
    """Where the rows are not labelled by dates and a column holds some, make that the index."""
    if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) or holds_dates(frame.index):
        return frame
    for position in _candidates(frame):
        labels = pd.Index(frame.iloc[:, position], tupleize_cols=False)
        if holds_dates(labels, column=True):
            frame = frame.copy(deep=False)
            del frame[frame.columns[position]]
            periods = isinstance(labels.dropna()[0], pd.Period)
            frame.index = pd.PeriodIndex(labels) if periods else labels
            break
    return frame


def _candidates(frame: pd.DataFrame) -> list[int]:
    """The columns that may hold dates: typed as dates, then text, then numbers at either end."""
    kinds = [dtype.kind for dtype in frame.dtypes.tolist()]
    typed = [n for n, kind in enumerate(kinds) if kind == "M"]
    text = [n for n, kind in enumerate(kinds) if kind in "OU"][:_MOST_TEXT]
    ends = sorted({0, len(kinds) - 1}) if len(kinds) > 1 else []
    return typed + text + [n for n in ends if kinds[n] in "iu" or is_date_name(frame.columns[n])]


def _dates_to_sort_by(index: pd.Index, name: str) -> pd.DatetimeIndex | None:
    try:
        return as_dates(index)
    except InputError as error:
        # Whether the day or the month comes first need not matter for the order of the rows.
        with suppress(InputError):
            one, other = (as_dates(index, day_first=first) for first in (True, False))
            if one is not None and other is not None and (one.argsort() == other.argsort()).all():
                return one
        raise error.within(name) from None


def matching_rows(given: pd.Index, wanted: pd.Index, name: str) -> NDArray[np.intp]:
    """Return the position in ``given`` of each row of ``wanted``, or −1 where it has none.

    Dates match however they are written, and months by the month alone.

    Returns
    -------
    array of int

    Examples
    --------
    >>> ends = pd.to_datetime(["2020-02-28", "2020-03-31"])
    >>> matching_rows(pd.Index([202001, 202002]), ends, "factors").tolist()
    [1, -1]
    """
    if given.is_unique and given.dtype == wanted.dtype:
        rows = given.get_indexer(wanted)
        if (rows >= 0).all():
            return rows
    theirs, ours = as_dates(given), as_dates(wanted)
    if theirs is not None and ours is not None:
        units = [index.freqstr for index in (wanted, given) if isinstance(index, pd.PeriodIndex)]
        given, wanted = theirs, ours = theirs.tz_localize(None), ours.tz_localize(None)
        # Vendors date a month by its first day, its last day or its last trading day.
        monthly = frequency_of(ours if len(ours) > 1 else theirs) == 12
        for unit in [*units, *["M"] * monthly, "D"]:
            if theirs.to_period(unit).is_unique and ours.to_period(unit).is_unique:
                given, wanted = theirs.to_period(unit), ours.to_period(unit)
                break
    _check_once_each(given, name)
    return given.get_indexer(wanted)


def _check_once_each(dates: pd.Index, name: str) -> None:
    if not dates.is_unique:
        repeated = dates[dates.duplicated()].unique()
        long = len(repeated) > 2 and 2 * dates.nunique() <= len(dates)
        raise InputError(
            f"{name} has duplicate dates: {listing(map(day, repeated))}. Where there is more than "
            f"one row on {day(repeated[0])} or another date, keep one.",
            advice="If each row is one asset on one date, pivot the table first." if long else "",
            code="repeated-dates",
            date=repeated[0],
        )
