"""Bootstrap errors of the estimated means and variances."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from wenet.core.checks import Array, check_count, check_number
from wenet.core.estimator import Estimates
from wenet.core.sample import Sample
from wenet.errors import InputError
from wenet.estimators.blocks import blocks, run_blocks
from wenet.estimators.exponential import Exponential
from wenet.estimators.given import Given
from wenet.kernels.stats.bootstrap_quantiles import Resamples, select

T = TypeVar("T")
Singles: TypeAlias = NDArray[np.float32]

MOMENTS = ("mean", "covariance")
# Assets × periods × resamples in one call of the kernel: about 10 ms, so that Ctrl-C is heard.
_BLOCK_WORK = 300_000_000


@dataclass(frozen=True)
class Plan:
    """Which resamples to draw, and how to read them. Equal plans share what is cached."""

    n_resamples: int
    seed: int
    refit: bool = False

    @classmethod
    def of(
        cls, estimates: Estimates, n_resamples: Any, random_state: Any, refit: Any = False
    ) -> Plan:
        """Check a penalty's arguments."""
        if not isinstance(refit, bool | np.bool_):
            raise InputError(f"refit must be True or False, not {refit!r}.")
        count = check_count(n_resamples, "n_resamples")
        check_number(count, "n_resamples", maximum=1e9)
        seed = estimates.seed if random_state is None else random_state
        return cls(count, check_count(seed, "random_state", minimum=0), bool(refit))

    def rank(self, aversion: Any, name: str) -> int:
        """Return ⌈pK⌉, for the p that was meant: 0.07 × 100 is just above 7 in binary."""
        share = check_number(aversion, name, minimum=0.0, maximum=1.0)
        return math.ceil(share * self.n_resamples * (1 - 1e-14))

    def draw(self, sample: Sample) -> Resamples:
        """Return the resamples, which depend on nothing of the sample but its length."""
        # A prime modulus lets the high bits of a long seed count too.
        return Resamples(sample.n_periods, self.n_resamples, self.seed % (2**64 - 59))

    def blocks(self, sample: Sample) -> list[slice]:
        """Return the assets in pieces of work."""
        size = _BLOCK_WORK // (sample.n_periods * self.n_resamples)
        return blocks(sample.n_assets, max(size, 24))

    def sensitivity(self, estimates: Estimates, moment: str) -> Array | None:
        """Return the estimate's move for a unit move of the sample's, or None to fit it again."""
        estimator = getattr(estimates, f"{moment}_estimator")
        sensitivity = getattr(estimates, moment).sensitivity
        fixed = estimator is None or isinstance(estimator, Given)
        if sensitivity is None or (self.refit and not fixed):
            return None
        name = f"the sensitivity from {type(estimator).__name__}"
        return np.abs(estimates.sample.assets.align(sensitivity, name))

    def refits(self, estimates: Estimates, with_mean: bool) -> Iterator[Estimates]:
        """Run the estimators on each resample, whose rows are in their original order."""
        sample = estimates.sample
        mean = estimates.mean_estimator if with_mean else None
        for number, counts in enumerate(self.draw(sample).counts(), start=1):
            drawn = sample.resample(np.repeat(np.arange(sample.n_periods), counts))
            try:
                yield Estimates.fit(drawn, mean, estimates.covariance_estimator)
            except InputError as error:
                raise InputError(
                    f"on bootstrap resample {number}, which has only {np.count_nonzero(counts)} "
                    f"distinct periods of {sample.n_periods}: {error}"
                ) from error


def cached(estimates: Estimates, key: Hashable, compute: Callable[[], T]) -> T:
    """Return what is kept under this key for the window, computing it the first time."""
    if key not in estimates.cache:
        estimates.cache[key] = compute()
    return estimates.cache[key]


def error_bounds(estimates: Estimates, plan: Plan, ranks: tuple[int, int]) -> list[Array]:
    """Return those order statistics of the absolute errors of each asset's mean and variance."""
    return cached(estimates, ("bounds", plan, ranks), lambda: _bounds(estimates, plan, ranks))


