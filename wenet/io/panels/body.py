"""Tell the rows of a table from blank lines, comments, footers and the next table.

The kernel counts the cells of every record; only those that look unusual are parsed here.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from wenet.core.dates import is_date
from wenet.core.spellings import begins_like_date
from wenet.io.numbers import is_number
from wenet.io.panels.head import Head
from wenet.io.rows import Row, at_line, rows
from wenet.kernels.delimited import find_records

Offsets = NDArray[np.int64]

UNCLOSED = "a quotation mark is not closed on this line. The row may be cut short."
_BLOCK = 1 << 18
_MAX_TEXT_ROWS = 20_000
_LAST_ROWS = 4


@dataclass
class Body:
    """The offsets of a table's rows, the text under them, and where the next table begins."""

    head: Head
    date_columns: list[int]
    date_format: str | None
    footer: list[Row] = field(default_factory=list)
    following: int | None = None
    passed_over: int = 0

    def __post_init__(self) -> None:
        head, self.data = self.head, self.head.data
        shape = ord(head.delimiter), head.width, head.date_column
        blocks, position = [], head.sample[0].start
        while position < len(self.data) and self.following is None:
            starts, usual, position = find_records(self.data, position, *shape, _BLOCK)
            # A footer such as "250 rows" can pass for usual.
            usual[-_LAST_ROWS:] = False
            keep = self._choose(starts, usual)
            blocks.append(starts if keep.all() else starts[keep])
        # Terminals leave the latest row without its date.
        last = self.footer and head.lacks_date(self.footer[0])
        self.undated = [self.footer.pop(0)] if last else []
        for row in takewhile(lambda row: not self._heads_other_table(row), self.footer):
            self._check_text(row, in_footer=True)
        self.starts: Offsets = np.concatenate(blocks)

    def _choose(self, starts: Offsets, usual: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Return which records of a block are rows of this table."""
        keep, unusual = usual.copy(), ~usual
        # A usual record matters too when it ends a gap.
        for n in np.flatnonzero(unusual | np.append(bool(self.footer), unusual[:-1])):
            row = next(rows(self.data, int(starts[n]), self.head.delimiter))
            keep[n] = any(is_date(row.cell(c), self.date_format) for c in self.date_columns)
            if not keep[n]:
                self._pass_over(row)
                if usual[n]:
                    raise self.head.undated(row)
            elif self.footer and self._ends_table(row):
                keep[n:] = False
                break
            elif row.cells[-1].endswith("\n"):
                raise at_line(self.data, row.start, UNCLOSED)
            elif len(row.cells) != self.head.width:
                raise self.head.ragged(row, self.head.sample[0])
        return keep

    def _pass_over(self, row: Row) -> None:
        if any(re.search(r'\n[ "]*\d|^\d.*\n$', cell) for cell in row.cells):
            raise at_line(self.data, row.start, UNCLOSED)
        if row.filled:
            self.footer.append(row)
            self.passed_over += 1
        if self.passed_over > _MAX_TEXT_ROWS:
            raise self.head.undated(self.footer[0])

    def _ends_table(self, row: Row) -> bool:
        """Judge the text between two dated rows."""
        gap, self.footer = self.footer, []
        header = {_text(above) for above in self.head.above}
        fresh = [text for text in gap if _text(text) not in header]
        date, first = (r.cell(self.head.date_column) for r in (row, self.head.sample[0]))
        if len(fresh) < len(gap):
            # The same header again is a page break, unless the dates start over under a title.
            new_table = bool(fresh) and (date == first or abs(len(date) - len(first)) > 1)
        else:
            set_apart = self._follows_blank(gap[0]) or gap[0].filled == 1
            new_table = set_apart and _is_header(gap[-1], row, self.head.date_column)
        for text in fresh[:-1] if new_table else fresh:
            self._check_text(text, in_footer=new_table)
        if new_table:
            self.following = gap[0].start
        return new_table

    def _check_text(self, row: Row, in_footer: bool) -> None:
        """Refuse a row without a date unless it is plainly no row of data."""
        date = row.cell(self.head.date_column)
        if row.cell(0).startswith("#") and not row.cell(0).upper().startswith(("##", "#N/A", "#V")):
            return
        amounts = any(is_number(cell) for cell in row.cells)
        full = len(row.cells) == self.head.width
        fragment = len(row.cells) <= self.head.date_column and not self._follows_blank(row)
        if re.fullmatch(r"[\W\d]*\d[\W\d]*", date or row.cell(0)) or (fragment and amounts):
            raise self.head.undated(row)
        if row.filled > 1 and begins_like_date(next(filter(None, row.cells))):
            raise self.head.undated(row)
        if in_footer:
            label = date or row.cell(0)
            if amounts and full and not re.fullmatch(r"[^\W\d]\D*", label):
                raise self.head.undated(row)
        elif amounts or (full and row.filled > 1) or re.search(r"\d[,;\t|]\d", date):
            raise self.head.undated(row)

    def _heads_other_table(self, row: Row) -> bool:
        """Whether a row of the footer is a header of another width, with undated rows below it."""
        reshaped = row.filled > 1 and len(row.cells) != self.head.width
        return reshaped and self._follows_blank(row) and not re.search(r"\d", "".join(row.cells))

    def _follows_blank(self, row: Row) -> bool:
        return self.data[row.start - 2 : row.start] == b"\n\n"


def _text(row: Row) -> tuple[str, ...]:
    return tuple(cell.strip().casefold() for cell in row.cells)


def _is_header(text: Row, row: Row, date_column: int) -> bool:
    named = text.filled >= len(row.cells) - 1 and not text.cell(date_column)[:1].isdigit()
    return named and len(text.cells) > 1 and not any(map(is_number, text.cells))
