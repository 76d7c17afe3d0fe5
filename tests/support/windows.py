"""Windows of returns and their estimates, for the tests of estimators and calibrations."""

import numpy as np
import pandas as pd

from wenet import Estimates, Sample
from wenet.estimators import as_estimator
from wenet.kernels.stats.bootstrap_quantiles import Resamples

COVARIANCES = [
    "sample",
    "ledoit-wolf",
    "ledoit-wolf-single-index",
    "ledoit-wolf-constant-correlation",
    "factor-model",
    "exponential",
    "scikit-learn",
]
MEANS = ["sample", "james-stein", "bayes-stein", "exponential", "scikit-learn"]


def window(n_days=60, n_assets=9, seed=0):
    """Fat-tailed daily returns with two factors, and means far enough apart to be told apart."""
    rng = np.random.default_rng(seed)
    common = rng.normal(0, 0.008, (n_days, 2)) @ rng.uniform(-0.5, 2, (2, n_assets))
    own = rng.standard_t(5, (n_days, n_assets)) * rng.uniform(0.005, 0.02, n_assets)
    dates = pd.bdate_range("2020-01-01", periods=n_days)
    values = common + own + np.linspace(-0.004, 0.008, n_assets)
    return pd.DataFrame(values, dates, [f"S{i}" for i in range(n_assets)])


def estimate(returns, mean="james-stein", covariance="ledoit-wolf", **settings):
    return Estimates.fit(
        returns if isinstance(returns, Sample) else Sample(returns),
        None if mean is None else as_estimator(mean, "mean"),
        as_estimator(covariance, "covariance"),
        **settings,
    )


def drawn_rows(n_days, n_resamples, seed=0):
    """The rows of each resample that a calibration with this seed uses."""
    counts = Resamples(n_days, n_resamples, seed).counts()
    return [np.repeat(np.arange(n_days), row) for row in counts]


def error_quantile(statistic, returns, n_resamples, rank, seed=0):
    """The bootstrap as the paper states it: resample, compute, subtract, sort."""
    draws = drawn_rows(len(returns), n_resamples, seed)
    errors = np.array([statistic(returns[rows]) for rows in draws]) - statistic(returns)
    return np.sort(np.abs(errors), axis=0)[rank - 1]
