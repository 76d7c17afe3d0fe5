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
from asv_benchmarks.compare import machine, tables
from asv_benchmarks.compare.market import TRAIN, Market
from asv_benchmarks.compare.reference import Array
from asv_benchmarks.compare.tables import Headline
from asv_benchmarks.compare.timing import in_child, least, timed

_SIZES = (10_000, 100_000, 1_000_000)
# The copies of the returns that simulating and fitting them need at once, with one to spare.
_ROOM = 4
_BUDGET = 1.0  # seconds


def extra_memory(prepare: Callable[[], Callable[[], object]]) -> int:
    """Return the bytes by which the work that ``prepare`` returns raises the peak resident size."""
    return int(_afresh(partial(_growth, prepare))[0])


def _growth(prepare: Callable[[], Callable[[], object]]) -> Iterator[float]:
    work = prepare()
    before = _peak()
    work()
    yield _peak() - before


def _afresh(work: Callable[[], Iterator[float]]) -> list[float]:
    """Return what the work yields in a new interpreter, which has no freed memory to hide it in."""
    # A spawned process inherits its parent's peak, so it forks once more to start a new one.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(in_child, work).result()[0]


def _peak() -> int:
    size = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return size if sys.platform == "darwin" else 1024 * size


def _fit(returns: Array) -> None:
    if not wenet.MeanVariance().fit(returns).solution_.converged:
        raise ArithmeticError("a fit did not converge.")


def _seconds(returns: Array, threads: int) -> float:
    clock = time.process_time if threads == 1 else time.perf_counter
    with threadpool_limits(threads):
        return timed(partial(_fit, returns), clock)[0]


def _measure(path: Path) -> Iterator[float]:
    """Yield the first fit's seconds and copies of the returns, then seconds on 1 and 2 threads."""
    returns = np.load(path)
    _fit(returns[:, :300])
    before = _peak()
    yield _seconds(returns, 1)
    yield (_peak() - before) / returns.nbytes
    for threads in (1, 2):
        yield least(partial(_seconds, returns, threads), _BUDGET)


def _in_new_process(n_assets: int, folder: str) -> np.ndarray:
    path, prices = Path(folder, "returns.npy"), wenet.simulate_prices(n_assets, TRAIN + 1).values
    np.save(path, prices[1:] / prices[:-1] - 1)
    del prices
    # The first call is the one that cannot be repeated, so short ones get several processes.
    runs = [_afresh(partial(_measure, path)) for _ in range(3 if n_assets < _SIZES[-1] else 1)]
    return np.min(runs, axis=0)


def scaling(market: Market, patience: float) -> list[Headline]:
    """Fits of 10,000, 100,000 and 1,000,000 simulated assets."""
    sizes = [size for size in _SIZES if _ROOM * 8 * TRAIN * size < machine.memory()]
    with tempfile.TemporaryDirectory() as folder:
        first, copies, one, two = np.transpose([_in_new_process(size, folder) for size in sizes])
    tables.heading(
        "Large fits",
        f"Milliseconds of `MeanVariance().fit` on {TRAIN} simulated days, bootstrap included: "
        "processor time with the system's share, but elapsed time on two threads. "
        "The first call is in a new process that has fitted only 300 assets. Memory is "
        "the rise in the peak resident size during that call, in copies of the returns.",
    )
    times = (map(tables.ms, each) for each in (first, one, two))
    rows = zip((f"{size:,}" for size in sizes), *times, map(tables.figure, copies), strict=True)
    tables.table(["Assets", "First call", "Later calls", "On two threads", "Memory"], rows)
    return [
        Headline(
            f"A fit of {sizes[k]:,} assets",
            f"{sizes[k - 1]:,} assets",
            f"{tables.times(one[k] / one[k - 1])} the time, or "
            f"{tables.times(first[k] / one[k - 1])} as a first call against a later one; "
            f"{tables.figure(copies[k])} more copies of the returns",
        )
        for k in range(1, len(sizes))
    ]
