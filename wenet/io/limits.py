"""How much input is too much."""

from __future__ import annotations

import os

from wenet.errors import InputError
from wenet.io.advice import refusal

MAX_BYTES = 32 << 30
MAX_CELLS = 1_000_000_000
MAX_COLUMNS = 500_000
MAX_FILES = 200_000
# Prices compress about 3 to 1, and a mostly empty panel 30 to 1. Small files may do as they like.
MAX_RATIO = 200
RATIO_FROM = 32 << 20


class Allowance:
    """The bytes that one call may still read, counted after decompression."""

    def __init__(self, max_bytes: int | None) -> None:
        self._given = max_bytes is not None
        self._limit = min(MAX_BYTES, _memory() // 2) if max_bytes is None else max_bytes
        self._spent = 0

    def check(self, size: int, packed: int | None = None) -> None:
        """Refuse ``size`` more bytes, which came from ``packed`` compressed ones."""
        if self._spent + size > self._limit:
            raise refusal("too-large", f"the data are beyond the limit of {self._limit:,} bytes.")
        if packed is not None and not self._given and size > max(RATIO_FROM, MAX_RATIO * packed):
            raise refusal(
                "too-large", f"it expands beyond the limit of {MAX_RATIO} times its size."
            )

    def spend(self, size: int) -> None:
        """Count bytes that were read."""
        self.check(size)
        self._spent += size


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table before its memory is asked for."""
    limit = min(MAX_CELLS, _memory() // 16)
    if columns > MAX_COLUMNS or rows * columns > limit:
        raise InputError(
            f"a table of {rows:,} rows by {columns:,} columns is beyond the limit of "
            f"{limit:,} cells and {MAX_COLUMNS:,} columns. Read a part of it."
        )


def _memory() -> int:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, OSError, ValueError):
        return 2 * MAX_BYTES
