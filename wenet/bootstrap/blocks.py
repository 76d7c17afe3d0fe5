"""Work on blocks of assets, shared among as many threads as BLAS may use."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from joblib import cpu_count
from threadpoolctl import ThreadpoolController

from wenet.kernels.stats.bootstrap_quantiles import USES_BLAS


def blocks(count: int, size: int) -> list[slice]:
    """Cut ``range(count)`` into nearly equal slices of at most that size."""
    number = -(-count // max(size, 1))
    return [slice(count * i // number, count * (i + 1) // number) for i in range(number)]


def run_blocks(task: Callable[[slice], None], parts: list[slice]) -> None:
    """Run the kernel's task on every part: on threads, unless it leaves those to BLAS."""
    n_threads = 1 if USES_BLAS or len(parts) < 2 else min(len(parts), _thread_limit())
    if n_threads == 1:
        for part in parts:
            task(part)
        return
    with ThreadPoolExecutor(n_threads) as pool:
        # On an error or Ctrl-C, map cancels the parts that have not begun.
        list(pool.map(task, parts))


def _thread_limit() -> int:
    # A BLAS that was built without threads, as CVXPY's SCS brings, says nothing of what is wanted.
    threaded = [each for each in _blas().info() if each.get("threading_layer") != "disabled"]
    return min((library["num_threads"] for library in threaded), default=0) or cpu_count()


@cache
def _blas() -> ThreadpoolController:
    """Finding the libraries takes milliseconds; asking them for their limit does not."""
    return ThreadpoolController().select(user_api="blas")
