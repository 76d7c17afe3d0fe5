"""Find the list of assets among a file's titles and tables, and choose its columns."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, permutations

from wenet.core.checks import listing
from wenet.errors import InputError
from wenet.io import list_words as words
from wenet.io import numbers
from wenet.io.advice import refusal
from wenet.io.formats.sources import Document
from wenet.io.limits import MAX_COLUMNS, check_shape
from wenet.io.list_words import Column
from wenet.io.options import Options
from wenet.io.rows import DELIMITERS, Row, at_line, line_at, rows
from wenet.io.words import labelled, word

# The rows that show what a column holds.
_SAMPLE = 200
# More columns of numbers than any export has are not searched for a product.
_MAX_FACTORS = 16


@dataclass(eq=False)
class Section:
    """The rows from one header to the next. ``gaps`` are the starts of those below empty lines."""

    document: Document
    delimiter: str
    gaps: set[int]
    header: Row | None = None
    body: list[Row] = field(default_factory=list)

    def line(self, row: Row) -> int:
        """Return the number of a row's line."""
        return line_at(self.document.data, row.start)

    def error(self, row: Row, problem: str) -> InputError:
        """Return an error about a row."""
        return at_line(self.document.data, row.start, problem)

    @cached_property
    def labels(self) -> list[str]:
        """The header's cells, which are empty if there is no header."""
        if self.header is None:
            return [""] * self.width
        return [cell.strip() for cell in self.header.cells]

    @cached_property
    def sample(self) -> list[Row]:
        """The first rows that have the usual shape."""
        return [r for r in self.body[:_SAMPLE] if r.filled > 1 and len(r.cells) == self.width]

    @cached_property
    def width(self) -> int:
        """The number of cells that most rows have."""
        widths = Counter(len(row.cells) for row in self.body[:_SAMPLE] if row.filled > 1)
        default = len(self.header.cells) if self.header else 0
        return max(widths, key=widths.__getitem__, default=default)

    @cached_property
    def used(self) -> list[int]:
        """The columns that have a label or a value."""
        filled = {n for row in self.body for n, cell in enumerate(row.cells) if cell.strip()}
        return [n for n, label in enumerate(self.labels) if label or n in filled]

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that have a number."""
        return [n for n in self.used if any(numbers.is_number(r.cell(n)) for r in self.sample)]

    def best(self, kind: Column, columns: Sequence[int]) -> int | None:
        """Return the column of this kind with the best label."""
        found = kind.among(self.labels, columns)
        if not found:
            return None
        rank = kind.rank(self.labels[found[0]])
        tied = [self.labels[n] for n in found if kind.rank(self.labels[n]) == rank]
        if tied.count(tied[0]) > 1:
            raise InputError(f"it has duplicate columns called {tied[0]!r}. Rename one.")
        if len(tied) > 1:
            raise self.unclear(found)
        return found[0]

    def first(self, kind: Column) -> int | None:
        """Return a column of numbers of this kind, which only serves as evidence."""
        return next(iter(kind.among(self.labels, self.numeric)), None)

    def named(self, option: str, label: str) -> int:
        """Return the column that an option names."""
        return labelled(option, label, self.labels, self.used)[0]

    def unclear(self, columns: Sequence[int]) -> InputError:
        """Return the error for a choice that is left to the user."""
        if self.header is None:
            return InputError("it is not clear which column to read. Add a header.")
        choice = listing(filter(None, (self.labels[n] for n in columns or self.used)), 20)
        return refusal("which-column", f"it is not clear which column to read: it has {choice}.")

    def name_columns(self, options: Options, assets: frozenset[str]) -> list[int]:
        """Return the columns that name the assets, the best first."""
        if options.asset_column is not None:
            return [self.named("asset_column", options.asset_column)]
        taken = None if options.column is None else self.named("column", options.column)
        free = [n for n in self.used if n != taken]
        # "Holding" is a name in one file, and an amount in the next.
        amounts = words.SHARES.among(self.labels, self.numeric)
        known = [n for n in words.ASSETS.among(self.labels, free) if n not in amounts]
        if len(known) > 1 and self.labels[known[0]] == self.labels[known[1]]:
            raise InputError(f"it has duplicate columns called {self.labels[known[0]]!r}.")
        texts = [n for n in free if n not in self.numeric]
        if not known and len(free) > 2:
            known = [n for n in texts if self.has_codes(n) and self._varies(n)][:1]
        columns = sorted(known, key=lambda n: not self._varies(n)) or free[:1]
        if not columns:
            raise InputError("it needs two columns, with an asset's name in the first.")
        if not assets:
            return columns
        others = [n for n in texts[:_SAMPLE] if n not in columns and self._varies(n)]
        matches = {n: len({row.cell(n) for row in self.body} & assets) for n in columns + others}
        best = max(matches, key=matches.__getitem__)
        return [best, *(n for n in columns if n != best)]

    def _varies(self, column: int) -> bool:
        """A fund's own ticker stands in every row, and tells no asset from another."""
        cells = {row.cell(column) for row in self.sample}
        return sum(not words.is_no_name(cell) for cell in cells) >= min(2, len(self.sample))

    def has_codes(self, column: int) -> bool:
        """Whether most of a column, apart from totals, is written as tickers are."""
        cells = [row.cell(column) for row in self.sample]
        names = [cell for cell in cells if cell and not words.TOTAL.search(words.phrase(cell))]
        return 2 * sum(map(words.is_code, names)) >= max(len(names), 1)

    def decimal(self, column: int, given: str | None) -> str:
        """Return the decimal mark that a column, or else the rest of the table, shows."""
        cells = [row.cell(column) for row in self.body]
        # A first column of numbers may count the rows, as "1." does.
        rest = (row.cell(n) for n in reversed(self.numeric) if n for row in self.body)
        mark = given or numbers.proven_decimal(cells) or numbers.proven_decimal(rest)
        return mark or numbers.assumed_decimal(cells, self.delimiter)

    def values(self, column: int, body: Sequence[Row]) -> list[float]:
        """Return a column's numbers as evidence: NaN for other cells, and never an error."""
        cells = [row.cell(column) for row in body]
        mark = numbers.proven_decimal(cells) or "."
        return [math.nan if (x := numbers.parse_number(c, mark)) is None else x for c in cells]

    def factor(self, columns: Sequence[int]) -> int | None:
        """Return the one column that gives another if it is multiplied by a price."""
        if len(columns) > _MAX_FACTORS:
            return None
        values = {n: self.values(n, self.sample[:20]) for n in columns}
        prices = words.PRICES.among(self.labels, columns)
        whole = [n for n in columns if not any(x % 1 > 0 for x in values[n])]
        found = set()
        for count, price, value in permutations(columns, 3):
            if count in prices or not (price in prices or (count in whole and price not in whole)):
                continue
            triples = zip(values[count], values[price], values[value], strict=True)
            fits = sum(v != 0 and math.isclose(c * p, v, rel_tol=0.005) for c, p, v in triples)
            if 2 * fits > sum(map(math.isfinite, values[count])):
                found.add(count)
        return found.pop() if len(found) == 1 else None


