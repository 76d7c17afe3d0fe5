"""Whole long-only calls on 630 stocks that search for a risk aversion, beside a plain fit."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ._common import Benchmark, need, simulated_returns

_ASSETS, _POINTS, _TARGET = 630, 50, 0.2
_PENALTIES = {"paper": "bootstrap-elastic-net", "none": None}


class LongOnly(Benchmark):
    params = (["plain fit", "maximum Sharpe", "volatility target", "frontier"], list(_PENALTIES))
    param_names = ("call", "penalty")

    def prepare(self, call: str, penalty: str) -> Callable[[], Any]:
        limits = [need("constraints.Budget")(), need("constraints.Bounds")(0.0)]
        kind = need("MaximumSharpe" if call == "maximum Sharpe" else "MeanVariance")
        target = {"target_volatility": _TARGET} if call == "volatility target" else {}
        model = kind(penalty=_PENALTIES[penalty], constraints=limits, **target)
        returns = simulated_returns(_ASSETS)
        if call == "frontier":
            return partial(need("efficient_frontier"), model, returns, n_points=_POINTS)
        return partial(model.fit, returns)

    def check(self, answer: Any, call: str, penalty: str) -> None:
        for solution in answer.solutions if call == "frontier" else [answer.solution_]:
            assert solution.weights.min() >= 0
            assert abs(solution.weights.sum() - 1) < 1e-8
            assert solution.gap <= 1e-6 * abs(solution.objective)
        if call == "frontier":
            steps = np.diff(answer.summary()["return"])
            np.testing.assert_allclose(steps, np.full(_POINTS - 1, steps.mean()), rtol=1e-4)
        elif call == "volatility target":
            assert abs(answer.volatility_ - _TARGET) < 1e-6

    def time_call(self, *params: Any) -> None:
        self.work()
