"""The walk-forward backtest: against the portfolio libraries, and on two cores."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable
from functools import partial
from statistics import mean

import cvxpy
import joblib
import numpy as np
import pandas as pd
from pypfopt import EfficientFrontier, risk_models
from skfolio.moments import LedoitWolf
from skfolio.optimization import MeanRisk, ObjectiveFunction
from skfolio.prior import EmpiricalPrior
from sklearn.covariance import ledoit_wolf_shrinkage

import wenet
from asv_benchmarks.compare import cases, tables
from asv_benchmarks.compare.market import HOLD, TRAIN, Market
from asv_benchmarks.compare.race import cell
from asv_benchmarks.compare.reference import Array, Case, Judge, Limits
from asv_benchmarks.compare.tables import Headline
from asv_benchmarks.compare.timing import (
    TOLERANCES,
    Run,
    Timing,
    calibrate,
    in_child,
    in_turns,
    timed,
)
from wenet.constraints import Bounds
from wenet.penalties import WeightedElasticNet

_L1, _L2 = 5e-4, 1e-4
# Brings the objective near 1, where the solvers' absolute tolerances are meant to work.
_SCALE = 1e3
_FEW_ASSETS, _DAILY_WINDOWS, _PEER_WINDOWS = 20, 504, 10
_PAPER = "wenet, the paper's method with 1,000 resamples"


def _fixed_case(window: pd.DataFrame) -> Case:
    """The problem that the peers are set, from scikit-learn's shrinkage."""
    values = window.to_numpy()
    shrinkage, ones = ledoit_wolf_shrinkage(values), np.ones(values.shape[1])
    loadings = (values - values.mean(axis=0)).T * np.sqrt((1 - shrinkage) / len(values))
    specific = shrinkage * values.var(axis=0).mean() * ones
    return Case(
        loadings, specific, values.mean(axis=0), _L1 * ones, _L2 * ones, Limits.none(len(ones))
    )


def _skfolio(window: pd.DataFrame) -> Run:
    def run(tol: float) -> tuple[float, Array]:
        covariance = LedoitWolf(store_precision=False, nearest=False)
        model = MeanRisk(
            ObjectiveFunction.MAXIMIZE_UTILITY,
            prior_estimator=EmpiricalPrior(covariance_estimator=covariance),
            l1_coef=_L1,
            l2_coef=_L2,
            budget=None,
            min_weights=None,
            max_weights=None,
            scale_objective=_SCALE,
            solver_params={"tol_gap_abs": tol, "tol_gap_rel": tol, "tol_feas": tol},
        )
        return timed(lambda: model.fit(window).weights_)

    return run


def _pyportfolioopt(window: pd.DataFrame) -> Run:
    def fit(tol: float) -> Array:
        means = window.mean().to_numpy()
        shrinkage = risk_models.CovarianceShrinkage(window, returns_data=True, frequency=1)
        risk = shrinkage.ledoit_wolf().to_numpy()

        def objective(weights: cvxpy.Variable) -> cvxpy.Expression:
            variance = cvxpy.quad_form(weights, risk + _L2 * np.eye(len(risk)), assume_PSD=True)
            return _SCALE * (variance - means @ weights + _L1 * cvxpy.norm1(weights))

        # It always bounds the weights, so the bounds are put out of reach.
        options = {"eps_abs": tol, "eps_rel": tol}
        frontier = EfficientFrontier(means, risk, (-1e3, 1e3), "OSQP", solver_options=options)
        frontier.convex_objective(objective, weights_sum_to_one=False)
        return frontier.weights

    return lambda tol: timed(partial(fit, tol))


def _walk(
    returns: pd.DataFrame, model: wenet.Portfolio, n_jobs: int = 1, hold: int = HOLD
) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore", category=wenet.DataWarning):
        result = wenet.backtest(returns, {"it": model}, TRAIN, hold, n_jobs=n_jobs, progress=False)
    return result.weights["it"]


def window_seconds(returns: pd.DataFrame, model: wenet.Portfolio, hold: int = HOLD) -> float:
    """Return the processor time of a whole backtest, divided by its windows."""
    seconds, weights = timed(partial(_walk, returns, model, hold=hold), time.process_time)
    return seconds / len(weights)


def _peer(
    prepare: Callable[[pd.DataFrame], Run],
    step: int,
    windows: list[tuple[pd.DataFrame, Judge]],
    limit: float,
) -> Callable[[], float] | Timing:
    """Return what times the peer on a typical window, or else the reason why it failed."""
    runs = []
    for window, judge in windows:
        timing = calibrate(partial(prepare, window), judge.accepts, step, limit)
        if timing.seconds is None:
            return timing
        step = timing.step
        runs.append(partial(prepare(window), TOLERANCES[step]))
    return lambda: mean(run()[0] for run in runs)


