"""Objectives that choose the risk aversion: a volatility, a return, the best Sharpe ratio."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from wenet.errors import InfeasibleError, InputError, Note, TargetWarning, UnboundedError
from wenet.portfolios.discrete_targets import search_within
from wenet.portfolios.root_search import find_root
from wenet.solving import Optimum, ParametricProblem

# The advice and the options of the error for a missed target, or None to take the nearest.
Remedy = dict[str, Any] | None
# A relative miss below this is the solver's tolerance, and not worth a word.
_CLOSE = 1e-6
# Beyond this leverage the condition for the best Sharpe ratio is lost in rounding.
_MOST_LEVERAGE = 1e4
# A variance below this share of what the positions have on their own is rounding.
_RISKLESS = 1e-9


def reach_volatility(parametric: ParametricProblem, target: float, remedy: Remedy) -> Optimum:
    """Return the best portfolio whose volatility is at most the target, and on it if possible.

    If there is none, raise with ``remedy`` as advice, or without one return the nearest.
    """
    variance = target**2 / parametric.periods
    below, above, tried = _search(parametric, lambda point: point.variance / variance - 1, power=2)
    safe = [point for point in tried if point.variance <= variance * (1 + _CLOSE)]
    point = max(safe or tried, key=lambda point: point.mean)
    reached = math.sqrt(point.variance * parametric.periods)
    if abs(reached - target) <= _CLOSE * target:
        return point
    risk = "volatility" if parametric.benchmark is None else "tracking error"
    why = _explain(reached, point, below, above)
    message = f"target {risk} of {_percent(target)} cannot be reached: {why}."
    return _settle(point, message, remedy if below is None else None)


def reach_return(parametric: ParametricProblem, target: float, remedy: Remedy) -> Optimum:
    """Return the least risky portfolio on the trade-off that expects at least the target.

    If there is none, raise with ``remedy`` as advice, or without one return the nearest.
    """
    mean = target / parametric.periods
    scale = max(abs(mean), 1e-3 * np.abs(parametric.mean).max()) or 1.0
    below, above, tried = _search(parametric, lambda point: (point.mean - mean) / scale, power=1)
    enough = [point for point in tried if point.mean >= mean - _CLOSE * scale]
    point = min(enough or tried, key=lambda point: point.variance)
    if abs(point.mean - mean) <= _CLOSE * scale:
        return point
    why = _explain(point.mean * parametric.periods, point, below, above)
    verdict = "cannot be reached" if above is None else "is exceeded"
    message = f"target return of {_percent(target)} {verdict}: {why}."
    return _settle(point, message, remedy if above is None else None)


def _search(
    parametric: ParametricProblem, excess: Callable[[Optimum], float], power: int
) -> tuple[Optimum | None, Optimum | None, list[Optimum]]:
    """Return the bracket of the root, and all the portfolios that may be nearest to it."""
    below, above = find_root(parametric, excess, power)
    tried = [point for point in (below, above) if point]
    if below and above and below is not above and below.problem.region.discrete:
        for side in (below, above):
            tried += search_within(parametric, side, lambda part: find_root(part, excess, power))
    return below, above, tried


def _percent(value: float) -> str:
    return f"{100 * value:.6g}%"


def _explain(reached: float, point: Optimum, below: Optimum | None, above: Optimum | None) -> str:
    limits = "the constraints" if point.problem.penalty is None else "the constraints and penalty"
    if below is None:
        return f"the least risky portfolio that {limits} allow has {_percent(reached)}"
    if above is not None:
        return f"the holdings change abruptly there, and the nearest has {_percent(reached)}"
    if point.weights.any():
        return f"the boldest portfolio worth holding under {limits} has {_percent(reached)}"
    return "no asset is worth holding at any risk aversion"


def _settle(point: Optimum, message: str, remedy: Remedy) -> Optimum:
    if remedy is not None:
        raise InfeasibleError(f"the {message}", code="target-missed", **remedy)
    return replace(
        point, missed=Note(f"The {message}", code="target-missed", warning=TargetWarning)
    )


def maximise_sharpe(parametric: ParametricProblem) -> Optimum:
    """Return the portfolio with the highest ratio of penalised mean to penalised volatility.

    Along the trade-off, reward R rises with variance V at the rate φ, so R/√V peaks at R = 2φV.
    """
    first = parametric.at(1 / parametric.natural_tolerance)
    if first.problem.region.violation(np.zeros(len(first.weights))) == 0:
        raise InputError(
            "these constraints allow the empty portfolio, so the Sharpe ratio does not settle the "
            "size of the positions.",
            advice="Use MeanVariance with a target_volatility.",
            code="sharpe-needs-size",
        )
    measured = cache(partial(_reward_and_risk, parametric))
    scale = 2 * measured(first)[1] or 1.0

    def excess(point: Optimum) -> float:
        reward, risk = measured(point)
        if reward > 0 and risk <= _RISKLESS * (point.weights**2 @ parametric.covariance.diagonal()):
            raise UnboundedError(
                "the covariance is singular, and some portfolio gains without risk, so the Sharpe "
                "ratio has no limit.",
                advice='Use covariance="ledoit-wolf", or more periods.',
                code="singular-covariance",
                options={"covariance": "ledoit-wolf"},
            )
        return (point.risk_tolerance * reward - 2 * risk) / scale

    below, above = find_root(parametric, excess, most=_MOST_LEVERAGE)
    if above is None:
        assert below is not None
        _check_attained(parametric, below)
    return max(filter(None, (below, above)), key=lambda point: _ratio(*measured(point)))


def _reward_and_risk(parametric: ParametricProblem, point: Optimum) -> tuple[float, float]:
    """The part of a penalty that grows with φ counts as variance, and the rest as lost return."""
    problem = point.problem
    if problem.penalty is None:
        return point.mean, point.variance
    cost = float(problem.table.values(point.weights).sum())
    if problem.extra is not None:
        cost += problem.extra.value(point.weights, problem.assets)
    doubled = parametric.penalty(2 * problem.risk_aversion) or problem.penalty
    fixed = doubled is problem.penalty
    growing = 0.0 if fixed else doubled.value(point.weights, problem.assets) - cost
    return point.mean - (cost - growing), point.variance + growing * point.risk_tolerance


def _ratio(reward: float, risk: float) -> float:
    return reward / math.sqrt(risk) if risk > 0 else math.inf


def _check_attained(parametric: ParametricProblem, boldest: Optimum) -> None:
    if _reward_and_risk(parametric, boldest)[0] <= 0:
        net = "" if boldest.problem.penalty is None else " net of the penalty"
        raise InfeasibleError(
            f"no portfolio has a positive mean{net} under these constraints, so there is no "
            "Sharpe ratio worth maximising.",
            advice="MeanVariance without a Budget would hold cash.",
            code="no-positive-mean",
        )
    if boldest.variance > 2 * parametric.at(2 * boldest.problem.risk_aversion).variance:
        raise UnboundedError(
            "the Sharpe ratio keeps rising with leverage, so no fully invested portfolio has the "
            "highest.",
            advice="Add Bounds or GrossExposure, or use MeanVariance with a target_volatility.",
            code="sharpe-unbounded",
        )
