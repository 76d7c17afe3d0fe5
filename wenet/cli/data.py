"""Reads what the settings name: the market, and the files beside it."""

from __future__ import annotations

import inspect
import os
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

import wenet
from wenet import InputError, Message, io
from wenet.cli.job import Job
from wenet.cli.options import READER_KEYS
from wenet.cli.params import complete
from wenet.cli.settings import Settings
from wenet.cli.values import FILE_KEYS, is_file, suggestion

# By the fewest periods a year that they suit: the unit's name, and the default train and hold.
_FREQUENCIES = [
    (367, "periods", 252, 63),
    (200, "days", 252, 63),
    (40, "weeks", 104, 13),
    (13, "periods", 78, 6),
    (12, "months", 60, 3),
    (0, "periods", 20, 1),
]


@dataclass(frozen=True)
class Market:
    """Excess returns, with the prices if they were given, and the defaults of their frequency."""

    name: str
    returns: pd.DataFrame
    rate: pd.Series
    prices: pd.DataFrame | None
    periods_per_year: float
    unit: str
    train: int
    quarter: int

    def schedule(self, job: Job) -> dict[str, Any]:
        """Return the arguments that a backtest and a study share."""
        return {
            "train": self.train,
            "hold": self.quarter if job.settings["hold"] is None else job.settings["hold"],
            "n_jobs": job.settings["jobs"] or -1,
            "periods_per_year": self.periods_per_year,
            "progress": False if job.messages.quiet else None,
        }


def load(job: Job) -> Market:
    """Complete the settings, read or simulate the market, and say what the reader chose."""
    settings = job.settings
    complete(job)
    job.check_outputs()
    if settings["files"]:
        names = [os.path.basename(os.path.abspath(name)) for name in settings["files"]]
        name = ", ".join(names) if len(names) <= 3 else f"{len(names):,} files"
        name, table = "standard input" if name == "-" else name, _read(settings)
        for note in table.attrs.get("notes", ()):
            job.messages.note(note)
    else:
        name = "a simulated market"
        table = wenet.simulate_prices(settings["assets"], settings["days"], settings["market_seed"])
        job.messages.note(
            "The market is simulated, so the figures say nothing about real returns. Its past "
            "means are mostly noise, which makes 1/N hard to beat."
        )
    table = _between(table, settings["start"], settings["end"])
    periods = wenet.periods_per_year(table.index, settings["periods_per_year"])
    rate = settings["risk_free"]
    if is_file(rate):
        rate = read_file(io.read_risk_free, rate, "risk_free")
    prices = None if settings["returns"] and settings["files"] else table
    total = table if prices is None else io.to_returns(table, 0.0, periods)
    # A flat price earns minus the rate, so `to_returns` matches the dates and checks the unit.
    dates = total.index.insert(0, total.index[0] - (total.index[1] - total.index[0]))
    idle = io.to_returns(pd.Series(1.0, dates), rate, periods)
    returns = total.add(idle.to_numpy(), axis=0)
    returns.attrs = idle.attrs
    _, unit, train, quarter = next(row for row in _FREQUENCIES if periods >= row[0])
    return Market(name, returns, -idle, prices, periods, unit, settings["train"] or train, quarter)


def _read(settings: Settings) -> pd.DataFrame:
    options = {key: settings[key] for key in READER_KEYS if settings[key] is not None}
    source = sys.stdin.buffer if settings["files"] == ["-"] else [*map(str, settings["files"])]
    if settings["returns"]:
        return io.read_returns(source, **options)
    if options.pop("percent", False):
        raise InputError("--percent is for files of returns. Pass --returns too.")
    return io.read_prices(source, **options)


def _between(table: pd.DataFrame, start: str | None, end: str | None) -> pd.DataFrame:
    part = table.loc[start:end]
    if len(part) < 3:
        span = f"{len(table):,} dates from {table.index[0]:%Y-%m-%d} to {table.index[-1]:%Y-%m-%d}"
        cut = f", and --start and --end leave {len(part)}" if start or end else ""
        raise InputError(f"the data have {span}{cut}. At least 3 are needed.")
    return part


def read_file(reader: Callable[..., Any], spec: dict[str, Any], key: str) -> Any:
    """Read the file of the setting ``key``, with the options in its table."""
    options = {name: value for name, value in spec.items() if name not in FILE_KEYS}
    path = next(str(spec[name]) for name in FILE_KEYS if name in spec)
    _, *known = inspect.signature(reader).parameters
    known = [*known[:-1], *READER_KEYS] if known[-1] == "options" else known
    if unknown := [name for name in options if name not in known]:
        advice = suggestion(unknown[0], dict.fromkeys(known))
        raise InputError(f"the file of {key} has no option {unknown[0]!r}. {advice}")

    def placed(message: Any) -> Any:
        """Advice about this file must name its own options, and not the flags of the prices."""
        if isinstance(message, Message):
            usable = {k: v for k, v in message.facts.get("options", {}).items() if k in known}
            message.facts |= {"file_part": key.replace("_", "-"), "options": usable}
        return message

    try:
        with warnings.catch_warnings(record=True) as caught:
            table = reader(path, **options)
    except InputError as error:
        raise placed(error) from None
    for warning in caught:
        warnings.warn(placed(warning.message), stacklevel=1)
    return table


def per_asset(value: Any, key: str) -> Any:
    """Return a number or a table as it is, and a file as a Series by asset."""
    return read_file(io.read_holdings, value, key) if is_file(value) else value
