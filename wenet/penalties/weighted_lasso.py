"""The L1 penalty with a weight for each asset."""

from __future__ import annotations

import numpy as np

from wenet.bootstrap import Bootstrap
from wenet.core.assets import Assets, PerAsset
from wenet.core.checks import Array, check_count, check_number
from wenet.core.estimator import Estimates
from wenet.core.penalty import Penalty
from wenet.core.table import PiecewiseQuadratic
from wenet.errors import InputError


class WeightedLasso(Penalty):
    """``strength·Σ weightsᵢ·|wᵢ|``, by default heavier on assets whose volatility is uncertain.

    Parameters
    ----------
    strength : float
        On the scale of one period's mean return. The default suits daily returns.
    weights : per-asset float, optional
        Used as they are. Without them, each is the bootstrap standard deviation of the asset's
        volatility, over the average of these. That rule is wenet's own, in the spirit of Fastrich,
        Paterlini and Winker.
    n_resamples : int
    random_state : int, optional
        A seed to use in place of the model's.

    References
    ----------
    Fastrich, Paterlini and Winker, "Constructing optimal sparse portfolios using regularization
    methods", Computational Management Science 12, 417-434.

    Examples
    --------
    >>> import wenet
    >>> penalty = WeightedLasso(0.1, weights=[10.0, 1.0])
    >>> wenet.solve(wenet.Problem([3.0, -0.5], [[1.0, 0.0], [0.0, 1.0]], penalty)).weights.round(6)
    array([ 1. , -0.2])
    """

    def __init__(
        self,
        strength: float = 5e-4,
        weights: PerAsset | None = None,
        n_resamples: int = 1000,
        random_state: int | None = None,
    ) -> None:
        self.strength = strength
        self.weights = weights
        self.n_resamples = n_resamples
        self.random_state = random_state

    def calibrate(self, estimates: Estimates, risk_aversion: float) -> Penalty:
        if self.weights is not None:
            return self
        strength, sample = self._strength(), estimates.sample
        bootstrap = Bootstrap(estimates, self.n_resamples, random_state=self.random_state)
        check_count(self.n_resamples, "n_resamples", minimum=2)
        spread = bootstrap.cached("volatility", lambda: bootstrap.summarize(_volatility_spread))
        weights = spread / spread.mean() if spread.any() else np.ones(sample.n_assets)
        return self.replace(strength=strength, weights=sample.assets.label(weights))

    def table(self, assets: Assets) -> PiecewiseQuadratic | None:
        if self.weights is None:
            return None
        weights = assets.align(self.weights, "weights", minimum=0.0)
        return PiecewiseQuadratic.absolute(self._strength() * weights)

    def _strength(self) -> float:
        if np.ndim(self.strength) or isinstance(self.strength, dict):
            raise InputError("strength must be one number; pass one for each asset as weights=.")
        return check_number(self.strength, "strength", minimum=0.0)


def _volatility_spread(means: np.ndarray, variances: np.ndarray, volatility: Array) -> Array:
    return volatility * np.sqrt(np.maximum(1 + variances, 0)).std(axis=1, dtype=float)
