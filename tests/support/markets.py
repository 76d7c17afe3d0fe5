"""Small simulated markets for the tests of the portfolio models."""

import numpy as np
import pandas as pd
import pytest

import wenet


def market(n_assets=12, n_days=120, seed=0):
    """Daily returns with a common factor, and means far enough apart to be told from noise."""
    rng = np.random.default_rng(seed)
    common = rng.normal(0, 0.008, (n_days, 1)) * rng.uniform(0.5, 1.5, n_assets)
    own = rng.normal(0, 1, (n_days, n_assets)) * rng.uniform(0.008, 0.02, n_assets)
    values = common + own + np.linspace(-0.002, 0.005, n_assets)
    dates = pd.bdate_range("2020-01-01", periods=n_days)
    return pd.DataFrame(values, dates, [f"S{i}" for i in range(n_assets)])


def given(mean, covariance, **settings):
    """Fit on known moments of one year, which leaves the returns nothing to say."""
    model = wenet.MeanVariance(mean, covariance, periods_per_year=1, **{"penalty": None} | settings)
    return model.fit(market(len(mean)).to_numpy())


class Counting(wenet.Solver):
    """The newton solver, which records the warm start of each call in ``starts``."""

    capabilities = wenet.registry.get("solver", "newton").capabilities

    def __init__(self, starts):
        self.starts = starts

    def solve(self, problem, tol, max_iter, warm_start):
        self.starts.append(warm_start)
        return wenet.registry.create("solver", "newton").solve(problem, tol, max_iter, warm_start)


def close(expected, tolerance=1e-9):
    """What an array equals if it is this, within an absolute tolerance."""
    return pytest.approx(np.asarray(expected), abs=tolerance, rel=0)
