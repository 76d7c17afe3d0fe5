"""Typed formats as comma-separated text, so that one set of rules reads every file."""

from __future__ import annotations

import csv
import importlib
import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import pandas as pd

from wenet.errors import InputError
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
        buffer.write(as_text(levels))
        table = arrow.table(columns, names=[str(n) for n in range(len(columns))])
        writer.write_csv(table, buffer, writer.WriteOptions(include_header=False))
        return buffer.getvalue()


def _arrow_column(arrow: ModuleType, column: pd.Series) -> Any:
    if isinstance(column.dtype, pd.DatetimeTZDtype | pd.PeriodDtype | pd.CategoricalDtype):
        column = column.astype(str).where(column.notna())
    return arrow.array(column, from_pandas=True)


def as_text(rows: Iterable[Iterable[Any]]) -> bytes:
    """Write rows of cells as lines."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    return buffer.getvalue().replace("\r", "\n").encode(errors="replace")


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """These parsers have no error type of their own: damage surfaces as anything at all."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except BaseException as error:
        # A panic in Rust is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        reason = " ".join(str(error).split())[:200]
        raise InputError(f"it is damaged, or not valid {kind}: {reason}.") from None
