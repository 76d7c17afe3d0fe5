"""Finds the portfolio whose cross-validated risk is on target."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from scipy.optimize import brentq

from wenet.errors import InfeasibleError, Note, TargetWarning
from wenet.portfolios.cross_validation import Forecast
from wenet.portfolios.targets import Remedy, reach_volatility
from wenet.solving import Optimum, ParametricProblem

# The relative miss that counts as a hit. Where holdings jump, so does the risk of each fold, and
# a closer search would only follow that noise.
_CLOSE, _CLOSE_WITH_JUMPS = 1e-6, 1e-2
# Each step towards a bracket is twice as long as the last, so this many span any trade-off.
_MAX_STEPS = 12


def reach_forecast(
    parametric: ParametricProblem,
    target: float,
    forecast: Callable[[Optimum], Forecast],
    remedy: Remedy,
) -> tuple[Optimum, Forecast]:
    """Return the portfolio whose forecast risk is the target, or the nearest below, with that.

    It searches for the volatility in sample at which that holds. If every portfolio is above the
    target, it raises with ``remedy`` as advice, or without one returns the nearest.
    """
    risk = "volatility" if parametric.benchmark is None else "tracking_error"
    tried: dict[Optimum, float] = {}
    forecasts: dict[Optimum, Forecast] = {}

    @cache
    def aim(variance: float) -> Optimum:
        point = reach_volatility(parametric, math.sqrt(variance), None)
        forecasts[point] = forecast(point)
        tried[point] = getattr(forecasts[point], risk)
        return point

    close = _CLOSE if aim(target**2).continuous else _CLOSE_WITH_JUMPS

    def excess(variance: float) -> float:
        ratio = tried[aim(variance)] / target
        return 0.0 if abs(ratio - 1) <= close else ratio**2 - 1

    aimed = target**2
    for step in range(_MAX_STEPS):
        point, miss = aim(aimed), excess(aimed)
        reached = point.variance * parametric.periods
        at_an_end = point.missed and point.continuous and (reached > aimed) == (miss > 0)
        if not miss or not tried[point] or at_an_end:
            break
        # The first step is exact if the forecast is a multiple of the volatility in sample.
        stride = min(max((1 + miss) ** 2**step, 1e-6), 1e6)
        start = reached if point.missed and (reached > aimed) != (miss > 0) and reached else aimed
        last, aimed = aimed, start / stride
        if excess(aimed) * miss < 0:
            brentq(excess, last, aimed, xtol=1e-300, rtol=close, maxiter=25, disp=False)
            break

    safe = [point for point, found in tried.items() if found <= target * (1 + close)]
    point = max(safe, key=tried.__getitem__) if safe else min(tried, key=tried.__getitem__)
    if abs(tried[point] / target - 1) <= close:
        return replace(point, missed=""), forecasts[point]
    which = "the nearest portfolio worth holding" if safe else "the least risky portfolio allowed"
    why = f"{which} has {tried[point]:.2%}" if tried[point] else "no asset is worth holding"
    name = risk.replace("_", " ")
    message = f"target cross-validated {name} of {100 * target:.6g}% cannot be reached: {why}."
    if not safe and remedy is not None:
        raise InfeasibleError(f"the {message}", code="target-missed", **remedy)
    missed = Note(f"The {message}", code="target-missed", warning=TargetWarning)
    return replace(point, missed=missed), forecasts[point]
