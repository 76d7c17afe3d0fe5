"""The fully invested portfolio of least risk."""

from __future__ import annotations

from typing import Any

from wenet.core.assets import PerAsset
from wenet.core.penalty import Penalty
from wenet.core.solver import Solver
from wenet.portfolios.base import RandomState
from wenet.portfolios.limits import Constraints
from wenet.portfolios.optimizing import OptimizingPortfolio


class MinimumVariance(OptimizingPortfolio):
    """Minimise ``w'Γw + penalty(w)``, fully invested.

    Parameters
    ----------
    covariance : registered name, Estimator, scikit-learn estimator, or your own for one period
    penalty : registered name, Penalty or None
        It is weighed against the variance of one period.
    constraints : sequence of constraints
        ``Budget(1)`` is added unless they include a `Budget`, so ``[Bounds(0)]`` is long-only and
        fully invested.
    solver : "auto", registered name or Solver
    random_state : int, NumPy generator or None
        Seeds a penalty that resamples.
    benchmark : per-asset float, or Series of returns by date, optional
        Weights b to track, so that the variance is that of ``w − b``, or an index's returns.
    periods_per_year : float, optional
        By default it comes from the dates, and is 252 without dates.

    Attributes
    ----------
    weights_, covariance_, penalty_, problem_, solution_, volatility_, tracking_error_, notes_
        As for `MeanVariance`. ``mean_`` is 0 and ``risk_aversion_`` is 1.

    Examples
    --------
    >>> import wenet
    >>> from wenet.constraints import Bounds, MaxHoldings
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=30, n_days=253))
    >>> index = returns.mean(axis=1)
    >>> tracker = wenet.MinimumVariance(constraints=[Bounds(0), MaxHoldings(8)], benchmark=index)
    >>> int((tracker.fit(returns).weights_ > 0).sum())
    8
    """

    _uses_mean = False
    _fully_invested = True

    def __init__(
        self,
        covariance: Any = "ledoit-wolf",
        penalty: Penalty | str | None = None,
        constraints: Constraints = (),
        solver: Solver | str = "auto",
        random_state: RandomState = 0,
        *,
        benchmark: PerAsset | None = None,
        periods_per_year: float | None = None,
    ) -> None:
        self.covariance = covariance
        self.penalty = penalty
        self.constraints = constraints
        self.solver = solver
        self.random_state = random_state
        self.benchmark = benchmark
        self.periods_per_year = periods_per_year

    def _fixed_aversion(self) -> float:
        return 1.0
