"""Walk-forward backtests: of 630 stocks each quarter, and of 20 each day."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ._common import DAYS, Benchmark, need, simulated_returns

_ASSETS, _HOLD, _WINDOWS = 630, 63, 12

_STRATEGIES: dict[str, Callable[[], Any]] = {
    "paper": lambda: need("MeanVariance")(target_volatility=0.1),
    "long-only with cost": lambda: need("MeanVariance")(
        penalty=need("penalties.BootstrapElasticNet")() + need("penalties.TradingCost")(2e-4),
        constraints=[need("constraints.Budget")(), need("constraints.Bounds")(0.0)],
    ),
    "minimum variance": lambda: need("MinimumVariance")(),
    "1/N": lambda: need("EqualWeight")(),
}


class _Backtest(Benchmark):
    param_names = ("strategy",)
    n_jobs = 1

    def prepare(self, strategy: str) -> Callable[[], Any]:
        self.returns = simulated_returns(_ASSETS, DAYS + _WINDOWS * _HOLD)
        arguments = self.returns, {strategy: _STRATEGIES[strategy]()}, DAYS, _HOLD
        return partial(need("backtest"), *arguments, n_jobs=self.n_jobs, progress=False)

    def check(self, answer: Any, strategy: str) -> None:
        held = np.repeat(answer.weights[strategy].to_numpy(), _HOLD, axis=0)
        assert held.any()
        earned = (held * self.returns.to_numpy()[DAYS:]).sum(axis=1)
        np.testing.assert_allclose(answer.returns[strategy], earned, atol=1e-12)

    def time_backtest(self, *params: Any) -> None:
        self.work()

    def peakmem_backtest(self, *params: Any) -> None:
        self.work()


class OneCore(_Backtest):
    params = (list(_STRATEGIES),)


class TwoCores(_Backtest):
    params = (["paper"],)
    n_jobs = 2
    timer = time.perf_counter
    repeat = (10, 30, 2.0)


class Daily(Benchmark):
    """Long-only minimum variance of 20 assets, where the time goes to what surrounds the solver."""

    def prepare(self) -> Callable[[], Any]:
        model = need("MinimumVariance")(constraints=[need("constraints.Bounds")(0.0)])
        self.returns = simulated_returns(20, 2 * DAYS)
        return partial(need("backtest"), self.returns, {"it": model}, DAYS, 1, progress=False)

    def check(self, answer: Any) -> None:
        held = answer.weights["it"].to_numpy()
        assert held.min() >= 0
        np.testing.assert_allclose(held.sum(axis=1), np.ones(DAYS), atol=1e-9)
        earned = (held * self.returns.to_numpy()[DAYS:]).sum(axis=1)
        np.testing.assert_allclose(answer.returns["it"], earned, atol=1e-12)

    def time_backtest(self) -> None:
        self.work()
