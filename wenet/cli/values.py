"""Converters that take a setting from a flag's text or from TOML alike.

Each returns plain values that TOML can hold, or raises ValueError with what it wanted instead.
"""

from __future__ import annotations

import contextlib
import datetime
import decimal
import math
import re
import tomllib
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from typing import Any, TypeAlias

from wenet import InputError

Converter: TypeAlias = Callable[[Any], Any]
FILE_KEYS = ("file", "returns_file")
# tomllib's time and memory grow with the square of the number of parts in a dotted key.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*){32}""")


class File(str):
    """A path in the settings. In a settings file it is relative to that file."""


def switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("true or false")
    return value


def text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError("text in quotes")
    return str(value)


def path(value: Any) -> File:
    if not isinstance(value, str) or not value:
        raise ValueError("the name of a file")
    return File(value)


def _as_number(value: Any) -> float | None:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    digits = str(value).strip()
    with contextlib.suppress(ArithmeticError, ValueError):
        # Decimal, so that 7% is 0.07 to the last bit.
        return float(decimal.Decimal(digits.removesuffix("%")) / (100 if "%" in digits else 1))
    return None


def number(low: float = -math.inf, high: float = math.inf, wanted: str = "a number") -> Converter:
    """A finite number within the limits, where ``10%`` is 0.1."""

    def convert(value: Any) -> float:
        found = _as_number(value)
        if found is None or not math.isfinite(found) or not low <= found <= high:
            raise ValueError(wanted)
        return found

    return convert


def whole(low: float = -math.inf) -> Converter:
    def convert(value: Any) -> int:
        with contextlib.suppress(ValueError):
            if not isinstance(value, bool | float) and int(str(value)) >= low:
                return int(value)
        raise ValueError("a whole number" + (f" of at least {low}" if math.isfinite(low) else ""))

    return convert


def threads(value: Any) -> int:
    if (count := whole(-1)(value)) == 0:
        raise ValueError("a number of threads, or -1 for one a core")
    return count


def count_or_text(value: Any) -> int | str:
    given = text(value)
    return int(given) if re.fullmatch(r"-?\d+", given) else given


def choice(*choices: str) -> Converter:
    def convert(value: Any) -> str:
        if value not in choices:
            raise ValueError("one of " + ", ".join(map(repr, choices)))
        return value

    return convert


def date(value: Any) -> str:
    """A year, a month or a day, as ISO 8601 text."""
    given = str(value)
    with contextlib.suppress(ValueError):
        if re.fullmatch(r"\d{4}(-\d\d){0,2}", given):
            datetime.date.fromisoformat((given + "-01-01")[:10])
            return given
    raise ValueError("a date such as 2020-03-16, 2020-03 or 2020")


def several(convert: Converter) -> Converter:
    """A list, where one item alone will do."""
    return lambda value: [*map(convert, value if isinstance(value, list | tuple) else [value])]


def is_file(value: Any) -> bool:
    """Whether a table names a file, and not an asset that is called "file"."""
    return isinstance(value, dict) and any(isinstance(value.get(key), str) for key in FILE_KEYS)


def path_of(table: dict[str, Any]) -> str:
    return next(str(table[key]) for key in FILE_KEYS if key in table)


def file(value: Any) -> dict[str, Any]:
    """A path, or a table with a ``file`` and the options for reading it."""
    return with_files(value) if is_file(value) else {"file": path(value)}


def or_file(convert: Converter, by_asset: bool = True) -> Converter:
    """What ``convert`` takes, a file, or a table of such values by asset."""

    def extended(value: Any) -> Any:
        if is_file(value) or (isinstance(value, str) and _as_number(value) is None):
            return file(value)
        if by_asset and isinstance(value, dict):
            return {asset: convert(item) for asset, item in value.items()}
        return convert(value)

    return extended


def or_dated(convert: Converter) -> Converter:
    """What ``convert`` takes, or a file of one such number a date. A typing error is no file."""
    return lambda value: (
        file(value) if is_file(value) or re.search(r"\.[a-z]{2}|/", str(value)) else convert(value)
    )


def plugin(value: Any) -> dict[str, Any]:
    """A registered name, or a table with a ``name`` and parameters."""
    spec = {"name": value} if isinstance(value, str) else value
    if not isinstance(spec, dict) or not isinstance(spec.get("name"), str):
        raise ValueError('a name, or a table such as { name = "lasso", strength = 0.001 }')
    return with_files(spec)


def table(value: Any) -> dict[str, Any]:
    """A table, where a path alone stands for its ``file``."""
    return with_files(value) if isinstance(value, dict) else file(value)


def with_files(value: Any) -> Any:
    """Mark the paths within nested tables."""
    if not isinstance(value, dict):
        return value
    return {
        key: File(item) if key in FILE_KEYS and isinstance(item, str) else with_files(item)
        for key, item in value.items()
    }


def toml(document: str) -> dict[str, Any]:
    """Parse TOML, or raise ValueError."""
    if deep := _DEEP_KEY.search(document):
        line = document.count("\n", 0, deep.start()) + 1
        raise ValueError(f"a key has too many dots (at line {line})")
    return tomllib.loads(document)


def literal(given: str) -> Any:
    """Read a flag's text as a TOML value if it is one, and as text otherwise."""
    with contextlib.suppress(ValueError, RecursionError):
        return toml(f"value = {given}")["value"]
    if given in ("True", "False"):
        return given == "True"
    found = _as_number(given)
    return given if found is None else found


def assignment(given: str) -> tuple[str, Any]:
    """Split the text of a ``--param`` into its name, with underscores, and its value."""
    name, equals, value = given.partition("=")
    if not equals:
        raise InputError(f"--param takes KEY=VALUE or PART.KEY=VALUE, not {given!r}.")
    name = name.strip().replace("-", "_")
    return name, File(value) if name.rpartition(".")[2] in FILE_KEYS else with_files(literal(value))


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return the nearest choices, or else all of them, as a sentence."""
    choices = list(choices)
    if near := get_close_matches(word.lower(), choices, n=2):
        return f"Did you mean {' or '.join(map(repr, near))}?"
    return f"Use one of {', '.join(map(repr, choices))}."
