"""The risk-free rate of each row of returns, and the record of one that was subtracted."""

from __future__ import annotations

import base64
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from wenet.core.checks import Array, as_floats, check_number, day, listing
from wenet.core.date_index import as_dates
from wenet.core.dated import ByDate, closes
from wenet.core.frames import as_series, is_labelled, matching_rows
from wenet.core.frequency import frequency_of, periods_by_row
from wenet.errors import InputError, Note

_RECORD = np.dtype([("key", "<i8"), ("rate", "<f8")])
# No holiday of a bond market lasts longer.
_LONGEST_CARRY = np.timedelta64(10, "D")


def rates_on(
    risk_free: float | pd.Series | ByDate,
    index: pd.Index,
    periods_per_year: float | None = None,
    notes: list[str] | None = None,
) -> Array:
    """Return the risk-free rate of each row of returns with this index.

    A number is a yearly rate, also in a `ByDate`. A Series holds each period's rate, and is matched
    by date. Over a holiday the last rate is carried, which is told to ``notes``.
    """
    if isinstance(risk_free, ByDate):
        # A period earns the rate that was known at the close before it.
        dates = closes(index)
        risk_free.on(dates[0])
        places, yearly = risk_free.rows(dates[:1].append(dates[:-1])), np.empty(len(index))
        for place in np.unique(places):
            rate = risk_free.on(risk_free.dates[place])
            column = isinstance(rate, pd.Series) and len(rate) == 1
            yearly[places == place] = _yearly_rate(rate.iloc[0] if column else rate)
        return yearly / periods_by_row(index, periods_per_year)
    if is_labelled(risk_free):
        series, periods = as_series(risk_free, "risk_free"), frequency_of(index, periods_per_year)
        return _dated_rates(series, index, periods, [] if notes is None else notes)
    rate = _yearly_rate(risk_free)
    return rate / periods_by_row(index, periods_per_year) if rate else np.zeros(len(index))


def _yearly_rate(risk_free: object) -> float:
    yearly = check_number(risk_free, "risk_free, unless it is a Series,")
    if abs(yearly) >= 1:
        raise InputError(
            f"the risk-free rate is {yearly:g}, which looks like percent.",
            advice=f"Pass a yearly rate as a decimal: risk_free={yearly / 100:g}.",
            code="rate-in-percent",
            option="risk_free",
            options={"risk_free": yearly / 100},
        )
    return yearly


def _dated_rates(
    series: pd.Series, index: pd.Index, periods: float | None, notes: list[str]
) -> Array:
    given = as_floats(series, "risk_free")
    rates = np.append(given, np.nan)[matching_rows(series.index, index, "risk_free")]
    ours = frequency_of(index) if len(index) > 1 else periods
    theirs = _frequency_during(series.index, index) or ours
    if ours and theirs and ((len(index) > 2 and theirs > 3 * ours) or ours > 1.5 * theirs):
        raise InputError(
            f"there are about {theirs:g} risk-free rates a year, and {ours:g} returns. "
            "Give the rate over each period of the returns, or one yearly rate.",
            code="rates-of-other-frequency",
            option="risk_free",
        )
    # It takes a few rates to know that they are of this frequency, and that a gap is a holiday.
    if np.isnan(rates).any() and len(given) > 2 and (filled := _carry(series, index, rates)).any():
        days = listing(map(day, index[filled]), 3)
        notes.append(Note(f"The last risk-free rate was carried to {days}.", code="rates-carried"))
        # Rates for five days a week must not earn more by being carried over weekends.
        if ours and theirs and ours > 1.1 * theirs:
            rates *= theirs / ours
    if len(lacking := index[~np.isfinite(rates)]):
        raise InputError(
            f"there is no rate for {len(lacking)} of the {len(rates)} dates: "
            f"{listing(map(day, lacking), 5)}. Add them to the risk-free rates, cut the data to "
            "the dates that those have, or give one yearly rate.",
            code="missing-rates",
            option="risk_free",
            date=lacking[0],
        )
    typical = float(np.median(rates))
    if periods is not None and abs(typical) * periods >= 1:
        raise InputError(
            f"the risk-free rate is typically {typical:.3g} a period, or {typical * periods:.0%} "
            "a year, which looks like percent or a yearly rate.",
            advice="A Series holds each period's rate as a decimal: divide percent by 100, and a "
            f"yearly rate by {periods:g}.",
            code="rates-in-other-unit",
            option="risk_free",
        )
    return rates