def find_tables(
    document: Document, wanted: Sequence[Column], options: Options, numeric: bool
) -> tuple[list[Section], list[Section]]:
    """Return the tables that make up the list, and those that are passed over."""
    delimiter = "," if document.converted else options.delimiter or _delimiter(document.data)
    seen, gaps = _filled_rows(document, delimiter)
    if all(row.filled < 2 for row in seen):
        raise InputError("it needs two columns, with an asset's name in the first.")
    if numeric and len(seen) == 2 and _runs_across(*seen):
        seen = [Row(seen[1].start, [*pair]) for pair in zip(*(r.cells for r in seen), strict=True)]

    def heads_list(row: Row) -> bool:
        labels = [cell.strip() for cell in row.cells]
        names = _columns(labels, options.asset_column, [words.ASSETS]) or [0][bool(labels[0]) :]
        return any(n != m for n in _columns(labels, options.column, wanted) for m in names[:2])

    def merit(table: Section) -> tuple[bool, ...]:
        whole = any(kind.is_whole(label) for kind in wanted for label in table.labels)
        return bool(table.sample), not _has_events(table), whole

    tables, within = [Section(document, delimiter, gaps)], False
    for row in seen:
        last = tables[-1]
        first = not (within and last.body) and _is_textual(row) and heads_list(row)
        if first or _is_header(row, last, numeric):
            tables.append(Section(document, delimiter, gaps, row))
            within = heads_list(row)
        else:
            last.body.append(row)
    lists = [table for table in tables if table.header and heads_list(table.header)]
    # The column of names may have a label that we do not know.
    lists = lists or [
        table
        for table in tables[1:]
        if table.sample and _columns(table.labels[1:], options.column, wanted)
    ]
    if not lists:
        tables = _by_shape(seen, tables[0], options, numeric)
        return tables[1:], tables[:1]
    main = max(lists, key=merit)
    parts = [table for table in lists if table is main or _continues(table, main, options, wanted)]
    return parts, [table for table in tables if table not in parts]


