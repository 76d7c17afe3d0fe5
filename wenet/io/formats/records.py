"""The rows of a JSON file, wherever they lie in it, as comma-separated text."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from wenet.core.checks import listing
from wenet.core.dates import is_date
from wenet.errors import InputError
from wenet.io import words
from wenet.io.formats.convert import as_text, parsing
from wenet.io.limits import check_shape
from wenet.io.list_words import is_label
from wenet.io.words import word

# The keys are labels, or positions where the rows have no labels.
Record = dict[Any, Any]

# Each of these letters is a ticker too, so they count only together.
_BAR = {"o": "open", "h": "high", "l": "low", "c": "close", "v": "volume", "t": "timestamp"}


def json_text(data: bytes) -> bytes:
    """Return the one table of a JSON value, or of a file with a JSON value on each line."""
    with parsing("JSON"):
        several = re.match(rb"\s*\{.*\}[ \t]*\n\s*\{", data) is not None
        lines = filter(bytes.strip, data.splitlines())
        top = [*map(json.loads, lines)] if several else json.loads(data)
        rows = _records(top) or _by_key(top)
        if not rows:
            raise InputError("it holds no rows of data: JSON needs a list of objects, one a row.")
        keys = list(dict.fromkeys(key for row in rows for key in row))
        check_shape(len(rows), len(keys))
        labels = [_BAR.get(key, key) for key in keys] if {*"ohlc"} <= {*keys} else keys
        return as_text([labels] * (0 not in keys) + [[*map(row.get, keys)] for row in rows])


def _records(node: Any) -> list[Record]:
    if _all(node, list):
        return [dict(enumerate(row)) for row in node]
    if _all(node, dict):
        # A row with a date is a row, whatever else hangs from it.
        inner = [[]] if _is_dated(node[0]) else [_records(row) for row in node]
        if all(rows and _is_dated(rows[0]) for rows in inner):
            return [row for rows in inner for row in rows]
        return [_flat(row) for row in node]
    if not isinstance(node, dict):
        return []
    if node and all(map(is_date, node)):
        return [{"date": key, **_flat(value)} for key, value in node.items()]
    own = _labelled_rows(node) or _columns(node)
    found = {"": own} if own else {k: rows for k, v in node.items() if (rows := _records(v))}
    for wanted in (_is_dated, _is_named):
        if fitting := {key: rows for key, rows in found.items() if wanted(rows[0])}:
            found = fitting
            break
    if len(found) > 1 and not all(map(str.isupper, found)):
        if not all({*rows[0]} == {"date", "value"} for rows in found.values()):
            raise InputError(f"it holds several tables: {listing(found)}. Keep one.")
        return _records(_transposed({key: node[key] for key in found}))
    # The asset's name may stand beside its rows, or be their key.
    owner = {k: v for k, v in node.items() if word(k) in words.SURE_ASSETS and isinstance(v, str)}
    return [
        row
        if 0 in row or _is_named(row)
        else (owner or ({"ticker": key} if key.isupper() else {})) | row
        for key, rows in found.items()
        for row in rows
    ]


def _by_key(top: Any) -> list[Record]:
    """Read an object whose keys are the rows, or the labels of objects whose keys are."""
    if not isinstance(top, dict):
        return []
    if _all([*top.values()], dict):
        top = _transposed(top) if any(map(is_label, top)) else top
        return [{"": key} | _flat(row) for key, row in top.items()]
    return [dict(enumerate(pair)) for pair in top.items()]


def _transposed(columns: dict[str, Record]) -> dict[str, Record]:
    keys = dict.fromkeys(key for column in columns.values() for key in column)
    check_shape(len(keys), len(columns))
    return {key: {label: cells.get(key) for label, cells in columns.items()} for key in keys}


def _flat(row: Any) -> Record:
    """Return a row with the fields of the objects in it, and without numbers in its labels."""
    if not isinstance(row, dict):
        return {"value": row}
    inner = (cell for cell in row.values() if isinstance(cell, dict))
    own = {re.sub(r"^\d+\. ", "", k): v for k, v in row.items() if not isinstance(v, dict | list)}
    return own | {k: v for cell in inner for k, v in _flat(cell).items() if k not in own}


def _labelled_rows(node: Record) -> list[Record]:
    """Read rows that are lists, under a list of labels and perhaps beside a list of dates."""
    labels = next((node[key] for key in node if word(key) in ("columns", "columnnames")), None)
    if not (isinstance(labels, list) and _all(node.get("data"), list)):
        return []
    labels = [label["name"] if isinstance(label, dict) else str(label) for label in labels]
    if len(set(labels)) < len(labels):
        raise InputError("it has duplicate columns. Rename or remove them.")
    rows = [dict(zip(labels, row, strict=True)) for row in node["data"]]
    if "index" in node and not _is_dated(rows[0]):
        rows = [{"date": day} | row for day, row in zip(node["index"], rows, strict=True)]
    return rows


def _columns(node: Record) -> list[Record]:
    """Read a list of dates or names, with the lists of values beside it or further down."""

    def lists(part: Record) -> Iterator[tuple[str, list[Any]]]:
        for label, value in part.items():
            value = value[0] if _all(value, dict) and len(value) == 1 else value
            if isinstance(value, dict):
                yield from lists(value)
            elif _all(value, str | int | float | None):
                yield label, value

    keys = (node[key] for key in node if word(key) in (*words.DATES, *words.SURE_ASSETS, "t"))
    count = next((len(cells) for cells in keys if _all(cells, str | int | float)), 0)
    found = [pair for pair in lists(node) if len(pair[1]) == count] if count else []
    if len(columns := dict(found)) < len(found):
        raise InputError("it has duplicate columns. Rename or remove them.")
    rows = zip(*columns.values(), strict=True) if len(columns) > 1 else ()
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _all(node: Any, kind: Any) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(item, kind) for item in node)


def _is_dated(row: Record) -> bool:
    return any(
        word(str(key)) in words.DATES or (isinstance(cell, str) and len(cell) > 7 and is_date(cell))
        for key, cell in row.items()
        if not isinstance(cell, dict | list)
    )


def _is_named(row: Record) -> bool:
    return any(word(str(key)) in words.SURE_ASSETS for key in row)
