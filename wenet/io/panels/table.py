"""A table within a document: its title, its header rows and its body."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import islice

from wenet.core.checks import listing
from wenet.core.dates import is_date
from wenet.core.spellings import begins_like_date, is_bare_number, spelling
from wenet.errors import InputError, Note
from wenet.io import words
from wenet.io.advice import advised
from wenet.io.formats.sources import Document
from wenet.io.limits import MAX_COLUMNS
from wenet.io.numbers import is_missing, is_number
from wenet.io.options import Options
from wenet.io.panels.body import Body
from wenet.io.panels.clock import time_column
from wenet.io.panels.head import Head, find_head, no_table
from wenet.io.rows import DELIMITERS, Row, at_line, joined, line_at, rows, tabulated
from wenet.io.words import word

_MAX_TABLES = 100
_MAX_LEVELS = 6


@dataclass
class Table:
    """Where everything is. Each row of ``header`` has a cell for every column.

    ``spent`` are the columns, besides the dates, that hold neither values nor names.
    """

    document: Document
    head: Head
    title: list[Row]
    header: list[list[str]]
    date_columns: list[int]
    body: Body

    def __post_init__(self) -> None:
        fullest = max(self.header[::-1], key=lambda row: sum(map(bool, row)), default=None)
        self.labels = fullest or [""] * self.head.width
        self.time_column = None if self.date_columns[1:] else time_column(self.head, self.labels)
        self.spent = [] if self.time_column is None else [self.time_column]

    def line(self, row: int) -> int:
        """Return the line of the file that holds a row of the body."""
        return line_at(self.document.data, int(self.body.starts[row]))

    def error(self, row: int, problem: str) -> InputError:
        """Refuse a row of the body."""
        return at_line(self.document.data, int(self.body.starts[row]), problem)


def find_table(document: Document, options: Options) -> Table:
    """Return the document's first table, or the one that the options ask for."""
    tables = [_table(document, _first_head(document, options), options)]
    while (start := tables[-1].body.following) is not None:
        head = find_head(document.data, start, tables[0].head.delimiter, options)
        if head is None or len(tables) == _MAX_TABLES:
            raise at_line(document.data, start, "the rows from here on fit no table. Remove them.")
        tables.append(_table(document, head, options))
    titles = [
        " ".join(table.title[-1].cells).strip()[:60] if table.title else "" for table in tables
    ]
    number = options.table or 1
    if number > len(tables):
        raise InputError(f"it has no table {number}, only {len(tables)}.", option="table")
    if options.table is None and not all(titles[1:]):
        problem = advised("several-tables", "another table begins.")
        raise at_line(document.data, tables[0].body.following or 0, problem)
    chosen = tables[number - 1]
    if len(tables) > 1:
        cause = f"Read table {number} of {len(tables)}: {listing(titles)}."
        document.notes.append(advised("several-tables", cause))
    for row in chosen.body.undated:
        line = line_at(document.data, row.start)
        cause = f"Passed over line {line}, the latest row, which has numbers but no date."
        document.doubts.append(Note(cause, code="undated-last-row", line=line))
    if summaries := [row for row in chosen.body.footer if any(map(is_number, row.cells))]:
        labels = [next(filter(None, row.cells))[:30] for row in summaries]
        document.notes.append(f"Passed over rows without dates at the end: {listing(labels, 4)}.")
    if chosen is not tables[0]:
        chosen.title = tables[0].title[:-1] + chosen.title
    return chosen


def runs_by_date(document: Document, options: Options) -> bool:
    """Whether the rows go by date, and are no list of assets that has dates in it or under it."""
    try:
        head = _first_head(document, options)
        top = islice(rows(head.data, head.sample[0].start, head.delimiter), MAX_COLUMNS)
        column, dates, names = head.date_column, set[str](), dict[str, str]()
        if sum(row.filled > 2 and any(map(is_number, row.cells)) for row in head.above) > 1:
            return False
        labels = [word(cell) for row in head.above[-1:] for cell in row.cells]
        named = [labels.index(label) for label in words.ASSETS if label in labels]
        texts = [n for n in range(column) if not is_number(head.sample[0].cell(n) or "0")]
        if not (assets := named + texts):
            return len({row.cell(column) for row in head.sample}) > 1 or len(head.sample) == 1
        for row in top:
            if is_date(date := row.cell(column), options.date_format):
                dates.add(date)
                again = names.setdefault(row.cell(assets[0]), date) != date
                if again or (len(dates) > 1 and column < min(assets)):
                    return True
    except InputError:
        pass  # The reader of lists will name the cause.
    return False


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
    labels, at = [word(cell) for row in head.above[-1:] for cell in row.cells], head.date_column
    if labels[at : at + 2] == ["year", "month"]:
        for _ in range(1 + (labels[at + 2 : at + 3] == ["day"])):
            document.data = joined(document.data, head.delimiter, at)
        head = find_head(document.data, 0, head.delimiter, options)
    if head is None:
        raise no_table(document.data, options)
    return head


def _table(document: Document, head: Head, options: Options) -> Table:
    newest = [head.above.pop()] if _begins_undated(head) else []
    title, header = _header(head)
    label = next((word(row[head.date_column]) for row in header[::-1] if row[head.date_column]), "")
    date_columns = [head.date_column]
    if header and (label in words.DATES or options.date_column):
        # Some terminals export each asset beside dates of its own.
        twins = [n for n, cell in enumerate(header[-1]) if cell == header[-1][head.date_column]]
        cell, bare = head.sample[0].cell, is_bare_number(head.sample[0].cell(head.date_column))
        alike = (n for n in twins if is_bare_number(cell(n)) == bare)
        dated = (n for n in alike if is_date(cell(n), options.date_format))
        date_columns = sorted({head.date_column, *dated})
    body = Body(head, date_columns, options.date_format)
    body.undated += newest
    return Table(document, head, title, header, date_columns, body)


def _begins_undated(head: Head) -> bool:
    """Whether the dates descend, and the row between them and their label lacks its date."""
    if len(head.above) < 2 or not head.lacks_date(head.above[-1]):
        return False
    first, last = (spelling(head.sample[n].cell(head.date_column)) for n in (0, -1))
    labelled = word(head.above[-2].cell(head.date_column)) in words.DATES
    return bool(labelled and first and last and first.day and last.day and first[:3] > last[:3])


def _header(head: Head) -> tuple[list[Row], list[list[str]]]:
    """Split the rows above the data into a title and the rows that span the table."""
    title, header = list(head.above), list[list[str]]()
    remarks: list[Row] = []
    while title and len(header) < _MAX_LEVELS:
        row = title[-1]
        cells = _spread(row, head, lowest=not header)
        if not header and row.filled == 1 and begins_like_date(row.cell(0)):
            raise head.undated(row)
        if not header and cells is None:
            if row.filled > 1:
                raise head.ragged(head.sample[0], row)
            remarks.insert(0, title.pop())
            continue
        if cells is None or (header and _is_title(cells, header, head.date_column)):
            break
        title.pop()
        if _is_data(cells, head.date_column, title):
            raise head.undated(row)
        header.insert(0, cells)
    return title + remarks, header


def _spread(row: Row, head: Head, lowest: bool) -> list[str] | None:
    """Fit a row to the columns of the data, or return None if it does not span them."""
    cells, width = [cell.strip() for cell in row.cells], head.width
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
