"""The search for the risk aversion at which a portfolio meets a condition."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from wenet.solving import Optimum, ParametricProblem

# How far below and above its natural size 1/φ may go before a target counts as out of reach.
LEAST, MOST = 1e-9, 1e6
_TOLERANCE = 1e-10
_MAX_STEPS = 100


class Bracket(NamedTuple):
    """The closest points on both sides of a root: one point twice if it was hit.

    A side is None if no risk aversion reaches it.
    """

    below: Optimum | None
    above: Optimum | None


def find_root(
    parametric: ParametricProblem,
    excess: Callable[[Optimum], float],
    power: int = 1,
    most: float = MOST,
) -> Bracket:
    """Find where ``excess``, a relative error that is negative for small 1/φ, crosses zero.

    It takes secant steps in ``(1/φ)**power``. While the same assets are held, the conditions that
    are used are linear in that, so the last step is exact. SciPy's methods would need a bracket
    to begin with, and could not start from the points of an earlier search.
    """
    natural = parametric.natural_tolerance
    limits = LEAST * natural, most * natural
    tried = {
        point: excess(point) for point in tuple(parametric.recent) or [parametric.at(1 / natural)]
    }
    stride, last_miss = 2.0, math.inf
    for _ in range(_MAX_STEPS):
        ranked = sorted(tried, key=lambda point: abs(tried[point]))
        miss = abs(tried[ranked[0]])
        if miss <= _TOLERANCE:
            return Bracket(ranked[0], ranked[0])
        guess = _secant(ranked, tried, power) if miss < 0.7 * last_miss else math.nan
        last_miss = miss if len(tried) > 1 and not math.isnan(guess) else math.inf
        below, above = _bracket(tried)
        if below is not None and above is not None:
            low, high = below.risk_tolerance, above.risk_tolerance
            if high / low - 1 < (1e-12 if below.continuous else 1e-3):
                break
            guess = guess if low < guess < high else math.sqrt(low * high)
            point = parametric.at(1 / guess, (below, above))
        else:
            edge, direction = (below, 1) if above is None else (above, -1)
            assert edge is not None
            if (edge.risk_tolerance / limits[direction > 0]) ** direction > 1 - 1e-9:
                first = _first_of_plateau(tried, edge, direction)
                return Bracket(first, None) if above is None else Bracket(None, first)
            if not (guess - edge.risk_tolerance) * direction > 0:
                stride *= stride
                guess = edge.risk_tolerance * stride**direction
            point = parametric.at(1 / min(max(guess, limits[0]), limits[1]))
        tried[point] = excess(point)
    return _bracket(tried)


def _bracket(tried: dict[Optimum, float]) -> Bracket:
    below = None
    for point in sorted(tried, key=lambda point: point.risk_tolerance):
        if tried[point] > 0:
            return Bracket(below, point)
        below = point
    return Bracket(below, None)


def _secant(ranked: list[Optimum], tried: dict[Optimum, float], power: int) -> float:
    """The root of the line through the best two points, or NaN if there is none."""
    x, y = ranked[0].risk_tolerance ** power, tried[ranked[0]]
    # A lone point is paired with the empty portfolio, which is right where weights are ∝ 1/φ.
    other_x, other_y = (
        (ranked[1].risk_tolerance ** power, tried[ranked[1]]) if ranked[1:] else (0, -1)
    )
    if abs(y - other_y) <= 1e-13 * abs(y):
        return math.nan
    root = (other_x * y - x * other_y) / (y - other_y)
    return root ** (1 / power) if root > 0 else math.nan


def _first_of_plateau(tried: dict[Optimum, float], edge: Optimum, direction: int) -> Optimum:
    """Of the points with the edge's portfolio, the least extreme, which is best conditioned."""
    size = abs(edge.weights).max()
    same = [point for point in tried if abs(point.weights - edge.weights).max() <= 1e-9 * size]
    return min(same, key=lambda point: point.risk_tolerance * direction)
