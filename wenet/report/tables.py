"""Tables as rows of text with a header, for the page and for the terminal alike."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from wenet.errors import InputError
from wenet.evaluation.result import BacktestResult
from wenet.portfolios.orders import Orders

Rows: TypeAlias = list[list[str]]

_PRICE = "price"
_SUMMARY = {
    "sharpe": ("Sharpe", ".3f"),
    "sharpe_se": ("s.e.", ".2f"),
    "return": ("return", ",.1%"),
    "volatility": ("volatility", ",.1%"),
    "growth": ("growth", ",.1%"),
    "max_drawdown": ("drawdown", ",.1%"),
    "turnover": ("turnover", ",.1f"),
    "costs": ("costs", ".2%"),
    "holdings": ("holdings", ",.0f"),
    "gross_exposure": ("gross", ",.2f"),
}
_ORDERS = {
    "order": ("order", "+,.0f"),
    "price": ("price", _PRICE),
    "held": ("held", ",.0f"),
    "shares": ("shares", ",.0f"),
    "value": ("value", ",.2f"),
    "weight": ("weight", ".2%"),
    "target_weight": ("target", ".2%"),
}


def _rows(table: pd.DataFrame, corner: str, layout: dict[str, tuple[str, str]]) -> Rows:
    body = [
        [str(name), *(_cell(row[key], form) for key, (_, form) in layout.items())]
        for name, row in zip(table.index, table.to_dict("records"), strict=True)
    ]
    return [[corner, *(label for label, _ in layout.values())], *body]


def _cell(value: float, form: str) -> str:
    if not math.isfinite(value):
        return "-"
    if value == 0 and form.startswith("+,"):
        return "0"
    if form == _PRICE:
        # Below a unit, the information is in the later digits.
        form = ".4g" if value < 1 else ",.2f"
    return format(value, form)


def summary(result: BacktestResult, brief: bool = False) -> Rows:
    """The figures of each strategy. ``brief`` keeps to what fits a terminal."""
    table = result.summary()
    omitted = {"growth"} if brief else set()
    if not table["costs"].any():
        omitted.add("costs")
    return _rows(table, "strategy", {k: v for k, v in _SUMMARY.items() if k not in omitted})


def significance(
    result: BacktestResult, pairs: Iterable[tuple[Hashable, Hashable]]
) -> pd.DataFrame:
    """Test each pair, but for those that are too short or do not vary."""
    rows = []
    for a, b in pairs:
        with suppress(InputError):
            test = result.sharpe_test(a, b)
            rows.append((a, b, test.difference, test.standard_error, test.p_value))
    return pd.DataFrame(rows, columns=["a", "b", "difference", "standard_error", "p_value"])


def tests(table: pd.DataFrame) -> Rows:
    """The outcome of `significance`."""
    names = [f"{a} against {b}" for a, b in zip(table["a"], table["b"], strict=True)]
    layout = {
        "difference": ("difference", "+.2f"),
        "standard_error": ("s.e.", ".2f"),
        "p_value": ("p-value", ".3f"),
    }
    return _rows(table.set_axis(names), "Sharpe ratios", layout)


def weights(held: pd.Series) -> Rows:
    """The assets that are held, from the longest to the shortest."""
    ordered = held[held != 0].sort_values(ascending=False, kind="stable")
    return _rows(ordered.to_frame("weight"), "asset", {"weight": ("weight", ".2%")})


def order_book(made: Orders) -> pd.DataFrame:
    """Sales first, since they pay for the purchases, and on each side the largest first."""
    traded = (made.table["order"] * made.table["price"]).to_numpy()
    return made.table.iloc[np.lexsort((-np.abs(traded), traded >= 0))].copy()


def orders(made: Orders) -> Rows:
    """The orders, with the positions before and after."""
    return _rows(order_book(made), "asset", _ORDERS)


def figures(model: Any, made: Orders | None) -> Rows:
    """Labels and values that describe a fitted model and its orders. There is no header."""
    rows = [[label, text] for label, text in model._figures().items()]
    if made is not None:
        rows += [["cost of the orders", f"{made.cost:,.2f}"], ["cash left", f"{made.cash:,.2f}"]]
    return rows
