"""A simulated stock market, for examples and benchmarks."""

from __future__ import annotations

import numpy as np
import pandas as pd

from wenet.core.checks import Array, check_count, check_number

_SECTORS = (
    "Communication",
    "Discretionary",
    "Energy",
    "Financials",
    "Health",
    "Industrials",
    "Materials",
    "Property",
    "Staples",
    "Technology",
    "Utilities",
)
_DAYS_A_YEAR = 252
# Yearly figures, of the size seen in large US stocks.
_MARKET_MEAN, _ALPHA_SPREAD = 0.08, 0.03
_MARKET_VOLATILITY, _SECTOR_VOLATILITY, _SPECIFIC_VOLATILITY = 0.17, 0.11, 0.24
_BLOCK = 512
_FIRST_DAY = np.datetime64("2000-01-03")
# Older pandas holds no date after the year 2262.
_MOST_DAYS = 65_000


def simulate_prices(n_assets: int = 630, n_days: int = 2521, seed: int = 0) -> pd.DataFrame:
    """Simulate the daily closing prices of a stock market.

    A return is the stock's beta times the market, plus its sector's move, plus its own. All three
    have fat tails and a volatility that wanders. Expected returns are beta times 8% a year, give
    or take 3%. Nothing in it is sparse, and no portfolio method is favoured.

    Parameters
    ----------
    n_assets : int
        The stocks, named ``S000``, ``S001``, ... `simulated_sectors` gives their sectors.
    n_days : int
        Business days from 2000-01-03. There is one return fewer.
    seed : int

    Returns
    -------
    DataFrame, dates by assets

    Examples
    --------
    >>> import wenet
    >>> prices = wenet.simulate_prices(n_assets=3, n_days=10)
    >>> prices.shape, list(prices.columns)
    ((10, 3), ['S000', 'S001', 'S002'])
    """
    n_assets, n_days = check_count(n_assets, "n_assets"), check_count(n_days, "n_days")
    check_number(n_days, "n_days", maximum=_MOST_DAYS)
    random = np.random.default_rng(check_count(seed, "seed", minimum=0))
    stress = _wandering(random, (1, n_days), spread=0.35)
    market = _MARKET_VOLATILITY * stress * _shocks(random, (1, n_days))
    shape = (len(_SECTORS), n_days)
    calmer = np.sqrt(stress / np.exp(-(0.35**2) / 2))
    sectors = _SECTOR_VOLATILITY * calmer * _wandering(random, shape, 0.25) * _shocks(random, shape)

    prices = np.empty((n_assets, n_days))
    for start in range(0, n_assets, _BLOCK):
        block = prices[start : start + _BLOCK]
        members = np.arange(start, start + len(block)) % len(_SECTORS)
        block[:] = _paths(random, market, sectors[members], calmer)
    dates = pd.DatetimeIndex(np.busday_offset(_FIRST_DAY, np.arange(n_days)).astype("M8[ns]"))
    return pd.DataFrame(prices.T, dates.rename("date"), _tickers(n_assets), copy=False)


def simulated_sectors(n_assets: int = 630) -> pd.Series:
    """Return the sector of each stock of `simulate_prices`, which no seed changes.

    Returns
    -------
    Series of str, by asset

    Examples
    --------
    >>> import wenet
    >>> wenet.simulated_sectors(2).to_dict()
    {'S000': 'Communication', 'S001': 'Discretionary'}
    """
    n_assets = check_count(n_assets, "n_assets")
    return pd.Series(np.resize(_SECTORS, n_assets), index=_tickers(n_assets), name="sector")


def _tickers(count: int) -> pd.Index:
    return pd.Index([f"S{number:03}" for number in range(count)])


def _paths(random: np.random.Generator, market: Array, sector: Array, regime: Array) -> Array:
    """Prices of a block of stocks, assets by days, from shocks in yearly units."""
    column = (len(sector), 1)
    beta = random.lognormal(-0.045, 0.3, column)
    specific = _SPECIFIC_VOLATILITY * np.sqrt(beta) * random.lognormal(0.0, 0.3, column)
    moves = specific * regime * _shocks(random, sector.shape)
    moves += beta * market + random.uniform(0.5, 1.5, column) * sector
    moves /= np.sqrt(_DAYS_A_YEAR)
    moves += (beta * _MARKET_MEAN + random.normal(0.0, _ALPHA_SPREAD, column)) / _DAYS_A_YEAR
    growth = 1.0 + np.clip(moves, -0.8, 0.8)
    growth[:, :1] = random.lognormal(3.5, 0.6, column)
    return np.cumprod(growth, axis=1, dtype=np.float64)


def _shocks(random: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Student's t with five degrees of freedom, scaled to a variance of 1."""
    return np.sqrt(3 / 5) * random.standard_t(5, shape)


def _wandering(random: np.random.Generator, shape: tuple[int, int], spread: float) -> Array:
    """A multiplier of volatility with a mean square of 1, whose logarithm is autoregressive."""
    memory = 0.985
    level = spread * random.standard_normal(shape)
    level[:, 1:] *= np.sqrt(1 - memory**2)
    for day in range(1, shape[1]):
        level[:, day] += memory * level[:, day - 1]
    return np.exp(level - spread**2)
