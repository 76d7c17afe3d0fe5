"""Constraints from the settings."""

from __future__ import annotations

from typing import Any

import pandas as pd

from wenet import Assets, InputError, io
from wenet import constraints as c
from wenet.cli.data import per_asset, read_file
from wenet.cli.settings import Settings
from wenet.cli.values import is_file, number, suggestion

_SINGLE = {
    "budget": c.Budget,
    "max_gross": c.GrossExposure,
    "max_turnover": c.Turnover,
    "max_holdings": c.MaxHoldings,
    "min_position": c.MinPosition,
}


def constraints(settings: Settings, labels: pd.Index) -> list[c.Constraint]:
    """Return every constraint that the settings ask for."""
    found: list[c.Constraint] = [*_bounds(settings, Assets(labels))]
    for key, kind in _SINGLE.items():
        if settings[key] is not None:
            found.append(kind(per_asset(settings[key], key)))
    if settings["max_net"] is not None:
        found.append(net_limit(settings["max_net"], labels))
    for spec in settings["groups"] or ():
        members, limits = _row(spec, "groups", "membership", io.read_groups)
        found.append(c.Groups(members, **limits))
    for spec in settings["linear"] or ():
        coefficients, limits = _row(spec, "linear", "coefficients", io.read_holdings)
        found.append(c.Linear(coefficients, **limits))
    return found


class NetExposure(c.Linear):
    """A limit on the sum of the weights, with a name of its own for messages about conflicts."""


def net_limit(limit: float, labels: pd.Index) -> c.Constraint:
    """Return ``Σw ≤ limit``."""
    return NetExposure(pd.Series(1.0, labels), upper=limit)


def _bounds(settings: Settings, assets: Assets) -> list[c.Bounds]:
    def side(key: str, open_end: float) -> pd.Series:
        value = open_end if settings[key] is None else per_asset(settings[key], key)
        values = assets.align(value, key, fill=open_end, allow_infinite=True)
        return pd.Series(values, assets.labels)

    if not settings["long_only"] and settings["min_weight"] is settings["max_weight"] is None:
        return []
    upper, lower = side("max_weight", float("inf")), side("min_weight", float("-inf"))
    lower = lower.where(lower > float("-inf"), -upper.where(upper >= 0, float("inf")))
    return [c.Bounds(lower.clip(lower=0.0) if settings["long_only"] else lower, upper)]


def _row(spec: dict[str, Any], key: str, inline: str, reader: Any) -> tuple[Any, dict[str, Any]]:
    """Split a table into what it limits, given inline or as a file, and its limits."""
    limits = {side: _limit(spec[side], key, side) for side in spec if side in ("lower", "upper")}
    rest = {name: value for name, value in spec.items() if name not in limits}
    if not is_file(rest) and (unknown := [name for name in rest if name != inline]):
        advice = suggestion(unknown[0], [inline, "file", "lower", "upper"])
        raise InputError(f"[[constraints.{key}]] has the unknown key {unknown[0]!r}. {advice}")
    if not rest:
        raise InputError(f"[[constraints.{key}]] needs {inline!r} or 'file'.")
    subject = read_file(reader, rest, key) if is_file(rest) else rest[inline]
    if not limits:
        example = ", such as --param groups.upper=0.3" if key == "groups" else ""
        raise InputError(f"{key} needs a 'lower' or an 'upper' limit{example}.")
    return subject, limits


def _limit(value: Any, key: str, side: str) -> Any:
    if isinstance(value, dict):
        return {name: _limit(item, key, side) for name, item in value.items()}
    try:
        return number()(value) if isinstance(value, str | bool) else value
    except ValueError:
        raise InputError(f"{side!r} of {key} must be a number, not {value!r}.") from None
