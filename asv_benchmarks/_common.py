"""What the benchmarks share. It must import on any commit, whatever that commit lacks."""

from __future__ import annotations

import importlib.util
import os
import pkgutil
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

import wenet

T = TypeVar("T")

# The smoke run takes only the first of each list of sizes, and may skip nothing.
SMOKE = os.environ.get("WENET_BENCH_SMOKE") == "1"
DAYS = 252


def _from_checkout() -> Any:
    """Load ``wenet.testing.benchmarks`` from the checkout, and not from the commit being measured.

    That commit may lack it, and two commits can only be compared if the same code times both.
    """
    path = Path(__file__).parents[1] / "wenet" / "testing" / "benchmarks" / "__init__.py"
    spec = importlib.util.spec_from_file_location("wenet_benchmarks", path)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


_classes = _from_checkout()
Benchmark, PluginBenchmark = _classes.Benchmark, _classes.PluginBenchmark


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


# asv forks for each measurement, so what is loaded here is loaded once.
with suppress(ImportError, AttributeError):
    wenet.registry.available("solver")
    _PRELOADED = wenet.solve, wenet.MeanVariance, wenet.backtest, wenet.read_prices
