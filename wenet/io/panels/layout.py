"""Find what the columns of a table mean."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from wenet.core.checks import listing
from wenet.errors import InputError
from wenet.io import words
from wenet.io.advice import refusal
from wenet.io.numbers import is_number, is_unit
from wenet.io.options import Options
from wenet.io.panels.bars import MAX_FIELDS
from wenet.io.panels.cells import load
from wenet.io.panels.fields import choose_field, holds_text, ranked
from wenet.io.panels.table import Table
from wenet.io.words import ASSETS, DATES, FIELDS, SURE_FIELDS, labelled, word

_KNOWN = FIELDS | {*ASSETS, *DATES}
_SITE_SUFFIX = re.compile(r"[ _](historical[ _]data|stock[ _]price[ _]history)$", re.IGNORECASE)
_NARROW = 100
NO_HEADER = "no header above it names the columns. Add one."


@dataclass
class Layout:
    """The columns of values with their assets' names, or with the column that holds the names.

    ``fields`` are the labels under which the values were found, if the header has any.
    ``bare`` columns have no header, and can be read only if their values show them to be bars.
    """

    columns: list[int]
    names: list[str]
    asset_column: int | None = None
    fields: list[str] = field(default_factory=list)
    bare: bool = False


def find_layout(table: Table, kind: str, options: Options) -> Layout:
    """Decide between a column an asset, a column a field, both stacked, and a long table."""
    columns = [n for n in range(table.head.width) if n not in table.date_columns + table.spent]
    levels = [row for row in table.header if any(row[n] for n in columns)]
    if not levels:
        return _without_header(table, columns, kind)
    columns = [n for n in columns if any(row[n] for row in levels) or n > table.head.date_column]
    fields = None if options.wide else _field_level(levels, columns, kind, options)
    others = [row for row in table.header if row is not fields]
    if fields is None:
        names = _name_level(table, levels, columns)
    else:
        others = [row for row in others if _names_assets(table, row, fields, columns)]
        names = _name_level(table, others, columns)
    if fields is None and names is not None and not options.wide:
        if split := _split_labels(names, columns):
            fields, names = split
        elif _asset_column(table, names, columns, options) is not None:
            fields, names = names, None
    if fields is None:
        if options.column is not None:
            labelled("column", options.column, levels[-1], [])
        return Layout(columns, [table.document.name_in((names or levels[-1])[n]) for n in columns])
    asset_column = None if names else _asset_column(table, fields, columns, options, fielded=True)
    columns = [n for n in columns if n != asset_column]
    if names is None:
        chosen = choose_field(table, fields, columns, kind, options)
        if len(chosen) > 1:
            raise InputError(
                f"several columns are called {fields[chosen[0]]!r}, and no row names their assets."
            )
        if asset_column is None and options.column is None:
            _check_not_an_asset(table, fields, columns, chosen[0], kind)
        return Layout(chosen, [own_name(table)], asset_column, [fields[chosen[0]]])
    return _stacked(table, fields, names, columns, kind, options)


def _check_not_an_asset(
    table: Table, labels: list[str], columns: list[int], chosen: int, kind: str
) -> None:
    """Refuse a lone everyday word among columns of numbers that may all be assets."""
    others = [n for n in columns if n != chosen and word(labels[n]) not in ("", *words.COUNTERS)]
    everyday = r"close|(share|market|unit)?price|returns?" + "|totalreturn" * (kind == "prices")
    if not re.fullmatch(everyday, word(labels[chosen])):
        return
    if all(word(labels[n]) not in _KNOWN for n in others) and (
        numeric := [
            labels[n] for n in others if any(is_number(r.cell(n)) for r in table.head.sample)
        ]
    ):
        cause = f"{labels[chosen]!r} may be a field, or an asset beside {listing(numeric, 4)}."
        raise refusal("field-or-asset", cause, column=labels[chosen])


def _without_header(table: Table, columns: list[int], kind: str) -> Layout:
    filled = [n for n in columns if any(row.cell(n) for row in table.head.sample)]
    if len(filled) == 1:
        return Layout(columns, [own_name(table) if n in filled else "" for n in columns])
    numbers = [n for n in filled if not holds_text(table, n)]
    if kind != "prices" or not 4 <= len(numbers) <= MAX_FIELDS or len(filled) > len(numbers) + 1:
        raise table.error(0, NO_HEADER)
    names = next((n for n in filled if n not in numbers), None)
    return Layout(numbers, [f"column {n + 1}" for n in numbers], names, bare=True)


def own_name(table: Table) -> str:
    """Name the only asset of a file, by a title such as ``Ticker,IBM`` or else by the file."""
    for row in table.title:
        if row.filled == 2 and word(row.cell(0)) in ASSETS and row.cell(1):
            return table.document.name_in(row.cell(1))
    return _SITE_SUFFIX.sub("", table.document.stem)


def _field_level(
    levels: list[list[str]], columns: list[int], kind: str, options: Options
) -> list[str] | None:
    """Return the lowest header row that names fields, and not assets such as LOW and OPEN."""
    sure = SURE_FIELDS | ({"rf"} if kind == "rates" else set())
    sure = sure if options.column is None else frozenset([word(options.column)])
    for row in reversed(levels):
        labels = [word(row[n]) for n in columns if row[n]]
        known = [label for label in labels if label in _KNOWN]
        capitals = all(row[n].isupper() for n in columns)
        like_tickers = capitals and len(known) < max(3, len(labels))
        if not sure.isdisjoint(labels):
            return row
        mostly = 2 * len(known) > len(labels) and not FIELDS.isdisjoint(known)
        # NAV is a ticker too, but not beside a volume or a fund's size.
        priced = kind == "prices" and not {*known}.isdisjoint(words.SHORT_PRICES)
        attended = priced and not {*known}.isdisjoint(words.SIZES)
        if (attended or (mostly and not like_tickers)) and options.column is None:
            return row
    return None


def _names_assets(table: Table, row: list[str], fields: list[str], columns: list[int]) -> bool:
    """Whether a row beside the fields names their assets, and is no title or row of units."""
    spanned = columns + table.date_columns if table.date_columns[1:] else columns
    labels = {row[n] for n in spanned} - {""}
    if not labels or any(word(label) in SURE_FIELDS for label in labels):
        return False
    corner = word(row[table.head.date_column])
    known = [word(fields[n]) for n in columns if word(fields[n]) in FIELDS]
    if corner in ASSETS or len(set(known)) < len(known):
        return True
    if any(word(fields[n]) in ASSETS for n in columns):
        return False
    merged = not all(fields[n] for n in columns) and all(row[n] for n in columns)
    return merged or (len(labels) == 1 and not is_unit(*labels))


def _name_level(table: Table, levels: list[list[str]], columns: list[int]) -> list[str] | None:
    """Return the header row that is likeliest to name assets, and not units or descriptions."""

    def merit(row: list[str]) -> tuple[bool, bool, int]:
        labels = {row[n] for n in columns}
        varied = len(labels) > 1 or len(columns) == 1
        return varied, word(row[table.head.date_column]) in DATES + ASSETS, len(labels)

    return max(reversed(levels), key=merit, default=None)


def _split_labels(row: list[str], columns: list[int]) -> tuple[list[str], list[str]] | None:
    """Take apart labels that all join a field to a name, as ``IBM.Close`` and ``Close_IBM`` do."""
    fields, names = list(row), list(row)
    for n in filter(row.__getitem__, columns):
        label = re.sub(r"^\('(.*)', '(.*)'\)$", r"\1 \2", row[n])[:200]
        cuts = [(label[: m.start()], label[m.end() :]) for m in re.finditer(r"[ _.:|-]+", label)]
        pairs = [pair for cut in cuts for pair in (cut, cut[::-1]) if word(pair[0]) in FIELDS]
        if not pairs:
            return None
        fields[n], names[n] = max(pairs, key=lambda pair: len(pair[0]))
    several = len({word(fields[n]) for n in columns if row[n]}) > 1
    sure = any(word(fields[n]) in SURE_FIELDS for n in columns)
    return (fields, names) if several and sure else None


def _asset_column(
    table: Table, labels: list[str], columns: list[int], options: Options, fielded: bool = False
) -> int | None:
    if options.asset_column is not None:
        return labelled("asset_column", options.asset_column, labels, columns)[0]
    if len(columns) < 2 or (len(columns) > _NARROW and not fielded):
        return None
    texts = [n for n in columns if holds_text(table, n)]
    named = [n for n in columns if word(labels[n]) in ASSETS]
    named.sort(key=lambda n: ASSETS.index(word(labels[n])))
    for n in named:
        if (
            n in texts
            or word(labels[n]) in words.SURE_ASSETS
            or (fielded and word(labels[n]) != "id")
        ):
            return n
    if not named and not texts:
        return None
    # An unknown label names assets if it tells apart the rows of a date.
    candidates = [n for n in named + texts if word(labels[n]) not in FIELDS]
    loaded = load(table, [table.head.date_column, *candidates], [], options).texts
    if 1.2 * len(loaded[table.head.date_column].cells) > len(table.body.starts):
        return None
    return next((n for n in candidates if len(loaded[n].cells) > 1), None)


def _stacked(
    table: Table,
    fields: list[str],
    names: list[str],
    columns: list[int],
    kind: str,
    options: Options,
) -> Layout:
    spanned = sorted([*columns, *table.date_columns]) if table.date_columns[1:] else columns
    # Of merged cells, which only the upper row has, the first holds the text.
    upper = min((fields, names), key=lambda row: sum(map(bool, (row[n] for n in spanned))))
    lower, last = names if upper is fields else fields, ""
    filled = list(upper)
    for n in spanned:
        last = upper[n] or last
        filled[n] = last if lower[n] else upper[n]
    fields, names = (filled, names) if upper is fields else (fields, filled)
    chosen = choose_field(table, fields, columns, kind, options)
    kept = {names[n] for n in chosen}
    rest = [n for n in columns if names[n] and names[n] not in kept]
    # yfinance gives an adjusted close only to the tickers that it failed to download.
    if options.column is None and ranked(table, fields, rest, kind, options):
        chosen = sorted(chosen + _stacked(table, fields, names, rest, kind, options).columns)
    elif rest:
        lacking = listing(dict.fromkeys(names[n] for n in rest))
        table.document.notes.append(f"Passed over {lacking}, for want of a column of {kind}.")
    labels = [table.document.name_in(names[n]) for n in chosen]
    return Layout(chosen, labels, None, [fields[n] for n in chosen])
