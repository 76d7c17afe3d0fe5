"""Writes settings as TOML, which the standard library only reads."""

from __future__ import annotations

import json
import os
import re
from typing import Any

from wenet import __version__
from wenet.cli.options import SECTIONS
from wenet.cli.settings import Settings, moved

# They belong to a machine, and the result does not depend on them.
_LOCAL = ("jobs", "scheduler")


def to_toml(settings: Settings, command: str) -> str:
    """Return a settings file that repeats the run from any folder."""
    absolute = moved(settings, os.path.abspath)
    lines = [f"# wenet {__version__}. To repeat the run: wenet {command} --config settings.toml"]
    for section, options in SECTIONS.items():
        keys = [o.key for o in options if absolute[o.key] is not None and o.key not in _LOCAL]
        if keys:
            lines += ["", f"[{section}]"]
            lines += [f"{key} = {toml_value(_short(key, absolute[key]))}" for key in keys]
    return "\n".join(lines) + "\n"


def _short(key: str, value: Any) -> Any:
    """Write a name or a file alone without its table."""
    if key == "penalty" and len(value) == 1:
        value = value[0]
    if isinstance(value, dict) and list(value) in (["name"], ["file"]):
        (only,) = value.values()
        return only if isinstance(only, str) else value
    return value


def toml_value(value: Any) -> str:
    """Return any value that ``tomllib`` gives, on one line."""
    if isinstance(value, dict):
        pairs = (f"{_key(key)} = {toml_value(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, str):
        # JSON's escapes are TOML's, which has one more control character.
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return str(value).lower() if isinstance(value, bool) else str(value)


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)
