"""Reads what the settings name: the market, and the files beside it."""

from __future__ import annotations

import inspect
import os
import sys
import warnings
from collections.abc import Callable
from typing import Any

import pandas as pd

import wenet
from wenet import ByDate, InputError, Message, io
from wenet.cli.job import Job
from wenet.cli.options import OPTIONS, READER_KEYS
from wenet.cli.params import complete
from wenet.cli.settings import Settings
from wenet.cli.values import FILE_KEYS, is_file, path_of, suggestion

# By the fewest periods a year that they suit: the unit's name, and the default train and hold.
_FREQUENCIES = [
    (367, "periods", 252, 63),
    (200, "days", 252, 63),
    (40, "weeks", 104, 13),
    (13, "periods", 78, 6),
    (12, "months", 60, 3),
    (0, "periods", 20, 1),
]


class Market:
    """The data of a run, with the defaults of their frequency.

    ``total`` has the total returns, ``returns`` those in excess of ``risk_free``, and ``prices`` is
    None if the files hold returns.
    """

    def __init__(self, job: Job) -> None:
        complete(job)
        job.check_outputs()
        self.job, settings = job, job.settings
        self.name, table = _source(job)
        table = _between(table, settings["start"], settings["end"])
        periods = wenet.periods_per_year(table.index, settings["periods_per_year"])
        _, self.unit, train, self.quarter = next(row for row in _FREQUENCIES if periods >= row[0])
        self.periods_per_year, self.train = periods, settings["train"] or train
        rate = settings["risk_free"]
        self.risk_free = read_file(io.read_risk_free, rate, "risk_free") if is_file(rate) else rate
        self.prices = None if settings["returns"] and settings["files"] else table
        self.total = table if self.prices is None else io.to_returns(table, 0.0, periods)
        self.total.attrs.pop("risk_free", None)
        # A flat price earns minus the rate, so `to_returns` matches the dates and checks the unit.
        dates = self.total.index
        flat = pd.Series(1.0, dates.insert(0, dates[0] - (dates[1] - dates[0])))
        idle = io.to_returns(flat, self.risk_free, periods)
        self.returns = self.total.add(idle.to_numpy(), axis=0)
        self.returns.attrs = idle.attrs

    def schedule(self) -> dict[str, Any]:
        """Return the arguments that a backtest and a study share."""
        settings = self.job.settings
        return {
            "train": self.train,
            "hold": self.quarter if settings["hold"] is None else settings["hold"],
            "n_jobs": settings["jobs"] or -1,
            "periods_per_year": self.periods_per_year,
            "progress": False if self.job.messages.quiet else None,
        }

    def fit(self, model: Any, previous: Any) -> Any:
        """Fit a model on the last window, as a backtest would."""
        settings = self.job.settings
        screen = {key: settings[key] for key in ("max_missing", "max_unchanged")}
        train = None if settings["expanding"] else min(self.train, len(self.returns))
        return model.fit(self.returns, previous=previous, train=train, **screen)

    def rate_in_words(self) -> str:
        """Say which risk-free rate is used."""
        if is_file(rate := self.job.settings["risk_free"]):
            return f"the risk-free rates in {os.path.basename(rate['file'])}"
        return f"a risk-free rate of {100 * rate:g}%"

    def setting(self, key: str) -> Any:
        """Return a setting, with its file read as `value` does."""
        return self.value(self.job.settings[key], key)

    def value(self, given: Any, key: str, labels: bool = False) -> Any:
        """Return a file as a Series by asset, or as `ByDate` if it has dates; all else as it is."""
        if not is_file(given):
            return given
        probe = {name: given[name] for name in ("file", *READER_KEYS) if name in given}
        # A pipe can be read only once.
        once = not (
            os.path.isfile(path := os.path.expanduser(given["file"])) or os.path.isdir(path)
        )
        if once or not read_file(io.is_by_date, probe, key):
            return read_file(io.read_groups if labels else io.read_holdings, given, key)
        table = read_file(io.read_by_date, given | {"labels": labels}, key)
        for note in table.attrs.get("notes", ()):
            self.job.messages.note(f"{given['file']}: {getattr(note, 'cause', note)}")
        if table.shape[1] > 1 or table.columns[0] in self.returns.columns:
            return ByDate(table)
        self.job.messages.note(
            f"{given['file']}: {table.columns[0]!r} is no asset, so it is one value for each date."
        )
        return ByDate(table.iloc[:, 0].dropna())


def _source(job: Job) -> tuple[str, pd.DataFrame]:
    """Read or simulate the market, name it, and say what the reader chose."""
    settings = job.settings
    if not settings["files"]:
        job.messages.note(
            "The market is simulated, so the figures say nothing about real returns. Its past "
            "means are mostly noise, which makes 1/N hard to beat."
        )
        size = settings["assets"], settings["days"], settings["market_seed"]
        return "a simulated market", wenet.simulate_prices(*size)
    names = [os.path.basename(os.path.abspath(name)) for name in settings["files"]]
    name, table = ", ".join(names) if len(names) <= 3 else f"{len(names):,} files", _read(settings)
    for note in table.attrs.get("notes", ()):
        job.messages.note(note)
    return "standard input" if name == "-" else name, table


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
    _, *known = inspect.signature(reader).parameters
    known = [*known[:-1], *READER_KEYS] if known[-1] == "options" else known
    if unknown := [name for name in options if name not in known]:
        advice = suggestion(unknown[0], dict.fromkeys(known))
        raise InputError(f"the file of {key} has no option {unknown[0]!r}. {advice}")
    # A setting that may have several files, and a plug-in's parameter, go by the file's name.
    single = key in OPTIONS and OPTIONS[key].help and not OPTIONS[key].repeats
    part = key.replace("_", "-") if single else os.path.basename(path_of(spec))

    def placed(message: Any) -> Any:
        """Advice about this file must name its own options, and not the flags of the prices."""
        if isinstance(message, Message):
            usable = {k: v for k, v in message.facts.get("options", {}).items() if k in known}
            message.facts |= {"file_part": part, "options": usable}
        return message

    try:
        with warnings.catch_warnings(record=True) as caught:
            table = reader(path_of(spec), **options)
    except InputError as error:
        raise placed(error) from None
    for warning in caught:
        warnings.warn(placed(warning.message), stacklevel=1)
    return table


def per_asset(value: Any, key: str) -> Any:
    """Return a number or a table as it is, and a file as a Series by asset."""
    return read_file(io.read_holdings, value, key) if is_file(value) else value
