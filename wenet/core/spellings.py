"""One date, as people spell it."""

from __future__ import annotations

import datetime as dt
import re
from functools import lru_cache
from typing import NamedTuple

from wenet.core import months

_WEEKDAY = re.compile(
    r"^((mon|tue|wed|thu|fri|sat|sun|sab|dom|dim)[a-z]*|[\w-]+(tag|dag|woch|di|feira)|lunes|martes"
    r"|miercoles|jueves|viernes|mo|di|mi|do|fr|sa|so)\.?,?\s+"
)
_TIME = re.compile(
    r"(?:t|,?\s+|:)(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([ap]m)?\s*"
    r"(z|utc|gmt)?(?:([-+])(\d\d):?(\d\d)?)?\s*(?:[a-z]{2,5}|\[?[a-z]+/[a-z_]+\]?)?$"
)
_COMPACT_TIME = re.compile(r"(19\d\d|20\d\d)(0\d|1[0-2])([0-3]\d)([0-2]\d)([0-5]\d)([0-5]\d)?")
_TOKENS = re.compile(r"\d+|[^\d\s,./'\u2019-]+")
_SIGNS = re.compile(r"""^\W|[!"#$%&()*+:;<=>?@[\\\]^_`{|}~]""")
# Endings of ordinals, and words for "the", "of", "year" and "day".
_FILLERS = {"st", "nd", "rd", "th", "er", "of", "de", "del", "den", "d", "m", "gada", "г", "р"}
# The order of year, month and day in each shape: how many digits a token has, or m for a word.
_ORDERS = {
    **dict.fromkeys(("422", "4m2"), "ymd"),
    **dict.fromkeys(("224", "222", "2m4", "2m2"), "dmy"),
    **dict.fromkeys(("m24", "m22"), "mdy"),
    **dict.fromkeys(("42", "4m"), "ym"),
    **dict.fromkeys(("24", "m4"), "my"),
}
# Where counts of days start. SAS counts as Stata does; R and Arrow count Unix days.
ORIGINS = {
    "excel": dt.datetime(1899, 12, 30),
    "stata": dt.datetime(1960, 1, 1),
    "unix-days": dt.datetime(1970, 1, 1),
}


class Spelling(NamedTuple):
    """The parts of a date. With ``open_order``, day and month may be the other way round."""

    year: int
    month: int
    day: int | None  # None for the last of the month
    open_order: bool = False
    seconds: float = 0.0
    offset: int | None = None  # seconds ahead of UTC
    name: str = ""  # of the month, whose number may depend on the language


@lru_cache(maxsize=1 << 15)
def spelling(cell: str) -> Spelling | None:
    """Take a date apart, or return None. Years of two digits stay below 100."""
    if len(cell) > 60:
        return None
    text = cell.strip().lstrip("'").lower()
    if not text.isascii():
        text = months.plain(re.sub("[年月日년월일–‐]", "-", text))
    text = re.sub(r"^(\d{8})[ t_-](\d{4}|\d{6})$", r"\1\2", text)
    if is_bare_number(text):
        return _from_number(text.strip())
    text = _WEEKDAY.sub("", text)
    time = _TIME.search(text)
    text = text[: time.start()] if time else text.removesuffix("z")
    # Before a time, a number can be 20210315 but no Unix time: 00:00:00 is not a date.
    if _SIGNS.search(text) or (time and is_bare_number(text) and len(text) != 8):
        return None
    date = _date(text)
    return _with_time(date, time) if date and time else date


def begins_like_date(cell: str) -> bool:
    """Whether a cell may be what is left of a date."""
    return re.match(r"\d+[-/.]\d+[-/.]", cell) is not None


def is_bare_number(cell: str) -> bool:
    """Whether a cell that may be a date may as well be an amount."""
    return cell.strip().removeprefix("-").replace(".", "", 1).isdecimal()


