"""From prices to excess returns."""

from __future__ import annotations

import copy
from functools import partial
from typing import overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wenet.core import frequency
from wenet.core.checks import Array, as_floats
from wenet.core.dated import ByDate
from wenet.core.frames import as_frame, is_labelled
from wenet.core.rates import RiskFree, rates_on
from wenet.errors import InputError
from wenet.io.checks import check_prices, place


@overload
def to_returns(
    prices: pd.Series,
    risk_free: float | pd.Series | ByDate = ...,
    periods_per_year: float | None = ...,
) -> pd.Series: ...
@overload
def to_returns(
    prices: pd.DataFrame | ArrayLike,
    risk_free: float | pd.Series | ByDate = ...,
    periods_per_year: float | None = ...,
) -> pd.DataFrame: ...
def to_returns(
    prices: pd.DataFrame | pd.Series | ArrayLike,
    risk_free: float | pd.Series | ByDate = 0.0,
    periods_per_year: float | None = None,
) -> pd.DataFrame | pd.Series:
    """Return simple returns in excess of the risk-free rate: ``pₜ / pₜ₋₁ − 1 − rateₜ``.

    Parameters
    ----------
    prices : DataFrame, dates by assets
        Positive, and NaN where missing. It may be of pandas, polars or Arrow, with the dates as
        the index or as a column. Dated rows are put in ascending order. A Series gives a Series.
    risk_free : float, Series or ByDate
        A number is a yearly rate, divided by the periods in a year: 0.02 is two percent. A Series
        holds the rate of each period. Over a holiday, its last rate is carried.
    periods_per_year : float, optional
        By default it comes from the dates, and is 252 without dates.

    Returns
    -------
    DataFrame
        One row fewer than the prices. A return is NaN where the price is missing, and at an
        asset's first price. After a gap it holds the whole move since the last price.
        ``attrs["risk_free"]`` records what was subtracted, for `wenet.backtest`.

    Examples
    --------
    >>> import pandas as pd
    >>> prices = pd.DataFrame({"Date": ["03/15/2021", "03/12/2021"], "A": [110.0, 100.0]})
    >>> to_returns(prices).round(4).to_dict()
    {'A': {'03/15/2021': 0.1}}
    """
    frame = as_frame(prices, "prices", vector=True)
    if len(frame) < 2 or frame.shape[1] == 0:
        raise InputError(
            f"prices has {len(frame)} rows of {frame.shape[1]} assets; "
            "a return needs two rows and an asset."
        )
    values = as_floats(frame, "prices")
    remedy = "Pass prices; returns go to fit or backtest as they are."
    check_prices(values, partial(place, frame), remedy)
    index = frame.index[1:]
    attrs, notes = copy.deepcopy(frame.attrs), list[str]()
    dated = is_labelled(risk_free) or isinstance(risk_free, ByDate)
    if dated:
        periods = frequency.frequency_of(frame.index, periods_per_year)
        rates = rates_on(risk_free, index, periods, notes)
    else:
        rates = rates_on(risk_free, frame.index, periods_per_year)[1:]
    by_row = dated or np.ptp(rates) > 0
    attrs["risk_free"] = RiskFree.by_row(index, rates).token if by_row else float(rates[0])
    if notes:
        attrs["notes"] = [*attrs.get("notes", ()), *notes]
    moves = growth(values)
    moves -= 1.0
    moves -= rates[:, None]
    result: pd.DataFrame | pd.Series = (
        pd.Series(moves[:, 0], index, name=prices.name)
        if isinstance(prices, pd.Series)
        else pd.DataFrame(moves, index, frame.columns, copy=False)
    )
    result.attrs = attrs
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
