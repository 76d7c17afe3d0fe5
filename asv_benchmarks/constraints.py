"""The default solver under constraints and trading costs."""

from __future__ import annotations

import copy
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from ._common import DAYS, Benchmark, need, registered, simulated_returns, sizes

_SECTORS = 11

# For each kind: its constraints by class and arguments, and what the weights must then satisfy.
_KINDS: dict[str, tuple[Callable[[int], dict[str, tuple[Any, ...]]], Callable[[Any], Any]]] = {
    "long-only": (lambda n: {"Bounds": (0.0,)}, lambda w: w.min() >= 0),
    "sectors and cost": (
        lambda n: {"Bounds": (-0.01, 0.02), "Groups": (np.arange(n) % _SECTORS, 0.05, 0.12)},
        lambda w: all(0.0499 < w[first::_SECTORS].sum() < 0.1201 for first in range(_SECTORS)),
    ),
    "gross exposure": (lambda n: {"GrossExposure": (1.6,)}, lambda w: np.abs(w).sum() < 1.6001),
    "turnover": (
        lambda n: {"Turnover": (0.3, 1 / n)},
        lambda w: np.abs(w - 1 / len(w)).sum() < 0.3001,
    ),
    "20 holdings": (
        lambda n: {"Bounds": (0.0, 0.06), "MaxHoldings": (20,)},
        lambda w: np.count_nonzero(w) <= 20,
    ),
}


@cache
def _unused_problem(kind: str, n_assets: int) -> Any:
    returns = simulated_returns(n_assets).to_numpy()
    covariance = registered("estimator", "ledoit-wolf")().covariance(need("Sample")(returns)).value
    error = returns.std(axis=0) / np.sqrt(DAYS)
    penalty = need("penalties.WeightedElasticNet")(0.1 * error, 0.1 * returns.var(axis=0))
    if "cost" in kind:
        penalty += need("penalties.TradingCost")(2e-4, 1 / n_assets)
    wanted = {"Budget": (), **_KINDS[kind][0](n_assets)}
    limits = [need(f"constraints.{name}")(*arguments) for name, arguments in wanted.items()]
    return need("Problem")(0.2 * returns.mean(axis=0), covariance, penalty, limits, 5.0)


class Constrained(Benchmark):
    params = (list(_KINDS), sizes(500, 4000))
    param_names = ("kind", "assets")

    def prepare(self, kind: str, n_assets: int) -> Callable[[], Any]:
        unused = _unused_problem(kind, n_assets)
        return partial(need("solve"), unused.replace(covariance=copy.copy(unused.covariance)))

    def check(self, answer: Any, kind: str, n_assets: int) -> None:
        assert abs(answer.weights.sum() - 1) < 1e-8
        assert _KINDS[kind][1](answer.weights)
        assert answer.local or answer.gap <= 1e-6 * abs(answer.objective)

    def time_solve(self, *params: Any) -> None:
        self.work()

    def peakmem_solve(self, *params: Any) -> None:
        self.work()

    def track_iterations(self, *params: Any) -> int:
        return self.answer.n_iter

    track_iterations.unit = "iterations"  # type: ignore[attr-defined]
