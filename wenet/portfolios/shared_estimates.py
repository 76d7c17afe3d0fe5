"""Estimates of one window, made once for all the models that ask for the same."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

from wenet.core.context import Context
from wenet.core.covariance import Covariance
from wenet.core.estimator import Estimate, Estimates, Estimator
from wenet.core.sample import Sample


def shared_estimates(mean: Estimator | None, covariance: Estimator, context: Context) -> Estimates:
    """Run the estimators on the context's sample, unless its cache holds their results.

    With ``cache["sweep"]`` set, calibrations keep their resamples for other aversions.
    """
    sample, cache = context.sample, context.cache
    assert sample is not None
    risk = (id(sample), _identity(covariance))
    both = (_identity(mean), risk, context.seed)
    if both not in cache:
        source = _Known(cache[risk].covariance) if risk in cache else covariance
        fitted = Estimates.fit(sample, mean, source, seed=context.seed, sweep="sweep" in cache)
        cache[both] = replace(fitted, covariance_estimator=covariance)
        cache.setdefault(risk, cache[both])
    return cache[both]


def _identity(estimator: Estimator | None) -> Hashable:
    """A key that two estimators share only if they are sure to give the same result."""
    if estimator is None:
        return None
    # The estimates that are stored under a key keep these objects alive, so no id is reused.
    settings = [
        (name, repr(value) if isinstance(value, str | int | float) else id(value))
        for name, value in vars(estimator).items()
    ]
    return id(type(estimator)), *settings


class _Known(Estimator):
    def __init__(self, estimate: Estimate[Covariance]) -> None:
        self.estimate = estimate

    def covariance(self, sample: Sample) -> Estimate[Covariance]:
        return self.estimate
