"""The market of a run: its returns, its prices and its risk-free rate."""

from __future__ import annotations

import os
import warnings
from typing import Any

import pandas as pd

import wenet
from wenet import ByDate, InputError, io
from wenet.checks import listing
from wenet.cli.files import Files
from wenet.cli.job import Job
from wenet.cli.messages import without
from wenet.cli.options import READER_KEYS
from wenet.cli.params import complete
from wenet.cli.settings import Settings
from wenet.cli.values import is_file

# By the fewest periods a year that they suit: the unit's name, and the default train and hold.
_FREQUENCIES = [
    (367, "periods", 252, 63),
    (200, "days", 252, 63),
    (40, "weeks", 104, 13),
    (13, "periods", 78, 6),
    (12, "months", 60, 3),
    (0, "periods", 20, 1),
]
# Enough for holidays not to pass for another frequency.
_LATEST_ROWS = 126
# An index's level stands for this long, since its market may be shut when the assets' is not.
_LONG_WEEKEND = pd.Timedelta(days=4)


class Market:
    """The data of a run, with the defaults of their frequency.

    ``total`` has the total returns, ``returns`` those in excess of ``risk_free``, and ``prices`` is
    None if the files hold returns. ``periods_per_year`` is that of the latest rows: the library
    reads it anew for each window, unless it was given.
    """

    def __init__(self, job: Job) -> None:
        complete(job)
        job.check_outputs()
        self.job, settings = job, job.settings
        self.files = Files(job)
        self.name, table = self._source()
        table = _between(table, settings["start"], settings["end"])
        table, self._index = _without_index(table, settings)
        self.files.assets = table.columns
        periods = settings["periods_per_year"]
        self.periods_per_year = latest = periods or _latest_frequency(table.index)
        _, self.unit, train, self.quarter = next(row for row in _FREQUENCIES if latest >= row[0])
        self.train = settings["train"] or train
        self.risk_free = self.rates(table.index)
        self.prices = None if settings["returns"] and settings["files"] else table
        self.total = table if self.prices is None else io.to_returns(table, 0.0, periods)
        self.total.attrs.pop("risk_free", None)
        # A flat price earns minus the rate, so `to_returns` matches the dates and checks the unit.
        dates = self.total.index
        start = dates[0] - (dates[1] - dates[0]) if self.prices is None else table.index[0]
        self._closes = dates.insert(0, start)
        try:
            idle = io.to_returns(pd.Series(1.0, self._closes), self.risk_free, periods)
        except InputError as error:
            if error.code != "missing-rates" or not isinstance(self.risk_free, pd.Series):
                raise
            first, last = (f"{day:%Y-%m-%d}" for day in self.risk_free.index[[0, -1]])
            raise InputError(f"{error.cause} The rates fit --start {first} --end {last}.") from None
        self.returns = self.total.add(idle.to_numpy(), axis=0)
        self.returns.attrs = idle.attrs

    def schedule(self) -> dict[str, Any]:
        """Return the arguments that a backtest and a study share."""
        settings = self.job.settings
        return {
            "train": self.train,
            "hold": self.quarter if settings["hold"] is None else settings["hold"],
            "n_jobs": settings["jobs"] or -1,
            "periods_per_year": settings["periods_per_year"],
            "progress": False if self.job.messages.quiet else None,
        }

    def last_window(self, previous: Any) -> dict[str, Any]:
        """Return the arguments with which a fit or a forecast sees what a backtest would."""
        settings = self.job.settings
        train = None if settings["expanding"] else min(self.train, len(self.returns))
        screen = {key: settings[key] for key in ("max_missing", "max_unchanged")}
        return {"previous": previous, "train": train, **screen}

    def benchmark(self) -> Any:
        """Return the benchmark's weights, or an index's excess return over each of our periods."""
        spec = self.job.settings["benchmark"]
        if self._index is not None:
            history, returns = self._index, self.prices is None
        elif is_file(spec) and (found := self.files.index(spec)):
            history, returns = found
        else:
            return self.files.setting("benchmark")
        history, dates = history.dropna(), self._closes
        if _spacing(history.index) > 2 * _spacing(dates):
            raise InputError(
                f"the index {history.name!r} has far fewer dates than the assets. Give its history "
                "at their frequency or a higher one."
            )
        if returns:
            before = dates[dates < history.index[0]][-1:]
            history = (1 + history).cumprod().reindex(before.append(history.index), fill_value=1.0)
        levels = history.reindex(dates, method="ffill", tolerance=_LONG_WEEKEND)
        levels = levels.where(dates <= history.index[-1] + _spacing(dates) / 2)
        if levels.count() < 2:
            raise InputError(f"the index {history.name!r} has no dates in common with the assets.")
        return io.to_returns(levels, self.risk_free, self.job.settings["periods_per_year"])

    def rate_in_words(self) -> str:
        """Say which risk-free rate is used."""
        if is_file(rate := self.job.settings["risk_free"]):
            return f"the risk-free rates in {os.path.basename(rate['file'])}"
        return f"a risk-free rate of {100 * rate:g}%"

    def traded_prices(self) -> pd.DataFrame:
        """Return the closes at which shares trade, or the adjusted where there are no others."""
        if self.prices is None:
            raise InputError("--capital needs prices to count shares, and the files hold returns.")
        if not self.prices.attrs.get("adjusted"):
            return self.prices
        # Splits make traded prices jump, and whatever else is doubtful has been said.
        with warnings.catch_warnings(action="ignore"):
            try:
                traded = self._read(adjusted=False, column=None)
            except InputError:
                return self.prices
        closes = traded.reindex_like(self.prices)
        lacking = closes.columns[
            (closes.isna() & self.prices.notna()).iloc[-1] | closes.isna().all()
        ]
        closes[lacking] = self.prices[lacking]
        closes.attrs["adjusted"] = [*traded.attrs["adjusted"], *lacking]
        return closes

    def _source(self) -> tuple[str, pd.DataFrame]:
        """Read or simulate the market, name it, and say what the reader chose."""
        settings, messages = self.job.settings, self.job.messages
        if not settings["files"]:
            messages.note(
                "The market is simulated, so the figures say nothing about real returns. Its past "
                "means are mostly noise, which makes 1/N hard to beat."
            )
            size = settings["assets"], settings["days"], settings["market_seed"]
            return "a simulated market", wenet.simulate_prices(*size)
        table = self._read()
        for note in table.attrs.get("notes", ()):
            messages.note(note)
        names = [os.path.basename(os.path.abspath(name)) for name in settings["files"]]
        name = ", ".join(names) if len(names) <= 3 else f"{len(names):,} files"
        return "standard input" if name == "-" else name, table

    def _read(self, **changes: Any) -> pd.DataFrame:
        settings = self.job.settings
        options = {key: settings[key] for key in READER_KEYS if settings[key] is not None}
        paths = [*map(str, settings["files"])]
        source = self.files.source(paths[0]) if len(paths) == 1 else paths
        if settings["returns"]:
            return io.read_returns(source, **options)
        if options.pop("percent", False):
            raise InputError("--percent is for files of returns. Pass --returns too.")
        return io.read_prices(source, **options | changes)

    def rates(self, dates: pd.Index) -> float | pd.Series | ByDate:
        """Yearly rates that are quoted less often than the prices each hold until the next."""
        spec = self.job.settings["risk_free"]
        if not is_file(spec):
            return spec
        if spec.get("yearly"):
            quoted = {key: value for key, value in spec.items() if key != "yearly"}
            table = self.files.read(io.read_by_date, quoted, "risk_free").dropna()
            if table.shape[1] == 1 and not _spacing(table.index) < 2 * _spacing(dates):
                if "percent" not in spec:
                    raise InputError(
                        f"{spec['file']}: yearly rates may be in percent or in decimals. Pass "
                        "--param risk-free.percent=true or --param risk-free.percent=false."
                    )
                return ByDate(table.iloc[:, 0])
        return self.files.read(io.read_risk_free, spec, "risk_free")


def _without_index(table: pd.DataFrame, settings: Settings) -> tuple[pd.DataFrame, Any]:
    """Split the table into the assets and the column that ``--index`` names."""
    if (name := settings["index"]) is None:
        return table, None
    if settings["benchmark"] is not None:
        raise InputError("--index and --benchmark each give a benchmark. Give one.")
    if name not in table.columns:
        raise InputError(f"--index {name} is none of the columns {listing(table.columns)}.")
    return table.drop(columns=name), table[name]


def _latest_frequency(dates: pd.Index) -> float:
    with without(lambda said: said.code == "mixed-frequency"):
        return wenet.periods_per_year(dates[-_LATEST_ROWS:])


def _spacing(dates: pd.Index) -> Any:
    return dates.to_series().diff().median()


def _between(table: pd.DataFrame, start: str | None, end: str | None) -> pd.DataFrame:
    part = table.loc[start:end]
    if len(part) < 3:
        span = f"{len(table):,} dates from {table.index[0]:%Y-%m-%d} to {table.index[-1]:%Y-%m-%d}"
        cut = f", and --start and --end leave {len(part)}" if start or end else ""
        raise InputError(f"the data have {span}{cut}. At least 3 are needed.")
    return part
