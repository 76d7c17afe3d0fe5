"""Checks on plain numbers and arrays, shared by everything that takes input."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wenet.errors import InputError

Array: TypeAlias = NDArray[np.float64]
_FLOAT = np.dtype(np.float64)


def as_floats(value: Any, name: str) -> Array:
    """Return ``value`` as float64, without a copy where none is needed.

    Returns
    -------
    array

    Examples
    --------
    >>> as_floats([1, None], "rate").tolist()
    [1.0, nan]
    """
    if type(value) is np.ndarray and value.dtype == _FLOAT:
        return value
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), np.nan)
    try:
        # NumPy would first look for attributes that pandas then seeks among a Series' labels.
        array = np.asarray(value.values if isinstance(value, pd.Series) else value)
        if array.dtype.kind == "O":
            array = np.where(pd.isna(array), np.nan, array)
        elif array.dtype.kind not in "biuf":
            raise TypeError(f"it holds values of type {array.dtype.name}")
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers{_culprit(value)}: {error}.") from None


def _culprit(value: Any) -> str:
    if isinstance(value, pd.DataFrame):
        for label, dtype in value.dtypes.items():
            if not pd.api.types.is_numeric_dtype(dtype):
                return f", and column {label!r} does not"
    return ""


def frozen(array: Array) -> Array:
    """Return a read-only view, which leaves the owner's flags alone."""
    view = array.view()
    view.setflags(False)  # type: ignore[call-arg]
    return view


def check_number(
    value: Any,
    name: str,
    *,
    minimum: float | None = None,
    above: float | None = None,
    maximum: float | None = None,
) -> float:
    """Return a finite number within the given limits, or raise `InputError`.

    Returns
    -------
    float

    Examples
    --------
    >>> check_number(2, "strength", minimum=0.0)
    2.0
    """
    if isinstance(value, bool) or not isinstance(value, (float, Real)) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    number = float(value)
    if minimum is not None and number < minimum:
        raise InputError(f"{name} must be at least {minimum:g}, not {number:g}.")
    if above is not None and number <= above:
        raise InputError(f"{name} must be above {above:g}, not {number:g}.")
    if maximum is not None and number > maximum:
        raise InputError(f"{name} must be at most {maximum:g}, not {number:g}.")
    return number


def check_count(value: Any, name: str, *, minimum: int = 1) -> int:
    """Return a whole number of at least ``minimum``, or raise `InputError`.

    Returns
    -------
    int

    Examples
    --------
    >>> check_count(0, "window")
    Traceback (most recent call last):
    wenet.errors.InputError: window must be a whole number of at least 1, not 0.
    """
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)


def check_unique(labels: pd.Index, name: str) -> None:
    """Refuse labels that cannot be matched by name."""
    if not labels.is_unique:
        repeated = labels[labels.duplicated()].unique()
        raise InputError(f"{name} has duplicate labels: {listing(repeated)}. Use each label once.")


def listing(labels: Iterable[Hashable], limit: int = 8) -> str:
    """Quote the first few labels for a message.

    Returns
    -------
    str

    Examples
    --------
    >>> listing(["A", "B", "C"], limit=2)
    "'A', 'B' and 1 more"
    """
    items = [item.item() if isinstance(item, np.generic) else item for item in labels]
    text = ", ".join(repr(item) for item in items[:limit])
    return text if len(items) <= limit else f"{text} and {len(items) - limit} more"


def day(label: Hashable) -> str:
    """Write a row label for a message.

    Returns
    -------
    str

    Examples
    --------
    >>> day(pd.Timestamp("2020-03-16"))
    '2020-03-16'
    """
    if isinstance(label, pd.Timestamp):
        return f"{label:%Y-%m-%d}" if label == label.normalize() else f"{label:%Y-%m-%d %H:%M:%S}"
    return str(label)


def when(label: Hashable) -> str:
    """Describe a row for a message: ``on 2020-03-16``, or ``in row 7``."""
    return f"{'in row' if isinstance(label, int | np.integer) else 'on'} {day(label)}"


def probe(values: Array) -> Array:
    """Return the nonzero numbers among some thousands of cells, spread over the table."""
    stride = max(1, values.size // 4000)
    # A stride with no factor in common with the shape visits every row and column evenly.
    while math.gcd(stride, values.size) > 1 and stride > 1:
        stride += 1
    cells = values.flat[::stride]
    return cells[np.isfinite(cells) & (cells != 0)]
