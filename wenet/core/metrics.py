"""Figures of one series of returns."""

from __future__ import annotations

import math

import numpy as np

from wenet.core.checks import Array


def wealth(growth: Array) -> Array:
    """Compound one unit by these factors. A loss of 100% or more leaves 0, for good."""
    with np.errstate(over="ignore", invalid="ignore"):
        grown = np.cumprod(growth, axis=0)
    return np.where(np.logical_or.accumulate(growth <= 0, axis=0), 0.0, grown)


def drawdown(values: Array) -> Array:
    """The share of wealth lost since its peak, which is at least the starting unit."""
    return 1.0 - values / np.maximum(np.maximum.accumulate(values, axis=0), 1.0)


def deviation(returns: Array) -> float:
    """The sample standard deviation: exactly 0 for a constant, and NaN for a single return."""
    if len(returns) < 2:
        return math.nan
    spread = float(returns.std(ddof=1))
    return spread if spread > 1e-12 * abs(returns[0]) else 0.0


def sharpe(returns: Array) -> tuple[float, float]:
    """The Sharpe ratio a period and its standard error, or NaN where nothing varies.

    The error is the delta method's for independent returns of any skewness and kurtosis.
    """
    spread = deviation(returns)
    if not spread > 0:
        return math.nan, math.nan
    ratio = float(returns.mean()) / spread
    scores = returns / spread - ratio
    influence = scores - ratio / 2 * (scores**2 - 1)
    return ratio, float(influence.std(ddof=1)) / math.sqrt(len(returns))
