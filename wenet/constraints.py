"""Limits on a portfolio. A side that is left out is open."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wenet.core.assets import BY_DATE, Assets, PerAsset
from wenet.core.checks import Array, as_floats, check_count, check_number, day
from wenet.core.constraint import Constraint, Region
from wenet.core.context import Context
from wenet.core.dated import closes, comparable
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


class Budget(Constraint):
    """The weights add up to ``total``: 1 is fully invested, 0 is market neutral in money."""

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


class _Rows(Assets):
    """The rows of a matrix, which take per-row arguments as assets take theirs."""

    _noun = "row"


class _Groups(Assets):
    _noun = "group"


class _CrossedLimitsError(InputError, InfeasibleError):
    """A lower limit above its own upper limit is both bad input and impossible to meet."""


class _Sums(Constraint, ABC):
    """Limits on weighted sums of the weights, in which frozen positions count."""

    needs_holdings = False

    @abstractmethod
    def _matrix(self, assets: Assets) -> tuple[Array, Assets]:
        """Return the coefficients, rows by assets, and the names of the rows."""

    def at(self, context: Context) -> Self:
        bound = super().at(context)
        if not len(context.frozen) or context.sample is None:
            return bound
        matrix, rows = bound._matrix(Assets(context.frozen.index, context.sample.assets.universe))
        (lower, upper), used = _sides(bound, rows), matrix @ context.frozen.to_numpy()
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
            unmet &= self._matrix(Assets(assets.universe))[0].any(axis=1)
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
        dates = closes(self.matrix.index) if isinstance(self.matrix, pd.DataFrame) else None
        if isinstance(dates, pd.DatetimeIndex) and isinstance(context.date, pd.Timestamp):
            rows, now = comparable(dates, pd.Index([context.date]))
            if (rows > now).any():
                raise InputError(
                    f"Linear's matrix has a row dated {day(dates.max())}, after the window's end "
                    f"on {day(context.date)}, and every row applies at once.",
                    advice="For one row that changes with time, pass wenet.ByDate(table).",
                    code="future-rows",
                    date=context.date,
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
        return matrix, _Rows(given.index if isinstance(given, pd.DataFrame) else len(matrix))


class Groups(_Sums):
    """Limits on the total weight of each group, such as a sector.

    Parameters
    ----------
    membership : dict or Series from asset to group, or a sequence with each asset's group
        An asset that is left out, or whose group is None, is in no group. For groups that
        overlap, give a dict from each group to a list of its assets.
    lower, upper : float, or dict or Series by group, optional
        An array follows the groups in sorted order.
    """

    def __init__(
        self,
        membership: Mapping[Any, Any] | pd.Series | Sequence[Hashable] | np.ndarray,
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

    def _matrix(self, assets: Assets) -> tuple[Array, Assets]:
        name = "Groups' membership"
        given: Any = self.membership
        if isinstance(given, Mapping) and given and all(map(_is_collection, given.values())):
            rows = [assets.align(dict.fromkeys(m, 1.0), name, fill=0.0) for m in given.values()]
            codes, groups = pd.factorize(pd.Series(list(given), dtype=object), sort=True)
            return np.array(rows)[np.argsort(codes)], _Groups(pd.Index(list(groups)))
        if not isinstance(given, Mapping | pd.Series) and np.ndim(given) != 1:
            raise InputError(
                f"{name} must give each asset's group, as a dict, Series or list.", advice=BY_DATE
            )
        series = given if isinstance(given, pd.Series) else pd.Series(given)
        labelled = isinstance(given, Mapping | pd.Series)
        positions = assets.locate(series.index if labelled else len(series), name, complete=False)
        codes, groups = pd.factorize(series, sort=True)
        member = np.append(codes, -1)[positions] == np.arange(len(groups))[:, None]
        return member.astype(float), _Groups(pd.Index(groups))


class GrossExposure(Constraint):
    """``Σ|w| ≤ limit``: 1.6 with a budget of 1 is a 130/30 portfolio."""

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
    """At most ``count`` assets are held. This is not convex, and is met by a heuristic."""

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
    """

    def __init__(self, size: PerAsset) -> None:
        self.size = size

    def region(self, assets: Assets) -> Region:
        size = assets.align(self.size, "MinPosition's size", fill=0.0, minimum=0.0)
        return replace(Region.everything(len(assets)), min_position=size)


def _is_collection(value: object) -> bool:
    return isinstance(value, list | set | frozenset | tuple | np.ndarray | pd.Index)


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
