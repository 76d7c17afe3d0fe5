"""From the numbers in a file to prices, or to returns and rates as decimals."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from wenet.core.checks import Array, probe
from wenet.core.sample import wrong_unit
from wenet.errors import InputError
from wenet.io.advice import refusal
from wenet.io.checks import check_prices
from wenet.io.layout import Layout
from wenet.io.numbers import parse_number
from wenet.io.table import Table
from wenet.io.words import ANYTHING, word

Locate = Callable[[int, int], str]

_CODES = (-99.99, -999.0, -9999.0)
# Possible in percent, so they are codes only among decimals.
_CRSP_CODES = (-44.0, -55.0, -66.0, -77.0, -88.0, -99.0)
_CRSP_PRICES = {"prc", "dlyprc", "mthprc"}
_CRSP_RETURNS = {"ret", "retx", "dlyret", "mthret", "dlret"}
_PERCENT_TITLE = re.compile(
    r"\bin (percent|per cent|%)|\((%|percent)\)|created (by \S+ )?using the \d+ \w+ database",
    re.IGNORECASE,
)


def letter_codes(layout: Layout) -> tuple[str, ...]:
    """Return the letters that stand for a missing value in this table."""
    return tuple("ABCDEPST") if _CRSP_RETURNS.intersection(map(word, layout.fields)) else ()


def as_prices(values: Array, table: Table, layout: Layout, locate: Locate) -> None:
    """Check prices, and resolve their codes in place."""
    notes = table.document.notes
    if np.fmin.reduce(values, axis=None) <= 0:
        _blank(values, _CODES, notes)
        identified = any(word(label) == "permno" for row in table.header for label in row)
        if identified and _CRSP_PRICES.intersection(map(word, layout.fields)):
            notes.append("A negative price marks a bid-ask midpoint, so its size was used.")
            _blank(values, (0.0,), notes)
            np.abs(values, out=values)
    check_prices(values, locate, "Read them with read_returns.")


def as_decimals(
    values: Array,
    signed: list[int],
    table: Table,
    labels: list[str],
    percent: bool | None,
    kind: str,
) -> bool:
    """Resolve codes and percent in place, and return whether anything stated the unit.

    ``signed`` are the columns whose cells have percent signs.
    """
    notes = table.document.notes
    low = 0.0 if kind in ANYTHING else np.fmin.reduce(values, axis=None)
    coded = low <= max(_CODES) and _blank(values, _CODES, notes)
    scaled = np.zeros(values.shape[1], bool)
    if percent is None:
        scaled[:] = _in_percent(values, table, coded)
        scaled |= [bool(re.search(r"%\)?$|^%|\(percent\)", label, re.I)) for label in labels]
        scaled[signed] = False
        if kind == "returns" and scaled.any():
            _check_not_decimals(values[:, scaled])
    else:
        scaled[:] = percent
    scaled[signed] = True
    if scaled.any():
        values /= np.where(scaled, 100.0, 1.0)
        notes.append("The values are in percent, and were divided by 100.")
    elif low <= max(_CRSP_CODES) and _typical(values[values > -1][:, None]) < 0.25:
        _blank(values, _CRSP_CODES, notes)
    return percent is not None or bool(scaled.all())


def _in_percent(values: Array, table: Table, coded: bool) -> bool:
    """Whether the title says so, or the table has the marks and the sizes of Kenneth French's."""
    title = " ".join(cell for row in table.title + table.body.footer for cell in row.cells)
    if _PERCENT_TITLE.search(title):
        return True
    labels = [word(label) for label in table.header[-1][:20]] if table.header else []
    if "mktrf" in labels:
        market = [parse_number(row.cell(labels.index("mktrf")), ".") for row in table.head.sample]
        return _typical(np.array(market, dtype=float)[:, None]) > 0.12
    return (coded or "-99.99" in title) and _typical(values) > 0.25


def _check_not_decimals(values: Array) -> None:
    """A spreadsheet shows 0.01 as 1%, and saves 0.01 under a header that says percent."""
    cells = np.abs(probe(values))
    if cells.size >= 10 and cells.max() < 1 and np.median(cells) < 0.1:
        finding = f"the returns look like decimals: a typical move is {np.median(cells):.3g}."
        raise refusal("percent", f"the header or title speaks of percent, but {finding}")


def _typical(values: Array) -> float:
    cells = probe(values)
    return float(np.median(np.abs(cells))) if cells.size else 0.0


def _blank(values: Array, codes: tuple[float, ...], notes: list[str]) -> bool:
    found = np.isin(values, codes)
    if found.any():
        used = ", ".join(f"{code:g}" for code in np.unique(values[found]))
        notes.append(f"Took {used} to stand for a missing value.")
        values[found] = np.nan
    return bool(found.any())


def check_returns(values: Array, periods: float | None, stated: bool) -> None:
    """Refuse prices, and percent that nothing stated."""
    doubt = wrong_unit(values, "the returns", periods)
    if doubt and doubt.code == "prices-as-returns":
        advice = "Use read_prices and then to_returns; or pass percent=True if they are in percent."
        raise InputError(doubt, advice=advice, options={"percent": True})
    if doubt and not stated:
        raise InputError(refusal("percent", doubt.cause), code=doubt.code)
