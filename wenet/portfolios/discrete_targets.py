"""Crosses the jumps that a limit on the number or size of holdings leaves in a trade-off."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wenet.constraints import Bounds, MaxHoldings, MinPosition
from wenet.portfolios.root_search import Bracket
from wenet.solving import Optimum, ParametricProblem


def search_within(
    parametric: ParametricProblem, held: Optimum, search: Callable[[ParametricProblem], Bracket]
) -> list[Optimum]:
    """Search again among the portfolios of ``held``'s assets, where nothing jumps.

    Return the ends of the bracket, as answers to the trade-off's own problems.
    """
    weights, least = held.weights, held.problem.region.min_position
    lower = np.where((weights > 0) & (least > 0), least, np.where(weights == 0, 0.0, -np.inf))
    upper = np.where((weights < 0) & (least > 0), -least, np.where(weights == 0, 0.0, np.inf))
    convex = [limit for limit in parametric.constraints if not _is_discrete(limit)]
    narrow = replace(parametric, constraints=(*convex, Bounds(lower, upper)))
    narrow.at(held.problem.risk_aversion)
    return [parametric.restated(point) for point in dict.fromkeys(search(narrow)) if point]


def _is_discrete(constraint: object) -> bool:
    return isinstance(constraint, MaxHoldings | MinPosition)
