"""Limits on a portfolio. A side that is left out is open."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Self
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wenet.core.assets import Assets, PerAsset
from wenet.core.checks import Array, as_floats, check_count, check_number
from wenet.core.constraint import Constraint, Region
from wenet.core.context import Context
from wenet.core.dated import ByDate
from wenet.errors import InfeasibleError, InputError, Note

__all__ = [
    "Bounds",
    "Budget",
    "Constraint",
    "GrossExposure",
    "Groups",
    "Linear",
    "MaxHoldings",
    "MinPosition",
    "Turnover",
]

# Every window of a backtest asks for the groups of the same table, which may be large.
_GROUPS: WeakKeyDictionary[ByDate, pd.Index] = WeakKeyDictionary()


class Budget(Constraint):
    """The weights add up to ``total``: 1 is fully invested, 0 is market neutral in money.

    Examples
    --------
    >>> import wenet
    >>> from wenet.constraints import Budget
    >>> problem = wenet.Problem({"A": 2, "B": 1}, [[1, 0], [0, 1]])  # weights: 1 and 0.5
    >>> limit = Budget(1.0)
    >>> wenet.solve(problem.replace(constraints=limit)).weights.round(6).to_dict()
    {'A': 0.75, 'B': 0.25}
    """

    needs_holdings = False

    def __init__(self, total: float = 1.0) -> None:
        self.total = total

    def at(self, context: Context) -> Self:
        bound, frozen = super().at(context), context.frozen
        return bound.replace(total=bound.total - frozen.sum()) if len(frozen) else bound

    def region(self, assets: Assets) -> Region:
        total = np.array([check_number(self.total, "Budget's total")])
        return _rows(np.ones((1, len(assets))), total, total)


class Bounds(Constraint):
    """``lower ≤ w ≤ upper``, asset by asset. ``Bounds(0)`` is long-only.

    Parameters
    ----------
    lower, upper : per-asset float, optional
        An asset that a dict or Series leaves out is free on that side.

    Examples
    --------
    >>> import wenet
    >>> from wenet.constraints import Bounds
    >>> problem = wenet.Problem({"A": 2, "B": -1}, [[1, 0], [0, 1]])  # weights: 1 and -0.5
    >>> limit = Bounds(0, upper={"A": 0.6})
    >>> wenet.solve(problem.replace(constraints=limit)).weights.round(6).to_dict()
    {'A': 0.6, 'B': 0.0}
    """

    def __init__(self, lower: PerAsset | None = None, upper: PerAsset | None = None) -> None:
        self.lower = lower
        self.upper = upper

    @classmethod
    def examples(cls, assets: Assets) -> list[Self]:
        """Return objects for `wenet.testing.check_constraint`."""
        return [cls(0.0, {assets.labels[1]: 0.1})]

    def region(self, assets: Assets) -> Region:
        lower, upper = _sides(self, assets)
        return replace(Region.everything(len(assets)), lower=lower, upper=upper)

    def label_multipliers(self, rows: Array, bounds: Array, assets: Assets) -> Array | pd.Series:
        return assets.label(bounds)


class _MatrixRows(Assets):
    """The rows of a matrix, which take per-row arguments as assets take theirs."""

    _noun = "row"


class _GroupNames(Assets):
    _noun = "group"


class _CrossedLimitsError(InputError, InfeasibleError):
    """A lower limit above its own upper limit is both bad input and impossible to meet."""


class _Sums(Constraint, ABC):
    """Limits on weighted sums of the weights, in which frozen positions count."""

    needs_holdings = False

    @abstractmethod
    def _matrix(self, assets: Assets) -> tuple[Array, Assets]:
        """Return the coefficients, rows by assets, and the names of the rows."""

    def _whole_matrix(self, assets: Assets) -> tuple[Array, Assets]:
        """Return the same for the universe, of which a bare array may cover only these assets."""
        matrix, rows = self._matrix(assets)
        universe = Assets(assets.labels if assets.universe is None else assets.universe)
        try:
            return self._matrix(universe)
        except InputError:
            whole = np.zeros((len(matrix), len(universe)))
            whole[:, universe.labels.get_indexer(assets.labels)] = matrix
            return whole, rows

    def at(self, context: Context) -> Self:
        bound = super().at(context)
        if not len(context.frozen) or context.sample is None:
            return bound
        assets = context.sample.assets
        matrix, rows = bound._whole_matrix(assets)
        frozen = context.frozen.reindex(assets.universe, fill_value=0.0).to_numpy()
        (lower, upper), used = _sides(bound, rows), matrix @ frozen
        # A limit that frozen positions break by themselves forbids adding to them, and no more.
        least = np.where((lower <= 0) & (lower < upper), 0.0, np.inf)
        most = np.where((upper >= 0) & (lower < upper), 0.0, -np.inf)
        lower, upper = np.minimum(lower - used, least), np.maximum(upper - used, most)
        return bound.replace(lower=lower, upper=upper)

    def region(self, assets: Assets) -> Region:
        matrix, rows = self._matrix(assets)
        lower, upper = _sides(self, rows)
        notes: tuple[str, ...] = ()
        unmet = ((lower > 0) | (upper < 0)) & ~matrix.any(axis=1)
        if unmet.any() and assets.universe is not None:
            # Only if its members are left out of this window: no member at all is a mistake.
            unmet &= self._whole_matrix(assets)[0].any(axis=1)
            lower[unmet], upper[unmet] = -np.inf, np.inf
            text = "The limit on {} is waived, since none of its assets can be held."
            notes = tuple(
                Note(text.format(rows.name(row)), code="limit-waived", row=rows.labels[row])
                for row in np.flatnonzero(unmet).tolist()
            )
        return replace(_rows(matrix, lower, upper), notes=notes)

    def label_multipliers(self, rows: Array, bounds: Array, assets: Assets) -> Array | pd.Series:
        return self._matrix(assets)[1].label(rows)


class Linear(_Sums):
    """``lower ≤ matrix @ w ≤ upper``. Equal sides make an equality; redundant rows are fine.

    Parameters
    ----------
    matrix : array or DataFrame of rows by assets, or one row as an array, dict or Series
        An asset that the labels leave out has a coefficient of 0.
    lower, upper : float, or one for each row, optional

    Examples
    --------
    >>> import wenet
    >>> from wenet.constraints import Linear
    >>> problem = wenet.Problem({"A": 2, "B": 1}, [[1, 0], [0, 1]])  # weights: 1 and 0.5
    >>> limit = Linear({"A": 1, "B": -1}, upper=0.1)
    >>> wenet.solve(problem.replace(constraints=limit)).weights.round(6).to_dict()
    {'A': 0.8, 'B': 0.7}
    """

    needs_holdings = False

    def __init__(
        self,
        matrix: ArrayLike | pd.DataFrame | PerAsset,
        lower: PerAsset | None = None,
        upper: PerAsset | None = None,
    ) -> None:
        self.matrix = matrix
        self.lower = lower
        self.upper = upper

    @classmethod
    def examples(cls, assets: Assets) -> list[Self]:
        """Return objects for `wenet.testing.check_constraint`."""
        return [cls({assets.labels[0]: 1.0, assets.labels[1]: -2.0}, upper=0.1)]

    def at(self, context: Context) -> Self:
        today = context.date
        if isinstance(self.matrix, pd.DataFrame) and isinstance(today, pd.Timestamp):
            last = None
            # ByDate refuses the rows unless they are dated.
            with suppress(InputError):
                rows = ByDate(pd.Series(0.0, self.matrix.index))
                if rows.rows(pd.Index([today]))[0] < len(rows.dates) - 1:
                    last = rows.dates[-1]
            if last is not None:
                raise InputError(
                    f"Linear's matrix has a row dated {last:%Y-%m-%d}, after the window's end on "
                    f"{today:%Y-%m-%d}, and every row applies at once.",
                    advice="For one row that changes with time, pass wenet.ByDate(table).",
                    code="future-rows",
                    date=today,
                )
        return super().at(context)

    def _matrix(self, assets: Assets) -> tuple[Array, Assets]:
        name, given = "Linear's matrix", self.matrix
        if isinstance(given, Mapping | pd.Series):
            matrix = assets.align(given, name, fill=0.0)[None, :]
        else:
            values = np.atleast_2d(as_floats(given, name))
            if values.ndim != 2:
                raise InputError(f"{name} must be rows by assets, not of the shape {values.shape}.")
            columns = given.columns if isinstance(given, pd.DataFrame) else values.shape[1]
            positions = assets.locate(columns, f"each row of {name}", complete=False)
            matrix = np.hstack([values, np.zeros((len(values), 1))])[:, positions]
        if not np.isfinite(matrix).all():
            row, column = np.argwhere(~np.isfinite(matrix))[0]
            raise InputError(
                f"{name} is {matrix[row, column]} in row {row} for {assets.name(column)}."
            )
        return matrix, _MatrixRows(given.index if isinstance(given, pd.DataFrame) else len(matrix))


class Groups(_Sums):
    """Limits on the total weight of each group, such as a sector.

    Parameters
    ----------
    membership : dict or Series from asset to group, or a sequence with each asset's group
        An asset that is left out, or whose group is None, is in no group. For groups that
        overlap, give a dict from each group to a list of its assets. In a `ByDate`, a group
        may be absent on some dates, and its limits then do not apply.
    lower, upper : float, or dict or Series by group, optional
        An array follows the groups in sorted order.

    Examples
    --------
    >>> import wenet
    >>> from wenet.constraints import Groups
    >>> problem = wenet.Problem({"A": 2, "B": 1}, [[1, 0], [0, 1]])  # weights: 1 and 0.5
    >>> limit = Groups({"A": "banks", "B": "oil"}, upper={"banks": 0.3})
    >>> wenet.solve(problem.replace(constraints=limit)).weights.round(6).to_dict()
    {'A': 0.3, 'B': 0.5}
    """

    # Once a map by date is bound to one date: the groups of all its dates.
    _every_group: pd.Index | None = None

    def __init__(
        self,
        membership: Mapping[Any, Any] | pd.Series | Sequence[Hashable] | np.ndarray | ByDate,
        lower: PerAsset | None = None,
        upper: PerAsset | None = None,
    ) -> None:
        self.membership = membership
        self.lower = lower
        self.upper = upper

    @classmethod
    def examples(cls, assets: Assets) -> list[Self]:
        """Return objects for `wenet.testing.check_constraint`."""
        return [cls({asset: k % 3 for k, asset in enumerate(assets.labels)}, 0.1, 0.5)]

    def replace(self, **changes: Any) -> Self:
        """Return a copy. One row of a map by date still knows the groups of the other rows."""
        if isinstance(self.membership, ByDate) and "membership" in changes:
            changes["_every_group"] = _groups_of(self.membership)
        return super().replace(**changes)

    def region(self, assets: Assets) -> Region:
        region = super().region(assets)
        if self._every_group is None:
            return region
        absent = self._every_group.difference(self._matrix(assets)[1].labels, sort=False)
        # A limit on every group is one on those that exist, so only a named one can be waived.
        lower, upper = (
            s if isinstance(s, Mapping | pd.Series) else {} for s in (self.lower, self.upper)
        )
        notes = [
            Note(
                f"The limit on group {group!r} is waived, since it has no asset on that date.",
                code="limit-waived",
                row=group,
            )
            for group in absent
            if lower.get(group, 0) > 0 or upper.get(group, 0) < 0
        ]
        return replace(region, notes=(*region.notes, *notes))

    def _matrix(self, assets: Assets) -> tuple[Array, Assets]:
        name = "Groups' membership"
        given: Any = self.membership
        if _lists_members(given):
            rows = [assets.align(dict.fromkeys(m, 1.0), name, fill=0.0) for m in given.values()]
            codes, groups = pd.factorize(pd.Series(list(given), dtype=object), sort=True)
            return np.array(rows)[np.argsort(codes)], _GroupNames(
                pd.Index(list(groups)), self._every_group
            )
        if not isinstance(given, Mapping | pd.Series) and np.ndim(given) != 1:
            raise InputError(
                f"{name} must give each asset's group, as a dict, Series or list.",
                advice="For groups that change with time, pass wenet.ByDate(table).",
            )
        series = given if isinstance(given, pd.Series) else pd.Series(given)
        labelled = isinstance(given, Mapping | pd.Series)
        positions = assets.locate(series.index if labelled else len(series), name, complete=False)
        codes, groups = pd.factorize(series, sort=True)
        member = np.append(codes, -1)[positions] == np.arange(len(groups))[:, None]
        return member.astype(float), _GroupNames(pd.Index(groups), self._every_group)


class GrossExposure(Constraint):
    """``Σ|w| ≤ limit``: 1.6 with a budget of 1 is a 130/30 portfolio.

    Examples
    --------
    >>> import wenet
    >>> from wenet.constraints import GrossExposure
    >>> problem = wenet.Problem({"A": 2, "B": -1}, [[1, 0], [0, 1]])  # weights: 1 and -0.5
    >>> limit = GrossExposure(1.0)
    >>> wenet.solve(problem.replace(constraints=limit)).weights.round(6).to_dict()
    {'A': 0.75, 'B': -0.25}
    """

    needs_holdings = False

    def __init__(self, limit: float) -> None:
        self.limit = limit

    def at(self, context: Context) -> Self:
        bound, used = super().at(context), np.abs(context.frozen.to_numpy()).sum()
        return bound.replace(limit=max(bound.limit - used, 0.0)) if used else bound

    def region(self, assets: Assets) -> Region:
        limit = check_number(self.limit, "GrossExposure's limit", minimum=0.0)
        return _ball(np.zeros(len(assets)), limit)


class Turnover(Constraint):
    """``Σ|w − previous| ≤ limit``, so buys and sells both count.

    Parameters
    ----------
    limit : float
    previous : per-asset float
        Current weights. An asset that is left out is not held. A backtest fills them in.

    Examples
    --------
    >>> import wenet
    >>> from wenet.constraints import Turnover
    >>> problem = wenet.Problem({"A": 2, "B": 1}, [[1, 0], [0, 1]])  # weights: 1 and 0.5
    >>> limit = Turnover(0.2, previous={"B": 0.5})
    >>> wenet.solve(problem.replace(constraints=limit)).weights.round(6).to_dict()
    {'A': 0.2, 'B': 0.5}
    """

    def __init__(self, limit: float, previous: PerAsset = 0.0) -> None:
        self.limit = limit
        self.previous = previous

    def region(self, assets: Assets) -> Region:
        limit = check_number(self.limit, "Turnover's limit", minimum=0.0)
        return _ball(assets.align(self.previous, "Turnover's previous", fill=0.0), limit)

    def with_holdings(self, previous: PerAsset) -> Self:
        return self.replace(previous=previous)

    def at(self, context: Context) -> Self:
        bound = super().at(context)
        if len(context.outside) == len(context.frozen):
            return bound
        sold = context.outside.drop(context.frozen.index).abs().sum()
        if sold > check_number(bound.limit, "Turnover's limit", minimum=0.0):
            raise InfeasibleError(f"selling the assets that are left out trades {sold:g}.")
        return bound.replace(limit=bound.limit - sold)


class MaxHoldings(Constraint):
    """At most ``count`` assets are held. This is not convex, and is met by a heuristic.

    Examples
    --------
    >>> import wenet
    >>> from wenet.constraints import MaxHoldings
    >>> problem = wenet.Problem({"A": 2, "B": 1}, [[1, 0], [0, 1]])  # weights: 1 and 0.5
    >>> limit = MaxHoldings(1)
    >>> wenet.solve(problem.replace(constraints=limit)).weights.round(6).to_dict()
    {'A': 1.0, 'B': 0.0}
    """

    needs_holdings = False

    def __init__(self, count: int) -> None:
        self.count = count

    def at(self, context: Context) -> Self:
        bound, used = super().at(context), len(context.frozen)
        return bound.replace(count=max(bound.count - used, 0)) if used else bound

    def region(self, assets: Assets) -> Region:
        count = check_count(self.count, "MaxHoldings' count", minimum=0)
        return replace(Region.everything(len(assets)), max_holdings=count)


class MinPosition(Constraint):
    """Each weight is 0, or at least ``size`` in magnitude. This is met by a heuristic.

    Parameters
    ----------
    size : per-asset float
        An asset that a dict or Series leaves out may be held in any size.

    Examples
    --------
    >>> import wenet
    >>> from wenet.constraints import MinPosition
    >>> problem = wenet.Problem({"A": 2, "B": 1}, [[1, 0], [0, 1]])  # weights: 1 and 0.5
    >>> limit = MinPosition(0.6)
    >>> wenet.solve(problem.replace(constraints=limit)).weights.round(6).to_dict()
    {'A': 1.0, 'B': 0.6}
    """

    def __init__(self, size: PerAsset) -> None:
        self.size = size

    def region(self, assets: Assets) -> Region:
        size = assets.align(self.size, "MinPosition's size", fill=0.0, minimum=0.0)
        return replace(Region.everything(len(assets)), min_position=size)


def _lists_members(given: object) -> bool:
    """Whether this is a dict from each group to its assets, and not the other way round."""
    kinds = list | set | frozenset | tuple | np.ndarray | pd.Index
    values = given.values() if isinstance(given, Mapping) else ()
    return bool(values) and all(isinstance(value, kinds) for value in values)


def _groups_of(dated: ByDate) -> pd.Index:
    """Return the groups that a map has on any date, in sorted order."""
    if dated not in _GROUPS:
        cells = dated.table.to_numpy().ravel()
        if isinstance(cells[0], Mapping | pd.Series | list | np.ndarray):
            rows = (list(cell) if _lists_members(cell) else pd.Series(cell) for cell in cells)
            cells = np.array([group for row in rows for group in row], dtype=object)
        _GROUPS[dated] = pd.Index(list(pd.factorize(cells, sort=True)[1]))
    return _GROUPS[dated]


def _rows(matrix: Array, lower: Array, upper: Array) -> Region:
    everything = Region.everything(matrix.shape[1])
    return replace(everything, matrix=matrix, row_lower=lower, row_upper=upper)


def _ball(center: Array, radius: float) -> Region:
    everything = Region.everything(len(center))
    return replace(everything, centers=center[None, :], radii=np.array([radius]))


def _sides(constraint: Constraint, items: Assets) -> tuple[Array, Array]:
    kind = type(constraint).__name__

    def side(name: str, open_end: float) -> Array:
        value = getattr(constraint, name)
        value = open_end if value is None else value
        return items.align(value, f"{name} of {kind}", fill=open_end, allow_infinite=True)

    lower, upper = side("lower", -np.inf), side("upper", np.inf)
    crossed = (lower > upper) | (lower == np.inf) | (upper == -np.inf)
    if crossed.any():
        first = crossed.argmax()
        raise _CrossedLimitsError(
            f"{kind} cannot be met for {items.name(first)}: no number lies between the lower "
            f"limit {lower[first]:g} and the upper limit {upper[first]:g}."
        )
    return lower, upper
