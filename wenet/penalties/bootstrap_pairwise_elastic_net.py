"""The pairwise elastic net, calibrated by the bootstrap."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import linalg

from wenet.core.checks import Array
from wenet.core.estimator import Estimates
from wenet.core.penalty import Penalty
from wenet.estimators.bootstrap import Plan, cached, error_bounds
from wenet.estimators.pairwise import covariance_bounds
from wenet.penalties.bootstrap_elastic_net import BootstrapElasticNet
from wenet.penalties.pairwise_elastic_net import PairwiseElasticNet


class BootstrapPairwiseElasticNet(BootstrapElasticNet):
    """A `PairwiseElasticNet` that also guards against errors in the covariances.

    The parameters and ``l1`` are those of `BootstrapElasticNet`. ``variance_aversion`` picks the
    quantile of the error in every entry of the covariance, and that matrix is then repaired to be
    non-negative and positive semidefinite. Time and memory grow as N².
    """

    def calibrate(self, estimates: Estimates, risk_aversion: float) -> Penalty:
        plan, (mean_rank, rank) = self._plan(estimates)
        mean, _ = error_bounds(estimates, plan, (mean_rank, 0))
        delta = risk_aversion * cached(
            estimates, ("delta", plan, rank), lambda: _delta(estimates, plan, rank)
        )
        assets = estimates.sample.assets
        if not assets.named:
            return PairwiseElasticNet(mean.copy(), delta)
        frame = pd.DataFrame(delta, assets.labels, assets.labels)
        return PairwiseElasticNet(assets.label(mean.copy()), frame)


def _delta(estimates: Estimates, plan: Plan, rank: int) -> Array:
    bounds, scale = covariance_bounds(estimates, plan, rank)
    return _repaired(bounds) * np.outer(scale, scale)


def _repaired(bounds: Array) -> Array:
    """Return a nearby matrix that is non-negative and semidefinite, with no smaller diagonal.

    Raising the diagonal alone would do, but by enough to swamp the errors of the variances.
    """
    values, vectors = np.linalg.eigh(bounds)
    root = vectors * np.sqrt(np.maximum(values, 0.0))
    matrix = np.maximum(root @ root.T, 0.0)
    lowest = linalg.eigvalsh(matrix, subset_by_index=(0, 0))[0]
    # The margin keeps the matrix definite through rounding.
    matrix.flat[:: len(matrix) + 1] += max(1e-10 * values[-1] - lowest, 0.0)
    return matrix
