"""Small markets and estimators for the tests of the backtest."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

import wenet


def table(freq="B", **columns):
    """Columns of numbers on consecutive dates."""
    frame = pd.DataFrame(columns, dtype=float)
    return frame.set_axis(pd.date_range("2021-01-04", periods=len(frame), freq=freq))


def market(n_assets=8, n_days=161, seed=0, risk_free=0.0):
    return wenet.to_returns(wenet.simulate_prices(n_assets, n_days, seed), risk_free)


def ragged_prices(n_assets=8, n_days=161, seed=0):
    """Prices with late listings, halts and delistings. The first two assets have none."""
    prices = wenet.simulate_prices(n_assets, n_days, seed)
    random = np.random.default_rng(seed)
    for column in range(2, n_assets):
        start, length = random.integers(1, n_days), random.integers(1, 12)
        gap = [slice(0, start), slice(start, start + length), slice(start, None)][column % 3]
        prices.iloc[gap, column] = np.nan
    return prices


class InverseVolatility(BaseEstimator):
    """Refuses the window that ends on ``fail_on``."""

    def __init__(self, fail_on=None):
        self.fail_on = fail_on

    def fit(self, X, y=None):
        if X.index[-1] == self.fail_on:
            raise ArithmeticError("no weights today")
        self.weights_ = (1 / X.std() / (1 / X.std()).sum()).iloc[::-1]
        return self


class DiesOnce(InverseVolatility):
    """Ends its own process, the first time that it meets the window that ends on ``day``."""

    def __init__(self, day, marker):
        self.day, self.marker = day, marker

    fail_on = None

    def fit(self, X, y=None):
        if X.index[-1] == self.day and not Path(self.marker).exists():
            Path(self.marker).touch()
            os._exit(1)
        return super().fit(X)


class Halfway(wenet.Portfolio):
    """Moves half of the way from the holdings to inverse volatility."""

    def estimate(self, sample, context):
        return 1 / sample.values.std(axis=0)

    def allocate(self, estimates, context):
        return (estimates / estimates.sum() + context.holdings) / 2
