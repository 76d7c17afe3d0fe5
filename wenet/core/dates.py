"""A column of dates, read as a whole so that every row follows one convention."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wenet.core import months
from wenet.core.spellings import (
    ORIGINS,
    Spelling,
    from_days,
    is_bare_number,
    is_unix_time,
    spelling,
    unix_unit,
)
from wenet.errors import InputError, Note

Stamps = NDArray[np.datetime64]
Refuse = Callable[..., InputError]

_COUNTERS = {"excel": "Excel and Calc", "stata": "Stata and SAS", "unix-days": "R and Arrow"}
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"0" * 9)


def is_date(cell: str, date_format: str | None = None) -> bool:
    """Whether a cell is spelt like a date, be it a possible one or not."""
    return (_formatted(cell, date_format) if date_format else spelling(cell)) is not None


def parse_dates(
    cells: Sequence[str],
    place: Callable[[int], str],
    notes: list[str],
    day_first: bool | None = None,
    date_format: str | None = None,
    timezone: str | None = None,
) -> Stamps:
    """Return the local time of each cell. ``place`` finds a cell for a message."""
    if not date_format and (days := _iso_days(cells)) is not None:
        return days.astype("M8[us]")

    def refuse(position: int, problem: str, **facts: Any) -> InputError:
        cell = cells[position].strip()[:40]
        return InputError(f"{place(position)}: {cell!r} {problem}", **facts)

    if not date_format and all(map(is_bare_number, cells)):
        numbers = np.array([float(cell) for cell in cells])
        if (stamps := _unix_times(numbers)) is not None:
            return _in_zone(stamps, np.zeros(len(cells)), timezone, notes)
        if ((numbers > 3000) & (numbers < 1e5)).all() and numbers.max() >= 1e4:
            date_format = _origin(numbers.astype(np.int64), refuse, notes)
    spelt = _spelt(cells, date_format, refuse)
    year, month, day, open_order, seconds, offset = np.array([s[:6] for s in spelt], dtype=float).T
    if len(monthly := np.flatnonzero(np.isnan(day))) and len(monthly) < len(day):
        raise refuse(monthly[0], "has no day, as the other dates have. Correct it.")
    if len(monthly) and (year < 100).all() and (np.diff(month) == 0).any():
        raise refuse(0, "may be a day without a year.", **_pattern("%b-%y"))
    if open_order.any():
        days = _settle_order(year, month, day, open_order > 0, day_first, refuse, notes)
    else:
        days = _days(year, month, day)
    if np.isnat(days).any():
        raise refuse(int(np.isnat(days).argmax()), "is not a possible date. Correct it.")
    stamps = days + np.rint(seconds * 1e6).astype("m8[us]")
    return _in_zone(stamps, offset, timezone, notes)


def _spelt(cells: Sequence[str], form: str | None, refuse: Refuse) -> list[Spelling]:
    """Take each cell apart, and number the months by the one language that has all their names."""
    spelt = []
    for position, cell in enumerate(cells):
        date = _formatted(cell, form) if form else spelling(cell)
        # Among other dates, only the usual lengths of a Unix time pass for one, and no stray 0.
        if date is None or (
            date.offset == 0 and is_bare_number(cell) and len(cell) not in (9, 10, 13)
        ):
            raise refuse(position, "is not a date. Correct it.", **_pattern("%d/%m/%Y"))
        spelt.append(date)
    if not (names := sorted({date.name for date in spelt} - {""})):
        return spelt
    readings = months.readings(names)
    if len(readings) != 1:
        doubtful = next((n for n in names if len({r[n] for r in readings}) > 1), names[-1])
        problem = (
            "is another month in another language"
            if readings
            else "is among months of several languages"
        )
        position = [date.name for date in spelt].index(doubtful)
        raise refuse(position, f"{problem}. Write the months as numbers.", code="ambiguous-months")
    return [date._replace(month=readings[0].get(date.name, date.month)) for date in spelt]


def _unix_times(numbers: np.ndarray) -> Stamps | None:
    """Read counts from 1970, in the unit that their size shows."""
    largest = np.abs(numbers).max()
    if not (largest < 1e19 and all(map(is_unix_time, numbers.tolist()))):
        return None
    # Within days of 1970 the size does not show milliseconds, but the spacing does.
    unit = max(unix_unit(largest), 1 if (numbers % 86_400_000).any() or len(numbers) < 3 else 1000)
    # 45000 may as well count days, and 202103151600 be a date and a time.
    spelt = [spelling(f"{number:.0f}") for number in numbers[:: 1 + len(numbers) // 20]]
    if 3 * sum(date is not None and date.offset is None for date in spelt) > 2 * len(spelt):
        return None
    return np.rint(numbers / unit * 1e3).astype("M8[ms]").astype("M8[us]")


def _origin(counts: np.ndarray, refuse: Refuse, notes: list[str]) -> str:
    """Find where counts of days start, by the trading days or month ends that they then give."""
    readings = {name: np.datetime64(start, "D") + counts for name, start in ORIGINS.items()}
    soon = np.datetime64("today") + np.timedelta64(31, "D")
    past = {name: days for name, days in readings.items() if days.max() <= soon}
    if len(past) < 2:
        return "excel"

    def misfit(days: Stamps) -> float:
        dates = pd.DatetimeIndex(days)
        if len(dates) > 1 and (dates.is_month_end.all() or dates.is_month_start.all()):
            return -1.0
        return np.inf if (dates.day_of_week == 6).any() else float((dates.day_of_week == 5).any())

    misfits = {name: misfit(days) for name, days in past.items()}
    best = [name for name in past if misfits[name] == min(misfits.values())]
    if len(best) > 1:
        meanings = " or ".join(f"{past[name][0]} as {_COUNTERS[name]} count" for name in best)
        raise refuse(
            0,
            f"may be {meanings} days.",
            advice="Pass " + " or ".join(f"date_format={name!r}" for name in best) + ".",
            code="ambiguous-dates",
            options={"date_format": tuple(best)},
        )
    start = ORIGINS[best[0]]
    notes.append(f"Dates were read as days from {start:%Y-%m-%d}, as {_COUNTERS[best[0]]} count.")
    return best[0]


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
    if date_format in ORIGINS:
        return from_days(cell, date_format)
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
    month_of = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("M8[M]")
    first, after = month_of.astype("M8[D]"), (month_of + np.timedelta64(1, "M")).astype("M8[D]")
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
    refuse: Refuse,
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
