"""Estimators, the calibration of penalties, and a whole fit."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ._common import DAYS, Benchmark, check_elastic_net, need, registered, simulated_returns, sizes


def _sample(n_assets: int) -> Any:
    return need("Sample")(simulated_returns(n_assets))


def _value(estimate: Any) -> Any:
    return getattr(estimate, "value", estimate)


def _papers_estimates(n_assets: int) -> Any:
    mean, covariance = (registered("estimator", name)() for name in ("james-stein", "ledoit-wolf"))
    return need("Estimates").fit(_sample(n_assets), mean, covariance)


class Covariance(Benchmark):
    params = (
        [
            "sample",
            "ledoit-wolf",
            "ledoit-wolf-constant-correlation",
            "ledoit-wolf-single-index",
            "exponential",
            "factor-model",
        ],
        sizes(630, 4000),
    )
    param_names = ("estimator", "assets")

    def prepare(self, name: str, n_assets: int) -> Callable[[], Any]:
        return partial(registered("estimator", name)().covariance, _sample(n_assets))

    def check(self, answer: Any, name: str, n_assets: int) -> None:
        returns, estimated = simulated_returns(n_assets), _value(answer).diagonal()
        assert np.corrcoef(estimated, returns.var())[0, 1] > 0.9
        assert 0.5 < estimated.sum() / returns.var().sum() < 2

    def time_estimate(self, *params: Any) -> None:
        self.work()

    def peakmem_estimate(self, *params: Any) -> None:
        self.work()


class Mean(Benchmark):
    params = (["james-stein", "bayes-stein"], sizes(630, 4000))
    param_names = ("estimator", "assets")

    def prepare(self, name: str, n_assets: int) -> Callable[[], Any]:
        sample = _sample(n_assets)
        covariance = registered("estimator", "ledoit-wolf")().covariance(sample).value
        return partial(registered("estimator", name)().mean, sample, covariance)

    def check(self, answer: Any, name: str, n_assets: int) -> None:
        kept = 1 - answer.details["intensity"]
        assert 0 <= kept < 1
        assert np.ptp(answer.value - kept * simulated_returns(n_assets).mean()) < 1e-12

    def time_estimate(self, *params: Any) -> None:
        self.work()

    def peakmem_estimate(self, *params: Any) -> None:
        self.work()


class _Calibration(Benchmark):
    def time_calibrate(self, *params: Any) -> None:
        self.work()

    def peakmem_calibrate(self, *params: Any) -> None:
        self.work()


class Bootstrap(_Calibration):
    params = (sizes(630, 4000),)
    param_names = ("assets",)

    def prepare(self, n_assets: int) -> Callable[[], Any]:
        penalty = need("penalties.BootstrapElasticNet")()
        return partial(penalty.calibrate, _papers_estimates(n_assets), 1.0)

    def check(self, answer: Any, n_assets: int) -> None:
        """The 75% quantile of an absolute normal error is 1.15 standard errors."""
        returns, estimates = simulated_returns(n_assets), _papers_estimates(n_assets)
        for found, values, estimate in (
            (answer.l1, returns, estimates.mean),
            (answer.l2, (returns - returns.mean()) ** 2, estimates.covariance),
        ):
            expected = 1.15 * estimate.sensitivity * values.std().to_numpy() / np.sqrt(DAYS)
            np.testing.assert_allclose(np.median(found), np.median(expected), rtol=0.1)


class BootstrapWithoutVectors(Benchmark):
    """The bootstrap's kernel as a compiler without vector types builds it."""

    def prepare(self, lanes: int = 1) -> Callable[[], Any]:
        kernel = need("kernels.stats.bootstrap_quantiles", "kernels.quantiles")
        returns, out = simulated_returns(630).to_numpy().T, np.empty((630, 2))
        resamples = kernel.Resamples(DAYS, 1000, 0, lanes)
        return lambda: resamples.quantiles(returns, (750, 750), out) or out

    def check(self, answer: Any) -> None:
        np.testing.assert_allclose(answer, self.prepare(lanes=16)(), rtol=1e-4)

    def time_quantiles(self) -> None:
        self.work()


class RefittedBootstrap(_Calibration):
    def prepare(self) -> Callable[[], Any]:
        penalty = need("penalties.BootstrapElasticNet")(n_resamples=20, refit=True)
        return partial(penalty.calibrate, _papers_estimates(630), 1.0)

    def check(self, answer: Any) -> None:
        error = simulated_returns(630).std().to_numpy() / np.sqrt(DAYS)
        assert 0.1 < np.median(answer.l1 / error) < 3
        assert np.min(answer.l2) > 0


class Fit(Benchmark):
    params = (sizes(630, 10_000, 50_000),)
    param_names = ("assets",)

    def prepare(self, n_assets: int) -> Callable[[], Any]:
        return partial(need("MeanVariance")().fit, simulated_returns(n_assets))

    def check(self, answer: Any, n_assets: int) -> None:
        penalty = answer.penalty_
        check_elastic_net(answer.weights_, answer.mean_, answer.covariance_, penalty.l1, penalty.l2)

    def time_fit(self, *params: Any) -> None:
        self.work()

    def peakmem_fit(self, *params: Any) -> None:
        self.work()


class FirstLargeFit(Benchmark):
    """One fit, in a process that has fitted only 300 assets, so that all its memory is new."""

    params = (sizes(10_000, 100_000, 1_000_000),)
    param_names = ("assets",)
    repeat, timeout = (1, 1, 0.0), 600

    def setup_cache(self) -> None:
        """Simulate once. Each measurement then holds the returns and nothing else."""
        for n_assets in self.params[0]:
            prices = need("simulate_prices")(n_assets, DAYS + 1, seed=0).to_numpy()
            np.save(f"{n_assets}.npy", prices[1:] / prices[:-1] - 1)

    setup_cache.timeout = timeout  # type: ignore[attr-defined]

    def prepare(self, n_assets: int) -> Callable[[], Any]:
        returns = np.load(f"{n_assets}.npy", mmap_mode="r")
        # The answer that is checked in full is that of the small fit.
        returns = np.array(returns[:, :300] if self.answer is None else returns)
        return partial(need("MeanVariance")().fit, returns)

    check = Fit.check

    def time_fit(self, *params: Any) -> None:
        assert self.work().solution_.converged

    def peakmem_fit(self, *params: Any) -> None:
        assert self.work().solution_.converged
