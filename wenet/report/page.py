"""The report: one page that needs no other file and no network."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Iterable, Mapping
from functools import partial
from typing import Any

from wenet import __version__
from wenet.core.checks import when
from wenet.evaluation.result import BacktestResult
from wenet.io import atomic_write
from wenet.portfolios import Portfolio, PortfolioPath
from wenet.portfolios.cross_validation import Forecast
from wenet.portfolios.orders import Orders
from wenet.report import tables
from wenet.report.forecasts import track_record
from wenet.report.history import chosen, plot_drawdown, plot_forecasts, plot_growth, plot_holdings
from wenet.report.pictures import Picture, address, picture
from wenet.report.portfolio import held_weights, plot_frontier, plot_path, plot_weights
from wenet.report.style import require

_LEVEL = 0.05
# Dates and flags, which a browser would break at a hyphen.
_UNBROKEN = re.compile(r"(\d{4}-\d\d-\d\d|--[a-z-]{2,20})")


def write_report(
    destination: str | os.PathLike[str],
    result: BacktestResult | None = None,
    *,
    model: Portfolio | None = None,
    orders: Orders | None = None,
    path: PortfolioPath | None = None,
    frontier: PortfolioPath | None = None,
    strategies: Iterable[Hashable] | None = None,
    pairs: tables.Pairs | None = None,
    descriptions: Mapping[Any, str] | None = None,
    title: str = "Portfolio report",
    introduction: str = "",
    warnings: Iterable[str] = (),
    notes: Iterable[str] = (),
    settings: str | None = None,
    forecast: Forecast | None = None,
    advice: str | None = None,
) -> None:
    """Write one self-contained HTML page, with a section for each part that is given.

    Parameters
    ----------
    destination : path
        It is replaced atomically.
    result : BacktestResult, optional
        If it has forecasts, they are drawn beside the risk that followed.
    model : fitted model, optional
        The portfolio to show. By default the last weights of the first of ``strategies``.
    orders : Orders, optional
    path, frontier : PortfolioPath, optional
        From `wenet.solve_path` and `wenet.efficient_frontier`.
    strategies : list of names, optional
        Those to draw, by default all. The page is about the first. The table shows every one.
    pairs : list of pairs of names, optional
        Whose Sharpe ratios to test. By default the first strategy against each other.
    descriptions : dict, optional
        A few words on each strategy.
    title, introduction, warnings, notes : text, and lists of text
        All of it is shown as it is, never as markup.
    settings : str, optional
        A settings file in TOML, to show and to offer for saving.
    forecast : Forecast, optional
        What `wenet.forecast` says of the model. The page leads with it. By default, the one that a
        cross-validated target aimed at.
    advice : str, optional
        Shown below the forecast. By default, how to make a volatility target come true.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(3, 300))
    >>> wenet.report.write_report("report.html", model=wenet.EqualWeight().fit(returns))
    """
    jinja2 = require("jinja2")
    forecast = tables.check_parts(result, model, orders, forecast)
    content: dict[str, Any] = {"backtest": None}
    content["forecast"] = forecast and tables.expectations(forecast)[1:]
    content["advice"] = tables.advice(model, forecast) if advice is None else advice
    weights: Any = model
    if result is not None:
        names = chosen(result, strategies)
        content["backtest"] = _backtest(result, names, pairs, descriptions or {})
        weights = result.weights[names[0]].iloc[-1] if model is None else model
    content["portfolio"] = _portfolio(weights, model, orders, path, frontier)
    content["portfolio"]["figures"] = model is not None and tables.figures(model, orders, forecast)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("wenet.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["pieces"] = _UNBROKEN.split
    page = environment.get_template("report.html").render(
        content,
        title=title,
        introduction=introduction,
        warnings=[warnings] if isinstance(warnings, str) else list(warnings),
        notes=[notes] if isinstance(notes, str) else list(notes),
        settings=settings,
        download=settings and address(_encoded(settings), "application/toml"),
        version=__version__,
    )
    with atomic_write(destination, "wb") as file:
        file.write(_encoded(page))


def _encoded(text: str) -> bytes:
    """A file's name may hold bytes that are no text."""
    return text.encode("utf-8", "replace")


def _backtest(
    result: BacktestResult,
    names: list[Hashable],
    pairs: tables.Pairs | None,
    descriptions: Mapping[Any, str],
) -> dict[str, Any]:
    first, everyone = names[0], list(result.weights)
    pairs = [(first, n) for n in everyone if n != first] if pairs is None else list(pairs)
    tests, summary = tables.sharpe_tests(result, pairs), tables.summary(result)
    figures = dict(zip(summary[0], summary[1 + everyone.index(first)], strict=True))
    ruin = {name: f"Ruined {when(date)}" for name, date in result.ruin.items()}
    return {
        "featured": str(first),
        "figures": figures,
        "summary": summary,
        "rate": tables.rate(result),
        "rows": [(n == first, descriptions.get(n, ""), ruin.get(n, "")) for n in everyone],
        "tests": tables.tests(tests),
        "significant": [
            f"{a} is {'ahead of' if difference > 0 else 'behind'} {b}"
            for a, b, difference in tests[tests["p_value"] < _LEVEL].iloc[:, :3].to_numpy()
        ],
        "untested": len(pairs) - len(tests),
        "pictures": _history(result, names),
    }


def _history(result: BacktestResult, names: list[Hashable]) -> list[Picture]:
    others = ", ".join(str(name) for name in result.weights if name not in names)
    growth = "With interest on cash, and after costs." + f" Not drawn: {others}." * bool(others)
    first, fall = names[0], "The share of wealth lost since its peak."
    held = f"How many assets {first} chose at each rebalancing."
    drawings = [
        ("Growth", growth, partial(plot_growth, result, strategies=names), 3.7),
        ("Drawdown", fall, partial(plot_drawdown, result, strategies=names), 2.5),
        ("Holdings over time", held, partial(plot_holdings, result, strategy=first), 2.3),
    ]
    if record := track_record(result).get(first):
        draw = partial(plot_forecasts, result, strategy=first)
        drawings.insert(1, ("Forecast and realised risk", record, draw, 2.8))
    return [picture(*drawing, full=True) for drawing in drawings]


def _portfolio(
    weights: Any,
    model: Portfolio | None,
    orders: Orders | None,
    path: PortfolioPath | None,
    frontier: PortfolioPath | None,
) -> dict[str, Any]:
    held = held_weights(weights)
    height = 1.0 + 0.185 * min(max(len(held), 8), 20)
    pictures = []
    if path is not None:
        caption = "A line for each asset. The numbers above count the holdings."
        pictures.append(picture("Aversion path", caption, partial(plot_path, path)))
    if frontier is not None:
        marked = model if hasattr(model, "expected_return_") else None
        caption = "These figures are in sample, and no forecast."
        pictures.append(
            picture("Frontier", caption, partial(plot_frontier, frontier, model=marked))
        )
    return {
        "weights": picture("Weights", "Shares of capital.", partial(plot_weights, held), height),
        "positions": tables.weights(held),
        "orders": orders and tables.orders(orders),
        "pictures": pictures,
    }
