"""The rows of a JSON file, wherever they lie in it, as comma-separated text."""

from __future__ import annotations

import json
import re
from typing import Any

from wenet.core.checks import listing
from wenet.core.dates import is_date
from wenet.errors import InputError
from wenet.io import words
from wenet.io.convert import as_text, parsing
from wenet.io.limits import check_shape
from wenet.io.words import word

Record = dict[str, Any]


def json_text(data: bytes) -> bytes:
    """Return the one table of a JSON value, or of a file with a JSON object on each line."""
    with parsing("JSON"):
        several = re.match(rb"\s*\{.*\}[ \t]*\n\s*\{", data) is not None
        rows = _records(
            [*map(json.loads, filter(bytes.strip, data.splitlines()))]
            if several
            else json.loads(data)
        )
        if not rows:
            raise InputError("it holds no rows of data: JSON needs a list of objects, one a row.")
        names = list(dict.fromkeys(name for row in rows for name in row))
        check_shape(len(rows), len(names))
        return as_text([names, *([row.get(name) for name in names] for row in rows)])


def _records(node: Any) -> list[Record]:
    if isinstance(node, list) and all(isinstance(row, dict) for row in node):
        # A row with a date is a row, whatever else hangs from it.
        if not node or _is_dated(node[0]):
            return node
        inner = [_records(row) for row in node]
        return [row for rows in inner for row in rows] if all(map(_are_dated, inner)) else node
    if not isinstance(node, dict):
        return []
    if node and all(is_date(key) for key in node):
        return [{"date": key, **_as_fields(value)} for key, value in node.items()]
    found = _labelled_lists(node) or {k: rows for k, v in node.items() if (rows := _records(v))}
    found = {key: rows for key, rows in found.items() if _are_dated(rows)} or found
    if len(found) > 1 and not all(key == key.upper() for key in found):
        raise InputError(f"it holds several tables: {listing(found)}. Keep one.")
    # The asset's name may stand beside its rows, or be their key.
    owner = {k: v for k, v in node.items() if word(k) in words.SURE_ASSETS and isinstance(v, str)}
    return [
        (owner or ({"ticker": key} if key == key.upper() and key and not _is_named(row) else {}))
        | row
        for key, rows in found.items()
        for row in rows
    ]


def _as_fields(value: Any) -> Record:
    if not isinstance(value, dict):
        return {"value": value}
    return {re.sub(r"^\d+\. ", "", label): cell for label, cell in value.items()}


def _labelled_lists(node: Record) -> dict[str, list[Record]]:
    """Read rows that are lists, under a list of labels and perhaps beside a list of dates."""
    labels = next((node[key] for key in node if word(key) in ("columns", "columnnames")), None)
    rows = node.get("data")
    if not (
        isinstance(labels, list)
        and isinstance(rows, list)
        and all(isinstance(r, list) for r in rows)
    ):
        return {}
    labels = [label["name"] if isinstance(label, dict) else str(label) for label in labels]
    if len(set(labels)) < len(labels):
        raise InputError("it has duplicate columns. Rename or remove them.")
    records = [dict(zip(labels, row, strict=True)) for row in rows]
    if "index" in node and records and not _is_dated(records[0]):
        records = [{"date": day} | row for day, row in zip(node["index"], records, strict=True)]
    return {"data": records}


def _is_dated(row: Record) -> bool:
    return any(
        word(key) in words.DATES or (isinstance(cell, str) and len(cell) > 7 and is_date(cell))
        for key, cell in row.items()
        if not isinstance(cell, dict | list)
    )


def _are_dated(rows: list[Record]) -> bool:
    return bool(rows) and _is_dated(rows[0])


def _is_named(row: Record) -> bool:
    return any(word(key) in words.SURE_ASSETS for key in row)
