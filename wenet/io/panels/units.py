"""From the numbers in a file to prices, or to returns and rates as decimals."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from wenet.core.checks import Array, listing, probe
from wenet.core.frequency import frequency_of
from wenet.core.sample import wrong_unit
from wenet.errors import InputError, Note
from wenet.io.advice import advised, refusal
from wenet.io.checks import check_prices
from wenet.io.numbers import parse_number
from wenet.io.panels.layout import Layout
from wenet.io.panels.table import Table
from wenet.io.words import ANYTHING, word

Locate = Callable[[int, int], str]

DIVIDED = "divided-by-100"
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
        notes.append(Note("The values are in percent, and were divided by 100.", code=DIVIDED))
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


def only_returns(frame: pd.DataFrame, stated: bool, doubts: list[Note]) -> pd.DataFrame:
    """Pass over columns of levels. Refuse a table of them, and percent that nothing stated."""
    periods, values = frequency_of(frame.index), frame.to_numpy()
    positive = np.flatnonzero(np.fmin.reduce(values) > 0)
    levels = [frame.columns[int(n)] for n in positive if _is_level(values[:, n], periods)]
    if len(levels) == np.count_nonzero(~np.isnan(np.fmin.reduce(values))) > 0:
        finding = f"all are positive and steady, and a typical one is {_typical(values):.4g}."
        raise refusal("prices-as-returns", f"the returns look like prices: {finding}")
    if levels:
        cause = f"Passed over {listing(levels)}, for holding levels and not returns."
        doubts.append(Note(cause, code="levels-among-returns", assets=levels))
        frame = frame.drop(columns=levels)
    doubt = wrong_unit(frame.to_numpy(), "the returns", periods)
    if doubt and doubt.code == "prices-as-returns":
        advice = "Use read_prices and then to_returns; or pass percent=True if they are in percent."
        raise InputError(doubt, advice=advice, options={"percent": True})
    if doubt and not stated:
        raise InputError(refusal("percent", doubt.cause), code=doubt.code)
    return frame


def _is_level(column: Array, periods: float | None) -> bool:
    """Whether positive numbers are too large for returns, or too large to be so steady."""
    values = column[~np.isnan(column)]
    if len(values) < 2:
        return False
    typical, steps = np.median(values), np.abs(np.diff(values))
    # Over ten periods, nothing earns 300% a year as steadily as a price stays where it is.
    least = 0.6 if len(values) < 10 else np.clip(3 / (periods or 1), 0.02, 0.6)
    steady = typical > least and np.median(steps) < 0.15 * typical
    return bool(steady or typical > (100 if len(values) < 10 else 20))


def check_rates(rates: pd.Series, yearly: bool, stated: bool) -> Note | None:
    """Refuse rates a period whose unit must be another, and return a doubt about the rest.

    ``stated`` says whether the file or the user has settled percent.
    """
    periods = frequency_of(rates.index) or 1
    values = rates.dropna().to_numpy() * periods
    typical = float(np.median(np.abs(values)))
    finding = f"a typical rate is {typical / periods:.3g} a period, or {typical:.0%} a year."
    if not typical < (1 if stated else 0.2):
        raise refusal("rate-unit", finding)
    # Near zero, percent has the size of decimals. But no market quotes decimals so coarsely, and
    # no rate jumps by whole points from one date to the next.
    quotes = values if yearly else values / periods
    coarse = values.any() and np.allclose(quotes, quotes.round(2), rtol=0, atol=1e-12)
    step = float(np.abs(np.diff(values)).sum()) / len(values)
    if not stated and (coarse or (step > 0.03 and periods > 1)):
        cause = f"{finding} They may as well be in percent, since they move in such large steps."
        raise refusal("rate-unit", cause)
    jumpy = not stated and step > 0.01 and len(values) > 5 and periods > 4
    if jumpy or (typical > 0.1 and not yearly):
        return advised("rate-unit", f"In the risk-free file, {finding}")
    return None
