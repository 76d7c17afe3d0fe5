"""Strategies that are weights, with nothing to fit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wenet.core import frequency
from wenet.core.checks import Array, as_floats, listing
from wenet.errors import InputError
from wenet.evaluation.account import Account
from wenet.evaluation.panel import Panel, when


def is_given(strategy: Any) -> bool:
    return isinstance(strategy, Mapping | pd.Series | pd.DataFrame | np.ndarray)


def follow(
    strategy: Any, name: str, panel: Panel, starts: NDArray[np.intp], account: Account
) -> None:
    """Trade to fixed weights at each of ``starts``, or to dated weights on their own dates."""
    if isinstance(strategy, pd.DataFrame):
        plan = _dated_plan(strategy, name, panel, int(starts[0]))
    else:
        plan = dict.fromkeys(starts.tolist(), panel.assets.align(strategy, name, fill=0.0))
    rows = list(plan)
    for start, stop in zip(rows, [*rows[1:], len(panel)], strict=True):
        blocked = (plan[start] != 0) & ~panel.priced[max(start - 1, 0)]
        if blocked.any():
            note = f"No price for {listing(panel.assets.labels[blocked])}, so no trade either."
            account.notes.append((start, note))
        account.rebalance(start, stop, plan[start])


def _dated_plan(weights: pd.DataFrame, name: str, panel: Panel, first: int) -> dict[int, Array]:
    """Map the rows of the panel to the weights that are held from them on."""
    values = as_floats(weights, name)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"{name} is {values[row, column]} for {listing([weights.columns[column]])} "
            f"{when(weights.index[row])}. Give 0 for an asset that is not held."
        )
    if not weights.index.is_unique:
        repeated = weights.index[weights.index.duplicated()][0]
        raise InputError(f"{name} has more than one row {when(repeated)}. Keep one of them.")
    columns = panel.assets.locate(weights.columns, name, complete=False)
    rows, order = _rows(weights.index, name, panel)
    if not (rows < len(panel)).any():
        raise InputError(f"{name} has no row dated before the returns end {when(panel.index[-1])}.")
    plan = {first: np.zeros(len(columns))}
    for place in order[rows[order] < len(panel)]:
        plan[max(int(rows[place]), first)] = np.append(values[place], 0.0)[columns]
    return plan


def _rows(labels: pd.Index, name: str, panel: Panel) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first row of the panel that is not before each label, and the labels' order in time."""
    theirs, ours = frequency.as_dates(labels), frequency.as_dates(panel.index)
    if theirs is not None and ours is not None and not theirs.hasnans:
        if theirs.tz is not None and ours.tz is not None:
            theirs = theirs.tz_convert(ours.tz)
        days = theirs.tz_localize(None).to_numpy()
        return np.searchsorted(ours.tz_localize(None).to_numpy(), days), days.argsort()
    rows = panel.index.get_indexer(labels)
    if (rows < 0).any():
        raise InputError(
            f"{name} has rows that match none of the returns: {listing(labels[rows < 0])}. "
            "A table of weights is dates by assets."
        )
    return rows, rows.argsort()
