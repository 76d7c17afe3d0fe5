"""Tell the assets of a list from its cash, totals, headings and remarks."""

from __future__ import annotations

import math
import re
import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass

from wenet.core.checks import listing
from wenet.errors import DataWarning, Note
from wenet.io import list_words as words
from wenet.io import numbers
from wenet.io.list_words import phrase
from wenet.io.lists.sections import Section
from wenet.io.rows import Row

_PIECES = re.compile(r"\s*(?:shares?|sh|units?|st(?:ück|k|\.)?|pcs|股|株|주)\.?$", re.IGNORECASE)
_SENTENCE = re.compile(r"(?:\b[a-zà-ÿ]{2,}\W+){2}")
_WHOLE = "(.+)"
# Where the ticker is in "ALDR US Equity", "ALDR.MI", "ALDR:xnas", "NYSE:ALDR" and "Alder (ALDR)".
_TICKERS = (
    r"(\S+) [A-Z]{2}(?i: equity)?",
    r"(.+)\.[A-Za-z]{1,4}",
    r"(.+):\w*",
    r"\w+: ?(.+)",
    r".*\((?:\w+: ?)?(\S+)\)",
)


@dataclass
class Entry:
    """A row that names an asset, or cash."""

    table: Section
    row: Row
    name: str
    cell: str
    amount: float = math.nan
    is_cash: bool = False

    @property
    def mentions_cash(self) -> bool:
        """Whether the row says that it is cash, and does not just have its price."""
        return words.is_cash(self.name) or _mentions(self.row, words.CASH)


class Reading:
    """The assets that a list is matched with, if any, and the notes on it."""

    def __init__(self, assets: Iterable[Hashable] | None) -> None:
        self.matched = assets is not None
        self.labels = {} if assets is None else {str(label): label for label in assets}
        self.notes: list[str] = []
        self._passed: dict[str, list[str]] = defaultdict(list)

    def note(self, text: str, code: str = "") -> None:
        """Record a choice that was made."""
        self.notes.append(Note(text, code=code))

    def warn(self, note: Note) -> None:
        """Record a doubt, and warn of it."""
        self.notes.append(note)
        warnings.warn(DataWarning(note), stacklevel=4)

    def pass_over(self, reason: str, name: str) -> None:
        """Record a row that is left out."""
        self._passed[reason].append(name[:40])

    def pass_over_table(self, table: Section, main: Rows) -> None:
        """Record the titles, or a table that is not the list."""
        if table.header is not None:
            return self.pass_over("as another table", f"line {table.line(table.header)}")
        adjoins = main.table.header is not None and main.table.header.start not in table.gaps
        for row in table.body:
            name, amount = row.cell(main.names[0]), row.cell(main.value)
            asset = name in self.labels or (adjoins and words.is_code(name))
            if asset and numbers.is_number(amount):
                cause = f"Line {table.line(row)}: {name!r} is above the header, and is not read."
                self.warn(Note(cause, code="row-above-header"))
            else:
                self.pass_over("as a title", _first_text(row))
        return None

    def all_notes(self) -> list[str]:
        """Return the notes, with one for each reason to leave out rows."""
        passed = (f"Passed over {why}: {listing(names)}." for why, names in self._passed.items())
        return [
            *dict.fromkeys(self.notes),
            *(Note(text, code="rows-passed-over") for text in passed),
        ]

    def respell(self, entries: list[Entry]) -> None:
        """Match ``BRK.B`` with ``BRK-B``, where no other name could be meant.

        If no name matches, one side may add the exchange to all of its tickers.
        """
        names = {entry.name for entry in entries}
        strange, free = names - {*self.labels}, {*self.labels} - names
        changes = _pairs(strange, free, _WHOLE, _WHOLE)
        loose = not changes and strange == names
        if loose:
            forms = [pair for form in _TICKERS for pair in ((form, _WHOLE), (_WHOLE, form))]
            changes = max((_pairs(strange, free, *pair) for pair in forms), key=len)
        for entry in entries:
            entry.name = changes.get(entry.name, entry.name)
        if old := sorted(changes):
            cause = f"Took {listing(old)} for {listing(map(changes.get, old))}."
            if loose:
                self.warn(Note(f"{cause} Check that they are the same.", code="respelled"))
            else:
                self.note(cause, "respelled")


