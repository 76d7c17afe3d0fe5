"""Load columns of a table: plain numbers in the kernel, and each distinct other cell here."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from wenet.core.checks import Array
from wenet.io.limits import check_shape
from wenet.io.numbers import assumed_decimal, parse_cell, parse_number, proven_decimal
from wenet.io.options import Options
from wenet.io.panels.table import Table
from wenet.kernels.delimited import Distinct, read_records

# Bounds the memory of the cells that Python must look at, and the wait for Ctrl-C.
_PART_CELLS = 1_000_000
# With this as the decimal mark, every fraction is left to Python.
_NO_MARK = "\x01"
# The other mark separates thousands, once the decimal mark is certain.
_THOUSANDS = {".": ord(","), ",": ord("."), None: 0}


@dataclass
class Texts:
    """A column of text, as its distinct cells and the position of each row's cell among them."""

    codes: NDArray[np.int32]
    cells: list[str]

    def first_row(self, position: int) -> int:
        """Return the first row that holds one of the distinct cells."""
        return int((self.codes == position).argmax())


@dataclass
class Cells:
    """Loaded columns, with NaN for what is missing or refused.

    ``refused`` has the row and text of the first cell that is no number, and ``signed`` the count
    of nonzero cells with a percent sign, each by the position of the column in ``values``.
    """

    values: Array
    signed: NDArray[np.intp]
    decimal: str
    texts: dict[int, Texts] = field(default_factory=dict)
    refused: dict[int, tuple[int, str]] = field(default_factory=dict)


def load(table: Table, texts: Sequence[int], numbers: Sequence[int], options: Options) -> Cells:
    """Read some columns as text, and others as numbers."""
    count, head = len(table.body.starts), table.head
    check_shape(count, len(numbers) + len(texts))
    roles = np.full(max([*texts, *numbers]) + 1, -1, np.int32)
    roles[list(numbers)], roles[list(texts)] = np.arange(len(numbers)), -2 - np.arange(len(texts))
    values, codes = np.empty((count, len(numbers))), np.empty((count, len(texts)), np.int32, "F")
    distinct, step = [Distinct() for _ in texts], 1 + _PART_CELLS // max(len(numbers), 1)

    def parts(
        decimal: str, thousands: int = 0
    ) -> Iterator[tuple[slice, NDArray[np.bool_], list[str]]]:
        for rows in (slice(first, first + step) for first in range(0, count, step)):
            records = head.data, table.body.starts[rows], ord(head.delimiter), ord(decimal)
            yield (
                rows,
                *read_records(*records, roles, distinct, codes[rows], values[rows], thousands),
            )

    def fractions() -> Iterator[str]:
        return (cell for _, _, others in parts(_NO_MARK) for cell in others)

    sample = (c for row in head.sample for n, c in enumerate(row.cells[:50]) if n not in texts)
    decimal = options.decimal or proven_decimal(sample)
    if decimal is None and head.delimiter == ";":
        decimal = proven_decimal(fractions()) or assumed_decimal(fractions(), ";")
    cells = Cells(values, np.zeros(len(numbers), np.intp), decimal or ".")
    for rows, other, others in parts(cells.decimal, _THOUSANDS[decimal]):
        # A point was assumed, and a comma casts doubt on that.
        if decimal is None and any("," in cell for cell in others):
            decimal = proven_decimal(fractions()) or assumed_decimal(fractions(), head.delimiter)
            return load(table, texts, numbers, replace(options, decimal=decimal))
        if others:
            _resolve(cells, rows, other, others, options.missing)
    marks = [parse_number(mark, cells.decimal) for mark in options.missing]
    if coded := [mark for mark in marks if mark is not None]:
        values[np.isin(values, coded)] = np.nan
    cells.texts = {column: Texts(codes[:, n], distinct[n].cells) for n, column in enumerate(texts)}
    return cells


def _resolve(
    cells: Cells, rows: slice, other: NDArray[np.bool_], others: list[str], missing: Sequence[str]
) -> None:
    values = cells.values[rows]
    row, column = np.nonzero(other)
    which = values[row, column].astype(np.intp)
    parsed = [parse_cell(cell, cells.decimal, missing) for cell in others]
    numbers = np.array(parsed, dtype=float)
    values[row, column] = numbers[which]
    signed = np.array(["%" in cell for cell in others]) & (np.abs(numbers) > 0)
    cells.signed += np.bincount(column[signed[which]], minlength=len(cells.signed))
    bad = np.flatnonzero(np.array([number is None for number in parsed])[which])
    for n in bad[np.unique(column[bad], return_index=True)[1]]:
        cells.refused.setdefault(int(column[n]), (rows.start + int(row[n]), others[which[n]]))
