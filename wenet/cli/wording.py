"""The library's advice names keywords and classes. On the command line it must name flags."""

from __future__ import annotations

import re

from wenet.cli.options import OPTIONS

_PHRASES = {
    "use read_returns": "pass --returns",
    "use read_prices and then to_returns": "leave out --returns",
    "Read them with read_returns": "Pass --returns",
    "Read them with read_prices, and pass those to to_returns": "Leave out --returns",
    "Pass prices; returns go to fit or backtest as they are": "Pass --returns",
    "Pass returns as decimals, such as wenet.to_returns(prices) gives": "Leave out --returns",
    "Add them, as risk_free.reindex(prices.index, method='ffill') does, cut the prices to the "
    "dates it has": "Add them, cut the dates with --start and --end",
    "; prices.ffill() carries older ones forward": "",
    "a shorter train": "a shorter --train",
    "train must be": "--train must be",
    "hold must be": "--hold must be",
    "Use MeanVariance with a": "Use --objective mean-variance with a",
    "use MeanVariance with a": "use --objective mean-variance with a",
    "MeanVariance without a Budget": "--objective mean-variance without a --budget",
    "Add Bounds": "Add --max-weight",
    "or Bounds.": "or --max-weight.",
    "Bounds and ": "the bounds on the weights and ",
}
_CLASSES = {
    "Budget": "--budget",
    "GrossExposure": "--max-gross",
    "NetExposure": "--max-net",
    "Turnover": "--max-turnover",
    "MaxHoldings": "--max-holdings",
    "MinPosition": "--min-position",
}
_CALL = re.compile(rf"\b({'|'.join(_CLASSES)})\(\w+=([\d.e+-]+)[^()]*\)")
# Quoted text is the user's own, and so is whatever is joined to a path.
_MENTION = re.compile(
    r"""(?<!\w)'[^']*'(?!\w)|(?<![^\s(])(?P<name>[A-Za-z_]+)"""
    r"""(?P<equals>=(?P<value>'[^']*'|"[^"]*"|-?\w+(?:\.\d+)?)?)?(?=$|[\s,;)]|[.:](?:\s|$))"""
)


def with_flags(text: str) -> str:
    """Return a message with ``day_first=True`` as ``--day-first``, and so on."""
    for phrase, replacement in _PHRASES.items():
        text = text.replace(phrase, replacement)
    return _MENTION.sub(_as_flag, _CALL.sub(r"\1 \2", text))


def _as_flag(match: re.Match[str]) -> str:
    name, value = match["name"], match["value"]
    if name in _CLASSES:
        return _CLASSES[name]
    if name not in OPTIONS or not (match["equals"] or "_" in name):
        return match[0]
    flag = OPTIONS[name].flag
    if value in (None, "True"):
        return flag
    if value == "False":
        return f"--no-{flag[2:]}"
    plain = re.fullmatch(r"""['"]([a-z-]+)['"]""", value)
    return f"{flag} {plain[1] if plain else value}"


def with_params(text: str, key: str) -> str:
    """For a file beside the prices, write ``percent=True`` as ``--param KEY.percent=true``."""

    def as_param(match: re.Match[str]) -> str:
        if not match["equals"]:
            return match[0]
        value = {"True": "true", "False": "false", None: "VALUE"}.get(
            match["value"], match["value"]
        )
        return f"--param {key.replace('_', '-')}.{match['name']}={value}"

    return _MENTION.sub(as_param, text)
