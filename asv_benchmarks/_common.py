"""What the benchmarks share. It must import on any commit, whatever that commit lacks."""

from __future__ import annotations

import os
import pkgutil
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

import numpy as np
import pandas as pd

import wenet

T = TypeVar("T")

# The smoke run takes only the first of each list of sizes, and may skip nothing.
SMOKE = os.environ.get("WENET_BENCH_SMOKE") == "1"
DAYS = 252


def sizes(*values: T) -> list[T]:
    """Return the sizes to run, of which the first should be the cheapest."""
    return list(values[:1] if SMOKE else values)


def _lacking(feature: str) -> Exception:
    # asv skips a benchmark whose setup raises NotImplementedError.
    return (LookupError if SMOKE else NotImplementedError)(f"this commit lacks {feature}")


def need(name: str, *former: str) -> Any:
    """Return ``wenet.<name>``, by a former name if need be, or skip on a commit that lacks it."""
    for each in (name, *former):
        with suppress(ImportError, AttributeError):
            return pkgutil.resolve_name(f"wenet.{each}")
    raise _lacking(f"wenet.{name}")


def registered(kind: str, name: str) -> Any:
    """Return the plug-in class of that name, or skip the benchmark."""
    classes = need("registry.available")(kind)
    if name not in classes:
        raise _lacking(f"the {kind} {name}")
    return classes[name]


@cache
def simulated_returns(n_assets: int, n_days: int = DAYS) -> pd.DataFrame:
    return need("simulate_prices")(n_assets, n_days + 1, seed=0).pct_change().iloc[1:]


def check_elastic_net(weights: Any, mean: Any, covariance: Any, l1: Any, l2: Any) -> None:
    """Prove in NumPy that the objective is within 1e-6 of its optimum, from a factor covariance."""
    weights, mean, l1, l2 = map(np.asarray, (weights, mean, l1, l2))
    loadings, ridge = covariance.loadings, covariance.specific + l2
    curved = loadings @ (weights @ loadings) + ridge * weights
    slope = 2 * curved - mean
    smallest = np.where(
        weights == 0, slope - np.clip(slope, -l1, l1), slope + l1 * np.sign(weights)
    )
    objective = weights @ (curved - mean) + l1 @ np.abs(weights)
    gap = np.sum(smallest**2 / (4 * ridge))
    assert gap <= 1e-6 * abs(objective), f"the objective {objective:g} may be off by {gap:g}"


class Benchmark:
    """Checks its answer once, and prepares afresh for every timed call.

    A subclass gives `prepare` and `check`, and names its own ``time_`` and ``peakmem_`` methods,
    which call ``self.work()``.
    """

    params: Sequence[Sequence[Any]]
    param_names: Sequence[str]
    # Processor time is what other programs disturb least.
    timer: Callable[[], float] = time.process_time
    number, rounds, warmup_time = 1, 1, 0
    # At least 3 calls, and up to 30 within half a second.
    repeat = (3, 30, 0.5)
    answer: Any = None

    def prepare(self, *params: Any) -> Callable[[], Any]:
        """Return the work, with nothing cached from an earlier call."""
        raise TypeError(f"{type(self).__name__} must define prepare")

    def check(self, answer: Any, *params: Any) -> None:
        """Raise unless the work gave the right answer."""
        raise TypeError(f"{type(self).__name__} must define check")

    def setup(self, *params: Any) -> None:
        if self.answer is None:
            self.answer = self.prepare(*params)()
            self.check(self.answer, *params)
        self.work = self.prepare(*params)


# asv forks for each measurement, so what is loaded here is loaded once.
with suppress(ImportError, AttributeError):
    wenet.registry.available("solver")
    _PRELOADED = wenet.solve, wenet.MeanVariance, wenet.backtest, wenet.read_prices
