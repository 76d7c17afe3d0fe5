"""The 1/N portfolio."""

from __future__ import annotations

import math

import numpy as np

from wenet.core.assets import Assets
from wenet.core.checks import Array
from wenet.core.covariance import FactorCovariance
from wenet.core.problem import Problem
from wenet.core.sample import Sample
from wenet.portfolios.base import Choice, Portfolio, Shared
from wenet.portfolios.optimizing import Constraints, constraints_in_force
from wenet.solving import solve


class EqualWeight(Portfolio):
    """The same weight in every asset, fully invested.

    Parameters
    ----------
    constraints : sequence of constraints
        The weights are then the nearest to equal, in least squares, that meet them. ``Budget(1)``
        is added unless they include a `Budget`.
    periods_per_year : float, optional
        By default it comes from the dates, and is 252 without dates.

    Attributes
    ----------
    weights_ : Series, or array if the returns were one
    volatility_ : float
        The yearly volatility that these weights had in the sample.
    notes_ : tuple of str
    """

    _estimates_risk = False

    def __init__(
        self, constraints: Constraints = (), *, periods_per_year: float | None = None
    ) -> None:
        self.constraints = constraints
        self.periods_per_year = periods_per_year

    def _prepare(self, sample: Sample, seed: int, shared: Shared | None = None) -> Assets:
        return sample.assets

    def _choose(self, prepared: Assets, previous: Array | None = None) -> Choice:
        count = len(prepared)
        constraints = constraints_in_force(self.constraints, previous, fully_invested=True)
        if len(constraints) == 1:
            total = constraints[0]._region(prepared).row_upper[0]
            return Choice(np.full(count, total / count))
        identity = FactorCovariance._of(np.zeros((count, 1)), np.ones(count), prepared)
        solution = solve(Problem(0.0, identity, constraints=constraints))
        return Choice(np.asarray(solution.weights), solution.notes)

    def _record(self, sample: Sample, prepared: Assets, choice: Choice) -> None:
        earned = sample.values @ choice.weights
        self.volatility_ = float(earned.std(ddof=1)) * math.sqrt(sample.periods_per_year)
