"""Completes the model's settings with its defaults, and with ``--param``."""

from __future__ import annotations

import inspect
import os
from collections.abc import Mapping
from typing import Any

from wenet import InputError, registry
from wenet.cli.job import Job
from wenet.cli.options import OPTIONS, SECTIONS, SIZES
from wenet.cli.settings import Settings
from wenet.cli.values import FILE_KEYS, assignment, is_file, path_of, plugin, suggestion

#: The parts of a model that are plug-ins, with their kinds.
PARTS = {"mean": "estimator", "covariance": "estimator", "penalty": "penalty", "solver": "solver"}
#: Every setting that names plug-ins.
KINDS = PARTS | {"constraint": "constraint", "objective": "portfolio", "compare": "portfolio"}
#: Names that stand for no plug-in.
UNREGISTERED = {"penalty": "none", "solver": "auto"}
#: The settings that go to the model's parameter of the same name.
PLAIN = (*SIZES, "risk", "if_unreachable", "benchmark")
#: For each setting of the model, the parameter that it needs the model to have.
_NEEDS = {key: key for key in (*PARTS, *PLAIN)} | {"index": "benchmark"}
_NEEDS |= {option.key: "constraints" for option in SECTIONS["constraints"]}
#: The flag of each parameter of the model that has one.
_FLAGS = {parameter: OPTIONS[key].flag for key, parameter in _NEEDS.items() if key == parameter}
_FLAGS |= {"constraints": "--constraint", "random_state": "--seed"}
_FLAGS |= {"periods_per_year": "--periods-per-year"}


def parameters(key: str, spec: dict[str, Any]) -> Mapping[str, inspect.Parameter]:
    """Return the parameters of the plug-in that the setting ``key`` names."""
    return inspect.signature(registry.get(KINDS[key], spec["name"])).parameters


def flagged(objective: dict[str, Any]) -> set[str]:
    """Return the model's parameters that flags set. Others of these names are its own."""
    takes = parameters("objective", objective)
    return {key for key in _FLAGS if key in takes and _suits_flag(key, takes[key].default)}


def _suits_flag(key: str, default: Any) -> bool:
    """A default such as ``penalty=0.1`` or ``risk="cvar"`` gives the word another meaning."""
    if key in PARTS and isinstance(default, str):
        names = {plugin.name for plugin in registry.plugins() if plugin.kind == PARTS[key]}
        return default.rpartition("/")[2] in names or default == UNREGISTERED.get(key)
    if key in PARTS:
        return not isinstance(default, int | float)
    if key in ("risk", "if_unreachable") and default not in (None, inspect.Parameter.empty):
        return default in OPTIONS[key].metavar.split("|")
    return True


def complete(job: Job) -> None:
    """Name every part that the objective has, refuse those that it lacks, and set parameters."""
    settings = job.settings
    objective = settings["objective"] = plugin(settings["objective"])
    takes, by_flag = parameters("objective", objective), flagged(objective)
    for key, parameter in _NEEDS.items():
        if parameter not in by_flag:
            job.messages.offered.pop(key, None)
            if settings[key] is not None and settings[key] is not False:
                raise InputError(
                    f"{OPTIONS[key].written} has no effect with --objective {objective['name']}."
                )
        elif key in PARTS and not settings[key]:
            default = takes[key].default or UNREGISTERED.get(key)
            settings[key] = OPTIONS[key].convert(default) if isinstance(default, str) else None
    for param in job.flags.get("params", ()):
        _set(settings, param)
    job.messages.offered |= {key: settings[key] for key in PARTS if key in job.messages.offered}
    if key := next((key for key in objective if key in by_flag), ""):
        raise InputError(f"the objective's {key!r} has a setting of its own. Pass {_FLAGS[key]}.")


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
                for parameter in (name for name in table if is_file(table[name])):
                    owners = filter(None, (key, table.get("name")))
                    named += [(f"{owner}.{parameter}", table[parameter]) for owner in owners]
                for file in filter(is_file, [table, *table.values()]):
                    named.append((os.path.basename(path_of(file)), file))
                for name, part in named:
                    if name:
                        parts.setdefault(name.replace("_", "-"), []).append(part)
    return parts


def _taker(settings: Settings, name: str, key: str, among: list[Any]) -> list[dict[str, Any]]:
    """Find the one plug-in that has this parameter."""
    parts, known = _parts(settings), dict[str, list[Any]]()
    for part in KINDS:
        for table in parts.get(part, []):
            if table["name"] != UNREGISTERED.get(part) and (not among or table in among):
                hidden = flagged(table) if KINDS[part] == "portfolio" and not among else ()
                for parameter in parameters(part, table):
                    if parameter not in hidden:
                        known.setdefault(parameter, []).append((part, table))
    if key not in known:
        advice = suggestion(key, known) if known else "They take none."
        raise InputError(f"--param {name}: no chosen plug-in has the parameter {key!r}. {advice}")
    if len(known[key]) > 1:
        ways = (f"{t['name'] if OPTIONS[part].repeats else part}.{key}" for part, t in known[key])
        raise InputError(f"--param {name} fits several plug-ins. Write {' or '.join(ways)}.")
    return [known[key][0][1]]
