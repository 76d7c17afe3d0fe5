"""The 1/N portfolio."""

from __future__ import annotations

from typing import Any

import numpy as np

from wenet.constraints import Budget, Constraint
from wenet.core.context import Context
from wenet.core.covariance import FactorCovariance
from wenet.core.problem import Problem
from wenet.core.sample import Sample
from wenet.estimators import LedoitWolf, SampleMoments
from wenet.portfolios.allocation import Allocation
from wenet.portfolios.base import Portfolio
from wenet.portfolios.limits import Constraints, Limits, calibrated, limits_of, within_limits
from wenet.portfolios.shared_estimates import shared_estimates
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

    References
    ----------
    V. DeMiguel, L. Garlappi and R. Uppal (2009), "Optimal versus naive diversification", Review of
    Financial Studies 22(5).

    Examples
    --------
    >>> import wenet
    >>> from wenet.constraints import Bounds
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=3, n_days=100))
    >>> wenet.EqualWeight([Bounds(upper={"S000": 0.2})]).fit(returns).weights_.round(6).to_dict()
    {'S000': 0.2, 'S001': 0.4, 'S002': 0.4}
    """

    estimates_risk = False

    def __init__(
        self, constraints: Constraints = (), *, periods_per_year: float | None = None
    ) -> None:
        self.constraints = constraints
        self.periods_per_year = periods_per_year

    @property
    def needs_holdings(self) -> bool:
        """Whether a constraint does."""
        return any(limit.needs_holdings for limit in limits_of(self.constraints))

    def _resolve(self, name: str, value: Any) -> Any:
        return limits_of(value) if name == "constraints" else super()._resolve(name, value)

    def allocate(self, estimates: Sample, context: Context) -> Allocation:
        """Return equal weights, or the nearest that meet the constraints."""
        limits = limits_of(self.constraints, fully_invested=True)
        return within_limits(_nearest_to_equal, limits, context.on(estimates))


def _nearest_to_equal(limits: Limits, context: Context) -> Allocation:
    sample = context.sample
    assert sample is not None
    assets, count = sample.assets, sample.n_assets
    if all(type(limit).calibrate is Constraint.calibrate for limit in limits):
        limits = tuple(limit.at(context) for limit in limits)
    else:
        moments = shared_estimates(SampleMoments(), LedoitWolf(), context)
        limits = tuple(calibrated(limit, Constraint, moments, 1.0, context) for limit in limits)
    if len(limits) == 1 and type(limits[0]) is Budget:
        weight = limits[0].region(assets).row_upper[0] / count
        return Allocation(np.full(count, weight), kept=context.frozen, index=assets.labels)
    identity = FactorCovariance(np.zeros((count, 1)), 1.0, assets=assets)
    problem = Problem(0.0, identity, constraints=limits)
    solution = solve(problem)
    notes = solution.notes + problem.region.notes
    return Allocation(solution.weights, notes, kept=context.frozen)