def backtest(market: Market, patience: float) -> list[Headline]:
    """The backtest against skfolio and PyPortfolioOpt."""
    (source, returns), limit = market.long, 20 * patience
    fixed = wenet.MeanVariance(mean="sample", penalty=WeightedElasticNet(_L1, _L2))
    weights, windows = _walk(returns, fixed), []
    for number in sorted({0, len(weights) // 2, len(weights) - 1}):
        window = returns.iloc[number * HOLD : number * HOLD + TRAIN]
        windows.append((window, cases.judge(_fixed_case(window))))
        windows[-1][1].require(weights.iloc[number].to_numpy())
    tables.heading(
        "The backtest",
        f"Milliseconds a window, on {source}: {returns.shape[1]} assets, {len(weights)} windows. "
        f"Fixed penalties are L1 = {_L1:g} and L2 = {_L2:g}, with the sample mean and Ledoit-Wolf. "
        "The peers only fit, on the first, middle and last windows. wenet runs the whole backtest "
        "with its accounts, at its default tolerance.",
    )
    entrants = {
        "skfolio `MeanRisk`, fixed penalties": _peer(_skfolio, 14, windows, limit),
        "PyPortfolioOpt, fixed penalties": _peer(_pyportfolioopt, 4, windows, limit),
        "wenet, fixed penalties": partial(window_seconds, returns, fixed),
        _PAPER: partial(window_seconds, returns, wenet.MeanVariance()),
    }
    able = [entrant for entrant in entrants.values() if callable(entrant)]
    seconds = iter(in_child(lambda: iter(in_turns(able, 6)))[0])
    timings = {k: Timing(next(seconds)) if callable(e) else e for k, e in entrants.items()}
    ours = timings[_PAPER].seconds or math.inf
    ratios = [tables.times(t.seconds / ours) if t.seconds else "" for t in timings.values()]
    rows = zip(timings, (cell(timing, limit) for timing in timings.values()), ratios, strict=True)
    tables.table(["Method", "Time", "Ratio to the last row"], rows)
    work = f"The backtest of {returns.shape[1]} assets, resamples included"
    measured = f"{ratios[0]} as fast" if ratios[0] else "not measured"
    return [Headline(work, "skfolio with fixed penalties", measured)]


def _daily_peers() -> dict[str, Callable[[pd.DataFrame], Array]]:
    """Fits of long-only minimum variance, which repair and store nothing."""
    covariance = LedoitWolf(store_precision=False, nearest=False)
    prior = EmpiricalPrior(covariance_estimator=covariance)
    model = MeanRisk(prior_estimator=prior, scale_objective=_SCALE)

    def pyportfolioopt(window: pd.DataFrame) -> Array:
        risk = risk_models.CovarianceShrinkage(window, returns_data=True).ledoit_wolf()
        frontier = EfficientFrontier(None, risk.to_numpy(), solver="CLARABEL")
        frontier.min_volatility()
        return frontier.weights

    return {"skfolio": lambda window: model.fit(window).weights_, "PyPortfolioOpt": pyportfolioopt}


def daily(market: Market, patience: float) -> list[Headline]:
    """A small portfolio that is rebalanced every day, against the same libraries."""
    source, returns = market.long
    returns = returns.iloc[-TRAIN - _DAILY_WINDOWS :, :_FEW_ASSETS]
    model = wenet.MinimumVariance(constraints=[Bounds(0.0)])
    weights, peers = _walk(returns, model, hold=1).to_numpy(), _daily_peers()
    numbers = np.linspace(0, len(weights) - 1, _PEER_WINDOWS).astype(int)
    windows = [returns.iloc[number : number + TRAIN] for number in numbers]

    def peer_seconds(fit: Callable[[pd.DataFrame], Array]) -> float:
        seconds, found = timed(lambda: [fit(window) for window in windows], time.process_time)
        if np.abs(found - weights[numbers]).max() > 1e-2:
            raise ArithmeticError("a peer's daily weights differ from wenet's.")
        return seconds / len(windows)

    entrants = [partial(peer_seconds, fit) for fit in peers.values()]
    seconds = in_turns([*entrants, partial(window_seconds, returns, model, hold=1)], rounds=7)
    tables.heading(
        "A small portfolio, rebalanced daily",
        f"Milliseconds a window for long-only minimum variance with Ledoit-Wolf, on the first "
        f"{returns.shape[1]} assets and the last {len(weights)} days of {source}. The peers only "
        f"fit, on {len(windows)} of the windows and at their default tolerances. wenet runs the "
        "whole backtest with its screen and its accounts.",
    )
    ratios = [tables.times(each / seconds[-1]) for each in seconds]
    rows = zip([*peers, "wenet"], map(tables.ms, seconds), ratios, strict=True)
    tables.table(["Method", "Time", "Ratio to wenet"], rows)
    work = f"Minimum variance of {returns.shape[1]} assets, rebalanced daily"
    return [Headline(work, "skfolio", f"{ratios[0]} as fast")]


def cores(market: Market, patience: float) -> list[Headline]:
    """The backtest on two cores against one."""
    source, returns = market.long

    def elapsed(n_jobs: int) -> float:
        return timed(partial(_walk, returns, wenet.MeanVariance(), n_jobs), time.perf_counter)[0]

    one, two = in_turns([partial(elapsed, 1), partial(elapsed, 2)], rounds=7)
    with joblib.parallel_config("loky"):
        processes = elapsed(2)
    tables.heading(
        "Two cores",
        f"Elapsed milliseconds of the whole backtest on {source}, the workers' start included.",
    )
    named = {"One": one, "Two threads, the default": two, "Two new processes": processes}
    rows = ([name, tables.ms(each), tables.times(one / each)] for name, each in named.items())
    tables.table(["Workers", "Time", "Speed-up"], rows)
    measured = f"{tables.times(one / two)} as fast"
    return [Headline("That backtest on two cores", "One core", measured)]
