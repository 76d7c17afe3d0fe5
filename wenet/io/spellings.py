"""One date, as people spell it."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

# English, German, French, Spanish, Portuguese, Italian and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_TIME = re.compile(
    r"(?:t|,?\s+|:)(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([ap]m)?\s*"
    r"(z|utc|gmt)?(?:([-+])(\d\d):?(\d\d)?)?\s*(?:[a-z]{2,5}|\[?[a-z]+/[a-z_]+\]?)?$"
)
_TOKENS = re.compile(r"\d+|[a-z]+")
_FILLERS = {"st", "nd", "rd", "th", "of", "de"}


class Spelling(NamedTuple):
    """The parts of a date. With ``open_order``, day and month may be the other way round."""

    year: int
    month: int
    day: int | None  # None for the last of the month
    open_order: bool = False
    seconds: float = 0.0
    offset: int | None = None  # seconds ahead of UTC


@lru_cache(maxsize=1 << 15)
def spelling(cell: str) -> Spelling | None:
    """Take a date apart, or return None. Years of two digits stay below 100."""
    if len(cell) > 60:
        return None
    text = cell.strip().lstrip("'").lower()
    if not text.isascii():
        text = re.sub("[年月日년월일–‐]", "-", text)
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    text = _WEEKDAY.sub("", text)
    time = _TIME.search(text)
    text = text[: time.start()] if time else text.removesuffix("z")
    if not re.fullmatch(r"[a-z\d][a-z\d\s,./-]*", text, re.ASCII):
        return None
    date = _date(text)
    return _with_time(date, time) if date and time else date


def begins_like_date(cell: str) -> bool:
    """Whether a cell may be what is left of a date."""
    return re.match(r"\d+[-/.]\d+[-/.]", cell) is not None


def is_bare_number(cell: str) -> bool:
    """Whether a cell that may be a date may as well be an amount."""
    return cell.strip().replace(".", "", 1).isdigit()


def _date(text: str) -> Spelling | None:
    if is_bare_number(text):
        return _from_number(text.strip())
    tokens = [token for token in _TOKENS.findall(text) if token not in _FILLERS]
    shape = "".join(str(min(len(t), 9)) if t.isdigit() else "m" for t in tokens).replace("1", "2")
    if len(tokens) == 3 and tokens[1] in ("m", "q") and shape == "4m2":
        return Spelling(int(tokens[0]), int(tokens[2]) * (3 if tokens[1] == "q" else 1), None)
    if shape == "m24" and tokens[0] == "q":
        return Spelling(int(tokens[2]), 3 * int(tokens[1]), None)
    parts = [int(token) if token.isdigit() else _MONTHS.get(token, -1) for token in tokens]
    if -1 in parts or ("m" not in shape and "," in text):
        return None
    if shape in ("422", "4m2"):
        return Spelling(parts[0], parts[1], parts[2])
    if shape in ("224", "222", "2m4", "2m2"):
        return Spelling(parts[2], parts[1], parts[0], open_order="m" not in shape)
    if shape in ("m24", "m22"):
        return Spelling(parts[2], parts[0], parts[1])
    if shape in ("42", "4m", "24", "m4") or re.fullmatch(r"[a-z]{3}-\d\d", text):
        year, month = parts if shape[0] == "4" else parts[::-1]
        return Spelling(year, month, None) if 1 <= month <= 12 else None
    return None


def _from_number(text: str) -> Spelling | None:
    digits, _, fraction = text.partition(".")
    number = int(digits)
    if len(digits) == 5:
        return _from_moment(dt.datetime(1899, 12, 30), round(float(text) * 86400), None)
    if len(digits) in (9, 10, 13):
        return _from_moment(dt.datetime(1970, 1, 1), int(digits[:10]) if digits[12:] else number, 0)
    if fraction.strip("0") or len(digits) not in (4, 6, 8) or not 1700 <= int(digits[:4]) <= 2200:
        return None
    return Spelling(
        int(digits[:4]), int(digits[4:6] or 12), int(digits[6:]) if digits[6:] else None
    )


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
