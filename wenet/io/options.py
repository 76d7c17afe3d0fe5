"""The options that the readers share."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

from wenet.core.checks import check_count, listing
from wenet.errors import InputError

_CHOICES = {
    "wide": (False, True),
    "day_first": (None, True, False),
    "percent": (None, True, False),
    "decimal": (None, ".", ","),
    "duplicates": ("error", "first", "last"),
}
_TEXTS = ("column", "date_column", "asset_column", "date_format", "timezone", "encoding")


@dataclass(frozen=True)
class Options:
    """Checked keyword arguments, as `read_prices` describes them."""

    column: str | None = None
    date_column: str | None = None
    asset_column: str | None = None
    wide: bool = False
    day_first: bool | None = None
    date_format: str | None = None
    timezone: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    missing: tuple[str, ...] = ()
    duplicates: str = "error"
    sheet: str | int | None = None
    table: int | None = None
    max_bytes: int | None = None
    percent: bool | None = None

    @classmethod
    def of(cls, given: dict[str, Any]) -> Options:
        """Check the keywords of a call."""
        known = [field.name for field in fields(cls)]
        if unknown := [name for name in given if name not in known]:
            raise InputError(f"no option is called {listing(unknown)}. Use {listing(known, 20)}.")
        for name, value in given.items():
            _check(name, value)
        missing = given.get("missing")
        if isinstance(missing, str) or not isinstance(missing, Iterable):
            missing = () if missing is None else (missing,)
        delimiter = given.get("delimiter")
        delimiter = "\t" if delimiter in ("tab", "\\t") else delimiter
        if delimiter is not None and delimiter not in list("\t !#&*,:;^|~"):
            raise InputError(f"delimiter must be one separating character, not {delimiter!r}.")
        return cls(**{**given, "missing": tuple(map(str, missing)), "delimiter": delimiter})


def _check(name: str, value: Any) -> None:
    if name in _CHOICES and value not in _CHOICES[name]:
        raise InputError(f"{name} must be one of {listing(_CHOICES[name])}, not {value!r}.")
    if name in _TEXTS and not isinstance(value, str | None):
        raise InputError(f"{name} must be text, not {value!r}.")
    if name in ("table", "max_bytes") and value is not None:
        check_count(value, name)
