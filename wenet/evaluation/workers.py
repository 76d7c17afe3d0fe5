"""Runs the windows of a backtest through joblib, with the same result on any workers."""

from __future__ import annotations

import itertools
import pickle
import threading
import traceback
from collections.abc import Generator, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import joblib
import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from wenet.errors import WenetError
from wenet.evaluation.strategies import Model
from wenet.evaluation.universe import Screen, Window

# How many windows each worker may prepare ahead of the solves that wait for holdings.
_AHEAD = 8


@dataclass(frozen=True)
class Failure:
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
        return Failure, (error,)


@dataclass(frozen=True)
class Outcome:
    """Why each asset was left out, and for each model a `Failure`, a choice, or what it prepared.

    There is nothing for the models if no asset was kept.
    """

    reasons: NDArray[np.int8]
    results: list[Any]


# With slots there can be no weak reference to a task, so joblib does not scatter it to one Dask
# worker, whose death would lose it. The scheduler keeps it, and can hand it to another.
@dataclass(frozen=True, slots=True)
class Task:
    """One window, and the models to run on it."""

    number: int
    window: Window
    screen: Screen
    models: list[Model]


def _run_window(task: Task) -> Outcome:
    results: list[Any] = []
    with _ONE_THREAD.held():
        reasons, training = task.screen.apply(task.window)
        shared: dict[Hashable, Any] = {}
        for model in task.models if len(training.sample.assets) else ():
            try:
                prepared = model.prepare(training, task.number, shared)
                results.append(prepared if model.needs_holdings else model.choose(prepared, None))
            except Exception as error:
                results.append(Failure(error))
    return Outcome(reasons, results)


def run(tasks: Iterable[Task], n_jobs: int | None, bulky: bool) -> Generator[Outcome]:
    """Yield the outcomes in order. If they are ``bulky``, only a few exist at a time."""
    # Asked before the preference for threads, which would override parallel_config's n_jobs.
    workers = joblib.effective_n_jobs(n_jobs)
    streams = joblib.parallel.get_active_backend()[0].supports_return_generator
    pool = joblib.Parallel(
        workers, prefer="threads", return_as="generator" if streams else "list", max_nbytes=None
    )
    wanted = True
    pending = itertools.takewhile(lambda _: wanted, tasks)
    with _ONE_THREAD.held(), pool:
        for first in pending:
            batch = itertools.islice(pending, _AHEAD * workers - 1 if bulky else None)
            outcomes = iter(pool(map(joblib.delayed(_run_window), itertools.chain([first], batch))))
            try:
                # "yield from" would close joblib's generator, which warns and leaves threads busy.
                for outcome in outcomes:  # noqa: UP028
                    yield outcome
            except GeneratorExit:
                wanted = False
                for _ in outcomes:
                    pass
                raise


class _OneThread:
    """Limits BLAS to one thread while anyone needs that. The limit is one for the whole process."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limit: Any = None

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._limit = _libraries().limit(limits=1, user_api="blas")
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limit.restore_original_limits()


@cache
def _libraries() -> ThreadpoolController:
    """The search for loaded libraries takes longer than a window does."""
    return ThreadpoolController()


_ONE_THREAD = _OneThread()
