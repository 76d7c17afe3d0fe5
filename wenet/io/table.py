"""A table within a document: its title, its header rows and its body."""

from __future__ import annotations

import re
from dataclasses import dataclass

from wenet.core.checks import listing
from wenet.errors import InputError
from wenet.io import words
from wenet.io.body import Body, find_body
from wenet.io.dates import is_date
from wenet.io.head import DELIMITERS, Head, Row, find_head, line_at, no_table, tabulated
from wenet.io.numbers import is_missing, is_number
from wenet.io.options import Options
from wenet.io.sources import Document
from wenet.io.spellings import begins_like_date, is_bare_number
from wenet.io.words import word

_MAX_TABLES = 100
_MAX_LEVELS = 6


@dataclass
class Table:
    """Where everything is. Each row of ``header`` has a cell for every column."""

    document: Document
    head: Head
    title: list[Row]
    header: list[list[str]]
    date_columns: list[int]
    body: Body

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.head.sample[0].cells)

    def line(self, row: int) -> int:
        """Return the line of the file that holds a row of the body."""
        return line_at(self.document.data, int(self.body.starts[row]))


def find_table(document: Document, options: Options) -> Table:
    """Return the document's first table, or the one that the options ask for."""
    tables = [_table(document, _first_head(document, options), options)]
    while (start := tables[-1].body.following) is not None:
        head = find_head(document.data, start, tables[0].head.delimiter, options)
        if head is None or len(tables) == _MAX_TABLES:
            line = line_at(document.data, start)
            raise InputError(f"line {line}: the rows from here on fit no table. Remove them.")
        tables.append(_table(document, head, options))
    titles = [
        " ".join(table.title[-1].cells).strip()[:60] if table.title else "" for table in tables
    ]
    number = options.table or 1
    if number > len(tables):
        raise InputError(f"table={number} is asked for, but it holds only {len(tables)}.")
    if options.table is None and not all(titles[1:]):
        line = line_at(document.data, tables[0].body.following or 0)
        raise InputError(
            f"line {line}: another table begins. Choose one with table=, counted from 1."
        )
    chosen = tables[number - 1]
    if len(tables) > 1:
        document.notes.append(
            f"Read table {number} of {len(tables)}. Choose with table=: {listing(titles)}."
        )
    if summaries := [row for row in chosen.body.footer if any(map(is_number, row.cells))]:
        labels = [next(filter(None, row.cells))[:30] for row in summaries]
        document.notes.append(f"Passed over rows without dates at the end: {listing(labels, 4)}.")
    if chosen is not tables[0]:
        chosen.title = tables[0].title[:-1] + chosen.title
    return chosen


def _first_head(document: Document, options: Options) -> Head:
    delimiters = "," if document.converted else options.delimiter or DELIMITERS
    head = None if delimiters == " " else find_head(document.data, 0, delimiters, options)
    if head is None and not document.converted and options.delimiter in (None, " "):
        top = tabulated(document.data[: 1 << 20]) + b"\n"
        if b"," not in top[-200:] and find_head(top, 0, "\t", options):
            document.data = tabulated(document.data)
            head = find_head(document.data, 0, "\t", options)
    if head is None:
        raise no_table(document.data, options)
    return head


def _table(document: Document, head: Head, options: Options) -> Table:
    title, header = _header(document.data, head)
    label = next((word(row[head.date_column]) for row in header[::-1] if row[head.date_column]), "")
    date_columns = [head.date_column]
    if header and (label in words.DATES or options.date_column):
        # Some terminals export each asset beside dates of its own.
        twins = [n for n, cell in enumerate(header[-1]) if cell == header[-1][head.date_column]]
        dated = (n for n in twins if _is_plain_date(head.sample[0].cell(n), head, options))
        date_columns = sorted({head.date_column, *dated})
    body = find_body(document.data, head, date_columns, options.date_format)
    return Table(document, head, title, header, date_columns, body)


