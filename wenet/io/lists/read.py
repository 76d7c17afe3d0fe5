"""Readers of tables with a row an asset: holdings, a benchmark's weights, and groups."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import islice
from typing import Any, Literal

import pandas as pd

from wenet.core.checks import listing
from wenet.errors import InputError, Note
from wenet.io import list_words as words
from wenet.io.advice import advised, refusal
from wenet.io.formats.sources import Source, documents, naming
from wenet.io.list_words import Column, phrase
from wenet.io.lists.entries import Entry, Reading, Rows
from wenet.io.lists.sections import Section, find_tables
from wenet.io.options import Options
from wenet.io.words import folded, word

# Rounding, cash and small positions that a file omits keep its weights this far from the whole.
_NEARLY_ALL = 0.1
# Longs plus shorts beyond this are more likely percent than leverage.
_MAX_GROSS = 5.0


def read_holdings(
    source: Source,
    *,
    column: str | None = None,
    asset_column: str | None = None,
    decimal: Literal[".", ","] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    percent: bool | None = None,
    assets: Iterable[Hashable] | None = None,
) -> pd.Series:
    """Read an account's shares or weights, or any other number for each asset.

    Parameters
    ----------
    source : path or open file
        A row an asset, such as a broker's export of positions. Two columns need no header.
    column : str, optional
        The column of amounts. By default one of shares, or else of weights, or else the only one.
    asset_column, decimal, delimiter, encoding, sheet
        As in `read_prices`.
    percent : bool, optional
        Whether the amounts are in percent. By default they are if a percent sign says so, or if
        they are weights that add up to about 100.
    assets : sequence of labels, optional
        The assets that have prices. They show which column holds the names. Another name is an
        error, unless it is cash.

    Returns
    -------
    Series
        Floats by asset. Its name is ``"shares"``, ``"weight"`` or ``"value"`` (in money) if the
        file says which, and None otherwise. ``attrs["notes"]`` lists the choices made and the rows
        passed over.

    Examples
    --------
    >>> import io
    >>> from wenet.io import read_holdings
    >>> text = "Symbol,Quantity,Value\\nALDR,100,5616\\nCash,--,1500\\nTotal,--,7116\\n"
    >>> read_holdings(io.StringIO(text)).to_dict()
    {'ALDR': 100.0}
    """
    kinds = (words.SHARES, words.WEIGHTS)
    with _listed(_held_column, **locals()) as (parts, reading):
        entries = [entry for part in parts for entry in part.amounts(decimal)]
        label = parts[0].table.labels[parts[0].value]
        unit = _unit(parts[0])
        if _in_fractions(entries, label, percent, reading, unit == "weight"):
            unit = "weight"
        elif unit == "weight" and percent is None and _gross(entries) > _MAX_GROSS:
            reading.warn(advised("percent", f"The {_add_up(entries)}, and may be in percent."))
        for entry in entries:
            if entry.is_cash and entry.mentions_cash:
                reading.pass_over("as cash", entry.name)
            elif entry.is_cash:
                cause = f"Took {entry.name!r} for cash, since a unit of it is worth 1."
                reading.warn(Note(cause, code="taken-for-cash", assets=[entry.name]))
        entries, others = _known([entry for entry in entries if not entry.is_cash], reading)
        if unpriced := [entry.name for entry in others if entry.amount]:
            raise InputError(
                f"it holds {listing(unpriced)}, which match no asset that has prices. Add their "
                "prices, or correct their names. To keep them out of the portfolio, remove their "
                "rows and take their value out of the capital.",
                code="holdings-without-prices",
                assets=unpriced,
            )
        for entry in others:
            reading.pass_over("as not held, and without prices", entry.name)
        return _series(_amounts(entries, reading, add=unit == "shares"), unit, reading, float)


def read_weights(
    source: Source,
    *,
    column: str | None = None,
    asset_column: str | None = None,
    decimal: Literal[".", ","] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    percent: bool | None = None,
    assets: Iterable[Hashable] | None = None,
) -> pd.Series:
    """Read a benchmark's weights, such as those in a fund's file of holdings.

    Parameters
    ----------
    source : path or open file
        A row an asset. Two columns need no header.
    column : str, optional
        By default a column of weights, or else of market values. Shares are never weights.
    asset_column, decimal, delimiter, encoding, sheet, percent
        As in `read_holdings`.
    assets : sequence of labels, optional
        The assets that have prices. The others are left out like cash: the rest is scaled up to
        take their place, and a warning gives their share.

    Returns
    -------
    Series
        Fractions by asset. ``attrs["notes"]`` lists the choices made and the rows passed over.

    Examples
    --------
    >>> import io
    >>> from wenet.io import read_weights
    >>> read_weights(io.StringIO("Ticker,Shares,Weight\\nALDR,900,75\\nBRCH,40,25\\n")).to_dict()
    {'ALDR': 0.75, 'BRCH': 0.25}
    """
    kinds = (words.WEIGHTS, words.VALUES, words.SHARES)
    with _listed(_weight_column, **locals()) as (parts, reading):
        entries = [entry for part in parts for entry in part.amounts(decimal, fund=True)]
        label, total = parts[0].table.labels[parts[0].value], _net(entries)
        marked = percent or any("%" in entry.cell for entry in entries) or "%" in label
        if _unit(parts[0]) == "value" and not marked and total > 0:
            reading.note(f"The weights are in proportion to {label!r}.")
            _scale(entries, 1 / total)
        else:
            _in_fractions(entries, label, percent, reading, weights=True)
            if not marked and percent is None and _gross(entries) > _MAX_GROSS:
                cause = f"the {_add_up(entries)}, which is neither 1 nor 100. Shares are no "
                cause += "weights, and amounts of money need the label 'Market Value'."
                may_be_percent = _gross(entries) <= 100 * _MAX_GROSS and _net(entries) < 100
                raise refusal("percent", cause) if may_be_percent else InputError(cause)
        whole = _net(entries)
        kept, others = _known([entry for entry in entries if not entry.is_cash], reading)
        if not kept:
            raise _no_match(entries, reading)
        _make_whole(kept, others + [entry for entry in entries if entry.is_cash], whole, reading)
        return _series(_amounts(kept, reading, add=False), "weight", reading, float)


def read_groups(
    source: Source,
    *,
    column: str | None = None,
    asset_column: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    assets: Iterable[Hashable] | None = None,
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
    assets : sequence of labels, optional
        The assets that have prices. The others are left out, with a note.

    Returns
    -------
    Series
        Text by asset. An asset whose cell is empty, or stands for a missing value, is left out.
        ``attrs["notes"]`` lists the choices made and the rows passed over.

    Examples
    --------
    >>> import io
    >>> from wenet.io import read_groups
    >>> read_groups(io.StringIO("Ticker,Sector\\nALDR,Energy\\nBRCH,-\\n")).to_dict()
    {'ALDR': 'Energy'}
    """
    kinds = (words.GROUPS,)
    with _listed(_group_column, **locals()) as (parts, reading):
        label = parts[0].table.labels[parts[0].value]
        listed = [entry for part in parts for entry in part.entries()]
        entries, others = _known(listed, reading)
        if reading.matched and not entries:
            raise _no_match(others, reading)
        for entry in others:
            reading.pass_over("as matching no asset", entry.name)
        # NA is also North America, and a file with a ticker NA does not mean "missing" by it.
        text = words.SECTORS.rank(label) is None or any(entry.name == "NA" for entry in listed)
        # A spreadsheet's look-up of an empty cell gives 0.
        digits = {entry.cell for entry in listed if entry.cell.isdigit()}
        zero = "0" if digits == {"0"} and any(e.cell.isalpha() for e in listed) else None
        groups, spellings = dict[str, str](), dict[str, str]()
        for entry in entries:
            spelt = entry.table.document.name_in(entry.cell)
            group = spellings.setdefault(folded(spelt), spelt)
            if group != spelt:
                reading.note(f"Took the group {spelt!r} for {group!r}.", "respelled")
            if (words.is_no_group(group) and not (text and group == "NA")) or group == zero:
                reading.pass_over("as having no group", entry.name)
            elif not entry.name:
                raise entry.table.error(entry.row, "it names no asset. Give it a name.")
            elif groups.setdefault(entry.name, group) != group:
                problem = f"{entry.name!r} is a duplicate, in another group. Keep the right row."
                raise entry.table.error(entry.row, problem)
        if entries and not groups:
            raise refusal("which-column", f"no asset has a group in the column {label!r}.")
        if groups and all(g in reading.labels and g not in groups for g in groups.values()):
            raise InputError("its groups are assets too. Give each asset a row, with its group.")
        return _series(groups, "group", reading, None)


