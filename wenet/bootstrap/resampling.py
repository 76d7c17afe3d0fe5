"""Bootstrap errors of the estimated means and variances."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wenet.bootstrap import pairwise
from wenet.bootstrap.blocks import blocks, run_blocks
from wenet.bootstrap.pairwise import Singles
from wenet.core.checks import Array, check_count, check_number
from wenet.core.estimator import Estimates
from wenet.errors import InputError
from wenet.kernels.stats.bootstrap_quantiles import Resamples, select

T = TypeVar("T")

_MOMENTS = ("mean", "covariance")
# Assets × periods × resamples in one call of the kernel: about 10 ms, so that Ctrl-C is heard.
_BLOCK_WORK = 300_000_000


class Bootstrap:
    """Resamples of one window's periods, with replacement, and the errors that they show.

    Make one in `Penalty.calibrate`. Those with equal arguments share their work on a window.

    Parameters
    ----------
    estimates : Estimates
    n_resamples : int
    refit : bool
        Whether to run the estimators again on every resample, instead of holding their shrinkage.
    random_state : int, optional
        A seed to use in place of the window's.

    References
    ----------
    M. Ho, Z. Sun and J. Xin (2015). Weighted elastic net penalized mean-variance portfolio design
    and computation. SIAM Journal on Financial Mathematics 6(1), 1220-1244.

    Examples
    --------
    >>> import wenet
    >>> class RobustLasso(wenet.Penalty):
    ...     def calibrate(self, estimates, risk_aversion):
    ...         mean_errors, _ = Bootstrap(estimates, n_resamples=200).error_bounds(0.5, 0.5)
    ...         return wenet.penalties.WeightedElasticNet(l1=mean_errors, l2=0.0)
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=10, n_days=253))
    >>> wenet.MeanVariance("sample", penalty=RobustLasso()).fit(returns).penalty_.l1.shape
    (10,)
    """

    def __init__(
        self,
        estimates: Estimates,
        n_resamples: int = 1000,
        refit: bool = False,
        random_state: int | None = None,
    ) -> None:
        if not isinstance(refit, bool | np.bool_):
            raise InputError(f"refit must be True or False, not {refit!r}.")
        self._count = check_count(n_resamples, "n_resamples")
        check_number(self._count, "n_resamples", maximum=1e9)
        seed = estimates.seed if random_state is None else random_state
        self._seed = check_count(seed, "random_state", minimum=0)
        self._estimates, self._sample, self._refit = estimates, estimates.sample, bool(refit)

    def error_bounds(self, mean_aversion: float, variance_aversion: float) -> tuple[Array, Array]:
        """Return those quantiles of the absolute errors of each asset's mean and variance."""
        ranks = self._rank(mean_aversion, "mean"), self._rank(variance_aversion, "variance")
        mean, variance = self.cached(("bounds", ranks), lambda: self._bounds(ranks)).copy()
        return mean, variance

    def covariance_bounds(self, variance_aversion: float, semidefinite: bool = False) -> Array:
        """Return that quantile of the absolute error of each entry of the covariance, N by N.

        With ``semidefinite``, it is a nearby matrix that is also positive semidefinite.
        """
        rank = self._rank(variance_aversion, "variance")
        key = ("matrix", rank, semidefinite)
        return self.cached(key, lambda: self._matrix(rank, semidefinite)).copy()

    def summarize(self, statistic: Callable[[Singles, Singles, Array], ArrayLike]) -> Array:
        """Return one number an asset: ``statistic(means, variances, volatility)``.

        It is called on blocks of assets, perhaps from several threads. Two arrays of assets by
        resamples say how far the sample mean moves, in multiples of the asset's ``volatility``,
        and how far the sample variance does, in multiples of its square. The divisor is T.
        """
        resamples, summary = self._draw(), np.empty(self._sample.n_assets)

        def fill(part: slice) -> None:
            moves, units = _room(len(summary[part]), self._count)
            resamples.moves(self._sample.values.T[part], moves, units)
            summary[part] = statistic(moves[:, 0], moves[:, 1], units[:, 0])

        self._by_block(fill)
        return summary

    def counts(self) -> NDArray[np.int8]:
        """Return how often each resample draws each period, as an array of resamples by periods."""
        return self._draw().counts()

    def cached(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return what is kept under this key for these resamples, computing it the first time."""
        cache, key = self._estimates.cache, (key, self._count, self._seed, self._refit)
        if key not in cache:
            cache[key] = compute()
        return cache[key]

    def _rank(self, aversion: float, of: str) -> int:
        """⌈pK⌉, for the p that was meant: 0.07 × 100 is just above 7 in binary."""
        share = check_number(aversion, f"{of}_aversion", minimum=0.0, maximum=1.0)
        return math.ceil(share * self._count * (1 - 1e-14))

    def _draw(self) -> Resamples:
        # A prime modulus lets the high bits of a long seed count too.
        return Resamples(self._sample.n_periods, self._count, self._seed % (2**64 - 59))

    def _by_block(self, task: Callable[[slice], None]) -> None:
        size = _BLOCK_WORK // (self._sample.n_periods * self._count)
        run_blocks(task, blocks(self._sample.n_assets, max(size, 24)))

    def _sensitivity(self, moment: str) -> Array | None:
        """The estimate's move for a unit move of the sample's, or None to fit it again."""
        estimator = getattr(self._estimates, f"{moment}_estimator")
        sensitivity = getattr(self._estimates, moment).sensitivity
        if sensitivity is None or (self._refit and estimator and estimator.uses_returns):
            return None
        name = f"the sensitivity from {type(estimator).__name__}"
        return np.abs(self._sample.assets.align(sensitivity, name))

    def _refits(self, with_mean: bool = False) -> Iterator[Estimates]:
        """Run the estimators on each resample, whose rows are in their original order."""
        sample, mean = self._sample, self._estimates.mean_estimator if with_mean else None
        for number, counts in enumerate(self.counts(), start=1):
            drawn = sample.resample(np.repeat(np.arange(sample.n_periods), counts))
            try:
                yield Estimates.fit(drawn, mean, self._estimates.covariance_estimator)
            except InputError as error:
                raise error.within(
                    f"on bootstrap resample {number}, which has only {np.count_nonzero(counts)} "
                    f"distinct periods of {sample.n_periods}"
                ) from error

    def _bounds(self, ranks: tuple[int, int]) -> Array:
        factors = [self._sensitivity(moment) for moment in _MOMENTS]
        bounds = np.zeros((2, self._sample.n_assets))
        held = {i: f for i, f in enumerate(factors) if f is not None and f.any() and ranks[i]}
        if held:
            bounds[list(held)] = self._sample_quantiles(ranks).T[list(held)] * list(held.values())
        again = [i for i, factor in enumerate(factors) if factor is None]
        if any(ranks[i] for i in again):
            for i, (moves, units) in self.cached("refits", lambda: self._errors(again)).items():
                bounds[i] = select(moves, ranks[i]) * units
        return bounds

    def _sample_quantiles(self, ranks: tuple[int, int]) -> Array:
        """The order statistics for the sample mean and variance, as an array of assets by 2."""
        if self._estimates.sweep:
            moves, units = self.cached("moves", self._all_moves)
            return units * np.column_stack([select(moves[:, i], r) for i, r in enumerate(ranks)])
        resamples, out = self._draw(), np.empty((self._sample.n_assets, 2))
        self._by_block(lambda p: resamples.quantiles(self._sample.values.T[p], ranks, out[p]))
        return out

    def _all_moves(self) -> tuple[Singles, Array]:
        resamples, (moves, units) = self._draw(), _room(self._sample.n_assets, self._count)
        self._by_block(lambda p: resamples.moves(self._sample.values.T[p], moves[p], units[p]))
        return moves, units

    def _errors(self, moments: list[int]) -> dict[int, tuple[Singles, Array]]:
        """For each of those moments, the refits' errors ``[asset, resample]`` and their units."""
        found = {}
        for i in moments:
            estimator = getattr(self._estimates, f"{_MOMENTS[i]}_estimator")
            found[i] = estimator.on_resamples(self._sample, self.counts(), _MOMENTS[i])
        if slow := [i for i in moments if found[i] is None]:
            found |= {i: np.empty((self._sample.n_assets, self._count)) for i in slow}
            for k, fit in enumerate(self._refits(with_mean=0 in slow)):
                for i in slow:
                    found[i][:, k] = _figures(fit, i)
        return {i: _compressed(found[i], _figures(self._estimates, i)) for i in moments}

    def _matrix(self, rank: int, semidefinite: bool) -> Array:
        sensitivity, n_assets = self._sensitivity("covariance"), self._sample.n_assets
        if sensitivity is None:
            scale = np.sqrt(_figures(self._estimates, 1))
            bands = pairwise.refitted(self._estimates, self._refits, self._count, scale)
        else:
            rows = self._sample.deviations()
            deviation = np.sqrt(np.einsum("it,it->i", rows, rows) / self._sample.n_periods)
            scale = np.sqrt(sensitivity) * deviation
            bands = pairwise.held(rows, deviation, self.counts)
        bounds = np.zeros((n_assets, n_assets))
        if rank and scale.any():
            known: dict[int, Singles] = self.cached("pairs", dict)
            if rank not in known:
                shares = pairwise.kept(self._count, n_assets) if self._estimates.sweep else ()
                spare = {self._rank(share, "variance") for share in shares} - known.keys()
                known |= pairwise.order_statistics(bands, sorted({rank} | spare))
            first, second = np.triu_indices(n_assets)
            bounds[first, second] = bounds[second, first] = known[rank]
        return (pairwise.repaired(bounds) if semidefinite else bounds) * np.outer(scale, scale)


def _room(n_assets: int, n_resamples: int) -> tuple[Singles, Array]:
    """For the kernel's moves ``[asset, moment, resample]``, and their units."""
    return np.empty((n_assets, 2, n_resamples), np.float32), np.empty((n_assets, 2))


def _figures(estimates: Estimates, moment: int) -> Array:
    return estimates.covariance.value.diagonal() if moment else estimates.mean.value


def _compressed(resampled: Array, original: Array) -> tuple[Singles, Array]:
    resampled -= original[:, None]
    units = np.abs(resampled, out=resampled).max(axis=1)
    resampled /= pairwise.divisor(units)[:, None]
    return resampled.astype(np.float32, order="C"), units
