"""Constraints from the settings."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from wenet import Assets, ByDate, InputError
from wenet import constraints as c
from wenet.cli.market import Market
from wenet.cli.values import is_file, number, suggestion

_SIDES: tuple[str, ...] = ("lower", "upper")
_SINGLE = {
    "budget": c.Budget,
    "max_gross": c.GrossExposure,
    "max_turnover": c.Turnover,
    "max_holdings": c.MaxHoldings,
    "min_position": c.MinPosition,
}


def constraints(market: Market) -> list[c.Constraint]:
    """Return every constraint that the settings ask for."""
    settings = market.job.settings
    found: list[c.Constraint] = [*_bounds(market)]
    for key, kind in _SINGLE.items():
        if settings[key] is not None:
            found.append(kind(market.files.setting(key)))
    if settings["max_net"] is not None:
        found.append(net_limit(market.files.setting("max_net"), market.returns.columns))
    for spec in settings["groups"] or ():
        members, limits = _row(market, spec, "groups", "membership")
        found.append(c.Groups(members, **limits))
    for spec in settings["linear"] or ():
        coefficients, limits = _row(market, spec, "linear", "coefficients")
        found.append(c.Linear(coefficients, **limits))
    return found


class NetExposure(c.Linear):
    """A limit on the sum of the weights, with a name of its own for messages about conflicts."""


def net_limit(limit: float | ByDate, labels: pd.Index) -> c.Constraint:
    """Return ``Σw ≤ limit``."""
    return NetExposure(pd.Series(1.0, labels), upper=limit)


def _bounds(market: Market) -> list[c.Bounds]:
    """Where there is no lowest weight, the largest position limits a short too."""
    settings, assets = market.job.settings, Assets(market.returns.columns)
    if not settings["long_only"] and settings["min_weight"] is settings["max_weight"] is None:
        return []
    given = {key: market.files.setting(key) for key in ("min_weight", "max_weight")}
    dated = [value.dates for value in given.values() if isinstance(value, ByDate)]
    dates = [d for d in sorted(set().union(*dated)) if all(d >= each[0] for each in dated)]

    def side(key: str, open_end: float) -> np.ndarray:
        value = open_end if given[key] is None else given[key]
        rows = map(value.on, dates) if isinstance(value, ByDate) else [value]
        return np.array(
            [assets.align(row, key, fill=open_end, allow_infinite=True) for row in rows]
        )

    lower, upper = np.broadcast_arrays(side("min_weight", -np.inf), side("max_weight", np.inf))
    lower = np.where((lower == -np.inf) & (upper >= 0), -upper, lower)
    sides = lower.clip(min=0.0) if settings["long_only"] else lower, upper
    tables = [pd.DataFrame(values, dates or None, assets.labels) for values in sides]
    return [c.Bounds(*(ByDate(table) if dated else table.iloc[0] for table in tables))]


def _row(market: Market, spec: dict[str, Any], key: str, inline: str) -> tuple[Any, dict[str, Any]]:
    """Split a table into what it limits, given inline or as a file, and its limits."""
    rest = {name: value for name, value in spec.items() if name not in _SIDES}
    if not is_file(rest) and (unknown := [name for name in rest if name != inline]):
        advice = suggestion(unknown[0], [inline, "file", "lower", "upper"])
        raise InputError(f"[[constraints.{key}]] has the unknown key {unknown[0]!r}. {advice}")
    if not rest:
        raise InputError(f"[[constraints.{key}]] needs {inline!r} or 'file'.")
    subject = market.files.value(rest if is_file(rest) else rest[inline], key)
    cells = subject.table if isinstance(subject, ByDate) else subject
    names: Any = cells.to_numpy().ravel() if isinstance(cells, pd.Series | pd.DataFrame) else ()
    if isinstance(cells, dict):
        names = [name for pair in cells.items() for name in pair if isinstance(name, str)]
    limits = {
        side: market.files.value(_limit(spec[side], key, side), f"{key}.{side}", names)
        for side in _SIDES
        if side in spec
    }
    if not limits:
        example = ", such as --param groups.upper=0.3" if key == "groups" else ""
        raise InputError(f"{key} needs a 'lower' or an 'upper' limit{example}.")
    return subject, limits


def _limit(value: Any, key: str, side: str) -> Any:
    if isinstance(value, dict) and not is_file(value):
        return {name: _limit(item, key, side) for name, item in value.items()}
    try:
        return number()(value) if isinstance(value, str | bool) else value
    except ValueError:
        raise InputError(f"{side!r} of {key} must be a number, not {value!r}.") from None
