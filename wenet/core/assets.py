"""The assets of a problem, and the one converter for per-asset input."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any, TypeAlias, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from wenet.core.checks import Array, as_floats, check_unique, listing
from wenet.errors import InputError
from wenet.kernels.input_checks import LARGEST, all_within

PerAsset: TypeAlias = float | ArrayLike | Mapping[Any, float] | pd.Series

BY_DATE = "For a table of dates by assets, pass wenet.ByDate(table)."


class Assets:
    """The assets of a problem, in order.

    Parameters
    ----------
    labels : int or sequence of labels
        Their names, or their number when they have none.
    universe : sequence of labels, optional
        A wider set that arguments may describe, as when a backtest leaves some assets out of a
        window. Entries for its other members are passed over instead of being errors.

    Examples
    --------
    >>> from wenet import Assets
    >>> Assets(["A", "B", "C"]).align({"C": 0.2, "A": 0.1}, "cap", fill=1.0).tolist()
    [0.1, 1.0, 0.2]
    """

    _noun = "asset"

    def __init__(
        self, labels: int | Iterable[Hashable], universe: Iterable[Hashable] | None = None
    ) -> None:
        if isinstance(labels, (int, np.integer)):
            self.named, self._count = False, int(labels)
        else:
            self.named, self.labels = True, _as_index(labels)
            self._count = len(self.labels)
            check_unique(self.labels, f"the list of {self._noun}s")
        self.universe = None if universe is None else _as_index(universe)

    @cached_property
    def labels(self) -> pd.Index:
        """The names, or 0, 1, 2, ... when there are none."""
        return pd.RangeIndex(self._count)

    def __len__(self) -> int:
        return self._count

    def __repr__(self) -> str:
        return f"Assets({listing(self.labels) if self.named else self._count})"

    def name(self, position: int | np.integer) -> str:
        """Describe one asset for a message: ``asset 'MSFT'``."""
        return f"{self._noun} {listing([self.labels[int(position)]])}"

    def label(self, values: Array) -> pd.Series | Array:
        """Return one value an asset as a Series, or as it is when the assets have no names."""
        return pd.Series(values, index=self.labels, copy=False) if self.named else values

    def align(
        self,
        value: PerAsset,
        name: str,
        *,
        fill: float | None = None,
        minimum: float | None = None,
        allow_infinite: bool = False,
    ) -> Array:
        """Turn a scalar, array, dict or Series into a new array with one number an asset.

        Parameters
        ----------
        value : per-asset float
            Labels are matched by name, and one that matches no asset is an error.
        name : str
            The argument's name, for messages.
        fill : float, optional
            The value for assets that a dict or Series leaves out. Without it, that is an error.
        minimum : float, optional
            The smallest value allowed.
        allow_infinite : bool
            Whether ±inf is allowed. NaN never is.

        Returns
        -------
        array
            In the order of the assets.
        """
        if type(value) is np.ndarray and value.shape == (self._count,):
            values = as_floats(value, name).copy()
        else:
            values = self._match(value, name, fill)
        largest = np.inf if allow_infinite else LARGEST
        if all_within(values, -largest if minimum is None else max(minimum, -largest), largest):
            return values
        bad = np.isnan(values) if allow_infinite else ~np.isfinite(values)
        if bad.any():
            first = bad.argmax()
            raise InputError(f"{name} is {values[first]} for {self.name(first)}; give a number.")
        first = values.argmin()
        raise InputError(
            f"{name} is {values[first]:g} for {self.name(first)}, but must be at least {minimum:g}."
        )

    def _match(self, value: PerAsset, name: str, fill: float | None) -> Array:
        # polars has no Series with labels: its mean() gives a frame of one row.
        if hasattr(type(value), "to_dicts") and len(rows := cast(Any, value).to_dicts()) == 1:
            value = rows[0]
        if isinstance(value, Mapping):
            keys = pd.Index(list(value), tupleize_cols=False)
            value = pd.Series(list(value.values()), index=keys, dtype=object)
        given = as_floats(value, name)
        if given.ndim == 0:
            return np.full(self._count, given)
        if given.ndim > 1:
            raise InputError(
                f"{name} must be a scalar or a vector, not of shape {given.shape}.",
                advice=BY_DATE if isinstance(value, pd.DataFrame) else "",
            )
        if isinstance(value, pd.Series):
            if value.index.is_(self.labels):
                return given.copy()
            positions = self.locate(value.index, name, complete=fill is None)
            return np.append(given, fill or 0.0)[positions]
        return given[self.locate(len(given), name)]

    def align_matrix(self, value: ArrayLike | pd.DataFrame, name: str) -> Array:
        """Turn an array or DataFrame into a new, finite array of assets by assets."""
        given = as_floats(value, name)
        if given.ndim != 2 or given.shape[0] != given.shape[1]:
            raise InputError(f"{name} must be a square matrix, not of the shape {given.shape}.")
        if isinstance(value, pd.DataFrame):
            rows, columns = self.locate(value.index, name), self.locate(value.columns, name)
        else:
            rows = columns = self.locate(len(given), name)
        in_order = np.array_equal(rows, columns) and np.array_equal(rows, np.arange(len(given)))
        matrix = np.array(given, order="C") if in_order else given[np.ix_(rows, columns)]
        if not np.isfinite(matrix).all():
            i, j = np.argwhere(~np.isfinite(matrix))[0]
            raise InputError(f"{name} is {matrix[i, j]} for {self.name(i)} and {self.name(j)}.")
        return matrix

    def locate(
        self, given: pd.Index | int, name: str, *, complete: bool = True
    ) -> NDArray[np.intp]:
        """Find each asset among an argument's labels, or in an unlabelled argument of that length.

        An asset that is not there is an error if ``complete``, and has position -1 otherwise.
        """
        if isinstance(given, int):
            if given == self._count:
                return np.arange(given)
            if self.universe is not None and given == len(self.universe):
                return self.universe.get_indexer(self.labels)
            raise InputError(
                f"{name} has {given} entries, but there are {self._count} {self._noun}s."
            )
        if given.equals(self.labels):
            return np.arange(self._count)
        check_unique(given, name)
        unknown = given[~given.isin(self.labels if self.universe is None else self.universe)]
        if len(unknown):
            known = f"are {listing(self.labels)}" if self.named else "have no labels"
            raise InputError(
                f"{name} has labels that match no {self._noun}: {listing(unknown)}. "
                f"The {self._noun}s {known}."
            )
        positions = given.get_indexer(self.labels)
        if complete and (positions < 0).any():
            raise InputError(f"{name} has no entry for {listing(self.labels[positions < 0])}.")
        return positions


def _as_index(labels: Iterable[Hashable]) -> pd.Index:
    return labels if isinstance(labels, pd.Index) else pd.Index(list(labels), tupleize_cols=False)
