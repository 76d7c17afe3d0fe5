"""Runs the windows of a backtest through joblib, with the same result on any workers."""

from __future__ import annotations

import itertools
import pickle
import traceback
import warnings
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, replace
from typing import Any

import joblib
import numpy as np
from numpy.typing import NDArray
from sklearn.utils.parallel import Parallel, delayed

from wenet.core.context import Context
from wenet.data.panel import Window
from wenet.data.screen import Eligible, Screen
from wenet.errors import Note, WenetError
from wenet.evaluation.blas_threads import one_blas_thread
from wenet.evaluation.strategies import Choice, Strategy

_NO_ASSETS = Note("Every asset was left out of this window, so none was chosen.", code="no-assets")
_NOTHING = Choice(np.empty(0), (_NO_ASSETS,))
# How many tasks each worker may prepare ahead of the solves that wait for holdings.
_AHEAD = 8


@dataclass(frozen=True)
class Raised:
    """An exception as a value, so that the earliest window's is raised whichever ends first."""

    error: Exception

    def __reduce__(self) -> tuple[Any, ...]:
        """Keep the traceback as text, and do not let an odd exception break the worker."""
        try:
            error = pickle.loads(pickle.dumps(self.error))
        except Exception:
            error = WenetError(f"{type(self.error).__name__}: {self.error}")
        if not isinstance(self.error, WenetError):
            error.add_note(
                "In the worker:\n" + "".join(traceback.format_tb(self.error.__traceback__))
            )
        return Raised, (error,)


@dataclass
class TaskResult:
    """Why each asset was left out, and for each model a `Choice`, a `Raised` or its estimates.

    If any has estimates that wait for the holdings, ``waiting`` has the rest of what they need.
    """

    reasons: NDArray[np.int8]
    results: list[Any]
    waiting: tuple[Eligible, Context] | None = None


# With slots there can be no weak reference to a task, so joblib does not scatter it to one Dask
# worker, whose death would lose it. The scheduler keeps it, and can hand it to another.
@dataclass(frozen=True, slots=True)
class Task:
    """Consecutive windows, the first one's number, and the models to run on them."""

    number: int
    windows: list[Window]
    screen: Screen
    strategies: list[Strategy]


def _run_task(task: Task) -> list[TaskResult]:
    """Take all the windows through each step before the next.

    On small windows the processor mostly waits for code, and this way it fetches each step's once.
    """
    # One layout, whether the window is a view or was pickled, makes rounding the same too.
    windows = [replace(each, values=np.array(each.values, order="F")) for each in task.windows]
    screened = [task.screen.apply(window) for window in windows]
    done = [TaskResult(eligible.reasons, []) for eligible in screened]
    live = [
        (result, eligible, eligible.context(Context(seed=task.number + place)), window.halted.any())
        for place, (result, eligible, window) in enumerate(
            zip(done, screened, windows, strict=True)
        )
        if not eligible.reasons.all()
    ]
    with one_blas_thread():
        for strategy in task.strategies:
            estimated = [_tried(strategy.estimate, *each[1:3]) for each in live]
            for (result, eligible, context, halted), found in zip(live, estimated, strict=True):
                if isinstance(found, Raised):
                    pass
                elif strategy.needs_holdings or (halted and strategy.limited):
                    result.waiting = eligible, context
                else:
                    found = _tried(strategy.allocate, found, eligible, context)
                result.results.append(found)
    for _, _, context, _ in live:
        context.cache.clear()
    for result in done:
        result.results = result.results or [_NOTHING] * len(task.strategies)
    return done


def _tried(step: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return step(*arguments)
    except Exception as error:
        return Raised(error)


def run(tasks: Iterable[Task], n_jobs: int | None, bulky: bool) -> Generator[TaskResult]:
    """Yield the outcomes in order. If they are ``bulky``, only a few exist at a time."""
    # Asked before the preference for threads, which would override parallel_config's n_jobs.
    workers = joblib.effective_n_jobs(n_jobs)
    if workers == 1:
        with one_blas_thread():
            yield from itertools.chain.from_iterable(map(_run_task, tasks))
        return
    # scikit-learn's version carries its settings, and the filters of warnings, to the workers.
    backend = joblib.parallel.get_active_backend()[0]
    streams = "generator" if backend.supports_return_generator else "list"
    pool = Parallel(workers, prefer="threads", return_as=streams, max_nbytes=None)
    wanted = True
    pending = itertools.takewhile(lambda _: wanted, tasks)
    # Threads that each set those filters and put them back would leave the wrong ones behind.
    with one_blas_thread(), warnings.catch_warnings(), pool:
        for first in pending:
            batch = itertools.islice(pending, _AHEAD * workers - 1 if bulky else None)
            outcomes = iter(pool(map(delayed(_run_task), itertools.chain([first], batch))))
            try:
                for outcome in outcomes:
                    yield from outcome
            except GeneratorExit:
                # To close joblib's generator would warn, and leave threads busy.
                wanted = False
                for _ in outcomes:
                    pass
                raise
