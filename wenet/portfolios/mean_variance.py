"""The penalised mean-variance portfolio."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import compress
from typing import Any, Literal

from wenet.core.assets import PerAsset
from wenet.core.checks import check_number
from wenet.core.context import Context
from wenet.core.penalty import Penalty
from wenet.core.sample import Sample
from wenet.core.solver import Solver
from wenet.errors import DataWarning, InputError, Note
from wenet.portfolios.base import RandomState
from wenet.portfolios.cross_validated_target import reach_forecast
from wenet.portfolios.cross_validation import Fit, Forecast, cross_validate
from wenet.portfolios.folds import Fold, folds_of
from wenet.portfolios.limits import Constraints, Limits
from wenet.portfolios.optimizing import Inputs, OptimizingPortfolio
from wenet.portfolios.targets import reach_return, reach_volatility
from wenet.solving import Optimum, ParametricProblem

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
        Choose φ so that the yearly volatility is this: 0.1 is 10%. See ``risk``.
    solver : "auto", registered name or Solver
    random_state : int, NumPy generator or None
        Seeds the bootstrap.
    target_return : float, optional
        Choose φ so that the yearly excess return in sample, not compounded, is this.
    if_unreachable : {"raise", "nearest"}
        What to do when every portfolio has more volatility, or less return, than the target:
        raise `InfeasibleError`, or take the nearest and warn.
    benchmark : per-asset float, or Series of returns by date, optional
        Weights b against which risk is measured, as ``(w − b)'Γ(w − b)``, or the returns of an
        index. The targets are then a tracking error and an active return. Penalties and
        constraints still apply to w.
    periods_per_year : float, optional
        By default it comes from the dates, and is 252 without dates.
    risk : {"in-sample", "cross-validated"}
        The volatility that ``target_volatility`` aims at. That in sample is usually well below
        what follows. The other is that of `wenet.forecast`, and costs five more estimations.

    Attributes
    ----------
    weights_ : Series, or array if the returns were one
    mean_, covariance_, penalty_ : the estimates for one period, and the calibrated penalty
    problem_, solution_, risk_aversion_ : what was solved, the answer with its gap, and φ
    expected_return_, volatility_, tracking_error_ : yearly figures in sample
    forecast_ : the `Forecast` that a cross-validated target aimed at, or None
    notes_ : tuple of str

    References
    ----------
    M. Ho, Z. Sun and J. Xin (2015). Weighted elastic net penalized mean-variance portfolio design
    and computation. SIAM Journal on Financial Mathematics 6(1), 1220-1244.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=50, n_days=253))
    >>> model = wenet.MeanVariance(target_volatility=0.10, risk="cross-validated").fit(returns)
    >>> round(model.forecast_.volatility, 4), model.volatility_ < 0.10
    (0.1, True)
    """

    risk: Literal["in-sample", "cross-validated"] = "in-sample"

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
        risk: Literal["in-sample", "cross-validated"] = "in-sample",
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
        self.risk = risk

    def estimate(self, sample: Sample, context: Context) -> Inputs:
        """Estimate and calibrate: for a cross-validated target, also without each fold."""
        inputs = super().estimate(sample, context)
        if self.risk == "in-sample" or self.target_volatility is None:
            return inputs
        model, context = self._undated().resolved().replace(risk="in-sample"), context.on(sample)
        folds = [
            (fold, fold.known_before(model).estimate(fold.rest, fold.context(context)))
            for fold in folds_of(sample)
        ]
        return replace(inputs, folds=tuple(folds))

    def _fixed_aversion(self) -> float | None:
        risk_aversion = check_number(self.risk_aversion, "risk_aversion", above=0.0)
        if self.if_unreachable not in ("raise", "nearest"):
            raise InputError(
                f'if_unreachable must be "raise" or "nearest", not {self.if_unreachable!r}.'
            )
        if self.risk not in ("in-sample", "cross-validated"):
            raise InputError(
                f'risk must be "in-sample" or "cross-validated", not {self.risk!r}.', option="risk"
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

    def _optimum(
        self, inputs: Inputs, parametric: ParametricProblem, limits: Limits, context: Context
    ) -> tuple[Optimum, dict[str, Any]]:
        remedy = _REMEDY if self.if_unreachable == "raise" else None
        aversion, found = self._fixed_aversion(), None
        if aversion is not None:
            point = parametric.at(aversion)
        elif self.target_volatility is None:
            assert self.target_return is not None
            point = reach_return(parametric, float(self.target_return), remedy)
        elif not inputs.folds:
            point = reach_volatility(parametric, float(self.target_volatility), remedy)
        else:
            forecast = _forecaster(inputs, limits, context)
            point, found = reach_forecast(
                parametric, float(self.target_volatility), forecast, remedy
            )
        return point, {"forecast": found}

    def _notes(self, inputs: Inputs, point: Optimum) -> tuple[str, ...]:
        notes, target = super()._notes(inputs, point), self.target_volatility or self.target_return
        if target and target >= 2:
            variance = point.problem.covariance.diagonal().mean()
            if target >= 4 * (inputs.estimates.sample.periods_per_year * variance) ** 0.5:
                text = f"a target of {target:g} means {target:.0%} a year. For 10%, give 0.1."
                notes += (Note(text, code="target-in-percent", warning=DataWarning),)
        return notes


def _forecaster(inputs: Inputs, limits: Limits, context: Context) -> Callable[[Optimum], Forecast]:
    """Return the forecast as a function of the portfolio. The folds are solved at its φ."""
    folds, problems = dict(inputs.folds), {}
    # Where Turnover has given way, it does so in the folds too.
    in_force = [any(limit is other for other in limits) for limit in inputs.limits]
    for fold, rest in folds.items():
        own = rest.limits if all(in_force) else tuple(compress(rest.limits, in_force))
        problems[fold] = rest.parametric(own, fold.context(context))

    def forecast(point: Optimum) -> Forecast:
        def fit_without(fold: Fold) -> Fit:
            solved = problems[fold].at(1 / point.risk_tolerance)
            return Fit(solved.weights, folds[fold].risks(solved))

        mean = (
            inputs.estimates.sample.periods_per_year * inputs.estimates.mean.value @ point.weights
        )
        details = inputs.risks(point) | {"expected_return": float(mean)}
        return cross_validate(Fit(point.weights, details), list(folds), fit_without)

    return forecast
