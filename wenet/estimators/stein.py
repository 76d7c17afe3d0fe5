"""What the two Stein estimators of the mean share."""

from __future__ import annotations

from contextlib import suppress

from wenet.core.checks import Array
from wenet.core.covariance import Covariance
from wenet.core.estimator import Estimate
from wenet.core.sample import Sample
from wenet.errors import InputError
from wenet.estimators.ledoit_wolf import LedoitWolf


def precision_times(vectors: Array, covariance: Covariance, sample: Sample) -> Array:
    """Return ``Γ⁻¹·vectors``.

    A singular Γ would put the means infinitely far from any target and switch the shrinkage off
    where it is needed most. Ledoit-Wolf then stands in for it, or at worst that one's target.
    """
    with suppress(InputError):
        return covariance.solve(vectors)
    shrunk = LedoitWolf().covariance(sample)
    with suppress(InputError):
        return shrunk.value.solve(vectors)
    if not shrunk.details["target"] and sample.original is None:
        raise InputError(
            "no asset's returns vary, so there is no risk to weigh their means against. "
            "Check the data, or use more periods."
        )
    # A resample of a short window can be one row repeated: its means have no error to shrink.
    return vectors / (shrunk.details["target"] or 1e-100)


def shrunk_mean(sample: Sample, intensity: float, target: float) -> Estimate[Array]:
    """Return the sample mean moved that share of the way to the target."""
    value = (1 - intensity) * sample.mean + intensity * target
    return Estimate(value, 1 - intensity, {"intensity": intensity, "target": target})