def _pairs(names: set[str], labels: set[str], *forms: str) -> dict[str, str]:
    """Pair the names and labels that have the same ticker in them, and share it with no other."""
    sides: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for side, (texts, form) in enumerate(zip((names, labels), forms, strict=True)):
        for text in texts:
            found = re.fullmatch(form, unicodedata.normalize("NFC", text[:200]))
            # Spreadsheets drop the zeros in front of a ticker such as 0700.
            ticker = re.sub(r"^0+|[\s./*_-]", "", found[1] if found else text).upper()
            sides[ticker][side].append(text)
    return {one[0]: other[0] for one, other in sides.values() if len(one) == len(other) == 1}


class Rows:
    """The rows of one table, read by its columns of names and of values."""

    def __init__(self, table: Section, names: list[int], value: int, reading: Reading) -> None:
        self.table, self.names, self.value, self.reading = table, names, value, reading
        self._coded = table.has_codes(names[0])

    def entries(self) -> Iterator[Entry]:
        """Yield the rows that have the table's shape. One that is damaged is an error."""
        table, ended = self.table, False
        for row in table.body:
            ended = ended or row.start in table.gaps
            shaped = len(row.cells) == table.width
            shaped = shaped and not any(map(str.strip, row.cells[len(table.labels) :]))
            if row is table.body[0] and _holds_units(row):
                continue
            if self._is_remark(row, shaped, ended):
                self.reading.pass_over("as no asset", row.cell(self.names[0]) or _first_text(row))
                continue
            if not shaped:
                raise table.error(
                    row,
                    f"it has {len(row.cells)} cells, unlike the other rows. A row may be cut "
                    f"short, or hold {table.delimiter!r} in a value without quotes.",
                )
            if "\n" in row.cell(self.names[0]) + row.cell(self.value):
                raise table.error(row, "a quotation mark is not closed on this line.")
            ended = False
            yield Entry(table, row, self._name(row), row.cell(self.value))

    def _name(self, row: Row) -> str:
        """An asset without a ticker goes by its next name, so that it is not lost."""
        cells = [row.cell(n) for n in self.names]
        cells[1:] = sorted(cells[1:], key=str.isdigit)
        name = next((cell for cell in cells if not words.is_no_name(cell)), cells[0])
        return self.table.document.name_in(name)

    def _is_remark(self, row: Row, shaped: bool, ended: bool) -> bool:
        name = row.cell(self.names[0])
        if name in self.reading.labels or (shaped and row.filled > 1):
            return False
        if row.filled == 1:
            text = _first_text(row)
            # Where a row has several cells to fill, a lone one is a heading.
            last = row is self.table.body[-1]
            doubtful = re.fullmatch("[A-Z.]{1,5}", name) if shaped else last
            heading = len(self.table.used) > 3 and not doubtful
            if heading or not phrase(text) or words.TOTAL.fullmatch(phrase(text)):
                return True
            if self._coded and self.table.header and not words.is_code(text):
                return not numbers.is_number(text)
            return len(text.split()) > 1 and (ended or last or self._coded)
        # Below an empty line, a list ends where its rows get shorter.
        priced = any(cell.strip() in self.reading.labels for cell in row.cells)
        if ended and 2 * len(row.cells) <= self.table.width and not priced:
            return True
        counted = numbers.is_number(row.cell(self.value))
        if words.is_code(name):
            return not counted and _mentions(Row(0, [name]), words.TOTAL, words.CASH)
        if any(words.TOTAL.fullmatch(phrase(cell)) for cell in row.cells[:1]):
            return True
        if counted:
            # Only "Total" or "Downloaded on" sets it apart from an asset in a damaged row.
            return self._coded and bool(words.TOTAL.search(phrase(name)) or (ended and name))
        sentence = len(row.cells) < self.table.width or not any(map(numbers.is_number, row.cells))
        return (
            ended
            or _mentions(row, words.TOTAL, words.CASH)
            or (sentence and any(map(_SENTENCE.search, row.cells)))
        )

    def amounts(self, decimal: str | None, fund: bool = False) -> list[Entry]:
        """Return the assets and the cash that have an amount.

        In a ``fund``, "<0.01" is 0, and a row that matches no asset needs no amount.
        """
        table, found = self.table, []
        mark, totals = table.decimal(self.value, decimal), _Totals()
        entries = list(self.entries())
        cash = self._cash(entries)
        # A total may also come first, and is then half of the column's sum.
        half = sum(filter(math.isfinite, table.values(self.value, [e.row for e in entries]))) / 2
        for entry in entries:
            amount = numbers.parse_number(_PIECES.sub("", entry.cell), mark)
            entry.is_cash = entry.row.start in cash
            foreign = self.reading.matched and entry.name not in self.reading.labels
            if fund and re.match(r"<\s*0[.,]0", entry.cell):
                self.reading.pass_over("as having a weight too small to show", entry.name)
            elif fund and foreign and numbers.is_missing(entry.cell):
                self.reading.pass_over("as having no weight and no prices", entry.name)
            elif amount is None or not math.isfinite(amount):
                self._pass_without_amount(entry, mark)
            elif self._is_total(entry, amount, totals, half):
                self.reading.pass_over("as a total", entry.name or entry.cell)
            elif not entry.name and not entry.is_cash:
                raise table.error(entry.row, "it names no asset. Give it a name.")
            else:
                entry.amount = amount
                totals.add(amount, entry.cell, mark)
                found.append(entry)
        return self._signed(self._without_lots(found))

    def _is_total(self, entry: Entry, amount: float, totals: _Totals, half: float) -> bool:
        """Total is also a company, so a total must add up."""
        called = words.TOTAL.search(phrase(entry.name))
        unnamed = words.is_no_name(entry.row.cell(self.names[0])) and len(self.table.used) > 2
        nameless = not entry.name or (unnamed and words.is_no_name(entry.name))
        if not (called or nameless) or entry.name in self.reading.labels:
            return False
        leads = not totals.count and math.isclose(amount, half, rel_tol=1e-3)
        if totals.close(amount) or (leads and not words.is_code(entry.name)):
            return True
        if totals.count and called and called[0] == called.string:
            self.reading.warn(
                Note(
                    f"Line {self.table.line(entry.row)}: {entry.name!r} is not the sum of the rows "
                    "above it, and is read as an asset. If it is a total, rows are missing.",
                    code="wrong-total",
                )
            )
        return False

    def _pass_without_amount(self, entry: Entry, mark: str) -> None:
        name = entry.row.cell(self.names[0])
        blank = numbers.is_missing(entry.cell)
        if entry.name not in self.reading.labels and not numbers.is_number(entry.cell):
            if entry.is_cash:
                return self.reading.pass_over("as cash", entry.name or _first_text(entry.row))
            total = words.TOTAL.search(phrase(entry.name or _first_text(entry.row)))
            if total and blank:
                return self.reading.pass_over("as a total", entry.name or _first_text(entry.row))
            price = self.table.first(words.PRICES)
            priced = price is not None and numbers.is_number(entry.row.cell(price))
            foreign = words.is_no_name(name) or (self._coded and not words.is_code(name))
            if foreign and not priced and (blank or name.endswith(":")):
                return self.reading.pass_over("as no asset", entry.name or _first_text(entry.row))
        problem = f"{entry.name[:40]} has {entry.cell[:40]!r}, which is not a number"
        problem += f" with the decimal mark {mark!r}" if numbers.is_number(entry.cell) else ""
        raise self.table.error(entry.row, f"{problem}. Correct it, or write 0 if there is none.")

    def _cash(self, entries: list[Entry]) -> set[int]:
        """Return the starts of the rows that say that they are cash, and have no market price."""
        table, body = self.table, [entry.row for entry in entries]
        price, count, value = map(table.first, (words.PRICES, words.SHARES, words.VALUES))
        prices, counts, values = (
            [math.nan] * len(body) if n is None else table.values(n, body)
            for n in (price, count, value)
        )
        at_par = [p == 1 or c == v != 0 for p, c, v in zip(prices, counts, values, strict=True)]
        # Every position of a cash account may have the type "Cash".
        ordinary = {
            cell
            for entry, par in zip(entries, at_par, strict=True)
            if not par and numbers.is_number(entry.cell) and words.is_code(entry.name)
            for cell in entry.row.cells
        }
        found = set()
        for entry, par, quote in zip(entries, at_par, prices, strict=True):
            if entry.name in self.reading.labels or (quote > 0 and not par):
                continue
            own = Row(0, [cell for cell in entry.row.cells if cell not in ordinary])
            if self.reading.matched and (par or words.is_cash(entry.name)):
                found.add(entry.row.start)
            elif par or not numbers.is_number(entry.cell) or not entry.row.cell(self.names[0]):
                found.update([entry.row.start] if _mentions(own, words.CASH) else [])
        return found

    def _without_lots(self, entries: list[Entry]) -> list[Entry]:
        """Leave out the lots that are listed below the position that they make up."""
        kept: list[Entry] = []
        for entry in entries:
            same = kept and kept[-1].name == entry.name
            if same and _is_lot(entry.row) and not _is_lot(kept[-1].row):
                self.reading.pass_over("as a lot of the position above it", entry.name)
            else:
                kept.append(entry)
        return kept

    def _signed(self, entries: list[Entry]) -> list[Entry]:
        labels = self.table.labels
        for entry in entries if (actions := words.ACTIONS.among(labels)) else ():
            if any(words.SELL.match(phrase(entry.row.cell(n))) for n in actions):
                problem = "it is a sale, so the file lists trades. Export the positions instead."
                raise self.table.error(entry.row, problem)
        for column in words.SIDES.among(labels):
            shorts = [e for e in entries if e.amount > 0 and phrase(e.row.cell(column)) == "short"]
            for entry in shorts:
                entry.amount = -entry.amount
            if shorts:
                names = listing(entry.name for entry in shorts)
                self.reading.note(f"By the column {labels[column]!r}, these are short: {names}.")
        return entries


