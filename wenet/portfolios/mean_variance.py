"""The penalised mean-variance portfolio."""

from __future__ import annotations

from typing import Any, Literal

from wenet.core.assets import PerAsset
from wenet.core.checks import check_number
from wenet.core.penalty import Penalty
from wenet.core.solver import Solver
from wenet.errors import DataWarning, InputError, Note
from wenet.portfolios.base import RandomState
from wenet.portfolios.limits import Constraints
from wenet.portfolios.optimizing import Inputs, OptimizingPortfolio
from wenet.portfolios.parametric_problem import Optimum, ParametricProblem
from wenet.portfolios.targets import reach_return, reach_volatility

_REMEDY = {
    "advice": 'Change the yearly target or the constraints, or set if_unreachable="nearest".',
    "options": {"if_unreachable": "nearest"},
}


class MeanVariance(OptimizingPortfolio):
    """Minimise ``φ·w'Γw − μ'w + penalty(w)``. The defaults are the method of Ho, Sun and Xin.

    Without constraints or a target the weights are a direction, levered many times. To get a
    position, give a ``target_volatility`` or a `Budget`.

    Parameters
    ----------
    mean, covariance : registered name, Estimator, or your own values for one period
        The covariance may also be any scikit-learn covariance estimator.
    penalty : registered name, Penalty or None
    constraints : sequence of constraints
        None is implied: what is not invested is cash.
    risk_aversion : float
        φ, above 0. A target takes its place.
    target_volatility : float, optional
        Choose φ so that the predicted yearly volatility is this: 0.1 is 10%.
    solver : "auto", registered name or Solver
    random_state : int, NumPy generator or None
        Seeds the bootstrap.
    target_return : float, optional
        Choose φ so that the predicted yearly excess return, not compounded, is this.
    if_unreachable : {"raise", "nearest"}
        What to do when every portfolio has more volatility, or less return, than the target:
        raise `InfeasibleError`, or take the nearest and warn.
    benchmark : per-asset float, optional
        Weights b against which risk is measured, as ``(w − b)'Γ(w − b)``. The targets are then a
        tracking error and an active return. Penalties and constraints still apply to w.
    periods_per_year : float, optional
        By default it comes from the dates, and is 252 without dates.

    Attributes
    ----------
    weights_ : Series, or array if the returns were one
    mean_, covariance_, penalty_ : the estimates for one period, and the calibrated penalty
    problem_, solution_, risk_aversion_ : what was solved, the answer with its gap, and φ
    expected_return_, volatility_, tracking_error_ : yearly predictions
    notes_ : tuple of str
    """

    def __init__(
        self,
        mean: Any = "james-stein",
        covariance: Any = "ledoit-wolf",
        penalty: Penalty | str | None = "bootstrap-elastic-net",
        constraints: Constraints = (),
        risk_aversion: float = 1.0,
        target_volatility: float | None = None,
        solver: Solver | str = "auto",
        random_state: RandomState = 0,
        *,
        target_return: float | None = None,
        if_unreachable: Literal["raise", "nearest"] = "raise",
        benchmark: PerAsset | None = None,
        periods_per_year: float | None = None,
    ) -> None:
        self.mean = mean
        self.covariance = covariance
        self.penalty = penalty
        self.constraints = constraints
        self.risk_aversion = risk_aversion
        self.target_volatility = target_volatility
        self.solver = solver
        self.random_state = random_state
        self.target_return = target_return
        self.if_unreachable = if_unreachable
        self.benchmark = benchmark
        self.periods_per_year = periods_per_year

    def _fixed_aversion(self) -> float | None:
        risk_aversion = check_number(self.risk_aversion, "risk_aversion", above=0.0)
        if self.if_unreachable not in ("raise", "nearest"):
            raise InputError(
                f'if_unreachable must be "raise" or "nearest", not {self.if_unreachable!r}.'
            )
        if self.target_volatility is not None and self.target_return is not None:
            raise InputError("give target_volatility or target_return, not both.")
        if self.target_volatility is not None:
            check_number(self.target_volatility, "target_volatility", above=0.0)
        elif self.target_return is not None:
            check_number(self.target_return, "target_return")
        else:
            return risk_aversion
        return None

    def _search(self, parametric: ParametricProblem) -> Optimum:
        remedy = _REMEDY if self.if_unreachable == "raise" else None
        if self.target_volatility is not None:
            return reach_volatility(parametric, float(self.target_volatility), remedy)
        assert self.target_return is not None
        return reach_return(parametric, float(self.target_return), remedy)

    def _notes(self, inputs: Inputs, point: Optimum) -> tuple[str, ...]:
        notes, target = super()._notes(inputs, point), self.target_volatility or self.target_return
        if target and target >= 2:
            variance = point.problem.covariance.diagonal().mean()
            if target >= 4 * (inputs.estimates.sample.periods_per_year * variance) ** 0.5:
                text = f"a target of {target:g} means {target:.0%} a year. For 10%, give 0.1."
                notes += (Note(text, code="target-in-percent", warning=DataWarning),)
        return notes
