"""Inputs that change with time, and how the objects that hold them are bound to a date."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from typing import Any, NoReturn, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from wenet.core.checks import day
from wenet.core.date_index import as_dates
from wenet.core.frames import as_frame
from wenet.errors import InputError


class ByDate:
    """An input that changes with time. It stands wherever a number or a per-asset value does.

    A model reads the last row dated on or before its window's last close. As a strategy of
    `wenet.backtest`, each row is traded at its date's close, and earns from the next period.

    Parameters
    ----------
    table : DataFrame, Series or dict
        A DataFrame of dates by assets, in which an empty cell leaves that asset out; a Series of
        one number a date; either with the index levels (date, asset); or a dict from date to any
        value. A row is dated by when it became known, and a `pandas.Period` by its end.

    Attributes
    ----------
    table : DataFrame or Series
        A copy, in the order of time.
    dates : Index
        The distinct dates of its rows.

    Examples
    --------
    >>> from wenet import ByDate
    >>> cap = ByDate({"2020-01-01": 0.10, "2021-01-01": 0.05})
    >>> cap.on("2020-12-31"), cap.on("2021-01-01")
    (0.1, 0.05)
    """

    def __init__(self, table: pd.DataFrame | pd.Series | Mapping[Any, Any]) -> None:
        if isinstance(table, Mapping):
            table = pd.Series(table, dtype=object)
        elif not isinstance(table, pd.Series) and table_levels(table) == 1:
            table = as_frame(table, "ByDate's table")
        if not len(table):
            raise InputError("ByDate's table has no rows.")
        codes, labels = pd.factorize(table.index.get_level_values(0), use_na_sentinel=False)
        if table_levels(table) == 1 and len(labels) < len(table):
            as_frame(table, "ByDate's table")
        as_dates(pd.Index(labels))
        dates = closes(pd.Index(labels))
        if dates.hasnans or not (isinstance(dates, pd.DatetimeIndex) or dates.dtype.kind == "i"):
            odd = labels[int(dates.isna().argmax())]
            raise InputError(f"ByDate needs a date for each row of its table, and {odd!r} is none.")
        order = dates.argsort()
        places = order.argsort()[codes]
        self.table, self.dates = table.iloc[places.argsort(kind="stable")].copy(), dates[order]
        self._starts = np.searchsorted(np.sort(places), np.arange(len(dates) + 1))

    def on(self, date: Hashable) -> Any:
        """Return the last row dated on or before ``date``, or raise `InputError`."""
        if date is None:
            raise InputError("ByDate needs returns that are indexed by date.", code="no-dates")
        place = int(self.rows(pd.Index([date]))[0])
        if place < 0:
            raise InputError(
                f"an input by date starts on {day(self.dates[0])}, so it has no row on or before "
                f"{day(date)}. Add an earlier row, or start later.",
                code="no-row-yet",
                date=date,
            )
        rows = self.table.iloc[self._starts[place] : self._starts[place + 1]]
        row = rows.droplevel(0) if table_levels(rows) > 1 else rows.iloc[0]
        if isinstance(row, pd.DataFrame | pd.Series):
            return row.dropna(how="all")
        return row.item() if isinstance(row, np.generic) else row

    def rows(self, dates: pd.Index) -> np.ndarray:
        """Return, for each of these dates, the place in `dates` that is in force, or −1."""
        ours, theirs = comparable(self.dates, closes(dates))
        return np.searchsorted(ours, theirs, side="right") - 1

    def __repr__(self) -> str:
        span = f"{day(self.dates[0])} to {day(self.dates[-1])}"
        return f"{type(self).__name__}(<{len(self.dates)} dates, {span}>)"

    def __deepcopy__(self, memo: object) -> Self:
        """Nothing changes it, so the clones of a model share it."""
        return self

    def __array__(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError(
            "a ByDate has a value only on a date: give it to a model, or call .on(date)"
        )


def table_levels(table: Any) -> int:
    return getattr(getattr(table, "index", None), "nlevels", 1)


def closes(index: pd.Index) -> pd.Index:
    """Return the dates on which these rows end, or their labels if those are no dates."""
    if isinstance(index, pd.PeriodIndex):
        ends = index.to_timestamp(how="end")
        return ends.normalize() if ends.normalize().is_unique else ends
    dates = None
    # Labels whose day and month cannot be told apart are refused by whatever needs the date.
    with suppress(InputError):
        dates = as_dates(index)
    return index if dates is None else dates


def comparable(inputs: pd.Index, returns: pd.Index) -> tuple[np.ndarray, np.ndarray]:
    """Return the dates of an input and of the returns as arrays on one clock."""
    if isinstance(inputs, pd.DatetimeIndex) and isinstance(returns, pd.DatetimeIndex):
        if inputs.tz is not None and returns.tz is not None:
            own, converted = (
                inputs.tz_localize(None),
                inputs.tz_convert(returns.tz).tz_localize(None),
            )
            # Midnights stand for days, whose closes must not be read on the day before elsewhere.
            inputs = converted.where(converted > own, own) if own.is_normalized else converted
        return inputs.tz_localize(None).to_numpy(), returns.tz_localize(None).to_numpy()
    if inputs.dtype.kind != "i" or returns.dtype.kind != "i":
        raise InputError(
            f"an input has rows such as {day(inputs[0])}, and the returns such as "
            f"{day(returns[0])}. Index both by date.",
            code="no-dates",
        )
    return inputs.to_numpy(), returns.to_numpy()


def parameters(value: Any) -> dict[Any, Any]:
    """Return what an estimator, list or dict holds. ``get_params`` would take ten times as long."""
    if isinstance(value, BaseEstimator):
        return {k: v for k, v in vars(value).items() if k[0] != "_" and k[-1] != "_"}
    if type(value) in (list, tuple):
        return dict(enumerate(value))
    return value if type(value) is dict else {}


def parts(value: Any) -> Iterator[Any]:
    """Yield the value, and all the estimators, lists and dicts that it holds at any depth."""
    yield value
    for part in parameters(value).values():
        if isinstance(part, _HOLDERS):
            yield from parts(part)


def on_date(value: Any, date: Hashable) -> Any:
    """Return the value with a row in place of each `ByDate` in it; itself if it has none.

    A model within it is left as it is, since it may be fitted on earlier dates.
    """
    if isinstance(value, ByDate):
        return value.on(date)
    changes = {}
    for key, part in parameters(value).items():
        if isinstance(part, _HOLDERS) and not hasattr(part, "fit"):
            try:
                if (bound := on_date(part, date)) is not part:
                    changes[key] = bound
            except InputError as error:
                raise error.within(key, option=key) if isinstance(key, str) else error from None
    if not changes:
        return value
    if isinstance(value, BaseEstimator):
        if hasattr(value, "needs_holdings"):
            return value.replace(**changes)
        value = copy.copy(value)
        vars(value).update(changes)
        return value
    changed = parameters(value) | changes
    return changed if isinstance(value, dict) else type(value)(changed.values())


_HOLDERS = (BaseEstimator, ByDate, list, tuple, dict)
