"""Numbers as people write them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from wenet.errors import InputError
from wenet.io.advice import refusal

_MISSING = re.compile(
    r"|[-‐–—−.?]+|[-+]?nan|n[./]?[ad]\.?|<na>|nat|null|\\n|none|nil|missing|k\.a\.|-?1\.#(ind|qnan)"
    r"|#n/?[av]\b.*|#(value|div/0|ref|num|null|wert)!|#name\?|\$\$er:.*",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"-?\d{1,40}(\.\d{0,40})?")
_TO_ASCII = str.maketrans("−–－．，％０１２３４５６７８９", "---.,%0123456789")
_CODES = (
    "USD|EUR|GBP|GBp|GBX|JPY|CHF|CAD|AUD|NZD|HKD|SGD|CNY|INR|KRW|SEK|NOK|DKK|PLN|BRL|MXN|ZAR"
    "|TRY|RUB|TWD|THB|IDR|ILS|CZK|HUF|RON|MYR|SAR|AED"
)
_CURRENCY = rf"(?:[A-Z]{{0,2}}\$|[€£¥￥₹₩₽₺₪¢]|{_CODES}|kr\.?|zł|Kč|Fr\.|[円元원])"
_DRESSED = re.compile(
    rf"'?(?P<open>\()?(?P<sign>[-+])?\s*(?:{_CURRENCY}\s*)?(?P<inner>[-+(])?"
    r"(?P<digits>[.,]?\d(?:[\d.,'’\s]*[\d.,])?)(?P<power>[eE][-+]?\d{1,3})?"
    rf"\s*(?:{_CURRENCY}|(?P<percent>%))?(?P<close>[-)])?(?P<late>%)?"
)


def _grouped(point: str, thousands: str) -> re.Pattern[str]:
    gap = rf"[{thousands}'’\s]"
    # Groups of two before the last are the Indian way: 12,34,567.
    whole = rf"\d*|[1-9]\d{{0,2}}(?:{gap}\d{{3}})+|[1-9]\d?(?:{gap}\d\d)+{gap}\d{{3}}"
    return re.compile(rf"(?P<whole>{whole})(?:[{point}](?P<fraction>\d*))?")


_FORMS = {".": _grouped(".", ","), ",": _grouped(",", ".")}


def is_missing(cell: str) -> bool:
    """Whether a cell is empty or holds a usual spelling of "missing"."""
    return _MISSING.fullmatch(cell.strip()) is not None


def is_unit(cell: str) -> bool:
    """Whether a header cell is a currency, a percent sign or a dash."""
    return re.fullmatch(rf"[(\[]?({_CURRENCY}|%|-+)[)\]]?", cell) is not None


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    if _PLAIN.fullmatch(cell):
        return True
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def parse_number(cell: str, decimal: str) -> float | None:
    """Return the number in a cell, with any percent sign left for the caller, or None."""
    text = cell.strip() if cell.isascii() else cell.strip().translate(_TO_ASCII)
    parts = _DRESSED.fullmatch(text) if len(text) < 100 else None
    digits = parts and _FORMS[decimal].fullmatch(parts["digits"])
    if not parts or not digits:
        return None
    signs = "".join(filter(None, parts.group("open", "sign", "inner", "close")))
    if signs not in ("", "+", "-", "()"):
        return None
    whole = digits["whole"] if digits["whole"].isdigit() else re.sub(r"\D", "", digits["whole"])
    number = float(f"{whole or 0}.{digits['fraction'] or 0}{parts['power'] or ''}")
    return -number if signs in ("-", "()") else number


def parse_cell(cell: str, decimal: str, missing: Iterable[str] = ()) -> float | None:
    """Return a cell's number, NaN if it is missing, and None if it is anything else."""
    if cell.strip() in missing:
        return math.nan
    number = parse_number(cell, decimal)
    return math.nan if number is None and is_missing(cell) else number


def proven_decimal(cells: Iterable[str]) -> str | None:
    """Return the decimal mark of the first cell that is a number with only one of the two."""
    for cell in cells:
        if "." in cell or "," in cell:
            fits = [mark for mark in ".," if parse_number(cell, mark) is not None]
            if len(fits) == 1:
                return fits[0]
    return None


def assumed_decimal(cells: Iterable[str], delimiter: str) -> str:
    """Decide where no cell proves the mark. ``1.234`` is suspect only between semicolons."""
    for cell in cells:
        if ("," in cell or ("." in cell and delimiter == ";")) and is_number(cell):
            point, comma = parse_number(cell, "."), parse_number(cell, ",")
            cause = f"{cell.strip()!r} may be {point:g} or {comma:g}, and no number shows which."
            raise refusal("decimal-mark", cause)
    return "."


def not_a_number(cell: str, decimal: str) -> InputError:
    """Say why a cell was refused."""
    shown = cell.strip()[:40]
    if is_number(cell):
        cause = f"{shown!r} is not a number with the decimal mark {decimal!r}. Use one throughout."
        return refusal("decimal-mark", cause)
    # 12M and 50.1* hold a value, which would be lost if they were called missing.
    if re.search(r"\d", cell):
        return InputError(f"{shown!r} is not a number. Correct it.")
    return refusal("not-a-number", f"{shown!r} is not a number. Correct it.", missing=shown)
