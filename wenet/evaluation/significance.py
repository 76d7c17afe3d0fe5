"""Is a difference between two Sharpe ratios luck?"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wenet.core import frequency, metrics
from wenet.core.checks import Array, as_floats, check_unique, when
from wenet.core.date_index import as_dates
from wenet.core.sample import check_looks_like_returns
from wenet.errors import InputError

_FEWEST_PERIODS = 10


@dataclass(frozen=True)
class SharpeTest:
    """The outcome of `sharpe_test`.

    Attributes
    ----------
    sharpe_a, sharpe_b, difference, standard_error : float
        The two ratios, ``sharpe_a − sharpe_b`` and its error, all times ``√periods_per_year``.
    p_value : float
        The chance of a difference this large, either way, if the true ratios are equal.
    n_periods : int
    periods_per_year : float

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=2, n_days=500))
    >>> test = wenet.sharpe_test(returns["S000"], returns["S001"])
    >>> test.n_periods, test.difference == test.sharpe_a - test.sharpe_b
    (499, True)
    """

    sharpe_a: float
    sharpe_b: float
    difference: float
    standard_error: float
    p_value: float
    n_periods: int
    periods_per_year: float

    def __str__(self) -> str:
        return (
            f"Sharpe ratios {self.sharpe_a:.3f} and {self.sharpe_b:.3f} over {self.n_periods:,} "
            f"periods: difference {self.difference:+.3f}, standard error "
            f"{self.standard_error:.3f}, p = {self.p_value:.3g}"
        )


def sharpe_test(
    a: pd.Series | ArrayLike,
    b: pd.Series | ArrayLike,
    *,
    periods_per_year: float | None = None,
    percent: bool | None = None,
) -> SharpeTest:
    """Test whether two Sharpe ratios differ, after Ledoit and Wolf (2008).

    This is their delta method with a Parzen kernel, which allows for fat tails, for correlation
    between the series and for dependence over time. It rejects somewhat too often in short samples.

    Parameters
    ----------
    a, b : Series or array
        Excess returns over the same periods. Two Series are matched by date.
    periods_per_year : float, optional
        Scales the ratios, not the p-value. By default it comes from the dates; without dates the
        ratios are per period.
    percent : bool, optional
        Whether the returns are in percent. The kernel's bandwidth depends on the unit, so the test
        is computed in percent, as its authors do. By default the returns are taken as decimals
        unless a standard deviation is above 0.5.

    Returns
    -------
    SharpeTest

    References
    ----------
    O. Ledoit and M. Wolf (2008), "Robust performance hypothesis testing with the Sharpe ratio",
    Journal of Empirical Finance 15(5).

    Examples
    --------
    Leverage changes no Sharpe ratio.

    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=1, n_days=500))["S000"]
    >>> wenet.sharpe_test(returns, 2 * returns).p_value
    1.0
    """
    pair, dates = _paired(a, b)
    if periods_per_year is None and dates is None:
        periods_per_year = 1.0
    periods = frequency.periods_per_year(dates, periods_per_year)
    if percent is None:
        percent = bool(pair.std(axis=1).max() > 0.5)
    first, second = (metrics.sharpe(series)[0] for series in pair)
    error = _standard_error(pair if percent else 100.0 * pair)
    # One series that is a multiple of the other leaves nothing but rounding to compare.
    same = abs(first - second) <= 1e-12 * (1.0 + abs(first))
    p_value = 1.0 if same else math.erfc(abs(first - second) / (max(error, 1e-300) * math.sqrt(2)))
    first, second, error = (math.sqrt(periods) * value for value in (first, second, error))
    return SharpeTest(first, second, first - second, error, p_value, pair.shape[1], periods)


def _paired(a: pd.Series | ArrayLike, b: pd.Series | ArrayLike) -> tuple[Array, pd.Index | None]:
    """Return the two series as rows, and their dates if they have any."""
    index = next((series.index for series in (a, b) if isinstance(series, pd.Series)), None)
    if isinstance(a, pd.Series) and isinstance(b, pd.Series) and not a.index.equals(b.index):
        check_unique(a.index, "a")
        check_unique(b.index, "b")
        if len(odd := a.index.symmetric_difference(b.index, sort=False)):
            raise InputError(
                f"only one of a and b has a return {when(odd[0])}. Cut them to the same periods, "
                "as a.align(b, join='inner') does."
            )
        b = b.reindex(a.index)
    first, second = _checked(a, "a"), _checked(b, "b")
    if len(first) != len(second):
        raise InputError(f"a has {len(first)} returns and b {len(second)}; give the same periods.")
    return np.array([first, second]), as_dates(index)


def _checked(series: pd.Series | ArrayLike, name: str) -> Array:
    values = as_floats(series, name)
    if values.ndim != 1 or len(values) < _FEWEST_PERIODS:
        raise InputError(
            f"{name} must be a series of at least {_FEWEST_PERIODS} returns, "
            f"not of the shape {values.shape}."
        )
    if not np.isfinite(values).all():
        row = int(np.isfinite(values).argmin())
        place = when(series.index[row] if isinstance(series, pd.Series) else row)
        raise InputError(f"{name} is {values[row]} {place}. Drop that period from both series.")
    if not metrics.deviation(values):
        raise InputError(f"{name} never varies, so it has no Sharpe ratio.")
    if values.min() > 0:
        check_looks_like_returns(values, f"the values of {name}")
    return values


def _standard_error(pair: Array) -> float:
    """The error of the difference, from the long-run covariance of the means and second moments."""
    count = pair.shape[1]
    moments = np.vstack([pair, pair**2])
    mean, square = np.split(moments.mean(axis=1), 2)
    moments -= moments.mean(axis=1, keepdims=True)
    scale = np.array([1.0, -1.0]) / pair.var(axis=1) ** 1.5
    influence = np.concatenate([square * scale, -0.5 * mean * scale]) @ moments

    bandwidth = _bandwidth(moments)
    variance = influence @ influence
    for lag in range(1, min(math.ceil(bandwidth), count)):
        x = lag / bandwidth
        parzen = 1 - 6 * x**2 + 6 * x**3 if x <= 0.5 else 2 * (1 - x) ** 3
        variance += 2 * parzen * (influence[lag:] @ influence[:-lag])
    return math.sqrt(max(variance, 0.0) / (count * (count - 4)))


def _bandwidth(moments: Array) -> float:
    """Andrews' (1991) bandwidth for the Parzen kernel, from an AR(1) fit to each row."""
    above = below = 0.0
    for series in moments:
        before, after = series[:-1] - series[:-1].mean(), series[1:] - series[1:].mean()
        slope = before @ after / (before @ before) if before.any() else 0.0
        gap = max(abs(1 - slope), 1e-6)
        weight = np.mean((after - slope * before) ** 2) ** 2 / gap**4
        above += weight * 4 * slope**2 / gap**4
        below += weight
    return 2.6614 * (moments.shape[1] * above / below) ** 0.2 if below else 0.0
