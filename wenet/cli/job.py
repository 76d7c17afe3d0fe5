"""One run of a command: its settings, and outputs that are known to be writable."""

from __future__ import annotations

import os
import tempfile
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

from wenet import InputError
from wenet.cli.messages import Messages
from wenet.cli.options import OPTIONS
from wenet.cli.settings import files, gather

_MARKET = {"assets": 630, "days": 2521, "market_seed": 0}
_FORMATS = {".txt": "table", ".json": "json", ".tsv": "tsv", ".xlsx": "excel"}
_FORMATS |= {".parquet": "parquet", ".pq": "parquet", ".csv": "csv", "": "csv"}
_EXTRAS = {
    "plot": ("matplotlib", "jinja2"),
    "excel": ("openpyxl",),
    "parquet": ("pyarrow",),
    "dask": ("distributed",),
}


class Job:
    """What a command was asked to do. ``outputs`` has the paths that were given, by flag."""

    def __init__(self, command: str, flags: dict[str, Any]) -> None:
        """Check all that can be checked before any data is read."""
        context = click.get_current_context()
        settings = gather(flags.get("config"), {k: v for k, v in flags.items() if k in OPTIONS})
        if settings["files"] and command != "demo":
            settings |= dict.fromkeys(_MARKET)
        elif "assets" in flags or any(settings[key] is not None for key in _MARKET):
            settings |= {key: size for key, size in _MARKET.items() if settings[key] is None}
            settings["files"] = None
        else:
            raise click.UsageError("give a file of prices, or try `wenet demo`.", context)
        self.command, self.settings, self.flags = command, settings, flags
        keys = ("output", "report", "save_returns", "save_weights")
        self.outputs = {
            f"--{k.replace('_', '-')}": flags[k] for k in keys if flags.get(k) is not None
        }
        if self.outputs.get("--output") == "-":
            del self.outputs["--output"]
        self.format = flags.get("format") or format_of(self.outputs.get("--output"))
        self.messages = context.ensure_object(Messages)
        self.messages.quiet = flags["quiet"]
        self.messages.offered = {k: settings[k] for k in OPTIONS if k in flags or k == "linear"}
        self.closing = context.with_resource
        self.check_outputs()
        self._check_extras()

    @property
    def prints_table(self) -> bool:
        """Whether a person sees the result. If not, its verdicts go to standard error too."""
        return self.format == "table" and "--output" not in self.outputs

    def run(self, module: str) -> None:
        """Hand over to the module that does the work, which imports the numerical stack."""
        import_module(f"wenet.cli.{module}").run(self)

    def check_outputs(self) -> None:
        """Refuse an output that cannot be written, or that would replace an input."""
        inputs = [*files(self.settings), self.flags.get("config")]
        taken = dict.fromkeys(filter(None, inputs), "an input")
        for flag, given in self.outputs.items():
            if problem := _clash(given, taken) or _obstacle(given):
                raise InputError(f"{flag} {given}: {problem}.")
            taken[given] = f"the file of {flag}"

    def _check_extras(self) -> None:
        needs = {"--scheduler": "dask"} if self.settings["scheduler"] else {}
        for flag, path in self.outputs.items():
            fixed = {"--report": "plot", "--output": self.format}
            needs[f"{flag} {path}"] = fixed.get(flag) or format_of(path)
        for flag, extra in needs.items():
            if not all(map(find_spec, _EXTRAS.get(extra, ()))):
                raise InputError(
                    f"{flag} needs the {extra!r} extra. "
                    f"Run pip install '.[{extra}]' in wenet's source folder."
                )


def format_of(path: str | None) -> str:
    """Return the format that a file's extension stands for."""
    if path is None:
        return "table"
    suffix = Path(path).suffix.lower()
    if suffix not in _FORMATS:
        known = ", ".join(filter(None, _FORMATS))
        raise InputError(f"{path}: no format has the extension {suffix}. Use one of {known}.")
    return _FORMATS[suffix]


def _real(name: str) -> Path:
    return Path(os.path.realpath(os.path.expanduser(name)))


def _clash(given: str, taken: dict[str, str]) -> str | None:
    target = _real(given)
    if target.exists() and not target.is_file():
        return None
    for name, role in taken.items():
        other = _real("/dev/stdin" if name == "-" else name)
        if target == other or (target.exists() and other.exists() and target.samefile(other)):
            return f"it is also {role}, which would be lost. Choose another name"
        if target.parent == other and target.suffix.lower() in _FORMATS:
            return "it is in the folder of input files, and would be read as one. Put it elsewhere"
    return None


def _obstacle(given: str) -> str | None:
    named, target = Path(os.path.expanduser(given)), _real(given)
    if given == "-":
        return "only --output can be standard output. Name a file"
    if target.is_dir() or given.endswith(os.sep):
        return "it is a folder. Name a file"
    try:
        if named.exists() and not os.access(named, os.W_OK):
            return "it cannot be written: Permission denied"
        if named.is_file() or not named.exists():
            tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        return f"it cannot be written: {error.strerror}"
    return None
