"""Every setting, once. The flags, their help and the keys of a settings file come from here."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from typing import Any

from wenet.cli import values as v


@dataclass(frozen=True)
class Option:
    """One setting. Without a ``metavar`` it is a switch, and without ``help`` it has no flag."""

    key: str
    convert: v.Converter
    metavar: str = ""
    help: str = ""
    default: Any = None

    @property
    def flag(self) -> str:
        """How it is written on the command line."""
        return "--" + self.key.replace("_", "-")

    @property
    def written(self) -> str:
        """Its flag, or its table in a settings file if it has none."""
        return self.flag if self.help else f"[[constraints.{self.key}]]"

    @property
    def repeats(self) -> bool:
        """Whether the flag may be given more than once."""
        return self.metavar.endswith("...")


def _switch(key: str, help: str, default: bool | None = None) -> Option:
    return Option(key, v.switch, "", help, default)


def _choice(key: str, choices: str, help: str, default: str | None = None) -> Option:
    return Option(key, v.choice(*choices.split("|")), choices, help, default)


_ANY = v.number()
_SIZE = v.number(0, wanted="a number of at least 0")
_POSITIVE = v.number(sys.float_info.min, wanted="a number above 0")
_SHARE = v.number(0, 1, "a share from 0 to 1, such as 0.1 or 10%")
_YEARLY = v.number(-1, 1, "a yearly figure such as 0.02 or 2%")
_VOLATILITY = v.number(1e-9, 1, "a yearly figure such as 0.1 or 10%, above 0 and at most 100%")
_COST = v.or_file(v.number(0, 0.999, "a share of the value, such as 0.001 or 0.1%"))
_WEIGHTS = v.or_file(_ANY)

_DATA = [
    Option("files", v.several(v.path)),
    _switch("returns", "The files hold returns, not prices."),
    Option(
        "risk_free",
        v.or_file(_YEARLY, by_asset=False),
        "RATE|FILE",
        "A yearly rate, or a file of rates such as Fama and French's.",
        0.0,
    ),
    Option("start", v.date, "DATE", "Use nothing before this day, month or year."),
    Option("end", v.date, "DATE", "Use nothing after it."),
    Option("periods_per_year", _POSITIVE, "N", "By default it comes from the dates."),
]
_READER = [
    Option("column", v.text, "LABEL", "The field to read. By default the adjusted close."),
    Option("date_column", v.text, "LABEL", "The column of dates."),
    Option("asset_column", v.text, "LABEL", "The column of names in a long table."),
    _switch("adjusted", "Prefer the adjusted close to the traded one. On by default."),
    Option("where", v.text, "LABEL=VALUE", "Read only these rows, such as SERIES=EQ."),
    _switch("wide", "Every column is an asset, even one called Close."),
    _switch("percent", "With --returns: 1.5 means 0.015."),
    _switch("day_first", "03/04/2020 is in April."),
    Option("date_format", v.text, "PATTERN", "Such as %d/%m/%Y."),
    Option("timezone", v.text, "ZONE", "Where times become dates, such as Asia/Tokyo."),
    _choice("decimal", ".|,", "The decimal mark."),
    Option("delimiter", v.text, "CHARACTER", "Such as ';' or tab."),
    Option("encoding", v.text, "NAME", "Such as cp1252."),
    Option("missing", v.several(v.text), "TEXT...", "A cell that stands for no value."),
    _choice("duplicates", "error|first|last", "Which value to take where a date has two."),
    Option("sheet", v.count_or_text, "NAME|N", "The sheet of a workbook."),
    Option("table", v.whole(1), "N", "Which of several tables in a file."),
    Option("max_bytes", v.whole(1), "N", "Replaces the limits on size."),
]
_MARKET = [
    Option("assets", v.whole(2), "N", "Simulated stocks. 630 by default."),
    Option("days", v.whole(3), "N", "Simulated days. 2521 by default."),
    Option("market_seed", v.whole(0), "N", "Another seed gives another market."),
]
_MODEL = [
    Option(
        "objective",
        v.plugin,
        "NAME",
        "mean-variance, diversified, min-variance, max-sharpe, equal-weight or a plug-in.",
        "mean-variance",
    ),
    Option(
        "target_volatility",
        v.or_dated(_VOLATILITY),
        "YEARLY",
        "10%, unless there is a budget, a risk aversion or a target return.",
    ),
    _choice(
        "risk",
        "in-sample|cross-validated",
        "The volatility that the target aims at. Only the second comes true, and it takes longer. "
        "By default the first, but for the demo.",
    ),
    Option("target_return", v.or_dated(_YEARLY), "YEARLY", "The excess return, in sample."),
    Option(
        "risk_aversion",
        v.or_dated(_POSITIVE),
        "X",
        "1 gives the paper's weights, levered many times.",
    ),
    _choice("if_unreachable", "raise|nearest", "What to do if a target cannot be met."),
    Option("mean", v.plugin, "NAME", "james-stein by default. `wenet plugins` lists the names."),
    Option("covariance", v.plugin, "NAME", "ledoit-wolf by default."),
    Option(
        "penalty",
        v.several(v.plugin),
        "NAME...",
        "bootstrap-elastic-net by default, or none. Several add up.",
    ),
    Option("solver", v.plugin, "NAME", "auto by default."),
    Option(
        "benchmark", _WEIGHTS, "FILE", "Weights, or an index's history, to measure risk against."
    ),
    Option("index", v.text, "NAME", "A column of the prices that is the benchmark, and no asset."),
    _switch("forecast", "Cross-validate the model. By default on for fit and for a report."),
    Option("train", v.whole(2), "N", "Periods to fit on: 252 days, 104 weeks or 60 months."),
    _switch("expanding", "Fit on all the periods so far."),
    Option("max_missing", _SHARE, "SHARE", "Leave out an asset with more gaps.", 0.1),
    Option("max_unchanged", _SHARE, "SHARE", "Leave out one whose price rests more often.", 0.75),
    Option("seed", v.whole(0), "N", "Seeds the bootstrap.", 0),
]
_CONSTRAINTS = [
    _switch("long_only", "No short positions."),
    Option("budget", v.or_dated(_ANY), "TOTAL", "The weights add up to this: 1 is fully invested."),
    Option("max_weight", _WEIGHTS, "W|FILE", "The largest position, long or short."),
    Option("min_weight", _WEIGHTS, "W|FILE", "The lowest weight: -0.02 limits a short to 2%."),
    Option("max_holdings", v.whole(1), "N", "The most assets to hold."),
    Option("min_position", v.or_file(_SIZE), "W|FILE", "The smallest position worth holding."),
    Option("max_gross", v.or_dated(_SIZE), "X", "The most for longs plus shorts."),
    Option("max_net", v.or_dated(_ANY), "X", "The most for longs less shorts: 1 never borrows."),
    Option(
        "max_turnover", v.or_dated(_SIZE), "X", "The most for buys plus sells at one rebalancing."
    ),
    Option("groups", v.several(v.table), "FILE...", "Sectors, with --param groups.upper=0.3."),
    Option("linear", v.several(v.table)),
    Option("constraint", v.several(v.plugin), "NAME...", "Any that `wenet plugins` lists."),
]
_COSTS = [
    Option("cost", _COST, "RATE|FILE", "Paid on each trade: 0.001 is 10 basis points."),
    Option(
        "cost_horizon",
        v.whole(0),
        "N",
        "The model weighs --cost against N periods' returns; 0 for not at all. "
        "By default a quarter with --holdings, and 0 otherwise.",
    ),
    Option("borrow_cost", _COST, "RATE|FILE", "A yearly fee on shorts, weighed and charged."),
]
_ORDERS = [
    Option("capital", _POSITIVE, "MONEY", "The account's value, holdings included. Gives orders."),
    Option("holdings", _WEIGHTS, "FILE", "The shares, or weights, held now."),
    Option("lot_size", v.or_file(_POSITIVE), "N|FILE", "Hold multiples of this: 100, or 0.001."),
]
_BACKTEST = [
    Option(
        "hold", v.count_or_text, "N|TERM", "Periods, or month or the like. A quarter by default."
    ),
    _switch("drift", "Weights move with prices between rebalancings.", False),
    Option("compare", v.several(v.plugin), "NAME...", "Test this model too, such as diversified."),
    Option("weights", v.several(v.file), "FILE...", "Test these weights too: fixed, or by date."),
    Option("initial", _WEIGHTS, "FILE", "The weights held at the start."),
    Option("delisting_return", v.or_file(_YEARLY), "R|FILE", "Earned by a position written off."),
    Option("max_halt", v.whole(0), "N", "Periods without a price until a write-off."),
    _choice("on_error", "raise|hold", "Stop if a window fails, or keep the holdings."),
    Option("jobs", v.threads, "N", "Threads. By default one a core."),
    Option("scheduler", v.text, "ADDRESS", "Run the windows on this Dask cluster."),
]

#: The tables of a settings file.
SECTIONS = {
    "data": _DATA + _READER,
    "market": _MARKET,
    "model": _MODEL,
    "constraints": _CONSTRAINTS,
    "costs": _COSTS,
    "orders": _ORDERS,
    "backtest": _BACKTEST,
}
OPTIONS = {option.key: option for options in SECTIONS.values() for option in options}
READER_KEYS = tuple(option.key for option in _READER)
#: Each of these sets the size of the positions, so only one can be given.
SIZES = ("target_volatility", "target_return", "risk_aversion")
