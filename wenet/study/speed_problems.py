"""The problems of the paper's speed tables, rebuilt from any table of returns."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wenet.core.checks import Array, as_floats
from wenet.core.covariance import Covariance, DenseCovariance
from wenet.core.estimator import Estimates
from wenet.core.problem import Problem
from wenet.core.sample import Sample
from wenet.estimators import JamesStein, LedoitWolf
from wenet.penalties import WeightedElasticNet
from wenet.solving import solve

__all__ = ["ROWS", "SpeedProblem", "speed_problems"]

# The assets and the holdings of each row of the paper's tables.
ROWS = (
    (500, 53),
    (500, 150),
    (500, 261),
    (2000, 88),
    (2000, 142),
    (2000, 450),
    (2000, 853),
    (2000, 1692),
    (3000, 237),
    (3000, 805),
    (4000, 234),
)
_PERIODS = 252
# In standard errors of the variance: the 75% quantile of an absolute normal error.
_RIDGE = 1.15
_BISECTIONS = 50


@dataclass(frozen=True, eq=False)
class SpeedProblem:
    """One row: minimise ``w'Γw − μ'w + Σ l1ᵢ|wᵢ| + Σ l2ᵢwᵢ²``.

    Attributes
    ----------
    n_assets, n_holdings : int
        The holdings are those of the optimum: the row's, or the nearest that the data allow.
    mean, l1, l2 : array
    covariance : Covariance
        Shared by the rows with as many assets.
    """

    n_assets: int
    n_holdings: int
    mean: Array
    covariance: Covariance
    l1: Array
    l2: Array

    def problem(self, dense: bool = False) -> Problem:
        """Return a new problem that has nothing cached from an earlier solve."""
        covariance = self.covariance.take(slice(None), self.covariance.assets)
        if dense:
            covariance = DenseCovariance(covariance.to_dense(), check=False)
        return Problem(self.mean, covariance, WeightedElasticNet(self.l1, self.l2))


def speed_problems(
    returns: pd.DataFrame | ArrayLike, rows: Iterable[tuple[int, int]] = ROWS
) -> list[SpeedProblem]:
    """Build the rows for which the returns have enough assets.

    A row takes the last 252 returns of the first N assets that have them all and are not constant,
    with the Ledoit-Wolf covariance and the James-Stein mean. ``l2`` is 1.15 standard errors of each
    variance, and ``l1`` as many standard errors of each mean as give the row's holdings.

    Parameters
    ----------
    returns : DataFrame or array, days by assets
    rows : pairs of int
        The assets and the holdings of each problem.

    Returns
    -------
    list of SpeedProblem
    """
    window = as_floats(returns, "returns")[-_PERIODS:]
    window = window[:, np.isfinite(window).all(axis=0) & (window != window[:1]).any(axis=0)]
    wanted = [row for row in rows if row[0] <= window.shape[1]]
    estimates = {
        n_assets: Estimates.fit(Sample(window[:, :n_assets]), JamesStein(), LedoitWolf())
        for n_assets in {n_assets for n_assets, _ in wanted}
    }
    return [_with_holdings(estimates[n_assets], holdings) for n_assets, holdings in wanted]


def _with_holdings(estimates: Estimates, holdings: int) -> SpeedProblem:
    mean, covariance = estimates.mean.value, estimates.covariance.value
    deviations = estimates.sample.deviations()
    root = np.sqrt(estimates.sample.n_periods)
    error, l2 = deviations.std(axis=1) / root, _RIDGE * (deviations**2).std(axis=1) / root

    low, high = 0.0, float(np.max(np.abs(mean) / error))
    tried, solution = [], None
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        problem = Problem(mean, covariance, WeightedElasticNet(middle * error, l2))
        solution = solve(problem, tol=1e-12, warm_start=solution)
        held = solution.n_holdings
        tried.append((abs(held - holdings), middle, held))
        if held == holdings:
            break
        low, high = (middle, high) if held > holdings else (low, middle)
    _, multiple, held = min(tried)
    return SpeedProblem(len(mean), held, mean, covariance, multiple * error, l2)
