"""From bytes in any encoding to UTF-8 with one kind of line ending."""

from __future__ import annotations

import codecs
import re

from wenet.errors import InputError
from wenet.io.advice import advised, refusal

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_PROBE = 1 << 20


def decode(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """Return the text as UTF-8, without byte-order marks, and ending in a line feed."""
    encoding = _unicode_form(data) or encoding if data[:1] in b"\xfe\xff" else encoding
    encoding = encoding or _unicode_form(data)
    if encoding is not None or not data.isascii():
        data = _recode(data, encoding, notes).replace("\ufeff", "").encode(errors="replace")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not data.endswith(b"\n"):
        data = data.rstrip(b"\x1a") + b"\n"
    if (zero := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, zero) + 1
        raise InputError(f"line {line}: it holds a zero byte, so the file is damaged or not text.")
    if data.isspace():
        raise InputError("it is empty.")
    return data


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _recode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{encoding!r} is no known text encoding.", option="encoding") from None
    except UnicodeError as error:
        if encoding is not None or _is_mostly_utf8(data):
            cause = f"it is damaged or not {encoding or 'UTF-8'} ({error})."
            raise refusal("encoding", cause) from None
    encoding = _code_page(data)
    notes.append(advised("encoding", f"The text is not UTF-8, and was read as {encoding}."))
    return _recode(data, encoding, notes)


def _is_mostly_utf8(data: bytes) -> bool:
    text = data[:_PROBE].decode(errors="replace")
    foreign, broken = len(text) - len(text.encode("ascii", "ignore")), text.count("\ufffd")
    return data.startswith(codecs.BOM_UTF8) or foreign > 3 * broken


def _code_page(data: bytes) -> str:
    """Guess from the cells with non-ASCII bytes, since digits would drown the evidence."""
    words = re.split(rb"[\0-\x1f,;\"]+", data[:_PROBE])
    sample = b" ".join(dict.fromkeys(word for word in words if not word.isascii()))[:10_000]
    runs = re.findall(rb"[\x80-\xff]+", sample)
    # Accents stand alone among Latin letters, where statistics on a few names mislead.
    if sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)) / 3:
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_CODE_PAGES).best():
            return best.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
