"""How the time and the memory of a fit grow with the assets."""

from __future__ import annotations

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import wenet
from asv_benchmarks.compare import tables
from asv_benchmarks.compare.market import TRAIN, Market
from asv_benchmarks.compare.reference import Array
from asv_benchmarks.compare.tables import Headline
from asv_benchmarks.compare.timing import in_child, in_turns, timed

_SIZES = (10_000, 100_000)


def extra_memory(prepare: Callable[[], Callable[[], object]]) -> int:
    """Return the bytes by which the work that ``prepare`` returns raises the peak resident size.

    A new interpreter has no freed memory in which the work could hide.
    """
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_growth, prepare).result()


def _growth(prepare: Callable[[], Callable[[], object]]) -> int:
    def measure() -> Iterator[int]:
        work = prepare()
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        work()
        yield resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before

    # A spawned process inherits its parent's peak. A fork starts a new one.
    return in_child(measure)[0][0] * (1 if sys.platform == "darwin" else 1024)


def _fit(returns: Array) -> None:
    if not wenet.MeanVariance().fit(returns).solution_.converged:
        raise ArithmeticError("a fit did not converge.")


def _loaded_fit(path: Path) -> Callable[[], None]:
    returns = np.load(path)
    _fit(returns[:, :300])
    return partial(_fit, returns)


def _copies(returns: Array) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "returns.npy")
        np.save(path, returns)
        return 1 + extra_memory(partial(_loaded_fit, path)) / returns.nbytes


def _elapsed(returns: Array, threads: int) -> float:
    with threadpool_limits(threads):
        return timed(partial(_fit, returns), time.perf_counter)[0]


def scaling(market: Market, patience: float) -> list[Headline]:
    """A fit of 100,000 simulated assets against one of 10,000."""
    panels = [wenet.to_returns(wenet.simulate_prices(n, TRAIN + 1)).to_numpy() for n in _SIZES]
    one, two = (in_turns([partial(_elapsed, p, threads) for p in panels], 3) for threads in (1, 2))
    copies = [_copies(panel) for panel in panels]
    tables.heading(
        "Large fits",
        f"Elapsed milliseconds of `MeanVariance().fit` on {TRAIN} simulated days. Memory is the "
        "returns plus the rise in the peak resident size, in copies of the returns.",
    )
    columns = (f"{size:,}" for size in _SIZES), map(tables.ms, one), map(tables.ms, two)
    rows = zip(*columns, map(tables.figure, copies), strict=True)
    tables.table(["Assets", "One thread", "Two threads", "Memory"], rows)
    measured = f"{tables.times(one[1] / one[0])} the time, {tables.figure(copies[1])} copies"
    goal = "at most 13× the time and 4 copies"
    return [Headline("A fit of 100,000 assets", "10,000 assets", goal, measured)]