class _Totals:
    """The sums of all the rows so far and of those since the last total, with their rounding."""

    def __init__(self) -> None:
        self.count, self._whole, self._part, self._rounding = 0, 0.0, 0.0, 0.0

    def add(self, amount: float, cell: str, mark: str) -> None:
        self.count += 1
        self._whole += amount
        self._part += amount
        if decimals := re.search(rf"\{mark}(\d+)", cell):
            self._rounding += 0.5 * 10.0 ** -len(decimals[1])

    def close(self, amount: float) -> bool:
        room = max(min(self._rounding, 0.02 * abs(amount)), 1e-3 * abs(amount))
        fits = self.count > 0 and min(abs(amount - s) for s in (self._whole, self._part)) <= room
        self._part = 0.0 if fits else self._part
        return fits


def _holds_units(row: Row) -> bool:
    return not row.cell(0) and all(numbers.is_unit(cell) for cell in row.cells if cell)


def _is_lot(row: Row) -> bool:
    return any(phrase(cell) in ("lot", "tax lot") for cell in row.cells)


def _mentions(row: Row, *patterns: re.Pattern[str]) -> bool:
    return any(pattern.search(phrase(cell)) for cell in row.cells for pattern in patterns)


def _first_text(row: Row) -> str:
    return next(filter(None, map(str.strip, row.cells)))
