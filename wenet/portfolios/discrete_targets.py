"""Crosses the jumps that a limit on the number or size of holdings leaves in a trade-off."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wenet.constraints import Bounds, MaxHoldings, MinPosition
from wenet.portfolios.parametric_problem import Optimum, ParametricProblem
from wenet.portfolios.root_search import Bracket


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
    narrow = replace(
        parametric, constraints=(*convex, Bounds(lower, upper)), recent=deque(maxlen=3)
    )
    narrow.at(held.problem.risk_aversion)
    return [_restated(parametric, point) for point in dict.fromkeys(search(narrow)) if point]


def _is_discrete(constraint: object) -> bool:
    return isinstance(constraint, MaxHoldings | MinPosition)


def _restated(parametric: ParametricProblem, point: Optimum) -> Optimum:
    """A gap among some assets proves nothing about all, so it is measured again."""
    free = parametric.at(point.problem.risk_aversion)
    gap = max(point.solution.objective - free.solution.objective + free.solution.gap, 0.0)
    values = iter(point.solution.multipliers)
    multipliers = tuple(None if _is_discrete(c) else next(values) for c in parametric.constraints)
    solution = replace(point.solution, gap=gap, multipliers=multipliers, local=True)
    return replace(point, problem=free.problem, solution=solution)