def _date(text: str) -> Spelling | None:
    if is_bare_number(text):
        return _from_number(text.strip())
    if period := re.fullmatch(r"(\d{4})\W*([mq])\W*(\d\d?)\W*", text):
        return Spelling(int(period[1]), int(period[3]) * (3 if period[2] == "q" else 1), None)
    tokens = [token for token in _TOKENS.findall(text) if token not in _FILLERS]
    shape = "".join(str(min(len(t), 9)) if t.isdecimal() else "m" for t in tokens).replace("1", "2")
    if shape == "m24" and tokens[0] == "q":
        return Spelling(int(tokens[2]), 3 * int(tokens[1]), None)
    order = "my" if re.fullmatch(r"[^\W\d]{3}-\d\d", text) else _ORDERS.get(shape)
    if order is None or len(order) != len(tokens) or ("m" not in shape and "," in text):
        return None
    parts = dict(zip(order, tokens, strict=True))
    name, day = "" if parts["m"].isdecimal() else parts["m"], parts.get("d")
    if name and sum(map(str.isalpha, name)) < (3 if name.isascii() else 1):
        return None
    # A word and a year, such as "Fund 2030", are too often no date to search all languages.
    found = months.readings([name], everywhere=bool(day)) if name else [{"": int(parts["m"])}]
    if not found or not (day or 1 <= found[0][name] <= 12):
        return None
    open_order = shape in ("224", "222")
    return Spelling(
        int(parts["y"]), found[0][name], int(day) if day else None, open_order, name=name
    )


def _from_number(text: str) -> Spelling | None:
    digits, _, fraction = text.partition(".")
    if digits in ("", "-"):
        return None
    if len(digits) == 5 and digits[0] != "-":
        return from_days(text, "excel")
    number = int(digits)
    if len(digits) in (4, 6, 8) and 1700 <= int(digits[:4]) <= 2200 and not fraction.strip("0"):
        day = int(digits[6:]) if digits[6:] else None
        return Spelling(int(digits[:4]), int(digits[4:6] or 12), day)
    if clock := _COMPACT_TIME.fullmatch(digits):
        year, month, day, hour, minute, second = (int(part or 0) for part in clock.groups())
        return Spelling(year, month, day, False, 3600 * hour + 60 * minute + second)
    unit = unix_unit(abs(number))
    if is_unix_time(abs(float(text))) and abs(number) < 1e10 * unit:
        return _from_moment(ORIGINS["unix-days"], number // unit, 0)
    return None


def is_unix_time(number: float) -> bool:
    """Whether a number may count seconds from 1970. Within three years of it, half-hours do."""
    return abs(number) >= 10**8 or number % 1800 == 0


def unix_unit(largest: float) -> int:
    """Return how many ticks make a second, for Unix times of this size."""
    return next((unit for unit in (1, 10**3, 10**6) if largest < 1e10 * unit), 10**9)


def from_days(cell: str, origin: str) -> Spelling | None:
    """Read a count of days from one of the `ORIGINS`."""
    if not is_bare_number(cell) or abs(days := float(cell)) >= 1e5:
        return None
    return _from_moment(ORIGINS[origin], round(days * 86400), None)


def _from_moment(origin: dt.datetime, seconds: int, offset: int | None) -> Spelling:
    date = origin + dt.timedelta(seconds=seconds)
    return Spelling(date.year, date.month, date.day, False, seconds % 86400, offset)


def _with_time(date: Spelling, time: re.Match[str]) -> Spelling | None:
    hour, minute, second, half, utc, sign, hours, minutes = time.groups()
    if int(hour) > 23 or int(minute) > 59:
        return None
    clock = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    offset = 0 if utc else None
    if sign:
        offset = int(f"{sign}1") * (3600 * int(hours) + 60 * int(minutes or 0))
    seconds = 3600 * clock + 60 * int(minute) + float(second or 0)
    return date._replace(seconds=seconds, offset=offset)
