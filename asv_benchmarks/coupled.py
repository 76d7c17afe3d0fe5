"""Penalties that couple assets, written in Python as a plug-in would be, under constraints."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import isotonic_regression

import wenet

from ._common import Benchmark, need, registered, simulated_returns, sizes


class GroupLasso(wenet.Penalty):
    """``rate·Σ‖w_g‖₂``, for groups that are numbered from 0."""

    separable = False

    def __init__(self, groups: Any, rate: float) -> None:
        self.groups = groups
        self.rate = rate

    def value(self, weights: Any, assets: Any) -> float:
        return self.rate * np.sqrt(np.bincount(self.groups, weights**2)).sum()

    def prox(self, point: Any, step: Any, assets: Any) -> Any:
        norms, cut = np.sqrt(np.bincount(self.groups, point**2)), self.rate * step[0]
        return point * (1 - cut / np.maximum(norms, cut))[self.groups]


class SortedL1(wenet.Penalty):
    """``Σ ratesᵢ·|w|₍ᵢ₎``, with the rates and the sizes in falling order."""

    separable = False

    def __init__(self, rates: Any) -> None:
        self.rates = rates

    def value(self, weights: Any, assets: Any) -> float:
        return self.rates @ np.sort(np.abs(weights))[::-1]

    def prox(self, point: Any, step: Any, assets: Any) -> Any:
        order, shrunk = np.argsort(-np.abs(point)), np.empty(len(point))
        pooled = isotonic_regression(np.abs(point)[order] - step * self.rates, increasing=False)
        shrunk[order] = np.maximum(pooled.x, 0.0)
        return np.sign(point) * shrunk


class Coupled(Benchmark):
    params = (["group lasso", "sorted L1"], sizes(500, 4000))
    param_names = ("penalty", "assets")

    def prepare(self, kind: str, n_assets: int) -> Callable[[], Any]:
        registered("solver", "splitting")
        returns = simulated_returns(n_assets).to_numpy()
        risk = registered("estimator", "ledoit-wolf")().covariance(need("Sample")(returns)).value
        penalty = {
            "group lasso": GroupLasso(np.arange(n_assets) % 11, 1e-3),
            "sorted L1": SortedL1(np.linspace(5e-4, 1e-4, n_assets)),
        }[kind] + need("penalties.TradingCost")(1e-4, 1 / n_assets)
        limits = [need("constraints.Budget")(), need("constraints.Bounds")(-0.02, 0.05)]
        problem = need("Problem")(0.2 * returns.mean(axis=0), risk, penalty, limits, 5.0)
        return partial(need("solve"), problem)

    def check(self, answer: Any, *params: Any) -> None:
        assert abs(answer.weights.sum() - 1) < 1e-8
        assert answer.gap <= 1e-6 * abs(answer.objective)

    def time_solve(self, *params: Any) -> None:
        self.work()

    def track_iterations(self, *params: Any) -> int:
        return self.answer.n_iter

    track_iterations.unit = "iterations"  # type: ignore[attr-defined]
