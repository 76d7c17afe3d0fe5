"""The report's tables as plain text."""

from __future__ import annotations

import re
import textwrap
import unicodedata

from wenet.evaluation.result import BacktestResult
from wenet.portfolios import Portfolio
from wenet.portfolios.cross_validation import Forecast
from wenet.portfolios.orders import Orders
from wenet.report import tables
from wenet.report.forecasts import track_record
from wenet.report.portfolio import held_weights

# A terminal would act on these, or cannot encode them.
_CONTROL = re.compile("[\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_MEANING = (
    "The cross-validated figures are the forecast, before costs and barring a crisis. "
    "s.e. is their standard error."
)


def text_report(
    result: BacktestResult | None = None,
    *,
    model: Portfolio | None = None,
    orders: Orders | None = None,
    pairs: tables.Pairs | None = None,
    forecast: Forecast | None = None,
    advice: str | None = None,
) -> str:
    """Return the tables of `write_report`, which has the same parameters, for a terminal or a log.

    Returns
    -------
    str
        The forecast, the summary and tests of a backtest, and a model's weights or orders.

    Examples
    --------
    >>> import wenet
    >>> model = wenet.EqualWeight().fit(wenet.to_returns(wenet.simulate_prices(2, 30)))
    >>> wenet.report.text_report(model=model).splitlines()[:2]
    ['asset  weight', 'S000   50.00%']
    """
    forecast, parts = tables.check_parts(result, model, orders, forecast), []
    if forecast is not None:
        advice = tables.advice(model, forecast) if advice is None else advice
        parts += [_columns(tables.expectations(forecast)), _wrapped(f"{_MEANING} {advice}")]
    if result is not None:
        parts += [_columns(tables.summary(result, brief=True)), tables.rate(result)]
        if len(tests := tables.sharpe_tests(result, pairs)):
            parts.append(_columns(tables.tests(tests)))
        parts += map(_wrapped, track_record(result).values())
    if model is not None:
        rows = tables.weights(held_weights(model)) if orders is None else tables.orders(orders)
        parts += [_columns(rows), _columns(tables.figures(model, orders, forecast), left=2)]
    return "\n\n".join(parts)


def _wrapped(text: str) -> str:
    return textwrap.fill(_shown(text), 80, break_on_hyphens=False, break_long_words=False)


def _shown(text: str) -> str:
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def _columns(rows: tables.Rows, left: int = 1) -> str:
    """Line up rows of text. The first ``left`` columns hold names, and the rest numbers."""
    cells = [[*map(_shown, row)] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]

    def padded(place: int, cell: str) -> str:
        space = " " * (widths[place] - _width(cell))
        return cell + space if place < left else space + cell

    return "\n".join("  ".join(padded(*cell) for cell in enumerate(row)).rstrip() for row in cells)


def _width(text: str) -> int:
    shown = (letter for letter in text if not unicodedata.combining(letter))
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in shown)
