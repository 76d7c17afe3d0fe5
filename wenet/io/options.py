"""The options that the readers share."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

from wenet.core.checks import check_count, listing
from wenet.errors import InputError

_CHOICES = {
    "wide": (False, True),
    "adjusted": (True, False),
    "day_first": (None, True, False),
    "percent": (None, True, False),
    "decimal": (None, ".", ","),
    "delimiter": (None, *",;|\t !#&*:^~", "tab", "\\t"),
    "duplicates": ("error", "first", "last"),
}
_TEXTS = ("column", "date_column", "asset_column", "date_format", "timezone", "encoding", "where")


@dataclass(frozen=True)
class Options:
    """Checked keyword arguments, as `read_prices` describes them."""

    column: str | None = None
    date_column: str | None = None
    asset_column: str | None = None
    wide: bool = False
    adjusted: bool = True
    where: str | None = None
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
            if name in ("table", "max_bytes") and value is not None:
                check_count(value, name)
            elif name in _CHOICES and value not in _CHOICES[name]:
                choices = listing(_CHOICES[name], 20)
                raise InputError(f"{name} must be one of {choices}, not {value!r}.", option=name)
            elif name in _TEXTS and not isinstance(value, str | None):
                raise InputError(f"{name} must be text, not {value!r}.", option=name)
        missing = given.get("missing")
        if isinstance(missing, str) or not isinstance(missing, Iterable):
            missing = () if missing is None else (missing,)
        delimiter = "\t" if given.get("delimiter") in ("tab", "\\t") else given.get("delimiter")
        return cls(**{**given, "missing": tuple(map(str, missing)), "delimiter": delimiter})
