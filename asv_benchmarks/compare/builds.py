"""The same source built in several ways: by Clang, without the limited API, without vector code."""

from __future__ import annotations

import multiprocessing
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

import wenet
from asv_benchmarks.compare import cases, outside, tables
from asv_benchmarks.compare.market import TRAIN, Market, TooSmallError
from asv_benchmarks.compare.tables import Headline
from asv_benchmarks.compare.timing import best_time, in_turns

_CHECKOUT = Path(__file__).parents[2]
# For each: the compiler, and what else is set in the environment of setup.py.
_BUILDS = {
    "GCC": ("gcc", {}),
    "Clang": ("clang", {}),
    "GCC without the limited API": ("gcc", {"WENET_ABI3": "0"}),
    "GCC without vector code": ("gcc", {"CPPFLAGS": "-DWENET_MOST_LANES=1"}),
}
_TURNS = 5
# Where a process's memory happens to lie moves its times by more than the builds differ.
_PROCESSES = 5


def _build(folder: Path, compiler: str, settings: dict[str, str]) -> None:
    built = shutil.ignore_patterns("*.so", "*.c", "__pycache__")
    shutil.copytree(_CHECKOUT / "wenet", folder / "wenet", ignore=built)
    for name in ("setup.py", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(_CHECKOUT / name, folder)
    command = [sys.executable, "setup.py", "build_ext", "--inplace"]
    environment = os.environ | {"CC": compiler, "LDSHARED": f"{compiler} -shared"} | settings
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise ChildProcessError(f"{compiler} could not build the kernels:\n{done.stderr}")


def _origin() -> str:
    return wenet.__file__


def _worker(folder: Path) -> Executor:
    """Return a process that imports the wenet of that folder."""
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    sys.path.insert(0, str(folder))  # a new process takes over the path
    try:
        if not Path(pool.submit(_origin).result()).is_relative_to(folder):
            raise ChildProcessError("a worker imported another wenet than the one that was built.")
    finally:
        sys.path.remove(str(folder))
    return pool


def _works(market: Market, folder: Path) -> dict[str, Callable[[], object]]:
    """Calls that between them run the kernels of a solve, a fit, a backtest and a file."""
    small, large = market.rows[0], market.rows[len(market.rows) // 2]
    entries = {
        "Factor form, {0.n_holdings} of {0.n_assets}": cases.Entry(cases.unconstrained(small)),
        "Factor form, {1.n_holdings} of {1.n_assets}": cases.Entry(cases.unconstrained(large)),
        "Dense, {0.n_holdings} of {0.n_assets}": cases.Entry(cases.unconstrained(small), True),
        "Bounds, sectors and cost, {0.n_assets}": cases.Entry(cases.mandate(small)),
        "A penalty in Python, {0.n_assets}": cases.Entry(
            cases.unconstrained(small), False, outside.InPython
        ),
    }
    works = {
        name.format(small, large): partial(entry.whole, cases.DEFAULT_TOL)
        for name, entry in entries.items()
    }
    returns, prices = market.long[1], folder / "prices.csv"
    (1 + returns.iloc[: 4 * TRAIN]).cumprod().round(4).to_csv(prices)
    few, window = returns.iloc[: TRAIN + 50, :20], returns.iloc[:TRAIN]
    return works | {
        f"A fit of {window.shape[1]}": partial(wenet.MeanVariance().fit, window),
        f"A daily backtest of {few.shape[1]}": partial(
            wenet.backtest, few, wenet.MinimumVariance(), train=TRAIN, hold=1
        ),
        "Reading prices": partial(wenet.read_prices, prices),
    }


def _seconds(worker: Executor, work: Callable[[], object]) -> float:
    return worker.submit(best_time, work, 0.04).result()


def _round(folders: list[Path], works: Iterable[Callable[[], object]]) -> list[list[float]]:
    """Return the seconds of each work on each build, in new processes."""
    with ExitStack() as stack:
        workers = [stack.enter_context(_worker(folder)) for folder in folders]
        return [
            in_turns([partial(_seconds, worker, work) for worker in workers], _TURNS)
            for work in works
        ]


def _version(compiler: str) -> str:
    banner = subprocess.run([compiler, "--version"], capture_output=True, text=True).stdout
    return re.findall(r"\d+\.\d+\.\d+", banner)[0]


def builds(market: Market, patience: float) -> list[Headline]:
    """Whole calls on each build, as ratios to the first."""
    found = {name: build for name, build in _BUILDS.items() if shutil.which(build[0])}
    if "GCC" not in found or sys.platform != "linux":
        raise TooSmallError("it needs GCC on Linux")
    with tempfile.TemporaryDirectory() as place:
        works = _works(market, Path(place))
        folders = [Path(place, str(number)) for number in range(len(found))]
        for folder, build in zip(folders, found.values(), strict=True):
            _build(folder, *build)
        rounds = [_round(folders, works.values()) for _ in range(_PROCESSES)]
    seconds = dict(zip(works, np.min(rounds, axis=0).tolist(), strict=True))
    versions = " and ".join(f"{name} {_version(name)}" for name in dict(found.values()))
    tables.heading(
        "Compilers and builds",
        f"Whole calls with {versions}: milliseconds on the usual build, and the time of each other "
        f"build as a ratio to it, each the least of {_PROCESSES} processes. The numbers in a row's "
        "name are of assets. Without vector code the bootstrap uses BLAS, as it does with a "
        "compiler other than GCC or Clang.",
    )
    ratios = {name: [each / row[0] for each in row[1:]] for name, row in seconds.items()}
    rows = ([name, tables.ms(seconds[name][0]), *map(tables.times, ratios[name])] for name in works)
    tables.table(["Work", *found], rows)
    columns = zip(list(found)[1:], zip(*ratios.values(), strict=True), strict=True)
    return [
        Headline(f"A build by {name}", "GCC", tables.spread(column, "greatest"))
        for name, column in columns
    ]
