"""Reading files, and importing the package."""

from __future__ import annotations

import resource
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ._common import SMOKE, Benchmark, need

# Assets and days.
_SHAPE = (200, 500) if SMOKE else (1000, 1000)


def _prices() -> Any:
    return need("simulate_prices")(*_SHAPE, seed=0).round(4)


class Read(Benchmark):
    params = (["wide.csv", "wide.csv.gz", "long.csv"],)
    param_names = ("file",)

    def setup_cache(self) -> None:
        """Write the files once. asv runs the benchmarks in the same folder."""
        with suppress(NotImplementedError):
            prices = _prices()
            prices.to_csv("wide.csv")
            prices.to_csv("wide.csv.gz", compression={"method": "gzip", "compresslevel": 1})
            prices.rename_axis(columns="ticker").stack().rename("close").to_csv("long.csv")

    def prepare(self, name: str) -> Callable[[], Any]:
        need("simulate_prices")
        if name == "long.csv":
            # The first reader took only wide files. The long layout came with this function.
            need("io.read_groups")
        return partial(need("read_prices"), name)

    def check(self, answer: Any, name: str) -> None:
        prices = _prices()
        np.testing.assert_allclose(answer[prices.columns], prices, rtol=1e-14)

    def time_read(self, *params: Any) -> None:
        self.work()

    def peakmem_read(self, *params: Any) -> None:
        self.work()


def _children_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


class Import(Benchmark):
    """A new interpreter, until it has the name: the package alone, or all that a fit needs."""

    params = (["__version__", "MeanVariance"],)
    param_names = ("name",)
    timer = staticmethod(_children_time)

    def prepare(self, name: str) -> Callable[[], Any]:
        need(name)
        command = [sys.executable, "-c", f"import wenet; print(wenet.{name})"]
        return partial(subprocess.check_output, command, text=True)

    def check(self, answer: Any, name: str) -> None:
        assert answer.strip() == str(need(name))

    def time_import(self, *params: Any) -> None:
        self.work()
