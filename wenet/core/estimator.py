"""The Estimator interface, and the estimates that a penalty is calibrated on."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from sklearn.base import BaseEstimator

from wenet.core.assets import PerAsset
from wenet.core.checks import Array, frozen
from wenet.core.covariance import Covariance, CovarianceLike, as_covariance
from wenet.core.sample import Sample
from wenet.errors import InputError
from wenet.registry.records import interface

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Estimate(Generic[T]):
    """A mean or a covariance, with what the bootstrap needs to know of it.

    Attributes
    ----------
    value
        The estimate.
    sensitivity : per-asset float, optional
        How far an asset's estimated mean, or variance, moves for a unit move of its sample mean,
        or of its sample variance with divisor T, while the shrinkage is held. Without it the
        bootstrap runs the estimator again on every resample.
    details : mapping
        Figures for the user, such as a shrinkage intensity.
    """

    value: T
    sensitivity: float | Array | None = None
    details: Mapping[str, Any] = field(default_factory=dict)


@interface
class Estimator(BaseEstimator):
    """Estimates a mean, a covariance or both. Override the methods that apply.

    The constructor only stores its arguments, and the methods leave the object as it is.
    """

    #: False if the estimate does not depend on the returns, so that no refit shows its error.
    uses_returns: ClassVar[bool] = True

    def covariance(self, sample: Sample) -> CovarianceLike | Estimate[Any]:
        """Return the covariance of one period's returns, as a `FactorCovariance` if it is one."""
        raise InputError(f"{self!r} does not estimate a covariance.")

    def mean(self, sample: Sample, covariance: Covariance) -> PerAsset | Estimate[Any]:
        """Return the expected return of one period, given the covariance already estimated."""
        raise InputError(f"{self!r} does not estimate a mean.")

    def on_resamples(self, sample: Sample, counts: np.ndarray, moment: str) -> Array | None:
        """Return the means or variances ``[asset, resample]`` at once, or None to be refitted."""
        return None

    @classmethod
    def provides(cls) -> frozenset[str]:
        """Return which of ``"mean"`` and ``"covariance"`` this estimates."""
        moments = ("mean", "covariance")
        return frozenset(m for m in moments if getattr(cls, m) is not getattr(Estimator, m))

    @classmethod
    def _traits(cls) -> tuple[str, ...]:
        return tuple(sorted(cls.provides()))


@dataclass(frozen=True, eq=False)
class Estimates:
    """What is known of one window when a penalty is calibrated.

    Attributes
    ----------
    sample : Sample
    mean, covariance : Estimate
        Their values are an array and a `Covariance`, in the order of the sample's assets.
    mean_estimator, covariance_estimator : Estimator
        What made them. Without a mean estimator the mean is zero, and certain.
    seed : int
        For anything random.
    cache : dict
        Shared by all calibrations on this window, so that costly work is done once.
    sweep : bool
        Whether many settings of a penalty will follow, which makes it worth caching resamples.
    """

    sample: Sample
    mean: Estimate[Array]
    covariance: Estimate[Covariance]
    mean_estimator: Estimator | None
    covariance_estimator: Estimator
    seed: int = 0
    sweep: bool = False
    cache: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def fit(
        cls,
        sample: Sample,
        mean: Estimator | None,
        covariance: Estimator,
        *,
        seed: int = 0,
        sweep: bool = False,
    ) -> Estimates:
        """Run the estimators on the sample, and check what they return."""
        assets = sample.assets
        risk = _as_estimate(covariance.covariance(sample))
        risk = replace(risk, value=as_covariance(risk.value).aligned(assets))
        reward = Estimate(np.zeros(len(assets)), sensitivity=0.0)
        if mean is not None:
            reward = _as_estimate(mean.mean(sample, risk.value))
            values = assets.align(reward.value, f"the mean from {type(mean).__name__}")
            reward = replace(reward, value=frozen(values))
        return cls(sample, reward, risk, mean, covariance, seed, sweep)


def _as_estimate(result: Any) -> Estimate[Any]:
    return result if isinstance(result, Estimate) else Estimate(result)
