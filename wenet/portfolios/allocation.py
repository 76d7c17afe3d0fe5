"""Weights with what a model has to say about them."""

from __future__ import annotations

from collections import UserDict
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd


class _Details(UserDict[str, Any]):
    """Calls an entry that is a ``partial`` when it is first read."""

    def __getitem__(self, name: str) -> Any:
        if type(value := self.data[name]) is partial:
            value = self.data[name] = value()
        return value


class Allocation(pd.Series):
    """What `Portfolio.allocate` may return in place of bare weights. It is a Series of them.

    Parameters
    ----------
    weights : Series or dict
    notes : sequence of str
        They go to ``notes_``, or to a backtest's ``notes``. A `Note` whose fact ``warning`` is a
        class of warning is also given as one.
    details : dict
        A fit stores each entry as an attribute, with ``_`` after its name. An entry that is a
        `functools.partial` is called if it is read, so a backtest does not pay for it.
    kept : Series, optional
        The positions of ``context.outside`` that stay, if these weights leave room for them.
    index : Index, optional
        The labels, if the weights are an array.

    Examples
    --------
    >>> from wenet import Allocation
    >>> chosen = Allocation({"A": 0.6, "B": 0.4}, notes=["B is capped."], details={"cap": 0.4})
    >>> (chosen / 2).to_dict(), chosen.notes
    ({'A': 0.3, 'B': 0.2}, ('B is capped.',))
    """

    _metadata = ["_name", "notes", "details", "kept"]  # noqa: RUF012

    notes: tuple[str, ...]
    details: _Details
    kept: pd.Series | None

    def __new__(cls, *args: Any, **kwargs: Any) -> Allocation:
        return object.__new__(cls)

    def __init__(
        self,
        weights: Any,
        notes: Iterable[str] = (),
        details: Mapping[str, Any] | None = None,
        kept: pd.Series | None = None,
        index: pd.Index | None = None,
    ) -> None:
        dtype = None if getattr(weights, "dtype", None) == np.float64 else float
        super().__init__(weights, index, dtype, copy=False)  # type: ignore[call-arg]
        entries = _Details()
        entries.data.update(getattr(details, "data", details) or {})
        vars(self).update(notes=tuple(notes), details=entries, kept=kept)

    @property
    def _constructor(self) -> Any:
        return pd.Series
