"""Readers of tables with a row an asset: holdings and groups."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, Literal

import pandas as pd

from wenet.core.checks import listing
from wenet.errors import InputError
from wenet.io import numbers, words
from wenet.io.head import DELIMITERS, Row, line_at, rows
from wenet.io.layout import labelled
from wenet.io.limits import MAX_COLUMNS
from wenet.io.options import Options
from wenet.io.sources import Document, Source, documents, naming
from wenet.io.words import as_name, word

_TOTALS = {"total", "totals", "accounttotal", "grandtotal", "summe", "gesamt"}


def read_holdings(
    source: Source,
    *,
    column: str | None = None,
    asset_column: str | None = None,
    decimal: Literal[".", ","] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.Series:
    """Read shares or weights by asset.

    Parameters
    ----------
    source : path or open file
        A row an asset. Two columns need no header.
    column : str, optional
        The column of amounts. By default one of shares, or else of weights, or else the only one.
    asset_column, decimal, delimiter, encoding, sheet
        As in `read_prices`.

    Returns
    -------
    Series
        Floats by asset. Its name is ``"shares"`` or ``"weight"`` if the file says which, and None
        otherwise. Weights in percent become decimals.
    """
    with _listed(words.SHARES + words.WEIGHTS, numeric=True, **locals()) as table:
        cells = [row.cell(table.value_column) for row in table.body]
        everything = (cell for row in table.body for cell in row.cells[table.asset_column + 1 :])
        mark = decimal or numbers.proven_decimal(cells) or numbers.proven_decimal(everything)
        mark = mark or numbers.assumed_decimal(cells, table.delimiter)
        amounts = [_amount(table, row, mark) for row in table.body]
        last = table.body[-1].cell(table.asset_column) if table.body else ""
        total = len(amounts) > 1 and (not last or word(last) in _TOTALS)
        if total and math.isclose(amounts[-1], sum(amounts[:-1]), rel_tol=1e-3):
            del amounts[-1], table.body[-1]
        holdings = table.series(amounts).astype(float)
    percent = "%" in table.label or "percent" in table.label.lower()
    signed = [percent or "%" in cell for cell in cells[: len(amounts)]]
    holdings[signed] /= 100
    if word(table.label) in words.SHARES and not any(signed):
        return holdings.rename("shares")
    return holdings.rename("weight" if word(table.label) in words.WEIGHTS or any(signed) else None)


def read_groups(
    source: Source,
    *,
    column: str | None = None,
    asset_column: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.Series:
    """Read each asset's group, such as its sector, for `wenet.constraints.Groups`.

    Parameters
    ----------
    source : path or open file
        A row an asset. The first row is a header if it has a label such as ``ticker`` or
        ``sector``, or one that the options name.
    column : str, optional
        The column of groups, if there are several.
    asset_column, delimiter, encoding, sheet
        As in `read_prices`.

    Returns
    -------
    Series
        Text by asset. An asset whose cell is empty is left out.
    """
    with _listed(words.GROUPS, numeric=False, **locals()) as table:
        table.body = [row for row in table.body if row.cell(table.value_column)]
        exact = table.document.converted
        groups = [as_name(row.cell(table.value_column), exact) for row in table.body]
        return table.series(groups).rename("group")


@dataclass
class _List:
    document: Document
    delimiter: str
    body: list[Row]
    asset_column: int
    value_column: int
    label: str

    def error(self, row: Row, problem: str) -> InputError:
        return InputError(f"line {line_at(self.document.data, row.start)}: {problem}")

    def series(self, values: list[float] | list[str]) -> pd.Series:
        names: dict[str, Row] = {}
        for row in self.body:
            name = as_name(row.cell(self.asset_column), self.document.converted)
            if not name:
                raise self.error(row, "it names no asset. Correct or remove the row.")
            if names.setdefault(name, row) is not row:
                raise self.error(row, f"{name!r} is a duplicate. Give each asset one row.")
        series = pd.Series(values, pd.Index(list(names), name="asset"))
        series.attrs["notes"] = self.document.notes
        return series


def _amount(table: _List, row: Row, decimal: str) -> float:
    name, cell = row.cell(table.asset_column)[:40], row.cell(table.value_column)
    amount = numbers.parse_number(cell, decimal)
    if amount is None or not math.isfinite(amount):
        problem = f"{name} has {cell[:40]!r}, which is not a number with the decimal mark"
        raise table.error(row, f"{problem} {decimal!r}. Correct it, or remove the row.")
    return amount


@contextmanager
def _listed(wanted: Sequence[str], numeric: bool, source: Source, **given: Any) -> Iterator[_List]:
    found = list(islice(documents(source, options := Options.of(given), []), 2))
    with naming(found[0].name):
        if len(found) > 1:
            raise InputError("it is one of several files, and one is needed.")
        yield _find_list(found[0], wanted, options, numeric)


def _find_list(document: Document, wanted: Sequence[str], options: Options, numeric: bool) -> _List:
    delimiter = "," if document.converted else options.delimiter or _delimiter(document.data)
    seen = list(islice(rows(document.data, 0, delimiter), MAX_COLUMNS + 1))
    if len(seen) > MAX_COLUMNS:
        raise InputError(f"it has more rows than the limit of {MAX_COLUMNS:,}.")
    comments = () if document.converted else (b"# ", b"sep=")
    seen = [row for row in seen if row.filled and not document.data.startswith(comments, row.start)]
    at = _header_position(seen, wanted, options, numeric)
    first = next((n for n, row in enumerate(seen) if row.filled > 1), None)
    if first is None:
        raise InputError("it needs two columns, with an asset's name in the first.")
    top, body = (seen[first], seen[first:]) if at is None else (seen[at], seen[at + 1 :])
    if body and not body[0].cell(0) and all(numbers.is_unit(c) for c in body[0].cells if c):
        del body[0]
    while body and _is_remark(body[-1]):
        body.pop()
    labels = [""] * len(top.cells) if at is None else [cell.strip() for cell in top.cells]
    used = [n for n in range(len(labels)) if labels[n] or any(row.cell(n) for row in body)]
    asset = _column("asset_column", options.asset_column, labels, used, words.ASSETS)
    asset = used[0] if asset is None else asset
    used.remove(asset)
    value = _column("column", options.column, labels, used, wanted)
    if value is None and numeric and len(used) > 1:
        used = [n for n in used if any(numbers.is_number(row.cell(n)) for row in body)]
    if value is None and len(used) != 1:
        choice = listing(filter(None, labels)) if at is not None else "no header"
        cause = f"it is not clear which column to read: it has {choice}."
        raise InputError(cause, advice="Pass column=.", code="no-column", options={"column": ...})
    value = used[0] if value is None else value
    table = _List(document, delimiter, body, asset, value, labels[value])
    width = len(body[0].cells) if body else 0
    for row in body:
        if len(row.cells) != width or any(map(str.strip, row.cells[len(labels) :])):
            raise table.error(
                row,
                f"it has {len(row.cells)} cells, unlike the rows above. A row may be cut short, "
                f"or hold {delimiter!r} in a value without quotes.",
            )
        if "\n" in row.cell(asset) + row.cell(value):
            raise table.error(row, "a quotation mark is not closed on this line.")
    return table


def _delimiter(data: bytes) -> str:
    """Return the first delimiter that splits most lines alike."""

    def agreeing(delimiter: str) -> int:
        try:
            top = list(islice(rows(data, 0, delimiter), 200))
        except InputError:
            return 0
        widths = Counter(len(row.cells) for row in top if row.filled > 1)
        return max(widths.values(), default=0)

    counts = {delimiter: agreeing(delimiter) for delimiter in DELIMITERS}
    most = max(counts.values())
    return next(d for d in DELIMITERS if counts[d] >= 0.75 * most) if most else " "


def _is_remark(row: Row) -> bool:
    """Whether a last row is a sentence or a label, and not an asset without its value."""
    text = " ".join(row.cells).strip()
    return row.filled == 1 and (len(text.split()) > 1 or word(text) in {*_TOTALS, ""})


def _header_position(
    seen: list[Row], wanted: Sequence[str], options: Options, numeric: bool
) -> int | None:
    values = set(wanted) if options.column is None else {word(options.column)}
    assets = set(words.ASSETS) if options.asset_column is None else {word(options.asset_column)}
    top = [(n, set(map(word, row.cells))) for n, row in enumerate(seen[:50])]
    for n, labels in top:
        if labels & values and labels & (assets | {""}):
            return n
    for n, labels in top:
        if seen[n].filled > 1 or not seen[n].cell(0):
            textual = not any(
                c.strip()[:1].isdigit() or numbers.is_number(c) for c in seen[n].cells
            )
            # In capitals, a row such as "AAPL,ten" is an asset with a bad amount.
            titled = numeric and not seen[n].cell(0).isupper()
            return n if textual and (titled or labels & (values | assets)) else None
    return None


def _column(
    option: str, given: str | None, labels: list[str], used: list[int], known: Sequence[str]
) -> int | None:
    if given is not None:
        return labelled(option, given, labels, used)[0]
    for label in known:
        if found := [n for n in used if word(labels[n]) == label]:
            if len(found) > 1:
                raise InputError(f"it has duplicate columns called {labels[found[0]]!r}.")
            return found[0]
    return None
