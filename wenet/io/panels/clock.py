"""Times of day that stand in a column of their own, beside the dates."""

from __future__ import annotations

import re

import numpy as np

from wenet.io.panels.head import Head
from wenet.io.words import TIMES, word

# Spreadsheets put their first date before a time. A zone after it is dropped, as in a date.
_CLOCK = re.compile(
    r"(?:1899-12-3\d |1900-01-01 )?(\d\d?)(?:[:h]|\.(?=\d\d\.))([0-5]\d)"
    r"(?:[:.](\d\d(?:\.\d{1,9})?))?\s*([ap]m)?\s*(?:[a-z]{1,5})?(?:[-+]\d\d:?\d*)?",
    re.IGNORECASE,
)


def time_column(head: Head, labels: list[str]) -> int | None:
    """Return the column whose cells are times such as 09:30, or 93000 under a label for times."""
    for n in sorted(range(head.width), key=lambda n: abs(n - head.date_column - 0.25))[1:20]:
        cells = [row.cell(n) for row in head.sample]
        # TIME and HOUR are tickers too, so bare digits count only right beside the dates.
        labelled = word(labels[n]) in TIMES and abs(n - head.date_column) == 1
        repeated = len({row.cell(head.date_column) for row in head.sample}) < len(cells)
        timed = all(map(_CLOCK.fullmatch, cells))
        if timed or (labelled and repeated and not np.isnan(seconds_of(cells)).any()):
            return n
    return None


def seconds_of(cells: list[str]) -> np.ndarray:
    """Return the seconds since midnight, or NaN. Bare digits are H, HMM or HMMSS by the longest."""
    cells = [cell.strip() for cell in cells]
    longest = max((len(cell) for cell in cells if cell.isdecimal()), default=0)
    seconds = np.full(len(cells), np.nan)
    for n, cell in enumerate(cells):
        if cell.isdecimal() and longest <= 6:
            digits = cell.zfill(longest + longest % 2).ljust(6, "0")
            cell = f"{digits[:2]}:{digits[2:4]}:{digits[4:]}"
        if time := _CLOCK.fullmatch(cell):
            hour, minute, second = int(time[1]), int(time[2]), float(time[3] or 0)
            hour = hour % 12 + 12 * (time[4].lower() == "pm") if time[4] else hour
            if hour <= 24 and second < 61:
                seconds[n] = 3600 * hour + 60 * minute + second
    return seconds
