"""Keeps BLAS to one thread, so that workers do not fight over cores and all round alike."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_LOCK = threading.Lock()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit the libraries that are not limited yet, and put them back from the same thread.

    Some limits hold for a process and some for a thread, so the caller and each worker ask. One
    that finds a limit in force leaves it alone: to put that back later would make it last.
    """
    with ExitStack() as stack:
        with _LOCK:
            if free := [lib.filepath for lib in _blas().lib_controllers if lib.num_threads != 1]:
                stack.enter_context(_blas().select(filepath=free).limit(limits=1))
        yield


@cache
def _blas() -> ThreadpoolController:
    """The search for loaded libraries takes longer than a window does."""
    return ThreadpoolController().select(user_api="blas")
