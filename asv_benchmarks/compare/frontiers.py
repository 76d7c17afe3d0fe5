"""Searches along the frontier: in plain fits, and against the critical line algorithm."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import partial

import cvxcla
import numpy as np
import pandas as pd

import wenet
from asv_benchmarks.compare import tables
from asv_benchmarks.compare.market import TRAIN, Market
from asv_benchmarks.compare.reference import ACCURACY, Array
from asv_benchmarks.compare.tables import Headline
from asv_benchmarks.compare.timing import best_time, in_turns
from wenet.constraints import Bounds, Budget

_POINTS = 50
_LONG_ONLY = Budget(), Bounds(0.0)
_PENALTIES = {"the paper's penalty": "bootstrap-elastic-net", "no penalty": None}
_SIZES = 100, 630, 2000


def _least_seconds(calls: list[Callable[[], object]], rounds: int = 5) -> list[float]:
    return in_turns([partial(best_time, call, 0.03) for call in calls], rounds)


def _searches(window: pd.DataFrame, penalty: str | None) -> dict[str, Callable[[], object]]:
    model = partial(wenet.MeanVariance, penalty=penalty, constraints=_LONG_ONLY)
    frontier = partial(wenet.efficient_frontier, model(), window, n_points=_POINTS)
    target = frontier().summary()["volatility"].iloc[_POINTS // 2]
    sharpe = wenet.MaximumSharpe(penalty=penalty, constraints=_LONG_ONLY)
    return {
        "A plain fit": partial(model().fit, window),
        "`MaximumSharpe`": partial(sharpe.fit, window),
        "A volatility target": partial(model(target_volatility=target).fit, window),
        f"A frontier of {_POINTS} points": frontier,
    }


def targets(market: Market, patience: float) -> list[Headline]:
    """What a search for the risk aversion costs, in plain fits."""
    source, returns = market.long
    starts = sorted({0, (len(returns) - TRAIN) // 2, len(returns) - TRAIN})
    seconds = {}
    with warnings.catch_warnings(action="ignore", category=wenet.DataWarning):
        for name, penalty in _PENALTIES.items():
            calls = [_searches(returns.iloc[start : start + TRAIN], penalty) for start in starts]
            times = np.mean([_least_seconds(list(each.values())) for each in calls], axis=0)
            seconds[name] = pd.Series(times, list(calls[0]))
    tables.heading(
        "Targets and frontiers",
        f"Milliseconds of the whole call from returns, long-only and fully invested, on {source}: "
        f"{returns.shape[1]} assets, averaged over the first, middle and last windows of {TRAIN} "
        "days. A plain fit is `MeanVariance` at its default risk aversion. The target is the "
        "volatility at the middle of the frontier.",
    )
    table = pd.DataFrame(seconds)
    ratios = table / table.iloc[0]
    cells = table.map(tables.ms) + " (" + ratios.map(tables.times) + ")"
    tables.table(["Call", *(f"With {name}" for name in table)], cells.itertuples())
    return [
        Headline(f"{work}, long-only", "A plain fit", f"{tables.times(ratio)} the time")
        for work, ratio in ratios.iloc[1:, 0].items()
    ]


def _critical_line(mean: Array, covariance: Callable[[], object], wanted: Array) -> Array:
    """All the turning points, and from them the portfolios of the wanted returns."""
    ones = np.ones(len(mean))
    traced = cvxcla.CLA(mean, covariance(), 0 * ones, ones, ones[None, :], ones[:1])
    corners = np.array([point.weights for point in reversed(traced.turning_points)])
    levels = corners @ mean
    places = np.interp(wanted, levels, range(len(levels)))
    left = np.minimum(places.astype(int), len(levels) - 2)
    return corners[left] + (places - left)[:, None] * (corners[left + 1] - corners[left])


def _ours(mean: Array, loadings: Array, specific: Array) -> Array:
    problem = wenet.Problem(mean, wenet.FactorCovariance(loadings, specific), None, _LONG_ONLY)
    return wenet.efficient_frontier(problem, n_points=_POINTS).weights.to_numpy()


def _race(window: pd.DataFrame) -> list[float]:
    """Return the seconds of wenet, and of each of cvxcla's forms of the covariance."""
    values = window.to_numpy()
    estimate = wenet.estimators.LedoitWolf().covariance(wenet.Sample(values)).value
    # In yearly units, for which cvxcla's tolerances are meant.
    mean, loadings = TRAIN * values.mean(axis=0), np.sqrt(TRAIN) * estimate.loadings
    specific, dense = TRAIN * estimate.specific, TRAIN * estimate.to_dense()
    forms = [
        partial(cvxcla.DenseCovariance, dense),
        partial(cvxcla.IncrementalDenseCovariance, dense),
        partial(cvxcla.FactorCovariance, specific, loadings, np.ones(loadings.shape[1])),
    ]
    calls = [partial(_ours, mean, loadings, specific)]
    wanted = calls[0]() @ mean
    calls += [partial(_critical_line, mean, form, wanted) for form in forms]
    ours, *theirs = (((weights := call()) @ dense * weights).sum(axis=1) for call in calls)
    if not np.allclose(theirs, ours, rtol=ACCURACY, atol=0):
        raise ArithmeticError(f"the frontiers of {len(mean)} assets differ.")
    return _least_seconds(calls, rounds=3)


def frontier(market: Market, patience: float) -> list[Headline]:
    """The frontier against cvxcla."""
    source, returns = market.wide
    sizes = sorted({min(size, returns.shape[1]) for size in _SIZES})
    with warnings.catch_warnings(action="ignore", category=wenet.DataWarning):
        seconds = [_race(returns.iloc[:, :size]) for size in sizes]
    tables.heading(
        "The frontier against the critical line algorithm",
        f"Milliseconds from arrays to {_POINTS} long-only portfolios, on the last year of "
        f"{source}, with the sample mean, Ledoit-Wolf and no penalty. cvxcla traces every turning "
        "point and interpolates, and its dense matrix is formed beforehand. wenet solves each "
        "point and proves its gap. Their variances agree at every point.",
    )
    ratios = [min(row[1:]) / row[0] for row in seconds]
    tables.table(
        ["Assets", "wenet", "cvxcla, dense", "incremental", "factor", "Its best over wenet"],
        (
            [f"{size:,}", *map(tables.ms, row), tables.times(ratio)]
            for size, row, ratio in zip(sizes, seconds, ratios, strict=True)
        ),
    )
    return [Headline(f"A frontier of {_POINTS} points", "cvxcla", tables.spread(ratios))]
