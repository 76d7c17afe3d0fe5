"""From prices to excess returns."""

from __future__ import annotations

import copy
from functools import partial
from typing import overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wenet.core import frequency
from wenet.core.checks import Array, as_floats, check_number, check_unique, listing
from wenet.core.rates import RiskFree
from wenet.errors import InputError
from wenet.io.checks import check_prices, day, frequency_of, place


@overload
def to_returns(
    prices: pd.Series, risk_free: float | pd.Series = ..., periods_per_year: float | None = ...
) -> pd.Series: ...
@overload
def to_returns(
    prices: pd.DataFrame | ArrayLike,
    risk_free: float | pd.Series = ...,
    periods_per_year: float | None = ...,
) -> pd.DataFrame: ...
def to_returns(
    prices: pd.DataFrame | pd.Series | ArrayLike,
    risk_free: float | pd.Series = 0.0,
    periods_per_year: float | None = None,
) -> pd.DataFrame | pd.Series:
    """Return simple returns in excess of the risk-free rate: ``pₜ / pₜ₋₁ − 1 − rateₜ``.

    Parameters
    ----------
    prices : DataFrame, dates by assets
        Positive, and NaN where missing. Dated rows are put in ascending order. A Series gives a
        Series.
    risk_free : float or Series
        A number is a yearly rate, divided by the periods in a year: 0.02 is two percent. A Series
        holds the rate of each period, and must have every date of the returns.
    periods_per_year : float, optional
        By default it comes from the dates, and is 252 without dates.

    Returns
    -------
    DataFrame
        One row fewer than the prices. A return is NaN where the price is missing, and at an
        asset's first price. After a gap it holds the whole move since the last price.
        ``attrs["risk_free"]`` records what was subtracted, for `wenet.backtest`.
    """
    frame = _as_frame(prices)
    values = as_floats(frame, "prices")
    remedy = "Pass prices; returns go to fit or backtest as they are."
    check_prices(values, partial(place, frame), remedy)
    index = frame.index[1:]
    rates: float | Array
    if isinstance(risk_free, pd.Series):
        rates = _aligned_rates(risk_free, frame.index, periods_per_year)
        recorded = RiskFree.by_row(index, rates)
    else:
        rates = _constant_rate(risk_free, frame.index, periods_per_year)
        recorded = RiskFree(rates)
    moves = growth(values)
    moves -= 1.0
    moves -= np.reshape(rates, (-1, 1))
    returns = pd.DataFrame(moves, index=index, columns=frame.columns, copy=False)
    result: pd.DataFrame | pd.Series = returns
    if isinstance(prices, pd.Series):
        result = pd.Series(moves[:, 0], index, name=prices.name)
    result.attrs = {**copy.deepcopy(getattr(prices, "attrs", {})), "risk_free": recorded.token}
    return result


def growth(prices: Array) -> Array:
    """Divide each price, from the second row on, by the last one known before it."""
    with np.errstate(over="ignore"):
        return prices[1:] / carried(prices[:-1])


def carried(prices: Array) -> Array:
    """Fill each gap with the last price before it."""
    gaps = np.isnan(prices)
    if not (gaps[1:] > gaps[:-1]).any():
        return prices
    return pd.DataFrame(prices, copy=False).ffill().to_numpy()


def _as_frame(prices: pd.DataFrame | pd.Series | ArrayLike) -> pd.DataFrame:
    if isinstance(prices, pd.Series):
        frame = prices.to_frame("the asset" if prices.name is None else prices.name)
    elif isinstance(prices, pd.DataFrame):
        frame = prices
    else:
        values = as_floats(prices, "prices")
        if values.ndim not in (1, 2):
            raise InputError(f"prices must be dates by assets, not of the shape {values.shape}.")
        frame = pd.DataFrame(values)
    if len(frame) < 2 or frame.shape[1] == 0:
        raise InputError(
            f"prices has {len(frame)} rows of {frame.shape[1]} assets; "
            "a return needs two rows and an asset."
        )
    check_unique(frame.columns, "prices")
    dates = frequency.as_dates(frame.index)
    if dates is None:
        return frame
    if dates.hasnans:
        raise InputError(f"prices has no date in row {dates.isna().argmax()}. Drop that row.")
    _check_once_each(dates, "prices")
    return frame if dates.is_monotonic_increasing else frame.iloc[dates.argsort()]


def _check_once_each(labels: pd.Index, name: str) -> None:
    if not labels.is_unique:
        repeated = map(day, labels[labels.duplicated()].unique())
        raise InputError(f"{name} has duplicate dates: {listing(repeated)}. Keep one row of each.")


def _constant_rate(yearly: float, index: pd.Index, periods_per_year: float | None) -> float:
    yearly = check_number(yearly, "risk_free, unless it is a Series,")
    if abs(yearly) >= 1:
        raise InputError(
            f"risk_free is {yearly:g}, which looks like percent. "
            f"Pass a yearly rate as a decimal: {yearly / 100:g}."
        )
    if yearly == 0 and periods_per_year is None:
        return 0.0
    return yearly / frequency.periods_per_year(index, periods_per_year)


def _aligned_rates(series: pd.Series, index: pd.Index, periods_per_year: float | None) -> Array:
    periods = frequency_of(index, periods_per_year)
    wanted, given = _matching_labels(index, series.index)
    _check_once_each(given, "risk_free")
    rates = np.append(as_floats(series, "risk_free"), np.nan)[given.get_indexer(wanted[1:])]
    lacking = index[1:][~np.isfinite(rates)]
    if len(lacking):
        raise InputError(
            f"risk_free has no rate for {len(lacking)} of the {len(rates)} dates: "
            f"{listing(map(day, lacking), 5)}. Add them, as risk_free.reindex(prices.index, "
            "method='ffill') does, cut the prices to the dates it has, or give one yearly rate."
        )
    typical = float(np.median(rates))
    if periods is not None and abs(typical) * periods >= 1:
        raise InputError(
            f"risk_free is typically {typical:.3g} a period, or {typical * periods:.0%} a year, "
            "which looks like percent or a yearly rate. A Series holds each period's rate as a "
            f"decimal: divide percent by 100, and a yearly rate by {periods:g}."
        )
    return rates


def _matching_labels(index: pd.Index, other: pd.Index) -> tuple[pd.Index, pd.Index]:
    """Put the labels of the prices and of the rates in a form in which they can be matched."""
    wanted, given = frequency.as_dates(index), frequency.as_dates(other)
    if wanted is None or given is None:
        return index, other
    wanted, given = wanted.tz_localize(None), given.tz_localize(None)
    ours, theirs = frequency_of(wanted), frequency_of(given.sort_values())
    if ours and theirs and len(wanted) > 3 and theirs > 3 * ours:
        raise InputError(
            f"risk_free has about {theirs:g} rates a year, and the prices {ours:g} dates. "
            "Give the rate over each period of the prices, or one yearly rate."
        )
    # Vendors date a month by its first day, its last day or its last trading day.
    for unit in ("M", "D") if ours == 12 else ("D",):
        coarse = wanted[1:].to_period(unit), given.to_period(unit)
        if coarse[0].is_unique and coarse[1].is_unique:
            return wanted.to_period(unit), coarse[1]
    return wanted, given
