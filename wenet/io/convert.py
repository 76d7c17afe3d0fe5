"""Typed formats as comma-separated text, so that one set of rules reads every file."""

from __future__ import annotations

import csv
import importlib
import io
import json
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import pandas as pd

from wenet.core.checks import listing
from wenet.errors import InputError
from wenet.io.advice import refusal
from wenet.io.limits import Allowance, check_shape


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{extra.title()} files need the {extra!r} extra. "
            f"Run pip install '.[{extra}]' in wenet's source folder, or use CSV."
        ) from None


def excel(data: bytes, sheet: str | int | None, notes: list[str]) -> bytes:
    """Return one sheet of a workbook, a row a line."""
    openpyxl = require("openpyxl", "excel")
    with parsing("Excel"), warnings.catch_warnings():
        # These concern styles and extensions, which play no part here.
        warnings.filterwarnings("ignore", module="openpyxl")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {page.title: page for page in book.worksheets}
        if sheet is not None:
            return _sheet_text(_named_sheet(sheets, sheet))
        filled = {
            title: text
            for title, page in sheets.items()
            if page.sheet_state == "visible" and (text := _sheet_text(page)).strip(b',"\n')
        }
    if not filled:
        raise InputError("it is empty.")
    tables = [title for title, text in filled.items() if _rows_of_cells(text) > 1] or list(filled)
    if len(tables) > 1:
        raise refusal("several-sheets", f"it has tables on the sheets {listing(tables)}.")
    if len(filled) > 1:
        notes.append(f"Read the sheet {tables[0]!r}, the only one with a table.")
    return filled[tables[0]]


def _rows_of_cells(text: bytes) -> int:
    rows = csv.reader(io.StringIO(text[: 1 << 20].decode(errors="ignore")))
    return sum(sum(map(bool, row)) > 1 for row in rows)


def _named_sheet(sheets: dict[str, Any], sheet: str | int) -> Any:
    by_number = {str(number): page for number, page in enumerate(sheets.values(), 1)}
    found = {**by_number, **sheets}.get(str(sheet))
    if found is None:
        raise InputError(f"it has no sheet {sheet!r}, only {listing(sheets)}.", option="sheet")
    return found


def _sheet_text(page: Any) -> bytes:
    # Some programs record a wrong extent, which would cut the table short.
    page.reset_dimensions()
    rows, width = [], 0
    for row in page.iter_rows(values_only=True):
        # Formatted cells may be empty, and reach to the edge of the sheet.
        row = row[: max((n + 1 for n, cell in enumerate(row) if cell is not None), default=0)]
        rows.append([str(cell).upper() if isinstance(cell, bool) else cell for cell in row])
        width = max(width, len(row))
        if not len(rows) % 4096:
            check_shape(len(rows), width)
    check_shape(len(rows), width)
    return _text([*row, *[None] * (width - len(row))] if row else () for row in rows)


def parquet(data: bytes, allowance: Allowance) -> bytes:
    """Return a Parquet table, with its index as the first columns."""
    arrow, files = require("pyarrow", "parquet"), require("pyarrow.parquet", "parquet")
    writer = require("pyarrow.csv", "parquet")
    with parsing("Parquet"):
        file = files.ParquetFile(arrow.BufferReader(data), page_checksum_verification=True)
        about = file.metadata
        check_shape(about.num_rows, about.num_columns)
        size = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        allowance.check(max(size, about.num_rows * about.num_columns), len(data))
        frame = file.read().to_pandas()
        if not isinstance(frame.index, pd.RangeIndex):
            frame = frame.reset_index(names=[name or "" for name in frame.index.names])
        levels = [frame.columns.get_level_values(n) for n in range(frame.columns.nlevels)]
        columns = [_arrow_column(arrow, column) for _, column in frame.items()]
        buffer = io.BytesIO()
        buffer.write(_text(levels))
        table = arrow.table(columns, names=[str(n) for n in range(len(columns))])
        writer.write_csv(table, buffer, writer.WriteOptions(include_header=False))
        return buffer.getvalue()


def _arrow_column(arrow: ModuleType, column: pd.Series) -> Any:
    if isinstance(column.dtype, pd.DatetimeTZDtype | pd.PeriodDtype | pd.CategoricalDtype):
        column = column.astype(str).where(column.notna())
    return arrow.array(column, from_pandas=True)


def records(data: bytes) -> bytes:
    """Return JSON that is a list of objects, one a row."""
    with parsing("JSON"):
        rows = json.loads(data)
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            raise InputError("JSON must be a list of objects, one for each row of the table.")
        names = list(dict.fromkeys(name for row in rows for name in row))
        check_shape(len(rows), len(names))
        return _text([names, *([row.get(name) for name in names] for row in rows)])


def _text(rows: Iterable[Iterable[Any]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    return buffer.getvalue().replace("\r", "\n").encode()


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """These parsers have no error type of their own: damage surfaces as anything at all."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:200]
        raise InputError(f"it is damaged, or not valid {kind}: {reason}.") from None
