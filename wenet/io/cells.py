"""Load columns of a table: plain numbers in the kernel, and each distinct other cell here."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wenet.core.checks import Array
from wenet.io.limits import check_shape
from wenet.io.numbers import assumed_decimal, parse_cell, parse_number, proven_decimal
from wenet.io.options import Options
from wenet.io.table import Table
from wenet.kernels.delimited import Distinct, read_records

# Bounds the memory of the cells that Python must look at, and the wait for Ctrl-C.
_PART_CELLS = 1_000_000
# With this as the decimal mark, every fraction is left to Python.
_NO_MARK = "\x01"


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
    check_shape(len(table.body.starts), len(numbers) + len(texts))
    sample = (
        c for row in table.head.sample for n, c in enumerate(row.cells[:50]) if n not in texts
    )
    decimal = options.decimal or proven_decimal(sample)
    if decimal is None and table.head.delimiter == ";":
        decimal = _decimal_of_all(table, numbers)
    if decimal is None:
        with suppress(_CommaFound):
            return _load(table, texts, numbers, options.missing, None)
    return _load(table, texts, numbers, options.missing, decimal or _decimal_of_all(table, numbers))


class _CommaFound(Exception):
    """The decimal mark was assumed to be a point, and a cell casts doubt on that."""


def _load(
    table: Table,
    texts: Sequence[int],
    numbers: Sequence[int],
    missing: Sequence[str],
    decimal: str | None,
) -> Cells:
    count = len(table.body.starts)
    cells = Cells(np.empty((count, len(numbers))), np.zeros(len(numbers), np.intp), decimal or ".")
    codes, distinct = np.empty((count, len(texts)), np.int32, "F"), [Distinct() for _ in texts]
    roles = _roles(texts, numbers)
    for rows in _parts(table, len(numbers)):
        outputs = distinct, codes[rows], cells.values[rows]
        other, others = read_records(*_records(table, rows, cells.decimal), roles, *outputs)
        if decimal is None and any("," in cell for cell in others):
            raise _CommaFound
        if others:
            _resolve(cells, rows, other, others, missing)
    marks = [parse_number(mark, cells.decimal) for mark in missing]
    if coded := [mark for mark in marks if mark is not None]:
        cells.values[np.isin(cells.values, coded)] = np.nan
    cells.texts = {column: Texts(codes[:, n], distinct[n].cells) for n, column in enumerate(texts)}
    return cells


def _roles(texts: Sequence[int], numbers: Sequence[int]) -> NDArray[np.int32]:
    roles = np.full(max([*texts, *numbers]) + 1, -1, np.int32)
    roles[list(numbers)] = np.arange(len(numbers))
    roles[list(texts)] = -2 - np.arange(len(texts))
    return roles


def _parts(table: Table, width: int) -> Iterator[slice]:
    step = 1 + _PART_CELLS // max(width, 1)
    return (slice(first, first + step) for first in range(0, len(table.body.starts), step))


def _records(table: Table, rows: slice, decimal: str) -> tuple[bytes, NDArray[np.int64], int, int]:
    return table.document.data, table.body.starts[rows], ord(table.head.delimiter), ord(decimal)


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


def _decimal_of_all(table: Table, numbers: Sequence[int]) -> str:
    def fractions() -> Iterator[str]:
        for rows in _parts(table, len(numbers)) if numbers else ():
            count = len(table.body.starts[rows])
            outputs = np.empty((count, 0), np.int32), np.empty((count, len(numbers)))
            roles = _roles([], numbers)
            yield from read_records(*_records(table, rows, _NO_MARK), roles, [], *outputs)[1]

    proven = proven_decimal(fractions())
    return proven or assumed_decimal(fractions(), table.head.delimiter)