@contextmanager
def _listed(
    choose: Callable[[Section, list[int]], int | None],
    /,
    kinds: Sequence[Column],
    source: Source,
    assets: Iterable[Hashable] | None,
    **given: Any,
) -> Iterator[tuple[list[Rows], Reading]]:
    """Open the one file, and choose the columns in each table of its list."""
    options, reading = Options.of(given), Reading(assets)
    found = list(islice(documents(source, options, reading.notes), 2))
    with naming(found[0].name):
        if len(found) > 1:
            raise InputError("it is one of several files, and one is needed.")
        reading.notes += found[0].notes
        tables, others = find_tables(found[0], kinds, options, words.GROUPS not in kinds)
        parts = []
        for table in [table for table in tables if table.body] or tables[:1]:
            names = table.name_columns(options, frozenset(reading.labels))
            free = [n for n in table.used if n != names[0]]
            value = table.named("column", options.column) if options.column else None
            value = choose(table, free) if value is None else value
            if value is None and len(free) != 1:
                raise table.unclear(free)
            value = free[0] if value is None else value
            parts.append(Rows(table, [n for n in names if n != value], value, reading))
        for table in others:
            reading.pass_over_table(table, parts[0])
        labels = parts[0].table.labels
        if len(parts[0].table.used) > 2 and parts[0].table.header:
            name, value = parts[0].names[0], parts[0].value
            reading.note(f"Read the column {labels[value]!r}, with names from {labels[name]!r}.")
        yield parts, reading


