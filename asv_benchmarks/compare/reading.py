"""Reading a clean file, against pandas."""

from __future__ import annotations

import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

import wenet
from asv_benchmarks.compare import tables
from asv_benchmarks.compare.market import Market
from asv_benchmarks.compare.scaling import extra_memory
from asv_benchmarks.compare.tables import Headline
from asv_benchmarks.compare.timing import in_turns, timed

# Assets and days. The second and third have four times the cells of the first.
_SHAPES = ((1000, 1000), (4000, 1000), (1000, 4000))


def _plain(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, index_col=0)


def _read(path: Path) -> pd.DataFrame:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wenet.DataWarning)
        return wenet.read_prices(path)


def _warm_read(path: Path, small: Path) -> Callable[[], object]:
    _read(small)
    return partial(_read, path)


def _seconds(read: Callable[[Path], object], path: Path) -> float:
    return timed(partial(read, path), time.process_time)[0]


def _measure(path: Path, small: Path) -> tuple[float, float, int] | None:
    """Return pandas' seconds, wenet's seconds and wenet's bytes, if they read the same table."""
    try:
        if _plain(path).shape != _read(path).shape:
            return None
    except (ValueError, OSError):
        return None
    theirs, ours = in_turns([partial(_seconds, read, path) for read in (_plain, _read)], rounds=3)
    return theirs, ours, extra_memory(partial(_warm_read, path, small))


def _write(folder: str, n_assets: int, n_days: int) -> Path:
    path = Path(folder, f"simulated_{n_assets}_assets_{n_days}_days.csv")
    wenet.simulate_prices(n_assets, n_days).round(4).to_csv(path)
    return path


def reading(market: Market, patience: float) -> list[Headline]:
    """`read_prices` against `pandas.read_csv`, and its growth."""
    with tempfile.TemporaryDirectory() as folder:
        small = _write(folder, 5, 300)
        paths = [*(_write(folder, *shape) for shape in _SHAPES), *market.files]
        found = [(path.name, each) for path in paths if (each := _measure(path, small))]
    tables.heading(
        "Reading prices",
        "Milliseconds of `pandas.read_csv(path, index_col=0)` and of `wenet.read_prices(path)`, "
        "and the megabytes by which wenet raises the peak resident size. A file that is not a "
        "plain wide CSV is left out.",
    )
    tables.table(
        ["File", "pandas", "wenet", "Ratio", "Memory"],
        (
            [name, tables.ms(theirs), tables.ms(ours), tables.times(ours / theirs), size // 10**6]
            for name, (theirs, ours, size) in found
        ),
    )
    ratios = [ours / theirs for _, (theirs, ours, _) in found]
    first, *larger = (each for _, each in found[: len(_SHAPES)])
    slower, bigger = (tables.times(max(each[i] for each in larger) / first[i]) for i in (1, 2))
    growth = f"at most {slower} the time and {bigger} the memory"
    return [
        Headline("Reading", "`pandas.read_csv`", tables.spread(ratios, "greatest")),
        Headline("Reading four times the assets or the days", "The first file", growth),
    ]
