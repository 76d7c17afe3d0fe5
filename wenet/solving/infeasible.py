"""Finds which constraints are in conflict, and says so."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from wenet.constraints import Budget
from wenet.core.checks import listing
from wenet.core.constraint import Region
from wenet.core.problem import Problem
from wenet.errors import InfeasibleError
from wenet.solving.linear import least_violation, row_ranges

# Past this many rows, one linear program for each is too slow a way to name the guilty ones.
_MOST_NAMED_ROWS = 60
_REMEDIES = {
    "relax": "Relax a limit.",
    "lower-minimums": "Lower them, or use MinPosition for a least size of what is held.",
    "raise-maximums": "Raise them.",
}


def _impossible(region: Region) -> bool:
    return least_violation(region) > 2e-10


def _crossed(region: Region) -> bool:
    return bool((region.lower > region.upper).any())


def check_bounds(problem: Problem) -> None:
    """Raise if the bounds of different constraints leave an asset no weight."""
    if len(problem._regions) > 1 and _crossed(problem.region):
        raise conflict(problem, _crossed)


def check_feasible(problem: Problem) -> None:
    """Raise if no portfolio meets the convex constraints."""
    if _impossible(problem.region):
        raise conflict(problem, _impossible)


def conflict(
    problem: Problem, impossible: Callable[[Region], bool], party: str = "", why: str = ""
) -> InfeasibleError:
    """Return the error for a set of constraints that conflict, and from which none can go.

    ``party`` names a penalty that they conflict with, and ``why`` then gives the reason.
    """
    parts, n_assets = dict(enumerate(problem._regions)), len(problem.assets)

    def fails(regions: dict[int, Region]) -> bool:
        return impossible(Region.intersection(list(regions.values()), n_assets))

    for k in list(parts):
        others = {other: part for other, part in parts.items() if other != k}
        parts = others if fails(others) else parts
    if not any(part.discrete for part in parts.values()):
        for k, part in list(parts.items()):
            for row in range(len(part.matrix) if 1 < len(part.matrix) <= _MOST_NAMED_ROWS else 0):
                opened = parts | {k: _without_row(parts[k], row)}
                parts = opened if fails(opened) else parts
    names = [_name(problem, k) + _rows_named(problem, k, part) for k, part in parts.items()]
    culprits = tuple(c for k, c in enumerate(problem.constraints) if k in parts)
    reason, remedy = _reason(problem, culprits, Region.intersection(list(parts.values()), n_assets))
    if party:
        names, reason, remedy = [*names, party], why, "relax"
    return InfeasibleError(
        f"{' and '.join(names)} {'conflict' if len(names) > 1 else 'cannot be met'}: {reason}",
        advice=_REMEDIES[remedy],
        code="constraints-conflict",
        constraints=culprits,
        penalty=bool(party) or len(problem.constraints) in parts,
        reason=reason,
        remedy=remedy,
    )


def _without_row(region: Region, row: int) -> Region:
    this = np.arange(len(region.matrix)) == row
    lower = np.where(this, -np.inf, region.row_lower)
    return replace(region, row_lower=lower, row_upper=np.where(this, np.inf, region.row_upper))


def _limited(region: Region) -> np.ndarray:
    return np.isfinite(region.row_lower) | np.isfinite(region.row_upper)


def _name(problem: Problem, k: int) -> str:
    if k == len(problem.constraints):
        return "the penalty's bounds"
    constraint = problem.constraints[k]
    kind = type(constraint)
    numbers = [(n, v) for n, v in constraint.get_params().items() if isinstance(v, int | float)]
    text = f"{kind.__name__}({', '.join(f'{n}={v:g}' for n, v in numbers)})".removesuffix("()")
    if sum(type(other) is kind for other in problem.constraints) > 1:
        return f"{text} (constraints[{k}])"
    return text


def _rows_named(problem: Problem, k: int, part: Region) -> str:
    if len(part.matrix) < 2:
        return ""
    flags = _limited(part) * 1.0
    labelled = pd.Series(
        problem.constraints[k].label_multipliers(flags, part.lower, problem.assets)
    )
    return f" in {listing(labelled.index[labelled > 0])}"


def _reason(problem: Problem, culprits: Sequence[object], region: Region) -> tuple[str, str]:
    """Explain the usual conflicts, between the bounds and one other limit, and name a remedy."""
    if _crossed(region):
        i = (region.lower > region.upper).argmax()
        limits = f"at least {region.lower[i]:g} and at most {region.upper[i]:g}"
        return f"{problem.assets.name(i)} must be {limits}.", "relax"
    rows = np.flatnonzero(_limited(region))
    if len(rows) + len(region.radii) != 1 or region.discrete:
        return "no portfolio fits.", "relax"
    *ranges, needed = row_ranges(region, region.lower, region.upper)
    if len(region.radii):
        radius = region.radii[0]
        return f"the bounds alone need {needed[0]:g}, above the limit of {radius:g}.", "relax"
    sides = (region.matrix, region.row_lower, region.row_upper, *ranges)
    row, lower, upper, least, most = (side[rows[0]] for side in sides)
    if not np.isin(row, (0, 1)).all() or not row.any():
        return f"the row can only lie between {least:g} and {most:g}.", "relax"
    budget = any(isinstance(c, Budget) for c in culprits)
    limit = f"the {'budget' if budget else 'limit'} of {upper if least > upper else lower:g}"
    if least > upper:
        return f"the lower bounds add up to {least:g}, above {limit}.", "lower-minimums"
    return f"the upper bounds add up to {most:g}, below {limit}.", "raise-maximums"
