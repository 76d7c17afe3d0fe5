"""The base of every benchmark."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

# Finding the loaded libraries takes longer than many benchmarks.
_thread_pools = cache(ThreadpoolController)


class Benchmark:
    """An asv benchmark that checks its answer once, and prepares afresh for every timed call.

    A subclass gives `prepare` and `check`, and names its own ``time_`` and ``peakmem_`` methods,
    which call ``self.work()``. The work runs on one BLAS thread. asv's attributes, such as
    ``params`` and ``timer``, have their usual meaning.

    Attributes
    ----------
    work : callable
        What `prepare` returned for the next timed call.
    answer : object
        What the work gave when it was checked, for ``track_`` methods to read.
    version : str
        Change it when you change what is measured, and asv leaves out the earlier results.

    Examples
    --------
    >>> import wenet
    >>> from wenet.testing.benchmarks import Benchmark
    >>> class Solve(Benchmark):
    ...     def prepare(self):
    ...         problem = wenet.Problem([0.2], [[0.1]])
    ...         return lambda: wenet.solve(problem)
    ...
    ...     def check(self, answer):
    ...         assert abs(answer.weights[0] - 1) < 1e-9
    ...
    ...     def time_solve(self):
    ...         self.work()
    >>> benchmark = Solve()
    >>> benchmark.setup(), benchmark.time_solve(), benchmark.teardown()  # as asv does
    (None, None, None)
    >>> benchmark.answer.converged
    True
    """

    # Processor time is what other programs disturb least.
    timer: Callable[[], float] = time.process_time
    number, rounds, warmup_time = 1, 1, 0
    # At least 3 calls, and up to 30 within half a second.
    repeat = (3, 30, 0.5)
    # asv's own version is a hash of `setup`, so a new wenet would hide a plug-in's history.
    version = "1"
    answer: Any = None
    _checked = False

    def prepare(self, *params: Any) -> Callable[[], Any]:
        """Return the work, with nothing cached from an earlier call. This is not timed.

        Raise `NotImplementedError` to skip the benchmark, as on a commit that lacks a feature.
        """
        raise TypeError(f"{type(self).__name__} must define prepare")

    def check(self, answer: Any, *params: Any) -> None:
        """Raise unless the work gave the right answer."""
        raise TypeError(f"{type(self).__name__} must define check")

    def setup(self, *params: Any) -> None:
        """Get ready for one timed call. asv calls this."""
        if not self._checked:
            self.answer = self.prepare(*params)()
            self.check(self.answer, *params)
            self._checked = True
        self.work = self.prepare(*params)
        self._limit = _thread_pools().limit(limits=1)

    def teardown(self, *params: Any) -> None:
        """Give BLAS its threads back. asv calls this, also after a `setup` that skipped."""
        if limit := vars(self).pop("_limit", None):
            limit.restore_original_limits()