def _filled_rows(document: Document, delimiter: str) -> tuple[list[Row], set[int]]:
    seen, gaps, gap = [], set(), False
    comments = () if document.converted else (b"# ", b"sep=")
    for count, row in enumerate(rows(document.data, 0, delimiter)):
        if len(row.cells) > MAX_COLUMNS:
            check_shape(1, len(row.cells))
        if count == MAX_COLUMNS:
            raise InputError(f"it has more rows than the limit of {MAX_COLUMNS:,}.")
        if row.filled and not (document.data.startswith(comments, row.start) or _is_rule(row)):
            seen.append(row)
            if gap:
                gaps.add(row.start)
        gap = not row.filled
    return seen, gaps


def _runs_across(names: Row, amounts: Row) -> bool:
    """Whether two rows are a row of tickers above a row of numbers."""
    tickers = all(c.isupper() and words.is_code(c) and not words.is_label(c) for c in names.cells)
    alike = len(names.cells) == len(amounts.cells) and _is_textual(names)
    return tickers and alike and all(map(numbers.is_number, amounts.cells))


def _is_rule(row: Row) -> bool:
    return all(re.fullmatch(r"[\s:]*([-=_]{3,})?[\s:]*", cell) for cell in row.cells)


def _delimiter(data: bytes) -> str:
    """Return the first delimiter that splits most lines alike."""

    def agreeing(delimiter: str) -> int:
        try:
            top = list(islice(rows(data, 0, delimiter), _SAMPLE))
        except InputError:
            return 0
        widths = Counter(len(row.cells) for row in top if row.filled > 1)
        return max(widths.values(), default=0)

    counts = {delimiter: agreeing(delimiter) for delimiter in DELIMITERS}
    most = max(counts.values())
    return next(d for d in DELIMITERS if counts[d] >= 0.75 * most) if most else " "


def _columns(labels: list[str], given: str | None, kinds: Sequence[Column]) -> list[int]:
    if given is not None:
        return [n for n, label in enumerate(labels) if word(label) == word(given)]
    return [n for kind in kinds for n in kind.among(labels)]


def _is_textual(row: Row) -> bool:
    return not any(numbers.is_number(cell) for cell in row.cells if cell)


def _is_header(row: Row, above: Section, numeric: bool) -> bool:
    """Whether a row starts another table: it has labels, or follows a gap with another shape."""
    if above.header is not None and row.cells == above.header.cells:
        return True
    gap = row.start in above.gaps
    if not (numeric or gap) or row.filled < 2 or not _is_textual(row):
        return False
    cells = [cell.strip() for cell in row.cells if not numbers.is_missing(cell)]
    labels = sum(map(words.is_label, cells))
    coded = any(c.isupper() and words.is_code(c) and not words.is_label(c) for c in cells)
    if labels >= 2 + coded:
        return True
    reshaped = above.body and len(row.cells) != len(above.body[-1].cells)
    return bool(gap and reshaped and len(cells) > 2 and not coded)


def _has_events(table: Section) -> bool:
    return bool(words.EVENTS.among(table.labels))


def _continues(table: Section, main: Section, options: Options, wanted: Sequence[Column]) -> bool:
    """Whether a table holds more of the list, such as another page, account or kind of asset."""
    if table.labels == main.labels:
        return True
    if _has_events(table) or not table.sample:
        return False

    def outline(part: Section) -> tuple[tuple[str, int], set[str]]:
        name = part.name_columns(options, frozenset())[0]
        kind = next((n for n, kind in enumerate(wanted) if kind.among(part.labels)), -1)
        names = {row.cell(name) for row in part.body if words.is_code(row.cell(name))}
        return (word(part.labels[name]), kind), names

    (labels, names), (main_labels, main_names) = outline(table), outline(main)
    return labels == main_labels and names.isdisjoint(main_names)


def _by_shape(seen: list[Row], blank: Section, options: Options, numeric: bool) -> list[Section]:
    """Return the titles, and the list: it starts at the first row that is about as full as most."""
    counts = sorted(row.filled for row in seen[:_SAMPLE] if row.filled > 1)
    least = max(counts[len(counts) // 2] // 2, 1)
    at = next(n for n, row in enumerate(seen) if row.filled > least or not row.cell(0))
    top = seen[at]
    given = {word(label) for label in (options.column, options.asset_column) if label}
    known = any(words.is_label(cell.strip()) or word(cell) in given for cell in top.cells if cell)
    textual = _is_textual(top) and not any(cell.strip()[:1].isdigit() for cell in top.cells)
    # In capitals, a row such as "AAPL,ten" is an asset with a bad amount.
    titled = numeric and (not top.cell(0).isupper() or top.filled > 2)
    if not numeric and words.is_code(top.cell(0)) and not words.is_label(top.cell(0)):
        known = bool(given)
    header = top if textual and (titled or known) else None
    body = seen[at + (header is not None) :]
    return [replace(blank, body=seen[:at]), replace(blank, header=header, body=body)]
