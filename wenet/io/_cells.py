"""Load columns of a table: by pandas' parser where it can, and cell by cell where it cannot."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wenet.core.checks import Array
from wenet.core.errors import InputError
from wenet.io import _numbers
from wenet.io._limits import check_shape
from wenet.io._options import Options
from wenet.io._table import Table

# The parser needs about 30 bytes a cell, so a large table is read in parts.
_PART_CELLS = 4_000_000


@dataclass
class Texts:
    """A column of text, as its distinct cells and the position of each row's cell among them."""

    codes: NDArray[np.int32]
    cells: dict[str, int] = field(default_factory=dict)

    def extend(self, rows: slice, column: pd.Series) -> None:
        """Add the rows of one part."""
        codes, cells = _distinct(column)
        known = self.cells
        self.codes[rows] = np.array([known.setdefault(cell, len(known)) for cell in cells])[codes]

    def first_row(self, position: int) -> int:
        """Return the first row that holds one of the distinct cells."""
        return int((self.codes == position).argmax())


@dataclass
class Cells:
    """Loaded columns. The sets hold positions among the columns of ``values``."""

    texts: dict[int, Texts]
    values: Array
    in_percent: set[int] = field(default_factory=set)
    plain: set[int] = field(default_factory=set)
    refused: dict[int, tuple[int, str]] = field(default_factory=dict)
    decimal: str = "."


def load(table: Table, texts: Sequence[int], numbers: Sequence[int], options: Options) -> Cells:
    """Read some columns as text, and others as numbers with NaN for what is missing or refused."""
    count = len(table.body.starts)
    check_shape(count, len(numbers))
    cells = Cells(
        {column: Texts(np.empty(count, np.int32)) for column in texts},
        np.empty((count, len(numbers)), order="F"),
    )
    sample = [
        cell
        for row in table.head.sample
        for n, cell in enumerate(row.cells[:200])
        if n not in texts
    ]
    decimal = options.decimal or _numbers.proven_decimal(sample)
    if decimal is None and numbers and table.head.delimiter == ";":
        decimal = _decimal_of_all(table, numbers)
    missing = {"", "NA", "NaN", "nan", "null", *options.missing}
    missing.update(cell for cell in set(sample) if _numbers.is_missing(cell))
    for rows, data in _parts(table):
        settings = _settings(table, texts, numbers, sorted(missing), decimal or ".")
        frame = _parse(table, data, rows, [*texts, *numbers], **settings)
        for column in texts:
            cells.texts[column].extend(rows, frame[column])
        others = _take_numbers(frame, numbers, cells.values[rows])
        cells.plain.update(set(range(len(numbers))) - set(others))
        if others:
            decimal = decimal or _decimal_of_all(table, numbers)
            if decimal != settings["decimal"]:
                return load(table, texts, numbers, Options(**vars(options) | {"decimal": decimal}))
            frame = _parse_text(table, data, rows, [numbers[n] for n in others])
            for n in others:
                _take_text(cells, rows, n, frame[numbers[n]], decimal, options.missing)
    cells.decimal = decimal or "."
    return cells


def _settings(
    table: Table, texts: Sequence[int], numbers: Sequence[int], missing: list[str], decimal: str
) -> dict[str, Any]:
    # A list for each column is slow in a wide table, and needed only to keep a ticker such as NA.
    only_dates = set(texts) <= set(table.date_columns)
    return {
        "dtype": dict.fromkeys(texts, object if only_dates else "category"),
        "na_values": missing if only_dates else dict.fromkeys(numbers, missing),
        "keep_default_na": False,
        "decimal": decimal,
        "float_precision": "round_trip" if table.document.converted else None,
    }


def _parts(table: Table) -> Iterator[tuple[slice, bytes]]:
    starts, ends, data = table.body.starts, table.body.ends, table.document.data
    step = max(500, _PART_CELLS // table.width)
    for first in range(0, len(starts), step):
        rows = slice(first, min(first + step, len(starts)))
        start, end = starts[rows], ends[rows]
        cuts = [0, *(np.flatnonzero(start[1:] != end[:-1]) + 1), len(start)]
        yield rows, b"".join(data[start[a] : end[b - 1]] for a, b in pairwise(cuts))


def _parse(
    table: Table, data: bytes, rows: slice, columns: list[int], **settings: Any
) -> pd.DataFrame:
    try:
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=table.head.delimiter,
            header=None,
            usecols=None if len(columns) == table.width else columns,
            skipinitialspace=True,
            low_memory=False,
            **settings,
        )
    except (ValueError, OverflowError) as error:
        problem = " ".join(str(error).split())[:200]
    else:
        if len(frame) == rows.stop - rows.start:
            return frame
        problem = "a quotation mark is out of place"
    raise InputError(f"the rows from line {table.line(rows.start)} on are damaged: {problem}.")


def _parse_text(table: Table, data: bytes, rows: slice, columns: list[int]) -> pd.DataFrame:
    return _parse(table, data, rows, columns, dtype=object, na_filter=False)


def _distinct(column: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Return codes and cells in order of appearance, with an empty cell for what pandas dropped."""
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    return codes, [cell if isinstance(cell, str) else "" for cell in cells.tolist()]


def _take_numbers(frame: pd.DataFrame, numbers: Sequence[int], out: Array) -> list[int]:
    """Copy the columns that pandas read as numbers, and return the positions of the others."""
    kinds = {column: dtype.kind for column, dtype in frame.dtypes.items()}
    others = [n for n, column in enumerate(numbers) if kinds[column] not in "fiu"]
    if not others:
        out[:] = frame[list(numbers)].to_numpy(dtype=float)
    elif good := sorted(set(range(len(numbers))) - set(others)):
        out[:, good] = frame[[numbers[n] for n in good]].to_numpy(dtype=float)
    return others


def _take_text(
    cells: Cells, rows: slice, n: int, column: pd.Series, decimal: str, missing: Sequence[str]
) -> None:
    codes, distinct = _distinct(column)
    numbers = [_numbers.parse_cell(cell, decimal, missing) for cell in distinct]
    values = np.array(numbers, dtype=float)
    cells.values[rows, n] = values[codes]
    if None in numbers:
        first = numbers.index(None)
        cells.refused.setdefault(n, (rows.start + int((codes == first).argmax()), distinct[first]))
    signed = np.array(["%" in cell for cell in distinct])
    if signed.any():
        cells.in_percent.add(n)
    if np.nan_to_num(values[~signed]).any():
        cells.plain.add(n)


def _decimal_of_all(table: Table, numbers: Sequence[int]) -> str:
    def everything() -> Iterator[str]:
        for rows, data in _parts(table):
            yield from pd.unique(_parse_text(table, data, rows, list(numbers)).to_numpy().ravel())

    proven = _numbers.proven_decimal(everything())
    return proven or _numbers.assumed_decimal(everything(), table.head.delimiter)
