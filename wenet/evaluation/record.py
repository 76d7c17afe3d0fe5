"""Puts labels on the accounts of a finished backtest."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wenet.core.metrics import deviation
from wenet.data.panel import Panel
from wenet.data.screen import REASONS
from wenet.evaluation.account import Account
from wenet.evaluation.result import BacktestResult
from wenet.portfolios.cross_validation import FIGURES


def record(
    panel: Panel,
    starts: NDArray[np.intp],
    accounts: dict[Hashable, Account],
    reasons: NDArray[np.int8],
    settings: dict[str, Any],
) -> BacktestResult:
    """``reasons`` is windows by assets, with places in `REASONS`."""
    dates, labels = panel.index[starts[0] :], panel.assets.labels
    names = pd.Index(list(accounts), tupleize_cols=False)
    flows = np.stack([account.flows.T for account in accounts.values()], axis=-1)
    returns, turnover, costs = (pd.DataFrame(flow, dates, names) for flow in flows)
    windows, assets = np.nonzero(reasons)

    def by_date(field: str) -> dict[Hashable, pd.DataFrame]:
        return {
            name: pd.DataFrame(
                np.array(getattr(account, field)), panel.index[account.rows], labels, copy=False
            )
            for name, account in accounts.items()
        }

    def log(field: str, *columns: str) -> pd.DataFrame:
        entries: list[tuple[Any, ...]] = [
            (row, name, *details)
            for name, account in accounts.items()
            for row, *details in getattr(account, field)
        ]
        entries.sort(key=lambda entry: entry[0])
        rows, *rest = (
            map(list, zip(*entries, strict=True)) if entries else [[]] * (2 + len(columns))
        )
        table: dict[str, Any] = {"date": panel.index[rows]}
        for name, values in zip(("strategy", *columns), rest, strict=True):
            if name == "asset":
                table[name] = labels.to_flat_index()[np.array(values, np.intp)]
            else:
                # pandas would turn notes into plain text, and lose their codes.
                table[name] = pd.Series(values, dtype=object if name == columns[0] else None)
        return pd.DataFrame(table, copy=False)

    return BacktestResult(
        returns=returns,
        turnover=turnover,
        costs=costs,
        risk_free=pd.Series(panel.risk_free[starts[0] :], dates, name="risk_free"),
        weights=by_date("weights"),
        positions=by_date("positions"),
        left_out=pd.DataFrame(
            {
                "date": panel.index[starts[windows]],
                "asset": labels.to_flat_index()[assets],
                "reason": np.array(REASONS, dtype=object)[reasons[windows, assets]],
            }
        ),
        delistings=log("write_offs", "asset", "weight"),
        failures=log("failures", "error"),
        notes=log("notes", "note"),
        settings=settings,
        forecasts=_forecasts(panel, starts[0], accounts) if settings["forecast"] else None,
    )


def _forecasts(panel: Panel, first: int, accounts: dict[Hashable, Account]) -> pd.DataFrame:
    rows: list[tuple[Any, ...]] = []
    for name, account in accounts.items():
        before_costs = account.flows[:, 0] + account.flows[:, 2]
        for start, stop, found in account.forecasts:
            risk = (
                deviation(before_costs[start - first : stop - first]) * panel.periods_per_year**0.5
            )
            rows.append((start, name, *found.to_dict().values(), risk, stop - start))
    rows.sort(key=lambda row: row[0])
    table = pd.DataFrame(
        rows, columns=["date", "strategy", *FIGURES, "realised_volatility", "periods"]
    )
    table["date"] = panel.index[[row[0] for row in rows]]
    return table.astype(dict.fromkeys(FIGURES, float))
