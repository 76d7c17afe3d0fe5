"""Times one solver over a series of problems that grow."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

from asv_benchmarks.compare import tables
from asv_benchmarks.compare.reference import Case, Judge
from asv_benchmarks.compare.timing import Run, Timing, burst, calibrate, in_child, in_turns

# In a duel, each solver has this many turns.
_TURNS = 20


@dataclass
class Variant:
    """One formulation, or one setting, of a solver.

    Attributes
    ----------
    step : int
        Where the search of the tolerances starts: a guess, then the last problem's answer.
    overruns : list
        The sizes at which it overran. It is not tried on problems that are as large in every way.
    """

    prepare: Callable[[Case], Run]
    step: int
    overruns: list[tuple[int, ...]] = field(default_factory=list)

    def time(self, judge: Judge, size: tuple[int, ...], limit: float) -> Timing:
        if any(all(map(int.__ge__, size, earlier)) for earlier in self.overruns):
            return Timing(None, reason="not tried")
        timing = calibrate(lambda: self.prepare(judge.case), judge.accepts, self.step, limit)
        self.step = timing.step
        if timing.reason == "overran":
            self.overruns.append(size)
        return timing


def best(
    variants: list[Variant], judge: Judge, size: tuple[int, ...], limit: float
) -> tuple[Timing, Variant]:
    """Return the fastest variant, after its timing."""
    timed = [(variant.time(judge, size, limit), variant) for variant in variants]
    return min(timed, key=lambda pair: pair[0].seconds or math.inf)


def duel(entrants: list[tuple[Callable[[], Run], float]]) -> list[float]:
    """Time some solvers at their tolerances again, in turns, so that a slow spell hits them all."""

    def measure() -> Iterator[float]:
        bursts = [partial(burst, prepare(), tol) for prepare, tol in entrants]
        yield from in_turns(bursts, _TURNS)

    return in_child(measure)[0]


def cell(timing: Timing, limit: float) -> str:
    """Return milliseconds, or why there are none."""
    if timing.seconds is not None:
        return tables.ms(timing.seconds)
    return f"over {limit:g} s" if timing.reason == "overran" else timing.reason
