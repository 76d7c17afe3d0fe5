"""Output that is never half written, and in which names stay text."""

from __future__ import annotations

import datetime as dt
import io
import json
import math
import os
import re
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

import numpy as np
import pandas as pd

from wenet.core.checks import check_unique, day, listing
from wenet.errors import InputError
from wenet.io.advice import refusal
from wenet.io.formats.convert import require
from wenet.io.formats.sources import FilePath
from wenet.io.words import FORMULA_STARTS

_FORMATS = {"csv": "csv", "tsv": "tsv", "json": "json", "excel": "excel", "parquet": "parquet"}
_FORMATS |= {"xlsx": "excel", "pq": "parquet", "txt": "csv"}
_EXCEL_ROWS, _EXCEL_COLUMNS = 1_048_576, 16_384
# Other locales split at a semicolon or tab, and would find a formula after it.
_NEEDS_QUOTES = re.compile(r'[,;\t|"\r\n]|^#')


@contextmanager
def atomic_write(path: FilePath, mode: str = "w") -> Iterator[IO[Any]]:
    """Open a file that replaces ``path`` only when the block ends without an error.

    Parameters
    ----------
    path : path
        A link is followed, and an existing file keeps its permissions. A device or a pipe, which
        cannot be replaced, is written directly.
    mode : {"w", "wb"}
        Text is UTF-8, and line endings are written as they are given.

    Yields
    ------
    file
        Open for writing.

    Examples
    --------
    >>> import pathlib, tempfile, wenet
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "notes.txt")
    ...     with wenet.io.atomic_write(path) as file:
    ...         print("Done", file=file)
    ...         print(path.exists())
    ...     print(path.read_text(), end="")
    False
    Done
    """
    if mode not in ("w", "wb"):
        raise InputError(f"mode must be 'w' or 'wb', not {mode!r}.")
    text: dict[str, Any] = {"encoding": "utf-8", "newline": ""} if mode == "w" else {}
    given = os.path.expanduser(path)
    try:
        if os.path.exists(given) and not os.path.isfile(given):
            with open(given, mode, **text) as file:
                yield file
            return
        target = os.path.realpath(given)
        draft = os.path.join(os.path.dirname(target), f".wenet-{secrets.token_hex(8)}.tmp")
        try:
            with open(draft, mode.replace("w", "x"), **text) as file:
                with suppress(FileNotFoundError):
                    os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)
        finally:
            with suppress(OSError):
                os.unlink(draft)
    except BrokenPipeError:
        raise
    except OSError as error:
        if error.errno is None:
            raise
        raise InputError(f"{os.fspath(path)}: it cannot be written: {error.strerror}.") from error


