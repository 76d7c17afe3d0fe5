"""Clocks, the time limit, and the search for the loosest tolerance that is accurate enough."""

from __future__ import annotations

import multiprocessing
import signal
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any, TypeAlias, TypeVar

from asv_benchmarks.compare.reference import Array

T = TypeVar("T")
# Solves at a tolerance, and returns the seconds that count and the weights.
Run: TypeAlias = Callable[[float], tuple[float, Array]]

TOLERANCES = tuple(10 ** (-step / 2) for step in range(29))
_MOST_REPEATS = 1000


def timed(work: Callable[[], T], clock: Callable[[], float] = time.thread_time) -> tuple[float, T]:
    """Return the seconds of one call, and its result.

    Processor time is what other programs disturb least. It is the thread's by default, because
    under `time_limit` Linux counts that of the process in ticks of several milliseconds.
    """
    start = clock()
    result = work()
    return clock() - start, result


def least(
    measure: Callable[[], float], budget: float = 0.25, seconds: float | None = None
) -> float:
    """Return the least of as many measurements as fit the budget; ``seconds`` is one in hand."""
    times = [measure() if seconds is None else seconds]
    while sum(times) < budget and len(times) < _MOST_REPEATS:
        times.append(measure())
    return min(times)


def burst(run: Run, tol: float, budget: float = 0.03) -> float:
    """Return the least seconds of as many runs as fit the budget."""
    return least(lambda: run(tol)[0], budget)


def best_time(work: Callable[[], object], budget: float = 0.25) -> float:
    """Return the least processor seconds of repeated calls."""
    return least(lambda: timed(work, time.process_time)[0], budget)


def in_turns(measures: Sequence[Callable[[], float]], rounds: int) -> list[float]:
    """Return the least of each measurement. They alternate, so that a slow spell hits them all."""
    times = [[measure() for measure in measures] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """End this process if the block overruns: nothing gentler stops compiled code."""
    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def in_child(work: Callable[[], Iterator[T]]) -> tuple[list[T], bool]:
    """Return what a forked process yields, and whether `time_limit` ended it."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_send, args=(work, sender))
    child.start()
    sender.close()
    results = []
    with receiver:
        try:
            while True:
                results.append(receiver.recv())
        except EOFError:
            child.join()
    if child.exitcode not in (0, -signal.SIGPROF):
        raise ChildProcessError(f"a measurement failed with the exit code {child.exitcode}.")
    return results, child.exitcode != 0


def _send(work: Callable[[], Iterator[Any]], sender: Connection) -> None:
    # Loose tolerances are tried on purpose, and the peers complain of them.
    warnings.simplefilter("ignore")
    for result in work():
        sender.send(result)


@dataclass(frozen=True)
class Timing:
    """The seconds at the loosest good tolerance, or None and the reason why there are none."""

    seconds: float | None
    step: int = 0
    reason: str = ""


def calibrate(
    prepare: Callable[[], Run], accepts: Callable[[Array], bool], step: int, limit: float
) -> Timing:
    """Time a solver at the loosest of `TOLERANCES` that is accepted, searching from ``step``."""

    def search(first: int) -> tuple[list[Timing], bool]:
        return in_child(lambda: _search(prepare(), accepts, first, limit))

    found, overran = search(step)
    if overran and not found:
        # The first guess may have been tighter than is needed.
        found, overran = search(max(step - 3, 0))
    good = [(timing.seconds, timing.step) for timing in found if timing.seconds is not None]
    return Timing(*min(good)) if good else Timing(None, step, "overran" if overran else "inexact")


def _search(
    run: Run, accepts: Callable[[Array], bool], step: int, limit: float
) -> Iterator[Timing]:
    """Tighten until an answer is accepted, or loosen until one is not; then repeat the best."""
    tried: dict[int, float | None] = {}
    while 0 <= step < len(TOLERANCES) and step not in tried:
        with time_limit(limit):
            seconds, weights = run(TOLERANCES[step])
        tried[step] = seconds if accepts(weights) else None
        yield Timing(tried[step], step)
        step += 1 if tried[step] is None else -1
    good = [step for step, seconds in tried.items() if seconds is not None]
    if good:
        loosest = min(good)
        yield Timing(least(lambda: run(TOLERANCES[loosest])[0], seconds=tried[loosest]), loosest)
