"""The fully invested portfolio with the highest Sharpe ratio in sample."""

from __future__ import annotations

from typing import Any

from wenet.core.penalty import Penalty
from wenet.core.solver import Solver
from wenet.portfolios.base import RandomState
from wenet.portfolios.limits import Constraints
from wenet.portfolios.optimizing import OptimizingPortfolio
from wenet.portfolios.targets import maximise_sharpe
from wenet.solving import Optimum, ParametricProblem


class MaximumSharpe(OptimizingPortfolio):
    """Maximise ``(μ'w − penalty(w)) / √(w'Γw)``, fully invested.

    A bootstrap penalty's allowance for error in the variances goes under the root, so the default
    model maximises the worst-case Sharpe ratio. A fit raises `InfeasibleError` if no portfolio
    has a positive mean, and `UnboundedError` if the ratio keeps rising with leverage.

    Parameters
    ----------
    mean, covariance, penalty, solver, random_state, periods_per_year
        As for `MeanVariance`, whose fitted attributes this has too.
    constraints : sequence of constraints
        ``Budget(1)`` is added unless they include a `Budget`.

    References
    ----------
    Sharpe, W. F. (1966). Mutual fund performance. Journal of Business 39(1).

    Examples
    --------
    >>> import wenet
    >>> from wenet.constraints import Bounds
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=30, n_days=253))
    >>> model = wenet.MaximumSharpe("sample", penalty=None, constraints=[Bounds(0)]).fit(returns)
    >>> print(round(model.weights_.sum(), 9), model.weights_.min())
    1.0 0.0
    """

    _fully_invested = True

    def __init__(
        self,
        mean: Any = "james-stein",
        covariance: Any = "ledoit-wolf",
        penalty: Penalty | str | None = "bootstrap-elastic-net",
        constraints: Constraints = (),
        solver: Solver | str = "auto",
        random_state: RandomState = 0,
        *,
        periods_per_year: float | None = None,
    ) -> None:
        self.mean = mean
        self.covariance = covariance
        self.penalty = penalty
        self.constraints = constraints
        self.solver = solver
        self.random_state = random_state
        self.periods_per_year = periods_per_year

    def _fixed_aversion(self) -> None:
        return None

    def _search(self, parametric: ParametricProblem) -> Optimum:
        return maximise_sharpe(parametric)