def sample_moves(sample: Sample, resamples: Resamples, part: slice) -> tuple[Singles, Array]:
    """Return the moves ``[asset, moment, resample]`` of some assets, and their units."""
    returns = sample.values.T[part]
    moves = np.empty((len(returns), 2, resamples.n_resamples), np.float32)
    units = np.empty((len(returns), 2))
    resamples.moves(returns, moves, units)
    return moves, units


def _bounds(estimates: Estimates, plan: Plan, ranks: tuple[int, int]) -> list[Array]:
    factors = [plan.sensitivity(estimates, moment) for moment in MOMENTS]
    bounds = [np.zeros(estimates.sample.n_assets) for _ in MOMENTS]
    held = {i: factor for i, factor in enumerate(factors) if factor is not None and factor.any()}
    if any(ranks[i] for i in held):
        quantiles = _sample_quantiles(estimates, plan, ranks)
        for i in held:
            bounds[i] = held[i] * quantiles[:, i]
    again = tuple(i for i, factor in enumerate(factors) if factor is None)
    if any(ranks[i] for i in again):
        errors = cached(estimates, ("refits", plan), lambda: _refit_errors(estimates, plan, again))
        for i in again:
            moves, units = errors[i]
            bounds[i] = select(moves, ranks[i]) * units
    return bounds


def _sample_quantiles(estimates: Estimates, plan: Plan, ranks: tuple[int, int]) -> Array:
    """The order statistics for the sample mean and variance, as an array of assets by 2."""
    sample = estimates.sample
    if estimates.sweep:
        moves, units = cached(estimates, ("moves", plan), lambda: _all_moves(sample, plan))
        return units * np.column_stack([select(moves[:, i], rank) for i, rank in enumerate(ranks)])
    resamples, out = plan.draw(sample), np.empty((sample.n_assets, 2))
    run_blocks(
        lambda part: resamples.quantiles(sample.values.T[part], ranks, out[part]),
        plan.blocks(sample),
    )
    return out


def _all_moves(sample: Sample, plan: Plan) -> tuple[Singles, Array]:
    resamples, units = plan.draw(sample), np.empty((sample.n_assets, 2))
    moves = np.empty((sample.n_assets, 2, plan.n_resamples), np.float32)
    run_blocks(
        lambda part: resamples.moves(sample.values.T[part], moves[part], units[part]),
        plan.blocks(sample),
    )
    return moves, units


def _refit_errors(
    estimates: Estimates, plan: Plan, moments: tuple[int, ...]
) -> dict[int, tuple[Singles, Array]]:
    """For each of those moments, the errors ``[asset, resample]`` and each asset's unit."""
    sample = estimates.sample
    estimators = (estimates.mean_estimator, estimates.covariance_estimator)
    errors = {}
    for i in moments:
        estimator = estimators[i]
        if type(estimator) is Exponential:
            errors[i] = estimator._resampled(sample, plan.draw(sample).counts(), MOMENTS[i])
    slow = [i for i in moments if i not in errors]
    if slow:
        errors |= {i: np.empty((sample.n_assets, plan.n_resamples)) for i in slow}
        for k, fit in enumerate(plan.refits(estimates, with_mean=0 in slow)):
            for i in slow:
                errors[i][:, k] = _figures(fit, i)
    return {i: _compressed(errors[i], _figures(estimates, i)) for i in moments}


def _figures(estimates: Estimates, moment: int) -> Array:
    return estimates.covariance.value.diagonal() if moment else estimates.mean.value


def _compressed(resampled: Array, original: Array) -> tuple[Singles, Array]:
    resampled -= original[:, None]
    units = np.abs(resampled, out=resampled).max(axis=1)
    resampled /= np.where(units > 0, units, 1.0)[:, None]
    return resampled.astype(np.float32, order="C"), units
