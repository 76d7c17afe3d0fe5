"""One sheet of an .xlsx, .xls or .ods workbook, as comma-separated text.

calamine holds a sheet as a full rectangle, so one far cell can cost gigabytes. The extent of each
sheet is therefore measured first, in a time that follows its filled cells.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from wenet.core.checks import listing
from wenet.errors import InputError
from wenet.io.advice import refusal
from wenet.io.formats.convert import as_text, parsing, require
from wenet.io.limits import check_shape

# A rectangle of this many cells takes 64 MB. A larger one must be filled to one part in 100.
_SMALL, _SPARSEST = 2_000_000, 100
# A few cells beyond this many empty rows or columns are no part of the table.
_GAP, _MAX_STRAYS = 100, 20
_XLSX_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*)?/?>")


def sheet_text(data: bytes, sheet: str | int | None, notes: list[str]) -> bytes:
    """Return the sheet that is asked for, or the only one with a table, a row a line."""
    calamine = require("python_calamine", "excel")
    with parsing("Excel"):
        data = _bounded(data, notes) if data.startswith(b"PK") else data
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        pages = [p for p in book.sheets_metadata if p.typ == calamine.SheetTypeEnum.WorkSheet]
        if sheet is not None:
            return as_text(_rows(book, _named([page.name for page in pages], sheet)))
        shown = [p.name for p in pages if p.visible == calamine.SheetVisibleEnum.Visible]
        filled = {name: rows for name in shown if (rows := _rows(book, name))}
        tables = [
            name
            for name, rows in filled.items()
            if sum(len(row) - row.count("") > 1 for row in rows) > 1
        ] or list(filled)
        if not tables:
            raise InputError("it is empty.")
        if len(tables) > 1:
            raise refusal("several-sheets", f"it has tables on the sheets {listing(tables)}.")
        if len(filled) > 1:
            notes.append(f"Read the sheet {tables[0]!r}, the only one with a table.")
        return as_text(filled[tables[0]])


def _named(names: list[str], sheet: str | int) -> str:
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    if (found := str(sheet) if str(sheet) in names else by_number.get(str(sheet))) is None:
        raise InputError(f"it has no sheet {sheet!r}, only {listing(names)}.", option="sheet")
    return found


def _rows(book: Any, name: str) -> list[list[Any]]:
    page = book.get_sheet_by_name(name)
    check_shape(page.total_height, page.total_width)
    rows = (
        [
            [_plain(cell) for cell in row] if row.count("") < len(row) else []
            for row in page.iter_rows()
        ]
        if page.height
        else []
    )
    return rows if any(rows) else []


def _plain(cell: Any) -> Any:
    """Workbooks know no integers, but 7203 is a ticker and 20210315 a date."""
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() and abs(cell) < 1e15 else cell
    return str(cell).upper() if isinstance(cell, bool) else cell


def _bounded(data: bytes, notes: list[str]) -> bytes:
    """Return a zipped workbook without its stray cells, or refuse a sheet that is too sparse."""
    archive, changed = zipfile.ZipFile(io.BytesIO(data)), {}
    for name in archive.namelist():
        if name == "content.xml":
            for sheet in _ods_extents(archive.read(name)):
                _check_extent(*sheet)
            continue
        xml = archive.read(name)
        if b"sheetData" in xml and (cut := _without_strays(xml, notes)) is not xml:
            changed[name] = cut
    if not changed:
        return data
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, changed.get(name) or archive.read(name))
    return buffer.getvalue()


def _without_strays(xml: bytes, notes: list[str]) -> bytes:
    places = _XLSX_CELL.findall(xml)
    if not places:
        return xml
    numbers = {letters: _column_number(letters) for letters in {letters for letters, _ in places}}
    rows = np.array([int(row) for _, row in places])
    columns = np.array([numbers[letters] for letters, _ in places])
    far = (rows > _end(rows)) | (columns > _end(columns))
    if int(rows.max()) * int(columns.max()) > _SMALL // 4 and 0 < far.sum() <= _MAX_STRAYS < len(
        far
    ):
        strays = [b"".join(places[n]) for n in np.flatnonzero(far)]
        cell = rb'<(\w+:|)c\s[^>]*?\br="(?:%s)"[^>]*(?<!/)>.*?</\1c>' % b"|".join(strays)
        xml, rows, columns = re.sub(cell, b"", xml, flags=re.DOTALL), rows[~far], columns[~far]
        shown = listing(stray.decode() for stray in strays)
        notes.append(f"Passed over cells far from the table: {shown}.")
    _check_extent(int(rows.max(initial=0)), int(columns.max(initial=0)), len(rows))
    return xml


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))


def _end(positions: np.ndarray) -> int:
    """Return the last row or column before the first wide gap."""
    used = np.unique(positions)
    return int(used[np.append(np.diff(used) > _GAP, True).argmax()])


def _ods_extents(xml: bytes) -> Iterator[tuple[int, int, int]]:
    """Yield each sheet's last filled row and column, and how many filled cells are written out."""
    row = column = height = width = count = 0
    for tag, attributes in _ODS_TAG.findall(xml):
        repeated = re.search(rb'-repeated="(\d{1,12})"', attributes)
        times = int(repeated[1]) if repeated else 1
        if tag == b"table":
            yield height, width, count
            row = height = width = count = 0
        elif tag == b"table-row":
            row, column = row + times, 0
        else:
            column += times
            if b"value-type" in attributes:
                height, width, count = row, max(width, column), count + 1
    yield height, width, count


def _check_extent(height: int, width: int, filled: int) -> None:
    if height * width > max(_SMALL, _SPARSEST * filled):
        letters, rest = "", width
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(65 + letter) + letters
        raise InputError(
            f"a sheet reaches to the cell {letters}{height}, though only {filled:,} cells are "
            f"filled. Delete the stray cells in column {letters} or in row {height}."
        )
    check_shape(height, width)