def write_table(
    frame: pd.DataFrame | pd.Series, destination: FilePath | IO[Any], format: str | None = None
) -> None:
    """Write a table so that no name becomes a formula, and every name reads back the same.

    Parameters
    ----------
    frame : DataFrame or Series
        The index becomes the first column, unless it is an unnamed 0, 1, 2, ...
    destination : path or open file
        A path is replaced atomically.
    format : {"csv", "tsv", "json", "excel", "parquet"}, optional
        By default it comes from the path's extension, and is CSV for an open file. JSON is a list
        of objects, one a row, with null for a number that is not finite.

    Examples
    --------
    >>> import io, pandas as pd, wenet
    >>> weights = pd.Series({"ALDR": 0.6, "=BRCH": 0.4}, name="weight")
    >>> wenet.io.write_table(weights, file := io.StringIO())
    >>> print(file.getvalue(), end="")
    asset,weight
    ALDR,0.6
    '=BRCH,0.4
    """
    stream = hasattr(destination, "write")
    if not stream and not isinstance(destination, str | os.PathLike):
        raise InputError(f"destination must be a path or an open file, not {destination!r}.")
    suffix = "" if stream else os.path.splitext(str(destination))[1][1:]
    kind = _FORMATS.get(str(format or suffix or "csv").lower())
    if kind is None:
        known = listing(dict.fromkeys(_FORMATS.values()))
        raise refusal("unknown-format", f"no format is called {format or suffix!r}, only {known}.")
    content = _content(_flat(frame), kind)
    if isinstance(destination, str | os.PathLike):
        with atomic_write(destination, "wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
    elif isinstance(destination, io.RawIOBase | io.BufferedIOBase) or "b" in str(
        getattr(destination, "mode", "")
    ):
        destination.write(content.encode() if isinstance(content, str) else content)
    elif isinstance(content, str):
        destination.write(content)
    else:
        raise InputError(f"{kind.title()} is a binary format. Give a path, or a binary file.")


def _flat(frame: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """Return the table with its index as columns, and with text for every label."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"the table must be a DataFrame or a Series, not {type(frame).__name__}.")
    labels = [" ".join(map(day, c)) if isinstance(c, tuple) else day(c) for c in frame.columns]
    check_unique(pd.Index(labels), "the table")
    flat, index = frame.set_axis(labels, axis=1), frame.index
    flat.attrs = {}
    if index.name is None and index.equals(pd.RangeIndex(len(index))):
        return flat
    levels: dict[str, pd.Index] = {}
    for level in map(index.get_level_values, range(index.nlevels)):
        dated = isinstance(level, pd.DatetimeIndex | pd.PeriodIndex)
        name = str(level.name) if level.name is not None else "date" if dated else "asset"
        while name in labels or name in levels:
            name += "_"
        levels[name] = level
    return pd.concat([pd.DataFrame(levels), flat.reset_index(drop=True)], axis=1)


def _content(flat: pd.DataFrame, kind: str) -> str | bytes:
    if kind == "parquet":
        require("pyarrow", "parquet")
        return flat.to_parquet(index=False)
    header = list(flat.columns)
    rows = zip(*(map(_plain, column.tolist()) for _, column in flat.items()), strict=True)
    if kind == "excel":
        return _workbook([header, *rows])
    if kind == "json":
        records = (dict(zip(header, map(_json_value, row), strict=True)) for row in rows)
        return "[\n" + ",\n".join(json.dumps(r, ensure_ascii=False) for r in records) + "\n]\n"
    delimiter = "," if kind == "csv" else "\t"
    return "".join(delimiter.join(map(_csv_cell, row)) + "\n" for row in [header, *rows])


def _plain(value: Any) -> Any:
    """Return None, a number, a bool, a timestamp or text."""
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if isinstance(value, float):
        return None if math.isnan(value) else value
    if value is None or value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, dt.date):
        return pd.Timestamp(value).tz_localize(None)
    return value if isinstance(value, int) else str(value)


def _json_value(value: Any) -> Any:
    if isinstance(value, float) and math.isinf(value):
        return None
    return day(value) if isinstance(value, pd.Timestamp) else value


def _csv_cell(value: Any) -> str:
    if not isinstance(value, str):
        return "" if value is None else day(value)
    if value.lstrip().startswith(FORMULA_STARTS):
        value = f"'{value}"
    return '"' + value.replace('"', '""') + '"' if _NEEDS_QUOTES.search(value) else value


def _workbook(rows: list[Any]) -> bytes:
    openpyxl = require("openpyxl", "excel")
    if len(rows) > _EXCEL_ROWS or len(rows[0]) > _EXCEL_COLUMNS:
        raise InputError(
            f"an Excel sheet holds {_EXCEL_ROWS:,} rows of {_EXCEL_COLUMNS:,} columns, and the "
            f"table has {len(rows):,} of {len(rows[0]):,}. Use CSV or Parquet."
        )
    for text in (value for row in rows for value in row if isinstance(value, str)):
        if openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE.search(text):
            raise InputError(f"Excel cannot hold the control character in {text!r}. Use CSV.")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("table")

    def cell(value: Any) -> Any:
        if isinstance(value, pd.Timestamp):
            return value.date() if value == value.normalize() else value.to_pydatetime()
        if not isinstance(value, str):
            return _json_value(value)
        # The format "@" keeps it text even after someone edits the cell.
        text = openpyxl.cell.WriteOnlyCell(sheet, value)
        text.data_type, text.number_format = "s", "@"
        return text

    for row in rows:
        sheet.append([cell(value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
