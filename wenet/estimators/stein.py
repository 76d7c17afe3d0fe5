"""What the two Stein estimators of the mean share."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from wenet.core.checks import Array
from wenet.core.covariance import Covariance
from wenet.core.estimator import Estimate
from wenet.core.sample import Sample
from wenet.errors import InputError, Note
from wenet.estimators.ledoit_wolf import LedoitWolf
from wenet.estimators.notes import overruled

# Shrinkage is meant to remove noise, and among hundreds of stocks that reaches 3.5 standard errors.
_STANDARD_ERRORS = 5.0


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


def shrunk_mean(sample: Sample, intensity: float, target: float, name: str) -> Estimate[Array]:
    """Return the sample mean moved that share of the way to the target, by the named estimator."""
    value = (1 - intensity) * sample.mean + intensity * target
    notes = () if sample.original else _moved_too_far(sample, value, name)
    return Estimate(value, 1 - intensity, {"intensity": intensity, "target": target}, notes)


def _moved_too_far(sample: Sample, value: Array, name: str) -> tuple[Note, ...]:
    """Warn of the assets whose own returns rule their new mean out."""
    moves, periods = (value - sample.mean) ** 2, sample.n_periods
    allowed = _STANDARD_ERRORS**2 / periods**2
    # A few rows bound the sum of squares from below, which clears most assets at little cost.
    first = sample.values[:32] - sample.mean
    places = np.flatnonzero(moves > allowed * np.einsum("ti,ti->i", first, first))
    limits = allowed * periods * sample.values[:, places].var(axis=0)
    places = places[moves[places] > limits][np.argsort(limits[moves[places] > limits])]
    if not len(places):
        return ()
    before, after = (sample.periods_per_year * float(v[places[0]]) for v in (sample.mean, value))
    return (
        overruled(
            f"{name} {'raises' if after > before else 'lowers'} the yearly mean of "
            f"{sample.assets.name(places[0])} from {before:.1%} to {after:.1%}, which is more "
            f"than {_STANDARD_ERRORS:g} of its standard errors.",
            sample.assets.labels[places],
            advice='mean="sample" keeps the mean of each asset.',
            code="mean-overruled",
            observed=before,
            estimated=after,
            options={"mean": "sample"},
        ),
    )
