"""Completes the model's settings with its defaults, and with ``--param``."""

from __future__ import annotations

import inspect
import os
from typing import Any

import wenet
from wenet import InputError, registry
from wenet.cli.job import Job
from wenet.cli.options import OPTIONS, SIZES
from wenet.cli.settings import Settings
from wenet.cli.values import FILE_KEYS, assignment, is_file, path_of, suggestion

OBJECTIVES: dict[str, type[Any]] = {
    "mean-variance": wenet.MeanVariance,
    "max-sharpe": wenet.MaximumSharpe,
    "min-variance": wenet.MinimumVariance,
    "equal-weight": wenet.EqualWeight,
}
KINDS = {"mean": "estimator", "covariance": "estimator", "penalty": "penalty", "solver": "solver"}
#: Names that stand for no plug-in.
UNREGISTERED = {"penalty": "none", "solver": "auto"}


def complete(job: Job) -> None:
    """Name every part that the objective has, refuse those that it lacks, and set parameters."""
    settings, objective = job.settings, job.settings["objective"]
    takes = inspect.signature(OBJECTIVES[objective]).parameters
    for key in (*KINDS, *SIZES, "benchmark", "if_unreachable"):
        if key not in takes:
            job.messages.offered.pop(key, None)
            if settings[key] is not None:
                raise InputError(f"{OPTIONS[key].flag} has no effect with --objective {objective}.")
        elif key in KINDS and not settings[key]:
            settings[key] = OPTIONS[key].convert(takes[key].default or "none")
    for param in job.flags.get("params", ()):
        _set(settings, param)


def _set(settings: Settings, param: str) -> None:
    name, value = assignment(param)
    part, _, key = name.rpartition(".")
    parts = _parts(settings)
    if key in FILE_KEYS and part.replace("_", "-") not in parts:
        # penalty.groups.file=x is short for penalty.groups={file="x"}.
        value, (part, _, key) = {key: value}, part.rpartition(".")
    if part and part.replace("_", "-") not in parts:
        advice = suggestion(part, parts)
        raise InputError(f"--param {name}: there is no plug-in or file {part!r} here. {advice}")
    tables = parts.get(part.replace("_", "-"), [])
    if not tables or (len(tables) > 1 and "name" in tables[0]):
        tables = _taker(settings, name, key, tables)
    for table in tables:
        table[key] = value


def _parts(settings: Settings) -> dict[str, list[dict[str, Any]]]:
    """The tables that take parameters, by the name of the setting, the plug-in or the file."""
    parts: dict[str, list[dict[str, Any]]] = {}
    for key, value in settings.items():
        for table in value if isinstance(value, list) else [value]:
            if table and (key in (*KINDS, "groups") or is_file(table)):
                named = [(key, table), (table.get("name"), table)]
                for file in filter(is_file, [table, *table.values()]):
                    named.append((os.path.basename(path_of(file)), file))
                for name, part in named:
                    if name:
                        parts.setdefault(name.replace("_", "-"), []).append(part)
    return parts


def _taker(settings: Settings, name: str, key: str, among: list[Any]) -> list[dict[str, Any]]:
    """Find the one plug-in that has this parameter."""
    parts, known = _parts(settings), dict[str, list[Any]]()
    for part, kind in KINDS.items():
        for table in parts.get(part, []):
            if table["name"] != UNREGISTERED.get(part) and (not among or table in among):
                for parameter in inspect.signature(registry.get(kind, table["name"])).parameters:
                    known.setdefault(parameter, []).append((part, table))
    if key not in known:
        advice = suggestion(key, known) if known else "They take none."
        raise InputError(f"--param {name}: no chosen plug-in has the parameter {key!r}. {advice}")
    if len(known[key]) > 1:
        ways = (f"{t['name'] if part == 'penalty' else part}.{key}" for part, t in known[key])
        raise InputError(f"--param {name} fits several plug-ins. Write {' or '.join(ways)}.")
    return [known[key][0][1]]
