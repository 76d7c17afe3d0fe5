"""Settings from defaults, a TOML file and flags, each overriding the one before."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import tomli_w

from wenet import InputError, __version__
from wenet.cli.options import OPTIONS, SECTIONS, SIZES
from wenet.cli.values import File, literal, suggestion, toml

Settings: TypeAlias = dict[str, Any]

_SECTION_OF = {option.key: name for name, options in SECTIONS.items() for option in options}
_MAX_BYTES = 64 << 20
# They belong to a machine, and the result does not depend on them.
_LOCAL = ("jobs", "scheduler")


def gather(config: str | None, flags: Mapping[str, Any]) -> Settings:
    """Return a value for every key, with None for what is not set."""
    settings = {key: option.default for key, option in OPTIONS.items()}
    if config is not None:
        settings |= _read(config)
    given = {key: value for key, value in flags.items() if value is not None and value != ()}
    if given.keys() & SIZES:
        settings |= dict.fromkeys(SIZES)
    settings |= {key: _from_flag(key, value) for key, value in given.items()}
    if len(sizes := [OPTIONS[key].flag for key in SIZES if settings[key] is not None]) > 1:
        raise InputError(f"{' and '.join(sizes)} each set the size of the positions. Give one.")
    return settings


def to_toml(settings: Settings, command: str) -> str:
    """Return a settings file that repeats the run from any folder."""
    tables: dict[str, Settings] = {}
    for key, value in moved(settings, os.path.abspath).items():
        if value is not None and key not in _LOCAL:
            tables.setdefault(_SECTION_OF[key], {})[key] = _brief(value)
    heading = f"# wenet {__version__}. To repeat the run: wenet {command} --config settings.toml"
    return f"{heading}\n\n{tomli_w.dumps(tables)}"


def _brief(value: Any) -> Any:
    """A plug-in without parameters is written as its name."""
    if isinstance(value, list):
        return [*map(_brief, value)]
    alone = isinstance(value, dict) and value.keys() == {"name"} and isinstance(value["name"], str)
    return value["name"] if alone else value


def files(settings: Settings) -> list[str]:
    """Return every path in the settings."""
    found = ["-"] if settings["files"] == ["-"] else []
    moved(settings, found.append)
    return found


def moved(value: Any, move: Callable[[str], Any]) -> Any:
    """Return a copy with every path changed by ``move``. Standard input stays ``-``."""
    if isinstance(value, File) and value != "-":
        return File(move(os.path.expanduser(value)))
    if isinstance(value, dict):
        return {key: moved(item, move) for key, item in value.items()}
    return [moved(item, move) for item in value] if isinstance(value, list) else value


def _from_flag(key: str, given: Any) -> Any:
    if given in ("none", ("none",)) and _SECTION_OF[key] in ("constraints", "costs", "orders"):
        return None
    if key == "compare" and given == ("none",):
        return []

    def read(item: Any) -> Any:
        return literal(item) if isinstance(item, str) and item.startswith("{") else item

    value = [*map(read, given)] if isinstance(given, tuple) else read(given)
    return _convert(key, value, "FILES" if key == "files" else OPTIONS[key].flag)


def _convert(key: str, value: Any, place: str) -> Any:
    try:
        return OPTIONS[key].convert(value)
    except ValueError as error:
        raise InputError(f"{place} must be {error}, not {value!r:.80}.") from None


def _read(path: str) -> Settings:
    settings: Settings = {}
    for section, table in _parse(path).items():
        if section not in SECTIONS or not isinstance(table, dict):
            advice = _home(section) or suggestion(section, SECTIONS)
            if section in SECTIONS:
                advice = f"Write it as [{section}], with its keys on the lines below."
            raise InputError(f"{path}: {section!r} is not a table of settings. {advice}")
        known = [option.key for option in SECTIONS[section]]
        for written, value in table.items():
            key = written.replace("-", "_")
            if key not in known:
                advice = _home(key) or suggestion(key, known)
                raise InputError(f"{path}: [{section}] has the unknown key {written!r}. {advice}")
            if key in settings:
                raise InputError(f"{path}: [{section}] has {key!r} twice. Keep one.")
            settings[key] = _convert(key, value, f"{path}: {written!r} in [{section}]")
    return moved(settings, lambda name: os.path.join(os.path.dirname(path), name))


def _home(key: str) -> str | None:
    section = _SECTION_OF.get(key.replace("-", "_"))
    return section and f"It belongs under [{section}]."


def _parse(path: str) -> dict[str, Any]:
    try:
        with open(os.path.expanduser(path), "rb") as file:
            content = file.read(_MAX_BYTES + 1)
        if len(content) > _MAX_BYTES:
            raise ValueError(f"it has more than {_MAX_BYTES >> 20} MB")
        wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        return toml(content.decode("utf-16" if wide else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: it cannot be opened: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: it is not UTF-8. Save the file as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: it is not a TOML file of settings: {error}.") from None