def _held_column(table: Section, free: list[int]) -> int | None:
    amounts = [n for n in free if n in table.numeric] or free
    counts = [n for n in free if any(row.cell(n)[:1].isdigit() for row in table.sample)]
    found = table.best(words.SHARES, sorted({*amounts, *counts}))
    found = table.factor(amounts) if found is None else found
    found = table.best(words.WEIGHTS, amounts) if found is None else found
    return amounts[0] if found is None and len(amounts) == 1 else found


def _weight_column(table: Section, free: list[int]) -> int | None:
    amounts = [n for n in free if n in table.numeric] or free
    for kind in (words.WEIGHTS, words.VALUES):
        if (found := table.best(kind, amounts)) is not None:
            return found
    shares = words.SHARES.among(table.labels, amounts)
    if money := [n for n in amounts if _is_money(table, n)]:
        return money[0]
    rest = [n for n in amounts if n not in shares + words.PRICES.among(table.labels, amounts)]
    if shares and not rest:
        raise InputError(
            f"it has shares, in the column {table.labels[shares[0]]!r}, and they are no weights. "
            "Add a column 'Weight' or 'Market Value'.",
            code="shares-as-weights",
        )
    if len(amounts) > 1:
        sums = {n: sum(filter(math.isfinite, table.values(n, table.body))) for n in rest}
        rest = [n for n in rest if min(abs(sums[n] - 1), abs(sums[n] / 100 - 1)) < 0.01]
    return rest[0] if len(rest) == 1 else None


def _group_column(table: Section, free: list[int]) -> int | None:
    return table.best(words.GROUPS, free)


def _unit(part: Rows) -> str | None:
    table, label = part.table, part.table.labels[part.value]
    if words.WEIGHTS.rank(label) is not None:
        return "weight"
    if _is_money(table, part.value):
        return "value"
    counted = words.SHARES.rank(label) is not None or table.factor(table.numeric) == part.value
    return "shares" if counted else None


def _is_money(table: Section, column: int) -> bool:
    """A bare "Value" may be any number, unless it stands beside shares."""
    label, shares = table.labels[column], table.first(words.SHARES)
    return words.VALUES.rank(label) is not None or (word(label) == "value" and shares is not None)


def _net(entries: list[Entry]) -> float:
    return math.fsum(entry.amount for entry in entries)


def _gross(entries: list[Entry]) -> float:
    return math.fsum(abs(entry.amount) for entry in entries)


def _add_up(entries: list[Entry]) -> str:
    net, gross = _net(entries), _gross(entries)
    return f"weights add up to {net:,.6g}" + (f", or {gross:,.6g} in size" if gross > net else "")


def _scale(entries: list[Entry], factor: float) -> None:
    for entry in entries:
        entry.amount *= factor


