"""Estimates of one window, made once for all the models that ask for the same."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from wenet.core.covariance import Covariance
from wenet.core.estimator import Estimate, Estimates, Estimator
from wenet.core.sample import Sample


def shared_estimates(
    sample: Sample,
    mean: Estimator | None,
    covariance: Estimator,
    seed: int,
    shared: dict[Hashable, Any] | None,
) -> Estimates:
    """Run the estimators, unless ``shared`` holds their results for this sample.

    With ``shared["sweep"]`` set, calibrations keep their resamples for other aversions.
    """
    if shared is None:
        return Estimates.fit(sample, mean, covariance, seed=seed)
    risk = _identity(covariance)
    both = (_identity(mean), risk, seed)
    if both not in shared:
        source = _Known(shared[risk].covariance) if risk in shared else covariance
        fitted = Estimates.fit(sample, mean, source, seed=seed, sweep=bool(shared.get("sweep")))
        shared[both] = replace(fitted, covariance_estimator=covariance)
        shared.setdefault(risk, shared[both])
    return shared[both]


def _identity(estimator: Estimator | None) -> Hashable:
    """A key that two estimators share only if they are sure to give the same result."""
    if estimator is None:
        return None
    # The estimates that are stored under a key keep the estimator alive, so no id is reused.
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
