"""The risk-free rate of each row of returns, and the record of one that was subtracted."""

from __future__ import annotations

import base64
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wenet.core import frequency
from wenet.core.checks import Array, as_floats, check_number, day, listing
from wenet.core.dated import ByDate, closes
from wenet.core.frames import matching_rows
from wenet.core.frequency import as_dates, frequency_of
from wenet.errors import InputError

_RECORD = np.dtype([("key", "<i8"), ("rate", "<f8")])


def rates_on(
    risk_free: float | pd.Series | ByDate, index: pd.Index, periods_per_year: float | None = None
) -> Array:
    """Return the risk-free rate of each row of returns with this index.

    A number is a yearly rate, also in a `ByDate`. A Series holds each period's rate, by date.
    """
    if isinstance(risk_free, ByDate):
        # A period earns the rate that was known at the close before it.
        dates = closes(index)
        risk_free.on(dates[0])
        places = risk_free.rows(dates[:1].append(dates[:-1]))
        rates, periods = np.empty(len(index)), frequency.periods_per_year(index, periods_per_year)
        for place in np.unique(places):
            rates[places == place] = rates_on(
                risk_free.on(risk_free.dates[place]), dates[:1], periods
            )
        return rates
    if isinstance(risk_free, pd.Series):
        return _dated_rates(risk_free, index, frequency_of(index, periods_per_year))
    yearly = check_number(risk_free, "risk_free, unless it is a Series,")
    if abs(yearly) >= 1:
        raise InputError(
            f"the risk-free rate is {yearly:g}, which looks like percent.",
            advice=f"Pass a yearly rate as a decimal: risk_free={yearly / 100:g}.",
            code="rate-in-percent",
            option="risk_free",
            options={"risk_free": yearly / 100},
        )
    rate = yearly / frequency.periods_per_year(index, periods_per_year) if yearly else 0.0
    return np.full(len(index), rate)


def _dated_rates(series: pd.Series, index: pd.Index, periods: float | None) -> Array:
    ours, theirs = frequency_of(index), frequency_of(series.index.sort_values())
    if ours and theirs and len(index) > 2 and theirs > 3 * ours:
        raise InputError(
            f"there are about {theirs:g} risk-free rates a year, and {ours:g} returns. "
            "Give the rate over each period of the returns, or one yearly rate.",
            code="rates-too-frequent",
            option="risk_free",
        )
    rows = matching_rows(series.index, index, "risk_free")
    rates = np.append(as_floats(series, "risk_free"), np.nan)[rows]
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
        records["key"], records["rate"] = _keys(index), rates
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
        keys = _keys(index)
        rows = np.searchsorted(records["key"], keys)
        if (rows == len(records)).any() or (records["key"][rows] != keys).any():
            return None
        return records["rate"][rows]


def risk_free_of(returns: pd.DataFrame | pd.Series | Array) -> Array:
    """Return the rate a period that `wenet.to_returns` subtracted from each row, or zeros."""
    recorded = RiskFree.of(returns)
    rates = None
    if recorded is not None and isinstance(returns, pd.DataFrame | pd.Series):
        rates = recorded.on(returns.index)
    return np.zeros(len(returns)) if rates is None else rates


def _keys(index: pd.Index) -> np.ndarray:
    dates = as_dates(index)
    if dates is None:
        return pd.util.hash_array(index.to_numpy()).view(np.int64)
    return dates.tz_localize(None).as_unit("us").to_numpy().view(np.int64)
