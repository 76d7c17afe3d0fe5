"""The library's advice names keywords. The command line words its own from a code and facts."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from itertools import chain
from typing import Any

from wenet import Message
from wenet.cli.options import OPTIONS, SIZES

_LIMITS = {"max_weight": ..., "max_gross": ...}
LESS_RISK = {"target_volatility": "10%", "max_gross": 2}
#: The settings that help, for the errors whose own ``options`` cannot say it.
_REMEDIES: dict[str, dict[str, Any]] = {
    "returns-as-prices": {"returns": True},
    "prices-as-returns": {"returns": False},
    "sharpe-unbounded": _LIMITS,
    "sharpe-needs-size": {"objective": "mean-variance"},
    "no-positive-mean": {"objective": "min-variance"},
    "singular-covariance": {"max_weight": ...},
    "duplicate-dates": {"duplicates": ("first", "last")},
    "decimal-mark": {"decimal": (".", ",")},
    "concave-penalty": {"max_weight": ...},
}
#: For the codes where a plain "Pass ..." would not say when that is right.
_SENTENCES = {
    "too-large": "If you trust it, pass {}.",
    "encoding": "If it has another encoding, pass {}.",
    "no-table": "If it has one, pass {}.",
    "undated-row": "If it is a date, pass {}.",
    "not-a-number": "If it stands for no value, pass {}.",
    "duplicate-dates": "Or keep one value of each with {}.",
    "mixed-percent": "If all are in percent, pass {}.",
    "rate-unit": "Pass {}, or both: for a file in percent, and for rates by the year.",
    "in-sample": "To make it come true, pass {}.",
    "mean-floor": "To lift the floor, pass {}.",
    "no-positive-mean": "Pass {}, and drop any setting of the mean.",
    "borrows": "To prevent that, pass {}.",
    "nothing-held": "To be invested all the same, pass {}.",
    "levered": "For a position that can be held, pass {}.",
}
#: The codes whose advice is of no use on the command line.
_FOR_PYTHON = ("adjusted-prices",)
#: The settings behind each class of constraint.
_CONSTRAINTS = {
    "Bounds": ("long_only", "min_weight", "max_weight"),
    "Budget": ("budget",),
    "GrossExposure": ("max_gross",),
    "NetExposure": ("max_net",),
    "Turnover": ("max_turnover",),
    "MaxHoldings": ("max_holdings",),
    "MinPosition": ("min_position",),
    "Groups": ("groups",),
    "Linear": ("linear",),
}


def worded(message: object, settings: Mapping[str, Any]) -> str:
    """Return a cause and its advice, which names only the ``settings`` that this run can take."""
    if not isinstance(message, Message):
        return str(message)
    facts = message.facts
    remedies = {} if "warning" in facts else _REMEDIES.get(message.code, {})
    options = facts.get("options", {}) | remedies
    if "file_part" in facts:
        ways = [_param(facts["file_part"], *pair) for pair in _pairs(facts["options"])]
    else:
        ways = [way for pair in _pairs(options) if (way := _way(*pair, settings))]
    if ways:
        return f"{message.cause} {_SENTENCES.get(message.code, 'Pass {}.').format(_either(ways))}"
    if message.code == "constraints-conflict":
        return _conflict(message, settings)
    if message.code == "no-values" and facts.get("option") in settings:
        return f"{message.cause} Pass --param {facts['option']}.values.file=FILE."
    # A plug-in's parameter may have the name of a setting that this run has not used.
    if settings.get(facts.get("option", "")) is not None:
        return f"{message.cause} Change {OPTIONS[facts['option']].flag}."
    return message.cause if options or message.code in _FOR_PYTHON else str(message)


def _conflict(message: Message, settings: Mapping[str, Any]) -> str:
    """Name the settings behind the constraints in conflict."""
    facts = message.facts
    given = {key: value for key, value in settings.items() if not (value is None or value is False)}
    # A model that is fully invested has a budget that nobody gave.
    given.setdefault("budget", 1.0)
    kinds = dict.fromkeys(type(limit).__name__ for limit in facts["constraints"])
    behind = [
        [k for k in (*_CONSTRAINTS.get(kind, ()), "constraint") if k in given] for kind in kinds
    ]
    keys = [key for key in dict.fromkeys(chain(*behind)) if key in settings]
    if not keys:
        return message.cause
    cause = message.cause
    # Only the library can say which group, row or date is at fault.
    plain = not ({"groups", "linear", "constraint"} & {*keys} or {"date"} & {*facts})
    if plain and all(behind) and len(keys) > 1 and not facts["penalty"]:
        values = (f" {given[key]:g}" if type(given[key]) in (int, float) else "" for key in keys)
        flags = [OPTIONS[key].flag + value for key, value in zip(keys, values, strict=True)]
        cause = f"{' and '.join(flags)} conflict: {facts['reason']}"
    return f"{cause} Change {_either([OPTIONS[key].written for key in keys])}."


def _pairs(options: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """A tuple of values stands for any one of them, and so does ``...`` for a switch."""
    pairs = []
    for key, value in options.items():
        if value is ... and key in OPTIONS and not OPTIONS[key].metavar:
            value = (True, False)
        pairs += [(key, one) for one in (value if isinstance(value, tuple | list) else [value])]
    return pairs


def _way(key: str, value: Any, settings: Mapping[str, Any]) -> str:
    """Return the flag that sets a keyword of the library, or nothing if this run has none."""
    key, _, parameter = key.partition("__")
    if key not in settings:
        return ""
    if parameter:
        return _param(key, parameter, value)
    option, value = OPTIONS[key], "none" if value is None else value
    if not option.metavar:
        return f"--no-{option.flag[2:]}" if value is False else option.flag
    text = f"{option.flag} {option.metavar if value is ... else shlex.quote(str(value))}"
    # The parameters of the plug-in that is replaced would be refused by the new one.
    if isinstance(old := settings[key], dict) and "name" in old and len(old) > 1:
        return f"{text} without " + " and ".join(f"{key}.{k}" for k in old if k != "name")
    rivals = [k for k in SIZES if key in SIZES and k != key and settings.get(k) is not None]
    return f"{text} in place of {OPTIONS[rivals[0]].flag}" if rivals else text


def _param(part: str, key: str, value: Any) -> str:
    plain = str(value).lower() if value is None or isinstance(value, bool) else value
    text = "VALUE" if value is ... else plain
    return "--param " + shlex.quote(f"{part}.{key}={text}")


def _either(ways: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(ways[:-1]), ways[-1]]))
