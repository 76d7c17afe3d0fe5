"""Strategies that are weights, with nothing to fit."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wenet.core.checks import Array, as_floats, listing, when
from wenet.core.date_index import as_dates
from wenet.core.dated import ByDate, comparable
from wenet.core.frames import as_frame
from wenet.data.panel import Panel
from wenet.errors import DataWarning, InputError, Note
from wenet.evaluation.account import Account


@dataclass(frozen=True, eq=False)
class HeldFrom:
    """A strategy whose rows are dated by the first period that they earn, like ``result.weights``.

    Each row must have been known at the close before its date. For weights that are dated by the
    close at which they became known, use `ByDate`.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=3, n_days=100))
    >>> first = wenet.backtest(returns, {"x": wenet.MinimumVariance()}, train=60, hold=20)
    >>> again = wenet.backtest(returns, {"x": wenet.HeldFrom(first.weights["x"])}, train=60)
    >>> again.returns.equals(first.returns)
    True
    """

    table: pd.DataFrame


def is_given(strategy: Any) -> bool:
    return isinstance(strategy, Mapping | pd.Series | pd.DataFrame | np.ndarray | ByDate | HeldFrom)


def follow(
    strategy: Any, name: str, panel: Panel, starts: NDArray[np.intp], account: Account
) -> None:
    """Trade to fixed weights at each of ``starts``, or to dated weights on their own dates."""
    if isinstance(strategy, pd.DataFrame | ByDate | HeldFrom):
        plan = _dated_plan(strategy, name, panel, int(starts[0]))
    else:
        plan = dict.fromkeys(starts.tolist(), panel.assets.align(strategy, name, fill=0.0))
    if isinstance(strategy, pd.DataFrame):
        warning = DataWarning(
            f"{name} is a bare table, so each row earns the return of its own date. That looks "
            "ahead if the row was made from that day's close.",
            advice="Pass wenet.ByDate(table) to trade at that close, or wenet.HeldFrom(table) if "
            "this is meant, as for result.weights.",
            code="bare-table",
        )
        warnings.warn(warning, stacklevel=3)
    rows = list(plan)
    for start, stop in zip(rows, [*rows[1:], len(panel)], strict=True):
        if len(blocked := panel.assets.labels[(plan[start] != 0) & account.halted(start)]):
            text = f"No price for {listing(blocked)}, so no trade either."
            account.notes.append((start, Note(text, code="no-price", assets=list(blocked))))
        account.rebalance(start, stop, plan[start])


def _dated_plan(strategy: Any, name: str, panel: Panel, first: int) -> dict[int, Array]:
    """Map the rows of the panel to the weights that are held from them on."""
    if isinstance(strategy, ByDate):
        known = [panel.assets.align(strategy.on(day), name, fill=0.0) for day in strategy.dates]
        dates, closes = comparable(strategy.dates, panel.closes)
        # Traded at the first close on or after its date. The close before the first return is not
        # in the table, but lies about a period earlier: periods differ a little in length.
        step = min(np.diff(closes), default=closes[0] - closes[0])
        late = (dates >= closes[0]) | (closes[0] - dates < 0.75 * step)
        rows, weights = np.searchsorted(closes, dates) + late, np.array(known)
    else:
        table = as_frame(strategy.table if isinstance(strategy, HeldFrom) else strategy, name)
        rows, weights = _rows(table.index, name, panel), _weights(table, name, panel)
    if not (rows < len(panel)).any():
        raise InputError(f"{name} has no row dated before the returns end {when(panel.index[-1])}.")
    plan = {first: np.zeros(len(panel.assets))}
    for place in np.argsort(rows, kind="stable")[: np.count_nonzero(rows < len(panel))]:
        plan[max(int(rows[place]), first)] = weights[place]
    return plan


def _weights(table: pd.DataFrame, name: str, panel: Panel) -> Array:
    values = as_floats(table, name)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"{name} is {values[row, column]} for {listing([table.columns[column]])} "
            f"{when(table.index[row])}. Give 0 for an asset that is not held."
        )
    columns = panel.assets.locate(table.columns, name, complete=False)
    return np.pad(values, ((0, 0), (0, 1)))[:, columns]


def _rows(labels: pd.Index, name: str, panel: Panel) -> NDArray[np.intp]:
    """The first row of the panel that is not before each label."""
    theirs, ours = as_dates(labels), as_dates(panel.index)
    if theirs is not None and ours is not None:
        return np.searchsorted(*reversed(comparable(theirs, ours)))
    rows = panel.index.get_indexer(labels)
    if (rows < 0).any() or not labels.is_unique:
        raise InputError(
            f"{name} has rows that repeat, or match none of the returns: "
            f"{listing(labels[(rows < 0) | labels.duplicated()])}. "
            "A table of weights is dates by assets."
        )
    return rows
