"""A ready benchmark for a plug-in of any kind."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
from sklearn.covariance import LedoitWolf

import wenet

from .base import Benchmark

_TRAIN, _HOLD, _WINDOWS = 252, 21, 3


class PluginBenchmark(Benchmark, ABC):
    """Measures the time and peak memory of a registered plug-in, alone and in a backtest.

    Alone, only the plug-in's own methods run, so that the rest of a fit cannot hide a slowdown.
    The backtest has three windows of 252 simulated days. The time is that on the clock, since a
    plug-in may wait for something. A commit that lacks the plug-in is skipped.

    Attributes
    ----------
    kind : {"penalty", "estimator", "solver", "constraint", "portfolio"}
    plugin : str
        The registered name.
    arguments : mapping
        For the plug-in's constructor. If they depend on the assets, override `create`.
    assets : sequence of int
        The numbers of assets to measure it with.

    Examples
    --------
    >>> from wenet.testing.benchmarks import PluginBenchmark
    >>> class Lasso(PluginBenchmark):
    ...     kind = "penalty"
    ...     plugin = "lasso"
    ...     arguments = {"strength": 0.001}
    >>> Lasso().params
    [['alone', 'backtest'], [100, 500]]
    """

    arguments: Mapping[str, Any] = MappingProxyType({})
    assets: Sequence[int] = (100, 500)
    param_names = ("work", "assets")
    timer = time.perf_counter
    # A plug-in's own methods may take microseconds, and the least of many calls is steadier.
    repeat = (5, 200, 1.0)

    # Being abstract keeps asv from running this class in each module that imports it.
    @property
    @abstractmethod
    def kind(self) -> str:
        """The kind of the plug-in."""

    @property
    @abstractmethod
    def plugin(self) -> str:
        """The name of the plug-in."""

    @property
    def params(self) -> list[list[Any]]:
        """What asv runs every combination of."""
        return [["alone", "backtest"], list(self.assets)]

    def create(self, returns: pd.DataFrame) -> Any:
        """Return a new object of the plug-in, for the assets of these returns."""
        return wenet.registry.create(self.kind, self.plugin, **self.arguments)

    def prepare(self, *params: Any) -> Callable[[], Any]:
        """Return the work, with a new plug-in and new estimates."""
        work, n_assets = params
        if self.kind not in _KINDS:
            raise wenet.InputError(f"kind must be one of {', '.join(_KINDS)}, not {self.kind!r}.")
        returns = _returns(n_assets)
        try:
            plugin = self.create(returns)
        except wenet.PluginError as error:
            raise NotImplementedError(str(error)) from error
        own_work, model = _KINDS[self.kind]
        if work == "alone":
            return own_work(plugin, returns.iloc[:_TRAIN])
        return partial(_backtest, model(plugin), returns)

    def check(self, answer: Any, *params: Any) -> None:
        """Raise unless there is an answer, all finite. The conformance checks test the rest."""
        arrays = [np.asarray(part, dtype=float) for part in answer]
        if not (arrays and all(np.isfinite(array).all() for array in arrays)):
            raise wenet.PluginError(f"the {self.kind} {self.plugin!r} gave no finite answer.")

    def time_plugin(self, *params: Any) -> None:
        """Do the work, for asv to time."""
        self.work()

    def peakmem_plugin(self, *params: Any) -> None:
        """Do the work, for asv to read the peak memory of the process."""
        self.work()


@cache
def _returns(n_assets: int) -> pd.DataFrame:
    return wenet.to_returns(wenet.simulate_prices(n_assets, _TRAIN + _WINDOWS * _HOLD + 1, seed=0))


def _backtest(model: Any, returns: pd.DataFrame) -> list[Any]:
    result = wenet.backtest(returns, {"model": model}, _TRAIN, _HOLD, n_jobs=1, progress=False)
    return [result.weights["model"]]


def _model(**parts: Any) -> Any:
    """Return a model whose other parts are cheap, and that holds a good share of the assets."""
    cheap: dict[str, Any] = {"mean": "sample", "penalty": "elastic-net"}
    return wenet.MeanVariance(**cheap | parts)


def _estimates(window: pd.DataFrame, covariance: Any = "ledoit-wolf") -> Any:
    mean = wenet.estimators.SampleMoments()
    covariance = wenet.estimators.as_estimator(covariance, "covariance")
    return wenet.Estimates.fit(wenet.Sample(window), mean, covariance)


def _penalty(penalty: Any, window: pd.DataFrame) -> Callable[[], list[Any]]:
    estimates = _estimates(window)
    assets, point = estimates.sample.assets, np.linspace(-0.1, 0.1, window.shape[1])

    def work() -> list[Any]:
        answer = []
        for term in penalty.calibrate(estimates, 1.0).terms():
            # The prox lies in the penalty's domain, so the value there is finite.
            weights = point if term.requires else term.prox(point, np.ones(len(point)), assets)
            answer += [weights, term.value(weights, assets)]
        return answer

    return work


def _estimator(estimator: Any, window: pd.DataFrame) -> Callable[[], list[Any]]:
    sample, covariance = wenet.Sample(window), _estimates(window).covariance.value

    def work() -> list[Any]:
        answer = []
        if "covariance" in estimator.provides():
            value = _value(estimator.covariance(sample))
            answer.append(value.diagonal() if isinstance(value, wenet.Covariance) else value)
        if "mean" in estimator.provides():
            answer.append(sample.assets.align(_value(estimator.mean(sample, covariance)), "mean"))
        return answer

    return work


def _value(estimate: Any) -> Any:
    return estimate.value if isinstance(estimate, wenet.Estimate) else estimate


def _covariance_for(solver: Any) -> Any:
    return "ledoit-wolf" if "factor" in solver.capabilities else LedoitWolf(store_precision=False)


def _solver(solver: Any, window: pd.DataFrame) -> Callable[[], list[Any]]:
    estimates = _estimates(window, _covariance_for(solver))
    problem = wenet.Problem(estimates.mean.value, estimates.covariance.value, "elastic-net")

    def work() -> list[Any]:
        solution = wenet.solve(problem, solver)
        if not solution.converged:
            raise wenet.PluginError(f"the solver {solution.solver!r} did not converge.")
        return [solution.weights]

    return work


def _constraint(constraint: Any, window: pd.DataFrame) -> Callable[[], list[Any]]:
    estimates = _estimates(window)

    def work() -> list[Any]:
        region = constraint.calibrate(estimates, 1.0).region(estimates.sample.assets)
        return [region.matrix, region.centers]

    return work


def _portfolio(model: Any, window: pd.DataFrame) -> Callable[[], list[Any]]:
    return lambda: [model.fit(window).weights_]


# For each kind: what prepares the plug-in's own work, and what makes a model with it.
_KINDS: dict[str, tuple[Callable[[Any, pd.DataFrame], Callable[[], Any]], Callable[[Any], Any]]] = {
    "penalty": (_penalty, lambda penalty: _model(penalty=penalty)),
    "estimator": (_estimator, lambda it: _model(**dict.fromkeys(it.provides(), it))),
    "solver": (_solver, lambda solver: _model(solver=solver, covariance=_covariance_for(solver))),
    "constraint": (_constraint, lambda constraint: _model(constraints=[constraint])),
    "portfolio": (_portfolio, lambda model: model),
}
