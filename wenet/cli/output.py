"""A result as a table for people, or as CSV or JSON for programs."""

from __future__ import annotations

import datetime
import json
import math
import shutil
import sys
import textwrap
from collections.abc import Mapping
from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd

from wenet import io
from wenet.cli.job import Job, format_of
from wenet.cli.messages import printable


def emit(job: Job, text: str, table: pd.DataFrame, document: Mapping[str, Any]) -> None:
    """Write the form of the result that was asked for, to ``--output`` or standard output."""
    path = job.outputs.get("--output")
    if job.format == "json":
        said = {"notes": job.messages.notes, "warnings": job.messages.warnings}
        plain = _plain({**document, **said})
        text = json.dumps(plain, indent=2, ensure_ascii=False, allow_nan=False)
    if job.format in ("table", "json"):
        shown = path is None and job.format == "table"
        content = f"{text}\n".encode((shown and sys.stdout.encoding) or "utf-8", "backslashreplace")
    else:
        buffer = BytesIO()
        io.write_table(table, buffer, job.format)
        content = buffer.getvalue()
    if path is None:
        _print(content)
        return
    with io.atomic_write(path, "wb") as file:
        file.write(content)
    job.messages.status(f"Wrote {path}.")


def _print(content: bytes) -> None:
    """Under ``python -u`` a write may take only a part, and that is no error."""
    if not hasattr(sys.stdout, "buffer"):
        sys.stdout.write(content.decode())
        return
    rest = memoryview(content)
    while rest:
        rest = rest[sys.stdout.buffer.write(rest) :]
    sys.stdout.buffer.flush()


def save(job: Job, flag: str, table: pd.DataFrame) -> None:
    """Write a further table if its flag was given."""
    if path := job.outputs.get(flag):
        io.write_table(table, path, {"table": "csv"}.get(form := format_of(path), form))
        job.messages.status(f"Wrote {path}.")


def _plain(value: Any) -> Any:
    """Return what JSON can hold: a frame as a list of rows, and null for NaN and infinity."""
    if isinstance(value, pd.DataFrame):
        value = (value.reset_index() if value.index.name else value).to_dict("records")
    if isinstance(value, Mapping | pd.Series):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def paragraph(text: str) -> str:
    """Wrap at the terminal's edge, but never within a flag or a date."""
    width = min(shutil.get_terminal_size((100, 0)).columns, 100)
    return textwrap.fill(printable(text), width, break_on_hyphens=False, break_long_words=False)
