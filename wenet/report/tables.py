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
from wenet.portfolios import Portfolio
from wenet.portfolios.cross_validation import Forecast
from wenet.portfolios.orders import Orders
from wenet.report.history import chosen
from wenet.report.portfolio import fitted
from wenet.report.style import checked

Rows: TypeAlias = list[list[str]]
Pairs: TypeAlias = Iterable[tuple[Hashable, Hashable]]

_PRICE, _SHARES = "price", ",.15g"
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
    "order": ("order", "+" + _SHARES),
    "price": ("price", _PRICE),
    "held": ("held", _SHARES),
    "shares": ("shares", _SHARES),
    "value": ("value", ",.2f"),
    "weight": ("weight", ".2%"),
    "target_weight": ("target", ".2%"),
}


def check_parts(result: object, model: object, orders: object, forecast: Any) -> Forecast | None:
    """Refuse what no report can be made of. Return the forecast, by default the model's own."""
    if result is None and model is None:
        raise InputError("a report needs the result of a backtest, a fitted model, or both.")
    if result is not None:
        checked(result, BacktestResult, "result", "wenet.backtest")
    if model is not None:
        checked(fitted(model), Portfolio, "model", "the fit of a wenet model")
    if orders is not None:
        checked(orders, Orders, "orders", "wenet.make_orders")
    if forecast is not None:
        return checked(forecast, Forecast, "forecast", "wenet.forecast")
    own = getattr(model, "forecast_", None)
    return own if isinstance(own, Forecast) else None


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


def rate(result: BacktestResult) -> str:
    """Say which risk-free rate the returns are in excess of."""
    yearly = result.risk_free * result.periods_per_year
    if np.ptp(yearly) < 1e-12:
        return f"The risk-free rate is {100 * yearly.mean():.4g}% a year."
    return f"The risk-free rate changes by date, and is {yearly.mean():.2%} a year on average."


def sharpe_tests(result: BacktestResult, pairs: Pairs | None = None) -> pd.DataFrame:
    """Test the Sharpe ratios of pairs of strategies, by default of the first against each other.

    Returns
    -------
    DataFrame with the columns a, b, difference, standard_error and p_value
        A pair is left out if a record is too short or does not vary. See `wenet.sharpe_test`.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(3, 400))
    >>> result = wenet.backtest(returns, {"1/N": wenet.EqualWeight(), "one": {"S000": 1.0}})
    >>> wenet.report.sharpe_tests(result)["b"].tolist()
    ['one']
    """
    rows = []
    first, *others = chosen(result, None)
    for a, b in [(first, other) for other in others] if pairs is None else pairs:
        chosen(result, [a, b])
        with suppress(InputError):
            test = result.sharpe_test(a, b)
            rows.append((a, b, test.difference, test.standard_error, test.p_value))
    return pd.DataFrame(rows, columns=["a", "b", "difference", "standard_error", "p_value"])


def tests(table: pd.DataFrame) -> Rows:
    """The outcome of `sharpe_tests`."""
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


def order_book(orders: Orders) -> pd.DataFrame:
    """Return the table of `wenet.Orders` in the order in which to place them.

    Returns
    -------
    DataFrame
        Sales come first, since they pay for the purchases, and on each side the largest first.

    Examples
    --------
    >>> import wenet
    >>> orders = wenet.make_orders({"A": 1.0}, {"A": 10, "B": 5}, 100, holdings={"B": 20})
    >>> wenet.report.order_book(orders)["order"].to_dict()
    {'B': -20, 'A': 10}
    """
    traded = (orders.table["order"] * orders.table["price"]).to_numpy()
    return orders.table.iloc[np.lexsort((-np.abs(traded), traded >= 0))].copy()


def orders(made: Orders) -> Rows:
    """The orders, with the positions before and after."""
    return _rows(order_book(made), "asset", _ORDERS)


def expectations(found: Forecast) -> Rows:
    """The cross-validated figures, each with its standard error and its counterpart in sample."""
    # A singular covariance leaves a volatility of rounding errors, which is no divisor.
    seen = found.in_sample_sharpe if found.optimism < 1e6 else math.nan
    rows = [
        ("volatility", ".1%", found.volatility, None, found.in_sample_volatility),
        ("tracking error", ".2%", found.tracking_error, None, found.in_sample_tracking_error),
        (
            "excess return",
            ".1%",
            found.expected_return,
            found.expected_return_se,
            found.in_sample_return,
        ),
        ("Sharpe ratio", ".2f", found.sharpe, found.sharpe_se, seen),
    ]
    body = [
        [name, *("" if value is None else _cell(value, form) for value in values)]
        for name, form, *values in rows
        if values[0] is not None
    ]
    return [["a year", "cross-validated", "s.e.", "in sample"], *body]


def advice(model: Any, found: Forecast | None) -> str:
    """Say how to make a target for the volatility come true, if it is met only in sample."""
    if not hasattr(model, "risk") or getattr(model, "target_volatility", None) is None:
        return ""
    text = 'The target is met in sample. With risk="cross-validated" the forecast meets it.'
    return text * (found is not None and model.risk == "in-sample")


def figures(model: Any, made: Orders | None, found: Forecast | None) -> Rows:
    """Labels and values that describe a fitted model and its orders. There is no header."""
    # The table of a forecast has the yearly figures already.
    rows = [[k, v] for k, v in model._figures().items() if found is None or "a year" not in v]
    if made is not None:
        rows += [["cost of the orders", f"{made.cost:,.2f}"], ["cash left", f"{made.cash:,.2f}"]]
    return rows