def _in_fractions(
    entries: list[Entry], label: str, percent: bool | None, reading: Reading, weights: bool
) -> bool:
    """Turn percent into fractions, and say whether there was any."""
    signed = ["%" in entry.cell for entry in entries]
    if percent is None:
        percent = "%" in label or "percent" in label.lower() or "pct" in phrase(label).split()
        whole = 1 if percent else 100
        # A spreadsheet shows 0.35 as 35%, so a label can say percent above fractions.
        if weights and not any(signed) and abs(_net(entries) / whole - 1) <= _NEARLY_ALL:
            percent = not percent
            unit = "percent" if percent else "fractions"
            reading.note(f"The {_add_up(entries)}, so they are read as {unit}.", "weights-unit")
    for entry, sign in zip(entries, signed, strict=True):
        entry.amount /= 100 if percent or sign else 1
    return percent or any(signed)


def _known(entries: list[Entry], reading: Reading) -> tuple[list[Entry], list[Entry]]:
    """Split the entries into those that match an asset, and the others."""
    if not reading.matched:
        return entries, []
    reading.respell(entries)
    known = [entry for entry in entries if entry.name in reading.labels]
    return known, [entry for entry in entries if entry.name not in reading.labels]


def _no_match(entries: list[Entry], reading: Reading) -> InputError:
    if not entries or not reading.matched:
        return InputError("it lists no asset.")
    return InputError(
        f"its names match no asset: {listing(entry.name for entry in entries)}. "
        f"The assets are {listing(reading.labels)}.",
        code="no-asset-matches",
    )


def _make_whole(kept: list[Entry], others: list[Entry], whole: float, reading: Reading) -> None:
    """Scale the weights up to take the place of those without prices."""
    missing, rest = [entry for entry in others if entry.amount], _net(kept)
    for entry in others:
        if not entry.amount:
            reading.pass_over("as having no weight and no prices", entry.name)
    if abs(whole - 1) > _NEARLY_ALL:
        doubt = "list only a part of them" + ", in percent" * (whole > 1)
        cause = f"The weights add up to {whole:.1%}. The file may {doubt}."
        reading.warn(Note(cause, code="weights-not-whole"))
    elif missing:
        whole = 1.0
    if not missing:
        return
    names = [entry.name for entry in sorted(missing, key=lambda entry: -abs(entry.amount))]
    cause = f"{100 * _gross(missing):.3g}% of the weights has no prices: {listing(names)}."
    if _gross(kept) > 2 * rest or whole <= 0:
        raise InputError(f"{cause} Longs and shorts cannot be scaled up. Add the prices.")
    _scale(kept, whole / rest)
    cause += f" The rest is scaled up to {100 * whole:.4g}%."
    reading.warn(Note(cause, code="weights-without-prices", assets=names, share=_gross(missing)))


def _amounts(entries: list[Entry], reading: Reading, add: bool) -> dict[str, float]:
    """Give each asset one amount. With ``add``, the parts of a position are added up."""
    amounts: dict[str, float] = {}
    above: dict[str, list[Entry]] = {}
    for entry in entries:
        parts = above.setdefault(entry.name, [])
        if not parts:
            amounts[entry.name] = entry.amount
        elif add and _are_parts(parts[0], entry) and _are_parts(parts[-1], entry):
            total = Decimal(repr(amounts[entry.name])) + Decimal(repr(entry.amount))
            amounts[entry.name] = float(total)
        else:
            raise entry.table.error(
                entry.row,
                f"{entry.name!r} is a duplicate of line {parts[0].table.line(parts[0].row)}. If "
                "they are parts of one position, add them up in one row. If they are two assets, "
                "rename one.",
            )
        parts.append(entry)
    if added := [name for name, parts in above.items() if len(parts) > 1]:
        cause = f"Added up the shares of {listing(added)}, which are in several accounts or lots."
        reading.warn(Note(cause, code="positions-added", assets=added))
    return amounts


def _are_parts(one: Entry, other: Entry) -> bool:
    """Whether two rows of one name have one price, in different accounts or lots."""
    price = one.table.first(words.PRICES)
    if price is not None and one.row.cell(price) != other.row.cell(price):
        return False
    columns = words.PARTS.among(one.table.labels)
    apart = one.table is not other.table and one.row.cells != other.row.cells
    return apart or any(one.row.cell(n) != other.row.cell(n) for n in columns)


def _series(values: dict[str, Any], name: str | None, reading: Reading, dtype: Any) -> pd.Series:
    index = pd.Index([reading.labels.get(asset, asset) for asset in values], name="asset")
    series = pd.Series(list(values.values()), index, dtype, name)
    series.attrs["notes"] = reading.all_notes()
    return series
