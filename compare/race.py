"""Times one solver over a series of problems that grow."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from compare import tables
from compare.reference import Case, Judge
from compare.timing import Run, Timing, calibrate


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


def best(variants: list[Variant], judge: Judge, size: tuple[int, ...], limit: float) -> Timing:
    """Return the timing of the fastest variant."""
    timings = [variant.time(judge, size, limit) for variant in variants]
    return min(timings, key=lambda timing: (timing.seconds is None, timing.seconds or 0.0))


def cell(timing: Timing, limit: float) -> str:
    """Return milliseconds, or why there are none."""
    if timing.seconds is not None:
        return tables.ms(timing.seconds)
    return f"over {limit:g} s" if timing.reason == "overran" else timing.reason