def _frequency_during(labels: pd.Index, index: pd.Index) -> float | None:
    """The frequency of the rates over the dates of the returns, or else over all their own."""
    theirs, ours = _local_dates(labels), _local_dates(index)
    if theirs is None or ours is None or len(theirs) < 2 or not len(ours):
        return None
    during = theirs[(theirs >= ours.min()) & (theirs <= ours.max())]
    return frequency_of(during if len(during) > 14 else theirs)


def _carry(series: pd.Series, index: pd.Index, rates: Array) -> NDArray[np.bool_]:
    """Fill gaps in place with the rate of a few days before, and return which were filled."""
    known = series.dropna()
    theirs, ours = _local_dates(known.index), _local_dates(index)
    if theirs is None or ours is None or known.empty:
        return np.zeros(len(rates), bool)
    last = np.searchsorted(theirs.to_numpy(), ours.to_numpy(), side="right") - 1
    filled = np.isnan(rates) & (last >= 0) & (ours - theirs[last] <= _LONGEST_CARRY)
    rates[filled] = as_floats(known, "risk_free")[last[filled]]
    return filled


def _local_dates(index: pd.Index, start: bool = False) -> pd.DatetimeIndex | None:
    """The dates by their own clock, or None if there are none that can be read."""
    with suppress(InputError):
        if (dates := as_dates(index, start=start)) is not None:
            return dates.tz_localize(None)
    return None


@dataclass(frozen=True)
class RiskFree:
    """A rate a period, constant or by date.

    Attributes
    ----------
    token : float or str
        What goes in ``returns.attrs["risk_free"]``: the constant, or the dated rates packed as
        text. pandas copies and compares ``attrs`` at most operations and writes them as JSON into
        Parquet files, which a float or a string passes at no cost and an array does not.
    """

    token: float | str

    @classmethod
    def by_row(cls, index: pd.Index, rates: ArrayLike) -> RiskFree:
        """Record one rate for each row label."""
        records = np.empty(len(index), _RECORD)
        # A few rows of dates like 03/04/2020 cannot be read again, so those go by their text.
        by_text = len(index) and isinstance(index[0], str) and not index[0][:4].isdecimal()
        records["key"], records["rate"] = (_hashes if by_text else _keys)(index), rates
        return cls(base64.b64encode(np.sort(records, order="key").tobytes()).decode("ascii"))

    @classmethod
    def of(cls, returns: object) -> RiskFree | None:
        """Return the rate recorded on a frame or Series, if there is one."""
        token = getattr(returns, "attrs", {}).get("risk_free")
        if isinstance(token, str):
            return cls(token)
        return cls(float(token)) if isinstance(token, Real) else None

    def on(self, index: pd.Index) -> Array | None:
        """Return the rate of each row, or None if that of any row is unknown."""
        if not isinstance(self.token, str):
            return np.full(len(index), self.token)
        try:
            records = np.frombuffer(base64.b64decode(self.token, validate=True), _RECORD)
        except ValueError:
            return None
        for key in (_keys, _hashes):
            keys = key(index)
            rows = np.searchsorted(records["key"], keys)
            if (rows < len(records)).all() and (records["key"][rows] == keys).all():
                return records["rate"][rows]
        return None


def risk_free_of(returns: pd.DataFrame | pd.Series | Array) -> Array:
    """Return the rate a period that `wenet.to_returns` subtracted from each row, or zeros."""
    recorded = RiskFree.of(returns)
    rates = None
    if recorded is not None and isinstance(returns, pd.DataFrame | pd.Series):
        rates = recorded.on(returns.index)
    return np.zeros(len(returns)) if rates is None else rates


def _keys(index: pd.Index) -> np.ndarray:
    dates = _local_dates(index, start=True)
    return _hashes(index) if dates is None else dates.as_unit("us").to_numpy().view(np.int64)


def _hashes(index: pd.Index) -> np.ndarray:
    return pd.util.hash_array(index.to_numpy()).view(np.int64)
