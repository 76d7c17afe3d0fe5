"""A column of dates, read as a whole so that every row follows one convention."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wenet.errors import InputError, Note
from wenet.io.options import Options
from wenet.io.spellings import Spelling, spelling

Stamps = NDArray[np.datetime64]

_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"0" * 9)


def is_date(cell: str, date_format: str | None = None) -> bool:
    """Whether a cell is spelt like a date, be it a possible one or not."""
    return (_formatted(cell, date_format) if date_format else spelling(cell)) is not None


def parse_dates(
    cells: Sequence[str], options: Options, line: Callable[[int], int], notes: list[str]
) -> Stamps:
    """Return the local time of each cell. ``line`` finds a cell for a message."""
    if not options.date_format and (days := _iso_days(cells)) is not None:
        return days.astype("M8[us]")

    def refuse(position: int, problem: str, **facts: Any) -> InputError:
        cell = cells[position].strip()[:40]
        return InputError(f"line {line(position)}: {cell!r} {problem}", **facts)

    form = options.date_format
    spelt = [_formatted(cell, form) if form else spelling(cell) for cell in cells]
    if None in spelt:
        raise refuse(spelt.index(None), "is not a date. Correct it.", **_pattern("%d/%m/%Y"))
    year, month, day, open_order, seconds, offset = np.array(spelt, dtype=float).T
    if len(monthly := np.flatnonzero(np.isnan(day))) and len(monthly) < len(day):
        raise refuse(monthly[0], "has no day, as the other dates have. Correct it.")
    if len(monthly) and (year < 100).all() and (np.diff(month) == 0).any():
        raise refuse(0, "may be a day without a year.", **_pattern("%b-%y"))
    if open_order.any():
        days = _settle_order(year, month, day, open_order > 0, options.day_first, refuse, notes)
    else:
        days = _days(year, month, day)
    if np.isnat(days).any():
        raise refuse(int(np.isnat(days).argmax()), "is not a possible date. Correct it.")
    stamps = days + np.rint(seconds * 1e6).astype("m8[us]")
    return _in_zone(stamps, offset, options.timezone, notes)


def _pattern(example: str) -> dict[str, Any]:
    advice = f"If the dates are right, give their pattern, such as date_format={example!r}."
    return {"advice": advice, "code": "unknown-date-format", "options": {"date_format": ...}}


def _iso_days(cells: Sequence[str]) -> Stamps | None:
    """Read the commonest spelling at once. Anything amiss is left to the general route."""
    text = "\n".join([*cells, ""]).encode()
    if text.translate(_DIGITS_TO_ZERO) != b"0000-00-00\n" * len(cells):
        return None
    # NumPy's own cast of such bytes to dates can crash on an impossible one.
    digits = np.frombuffer(text, np.uint8).reshape(-1, 11).T.astype(np.int64) - ord("0")
    century, year, month, day = (10 * digits[n] + digits[n + 1] for n in (0, 2, 5, 8))
    days = _days(100 * century + year, month, day)
    return None if np.isnat(days).any() or not century.all() else days


def _formatted(cell: str, date_format: str) -> Spelling | None:
    try:
        date = dt.datetime.strptime(cell.strip(), date_format)
    except (ValueError, re.error):
        return None
    offset = date.utcoffset()
    seconds = 3600 * date.hour + 60 * date.minute + date.second + date.microsecond / 1e6
    shift = None if offset is None else int(offset.total_seconds())
    return Spelling(date.year, date.month, date.day, False, seconds, shift)


def _days(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> Stamps:
    """Build dates, with NaT for impossible ones. Prices lie in the past, which fixes centuries."""
    latest = dt.date.today().year + 1
    year = np.where(year < 100, latest - (latest - year) % 100, year)
    months = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("M8[M]")
    first, after = months.astype("M8[D]"), (months + np.timedelta64(1, "M")).astype("M8[D]")
    length = (after - first).astype(np.int64)
    day = np.where(np.isnan(day), length, day)
    possible = (year >= 1700) & (year <= 2200) & (month >= 1) & (month <= 12)
    possible &= (day >= 1) & (day <= length)
    return np.where(possible, first + (day - 1).astype("m8[D]"), np.datetime64("NaT", "D"))


def _settle_order(
    year: np.ndarray,
    month: np.ndarray,
    day: np.ndarray,
    open_order: np.ndarray,
    day_first: bool | None,
    refuse: Callable[..., InputError],
    notes: list[str],
) -> Stamps:
    readings = {
        True: _days(year, month, day),
        False: _days(year, np.where(open_order, day, month), np.where(open_order, month, day)),
    }
    faults = {order: np.isnat(days) for order, days in readings.items()}
    order = bool(faults[True].sum() <= faults[False].sum()) if day_first is None else day_first
    days = readings[order]
    if day_first is None and (year < 100).all():
        year_first = _days(day, month, year)
        if not np.isnat(year_first).any() and (
            faults[order].any() or 20 * _span(year_first) < min(map(_span, readings.values()))
        ):
            raise refuse(
                0,
                "may begin with the year.",
                advice="Pass day_first=True, day_first=False, or date_format='%y/%m/%d'.",
                code="ambiguous-dates",
                options={"day_first": (True, False), "date_format": ...},
            )
    if (contrary := faults[order] & ~faults[not order]).any():
        problem = f"cannot have the {'day' if order else 'month'} first, as " + (
            "other dates do." if day_first is None else "was asked."
        )
        facts = {} if day_first is None else {"option": "day_first"}
        raise refuse(int(contrary.argmax()), problem, code="mixed-dates", **facts)
    differ = readings[True] != readings[False]
    if day_first is None and not faults[True].any() and not faults[False].any() and differ.any():
        raise refuse(
            int(differ.argmax()),
            "is ambiguous: it may have the day or the month first, and no other date shows which.",
            advice="Pass day_first=True or day_first=False.",
            code="ambiguous-dates",
            options={"day_first": (True, False)},
        )
    notes.append(f"Dates were read with the {'day' if order else 'month'} first.")
    return days


def _span(days: Stamps) -> float:
    return np.inf if np.isnat(days).any() else float(np.ptp(days.astype(np.int64)))


def _in_zone(stamps: Stamps, offset: np.ndarray, zone: str | None, notes: list[str]) -> Stamps:
    """Keep the clock as written, since midnight in Tokyo is the day before in UTC."""
    zoned = ~np.isnan(offset)
    if zone is None:
        if (zoned & (stamps != stamps.astype("M8[D]"))).any():
            note = Note(
                "Times were taken in the zone that they are written in, though the exchange may "
                "have another date at those times.",
                advice="If it has, pass timezone=.",
                code="zoned-times",
                options={"timezone": ...},
            )
            notes.append(note)
        return stamps
    utc = pd.DatetimeIndex(stamps - np.nan_to_num(offset).astype("m8[s]"), tz="UTC")
    try:
        local = utc.tz_convert(zone).tz_localize(None).to_numpy()
    except (KeyError, ValueError, OSError, IndexError):
        cause = f"the time zone {zone!r} is unknown. Use a name like 'Asia/Tokyo'."
        raise InputError(cause, code="unknown-timezone", option="timezone") from None
    return np.where(zoned, local, stamps)
