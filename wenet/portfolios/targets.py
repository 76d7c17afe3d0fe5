"""Objectives that choose the risk aversion: a volatility, a return, the best Sharpe ratio."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wenet.errors import InfeasibleError, InputError, UnboundedError
from wenet.portfolios.holdings import search_within
from wenet.portfolios.search import find_root
from wenet.portfolios.tradeoff import Point, Tradeoff

# A relative miss below this is the solver's tolerance, and not worth a word.
_CLOSE = 1e-6
# Beyond this leverage the condition for the best Sharpe ratio is lost in rounding.
_MOST_LEVERAGE = 1e4
# A variance below this share of what the positions have on their own is rounding.
_RISKLESS = 1e-9


def reach_volatility(tradeoff: Tradeoff, target: float, remedy: str | None) -> Point:
    """Return the best portfolio whose volatility is at most the target, and on it if possible.

    If there is none, raise with ``remedy`` as advice, or without one return the nearest.
    """
    variance = target**2 / tradeoff.periods
    below, above, tried = _search(tradeoff, lambda point: point.variance / variance - 1, power=2)
    safe = [point for point in tried if point.variance <= variance * (1 + _CLOSE)]
    point = max(safe or tried, key=lambda point: point.mean)
    reached = math.sqrt(point.variance * tradeoff.periods)
    if abs(reached - target) <= _CLOSE * target:
        return point
    risk = "volatility" if tradeoff.benchmark is None else "tracking error"
    why = _explain(reached, point, below, above)
    message = f"target {risk} of {_percent(target)} cannot be reached: {why}."
    return _settle(point, message, remedy if below is None else None)


def reach_return(tradeoff: Tradeoff, target: float, remedy: str | None) -> Point:
    """Return the least risky portfolio on the trade-off that expects at least the target.

    If there is none, raise with ``remedy`` as advice, or without one return the nearest.
    """
    mean = target / tradeoff.periods
    scale = max(abs(mean), 1e-3 * np.abs(tradeoff.mean).max()) or 1.0
    below, above, tried = _search(tradeoff, lambda point: (point.mean - mean) / scale, power=1)
    enough = [point for point in tried if point.mean >= mean - _CLOSE * scale]
    point = min(enough or tried, key=lambda point: point.variance)
    if abs(point.mean - mean) <= _CLOSE * scale:
        return point
    why = _explain(point.mean * tradeoff.periods, point, below, above)
    verdict = "cannot be reached" if above is None else "is exceeded"
    message = f"target return of {_percent(target)} {verdict}: {why}."
    return _settle(point, message, remedy if above is None else None)


def _search(
    tradeoff: Tradeoff, excess: Callable[[Point], float], power: int
) -> tuple[Point | None, Point | None, list[Point]]:
    """Return the bracket of the root, and all the portfolios that may be nearest to it."""
    below, above = find_root(tradeoff, excess, power)
    tried = [point for point in (below, above) if point]
    if below and above and below is not above and below.problem.region.discrete:
        for side in (below, above):
            tried += search_within(tradeoff, side, lambda part: find_root(part, excess, power))
    return below, above, tried


def _percent(value: float) -> str:
    return f"{100 * value:.6g}%"


def _explain(reached: float, point: Point, below: Point | None, above: Point | None) -> str:
    limits = "the constraints" if point.problem.penalty is None else "the constraints and penalty"
    if below is None:
        return f"the least risky portfolio that {limits} allow has {_percent(reached)}"
    if above is not None:
        return f"the holdings change abruptly there, and the nearest has {_percent(reached)}"
    if point.weights.any():
        return f"the boldest portfolio worth holding under {limits} has {_percent(reached)}"
    return "no asset is worth holding at any risk aversion"


def _settle(point: Point, message: str, remedy: str | None) -> Point:
    if remedy is not None:
        raise InfeasibleError(f"the {message} {remedy}")
    return replace(point, missed=f"The {message}")


def maximise_sharpe(tradeoff: Tradeoff) -> Point:
    """Return the portfolio with the highest ratio of penalised mean to penalised volatility.

    Along the trade-off, reward R rises with variance V at the rate φ, so R/√V peaks at R = 2φV.
    """
    first = tradeoff.at(1 / tradeoff.natural_appetite)
    if first.problem.region.violation(np.zeros(len(first.weights))) == 0:
        raise InputError(
            "these constraints allow the empty portfolio, so the Sharpe ratio does not settle the "
            "size of the positions. Use MeanVariance with a target_volatility."
        )
    scale = 2 * _reward_and_risk(tradeoff, first)[1] or 1.0

    def excess(point: Point) -> float:
        reward, risk = _reward_and_risk(tradeoff, point)
        if reward > 0 and risk <= _RISKLESS * (point.weights**2 @ tradeoff.covariance.diagonal()):
            raise UnboundedError(
                "the covariance is singular, and some portfolio gains without risk, so the Sharpe "
                'ratio has no limit. Use covariance="ledoit-wolf", or more periods.'
            )
        return (point.appetite * reward - 2 * risk) / scale

    below, above = find_root(tradeoff, excess, most=_MOST_LEVERAGE)
    if above is None:
        assert below is not None
        _check_attained(tradeoff, below)
    return max(filter(None, (below, above)), key=lambda point: _ratio(tradeoff, point))


def _reward_and_risk(tradeoff: Tradeoff, point: Point) -> tuple[float, float]:
    """The part of a penalty that grows with φ counts as variance, and the rest as lost return."""
    problem = point.problem
    if problem.penalty is None:
        return point.mean, point.variance
    cost = problem.penalty.value(point.weights, problem.assets)
    doubled = tradeoff.penalty(2 * problem.risk_aversion) or problem.penalty
    growing = doubled.value(point.weights, problem.assets) - cost
    return point.mean - (cost - growing), point.variance + growing * point.appetite


def _ratio(tradeoff: Tradeoff, point: Point) -> float:
    reward, risk = _reward_and_risk(tradeoff, point)
    return reward / math.sqrt(risk) if risk > 0 else math.inf


def _check_attained(tradeoff: Tradeoff, boldest: Point) -> None:
    if _reward_and_risk(tradeoff, boldest)[0] <= 0:
        net = "" if boldest.problem.penalty is None else " net of the penalty"
        raise InfeasibleError(
            f"no portfolio has a positive mean{net} under these constraints, so there is no "
            "Sharpe ratio worth maximising. MeanVariance without a Budget would hold cash."
        )
    if boldest.variance > 2 * tradeoff.at(2 * boldest.problem.risk_aversion).variance:
        raise UnboundedError(
            "the Sharpe ratio keeps rising with leverage, so no fully invested portfolio has the "
            "highest. Add Bounds or GrossExposure, or use MeanVariance with a target_volatility."
        )
