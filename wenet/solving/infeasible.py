"""Finds which constraints are in conflict, and says so."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from wenet.constraints import Budget
from wenet.core.checks import Array, listing
from wenet.core.constraint import Region
from wenet.core.problem import Problem
from wenet.errors import InfeasibleError
from wenet.solving.linear import least_violation

# Past this many rows, one linear program for each is too slow a way to name the guilty ones.
_MOST_NAMED_ROWS = 60


def _impossible(region: Region) -> bool:
    return least_violation(region) > 2e-10


def check_bounds(problem: Problem) -> None:
    """Raise if the bounds of different constraints leave an asset no weight."""
    region = problem.region
    if len(problem._regions) < 2 or (region.lower <= region.upper).all():
        return
    i = (region.lower > region.upper).argmax()
    highest = int(np.argmax([part.lower[i] for part in problem._regions]))
    lowest = int(np.argmin([part.upper[i] for part in problem._regions]))
    raise InfeasibleError(
        f"{_name(problem, highest)} and {_name(problem, lowest)} conflict: "
        f"{problem.assets.name(i)} must be at least {region.lower[i]:g} and at most "
        f"{region.upper[i]:g}. Relax one of them."
    )


def check_feasible(problem: Problem) -> None:
    """Raise if no portfolio meets the convex constraints."""
    if _impossible(problem.region):
        raise conflict(problem, _impossible)


def conflict(problem: Problem, impossible: Callable[[Region], bool]) -> InfeasibleError:
    """Return the error for a set of constraints that conflict, and from which none can go."""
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
    verb = "conflict" if len(names) > 1 else "cannot be met"
    together = Region.intersection(list(parts.values()), n_assets)
    reason = _reason(problem, list(parts), together) or "no portfolio fits. Relax a limit."
    return InfeasibleError(f"{' and '.join(names)} {verb}: {reason}")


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
    flags = problem.constraints[k]._report(_limited(part) * 1.0, part.lower, problem.assets)
    labelled = pd.Series(flags)
    return f" in {listing(labelled.index[labelled > 0])}"


def _reason(problem: Problem, culprits: Sequence[int], region: Region) -> str | None:
    """Explain the usual conflicts, which are between the bounds and one other limit."""
    rows = np.flatnonzero(_limited(region))
    if len(rows) + len(region.radii) != 1 or region.discrete:
        return None
    if len(region.radii):
        center = region.centers[0]
        distance = np.abs(np.clip(center, region.lower, region.upper) - center).sum()
        return f"the bounds alone need {distance:g}, above the limit of {region.radii[0]:g}."
    row, lower, upper = (a[rows[0]] for a in (region.matrix, region.row_lower, region.row_upper))
    least, most = (
        _extreme(row, region.lower, region.upper),
        _extreme(row, region.upper, region.lower),
    )
    if not np.isin(row, (0, 1)).all() or not row.any():
        return f"the row can only lie between {least:g} and {most:g}. Relax a limit."
    budget = any(isinstance(c, Budget) for k, c in enumerate(problem.constraints) if k in culprits)
    limit = "budget" if budget else "limit"
    if least > upper:
        return (
            f"the lower bounds add up to {least:g}, above the {limit} of {upper:g}. Lower them, or "
            "use MinPosition for a least size that only applies to what is held."
        )
    return f"the upper bounds add up to {most:g}, below the {limit} of {lower:g}. Raise them."


def _extreme(row: Array, if_positive: Array, if_negative: Array) -> float:
    return float(row[row > 0] @ if_positive[row > 0] + row[row < 0] @ if_negative[row < 0])