def _is_plain_date(cell: str, head: Head, options: Options) -> bool:
    first = head.sample[0].cell(head.date_column)
    return is_date(cell, options.date_format) and is_bare_number(cell) == is_bare_number(first)


def _header(data: bytes, head: Head) -> tuple[list[Row], list[list[str]]]:
    """Split the rows above the data into a title and the rows that span the table."""
    title, header = list(head.above), list[list[str]]()
    remarks: list[Row] = []
    while title and len(header) < _MAX_LEVELS:
        row = title[-1]
        cells = _spread(row, head, lowest=not header)
        if not header and row.filled == 1 and begins_like_date(row.cell(0)):
            raise _damaged(data, row, row.cell(0))
        if not header and cells is None:
            _check_remark(data, row, head)
            remarks.insert(0, title.pop())
            continue
        if cells is None or (header and _is_title(cells, header, head.date_column)):
            break
        title.pop()
        if _is_data(cells, head.date_column, title):
            raise _damaged(data, row, cells[head.date_column])
        header.insert(0, cells)
    return title + remarks, header


def _check_remark(data: bytes, row: Row, head: Head) -> None:
    """Refuse a header that does not fit the data under it."""
    if row.filled > 1:
        first = head.sample[0]
        raise InputError(
            f"line {line_at(data, first.start)}: it has {len(first.cells)} cells, and line "
            f"{line_at(data, row.start)} above it has {len(row.cells)}. A row may be cut short, "
            f"or hold {head.delimiter!r} in a value without quotes."
        )


def _damaged(data: bytes, row: Row, date: str) -> InputError:
    return InputError(
        f"line {line_at(data, row.start)}: the row that begins {date[:40]!r} is cut short or has "
        "no date. Correct or remove it, or pass date_format=."
    )


def _spread(row: Row, head: Head, lowest: bool) -> list[str] | None:
    """Fit a row to the columns of the data, or return None if it does not span them."""
    cells, width = [cell.strip() for cell in row.cells], len(head.sample[0].cells)
    cells[0] = cells[0].removeprefix("#").lstrip() if head.date_column == 0 else cells[0]
    if len(cells) >= width:
        return None if any(cells[width:]) else cells[:width]
    unlabelled = not any(word(cell) in words.DATES for cell in cells)
    empty = not any(sample.cell(n) for sample in head.sample for n in range(len(cells), width))
    if empty and (len(cells) > 1 or width > 2):
        return cells + [""] * (width - len(cells))
    # R and aligned text give the first column no cell in the header.
    if lowest and len(cells) == width - 1 and cells[0] and (unlabelled or head.date_column > 0):
        shifted = ["", *cells]
        return shifted if unlabelled or word(shifted[head.date_column]) in words.DATES else None
    return None


def _is_title(cells: list[str], below: list[list[str]], date_column: int) -> bool:
    side_by_side = below[-1][date_column] and below[-1].count(below[-1][date_column]) > 1
    corner = word(cells[date_column])
    if corner in words.DATES:
        return any(word(row[date_column]) in words.DATES for row in below)
    if corner in words.LEVELS or (side_by_side and any(cells[1:])):
        return False
    named_below = any(
        word(row[date_column]) in (*words.DATES, "") and any(row[1:]) for row in below
    )
    return named_below or not all(cells)


def _is_data(cells: list[str], date_column: int, above: list[Row]) -> bool:
    """Whether this is a row with a damaged date. Tickers can be numbers, but not fractions."""
    date = cells[date_column]
    if word(date) in words.DATES + words.ASSETS:
        return False
    others = cells[:date_column] + cells[date_column + 1 :]
    if not any(map(is_number, others[:50])):
        return date[:1].isdigit() and all(map(is_missing, others))
    under_header = any(word(row.cell(date_column)) in words.DATES for row in above[-_MAX_LEVELS:])
    fractions = any(re.search(r"\d[.,]\d", cell) and is_number(cell) for cell in others[:50])
    return under_header or fractions or any(map(str.isdigit, date))
