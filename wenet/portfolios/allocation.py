"""Weights with what a model has to say about them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd


class Allocation(pd.Series):
    """What `Portfolio.allocate` may return in place of bare weights. It is a Series of them.

    Parameters
    ----------
    weights : Series or dict
    notes : sequence of str
        They go to ``notes_``, or to a backtest's ``notes``. A `Note` whose fact ``warning`` is a
        class of warning is also given as one.
    details : dict
        A fit stores each entry as an attribute, with ``_`` after its name.
    kept : Series, optional
        The positions of ``context.outside`` that stay, if these weights leave room for them.

    Examples
    --------
    >>> from wenet import Allocation
    >>> chosen = Allocation({"A": 0.6, "B": 0.4}, notes=["B is capped."], details={"cap": 0.4})
    >>> (chosen / 2).to_dict(), chosen.notes
    ({'A': 0.3, 'B': 0.2}, ('B is capped.',))
    """

    _metadata = ["_name", "notes", "details", "kept"]  # noqa: RUF012

    notes: tuple[str, ...]
    details: dict[str, Any]
    kept: pd.Series | None

    def __new__(cls, *args: Any, **kwargs: Any) -> Allocation:
        return object.__new__(cls)

    def __init__(
        self,
        weights: Any,
        notes: Iterable[str] = (),
        details: Mapping[str, Any] | None = None,
        kept: pd.Series | None = None,
    ) -> None:
        super().__init__(weights, dtype=float, copy=False)  # type: ignore[call-arg]
        vars(self).update(notes=tuple(notes), details=dict(details or {}), kept=kept)

    @property
    def _constructor(self) -> Any:
        return pd.Series
