"""Looks at what a plug-in holds, at any depth, and plants other futures in its dated tables."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from wenet.core.context import Context
from wenet.core.dated import ByDate, closes, comparable


def _inside(value: Any) -> dict[Any, Any]:
    if isinstance(value, BaseEstimator):
        return {name: part for name, part in vars(value).items() if not isinstance(part, Context)}
    if isinstance(value, ByDate):
        return {"table": value.table}
    if isinstance(value, pd.Series) and value.dtype == object:
        return dict(enumerate(value))
    if isinstance(value, list | tuple):
        return dict(enumerate(value))
    return dict(value) if isinstance(value, Mapping) else {}


def attributes(value: Any) -> Iterator[Any]:
    """Yield all that a plug-in holds."""
    for part in _inside(value).values():
        yield part
        yield from attributes(part)


def state(plugin: BaseEstimator) -> dict[str, object]:
    """Return each attribute's content, and that of the class's containers, for comparing."""
    shared = {
        name: value
        for name, value in vars(type(plugin)).items()
        if isinstance(value, list | dict | set | np.ndarray) and not name.startswith("__")
    }
    return {name: _content(value) for name, value in (shared | _inside(plugin)).items()}


def _content(value: Any) -> object:
    if isinstance(value, pd.Series | pd.DataFrame):
        return _content(value.to_numpy()), [axis.tolist() for axis in value.axes]
    if isinstance(value, np.ndarray):
        return value.shape, repr(value.tolist()) if value.dtype == object else value.tobytes()
    if isinstance(value, np.random.Generator):
        return repr(value.bit_generator.state)
    if parts := _inside(value):
        return {key: _content(part) for key, part in parts.items()}
    return repr(value)


def _dates(value: Any) -> pd.DatetimeIndex | None:
    """Return the date of each row, if this is a dated table."""
    if isinstance(value, pd.DataFrame | pd.Series) and len(value):
        codes, labels = pd.factorize(value.index.get_level_values(0), use_na_sentinel=False)
        if isinstance(dates := closes(pd.Index(labels)), pd.DatetimeIndex):
            return dates[codes]
    return None


def dated_tables(plugin: Any) -> list[pd.DatetimeIndex]:
    """Return the dates of each dated table that a plug-in holds."""
    return [dates for dates in map(_dates, attributes(plugin)) if dates is not None]


def altered_after(value: Any, today: Hashable) -> Any:
    """Return a copy in which every row that is dated after today has other values."""
    if isinstance(value, ByDate):
        return ByDate(altered_after(value.table, today))
    if (dates := _dates(value)) is not None:
        rows, now = comparable(dates, pd.Index([today]))
        cells, table = value.to_numpy(copy=True), value
        cells = cells.astype(float) if cells.dtype.kind in "iu" else cells
        cells[rows > now] = _scrambled(cells[rows > now])
        if isinstance(table, pd.Series):
            return pd.Series(cells, table.index, name=table.name)
        return pd.DataFrame(cells, table.index, table.columns).infer_objects()
    changed = {key: altered_after(part, today) for key, part in _inside(value).items()}
    if isinstance(value, BaseEstimator):
        twin = copy.copy(value)
        vars(twin).update(changed)
        return twin
    if type(value) in (list, tuple):
        return type(value)(changed.values())
    return changed if type(value) is dict else value


def _scrambled(cells: np.ndarray) -> np.ndarray:
    """Move the cells along, and rescale the numbers, whose signs may have to stay."""
    if cells.dtype == bool:
        return ~cells
    moved = np.roll(cells, 1)
    factors = np.random.default_rng(0).uniform(0.2, 0.8, cells.shape)
    numbers = np.array([isinstance(cell, Real) for cell in moved.flat], bool).reshape(cells.shape)
    moved[numbers] *= factors[numbers]
    return moved
