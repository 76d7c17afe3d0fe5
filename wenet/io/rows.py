"""Delimited text as rows of cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from wenet.errors import InputError

# The comma comes last, because it is also found within cells of the other kinds of file.
DELIMITERS = "\t;|,"
MAX_LINE = 32 << 20


class Row(NamedTuple):
    """The cells of a record, and the offset of its first byte."""

    start: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """Return a cell without its padding; one beyond the end is empty."""
        return self.cells[column].strip() if column < len(self.cells) else ""

    def beside(self, column: int) -> list[str]:
        """Return all cells but one."""
        return self.cells[:column] + self.cells[column + 1 :]

    @property
    def filled(self) -> int:
        """How many cells are not empty."""
        return sum(map(bool, map(str.strip, self.cells)))


def line_at(data: bytes, offset: int) -> int:
    """Return the number of the line that holds a byte."""
    return data.count(b"\n", 0, offset) + 1


def at_line(data: bytes, offset: int, problem: str) -> InputError:
    """Return an error about the line that holds a byte."""
    line = line_at(data, offset)
    return InputError(problem).within(f"line {line}", line=line)


def rows(data: bytes, start: int, delimiter: str) -> Iterator[Row]:
    """Yield the records from an offset on."""
    position = start

    def lines() -> Iterator[str]:
        nonlocal position
        while position < len(data):
            end = data.index(b"\n", position) + 1
            if end - position > MAX_LINE:
                raise csv.Error(f"it is longer than the limit of {MAX_LINE:,} bytes")
            line, position = data[position:end], end
            yield line.decode(errors="replace")

    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            yield Row(start, cells)
            start = position
    except csv.Error as error:
        raise at_line(data, start, f"it is no row of a table: {error}.") from None


def tabulated(data: bytes) -> bytes:
    """Turn columns that are aligned with spaces into tab-separated ones."""
    return re.sub(
        rb'("[^"\n]*")|[ \t]+', lambda match: match[1] or b"\t", re.sub(rb"(?m)^ +", b"", data)
    ).replace(b"\t\n", b"\n")


def joined(data: bytes, delimiter: str, column: int) -> bytes:
    """Join each cell of a column to the next one with a hyphen."""
    mark = re.escape(delimiter).encode()
    before = rb"(?m)^((?:[^%s\n]*%s){%d}[^%s\n]*?)" % (mark, mark, column, mark)
    return re.sub(before + rb'"?%s *"?' % mark, rb"\1-", data)
