"""The paper's penalty when covariances may be wrong as well as variances."""

from __future__ import annotations

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wenet.checks import Array, semidefinite
from wenet.core.assets import Assets, PerAsset
from wenet.core.covariance import DenseCovariance
from wenet.core.penalty import Penalty
from wenet.core.table import PiecewiseQuadratic
from wenet.errors import InputError

# Each penalty's last Δ, as given and as checked: a check costs a factorisation. It is kept apart
# from the penalty, which stays a plain object.
_checked: WeakKeyDictionary[Any, tuple[Array, DenseCovariance]] = WeakKeyDictionary()


class PairwiseElasticNet(Penalty):
    """``Σ l1ᵢ|wᵢ| + |w|'Δ|w|``: the worst case when means and covariances may be wrong.

    With a diagonal Δ it is the weighted elastic net.

    Parameters
    ----------
    l1 : per-asset float
        The paper's β: how far each mean may be off, on the scale of one period's return.
    delta : array or DataFrame, N by N
        The paper's Δ: how far each covariance may be off, times the risk aversion. It must be
        symmetric, positive semidefinite and free of negative entries, which is exactly when the
        penalty is convex. Labels are matched by name.

    References
    ----------
    Ho, Sun and Xin (2015), "Weighted elastic net penalized mean-variance portfolio design and
    computation", SIAM Journal on Financial Mathematics 6.

    Examples
    --------
    >>> import wenet
    >>> penalty = PairwiseElasticNet(0.0, [[1.0, 0.5], [0.5, 1.0]])
    >>> wenet.solve(wenet.Problem([3.0, -0.5], [[1.0, 0.0], [0.0, 1.0]], penalty)).weights.round(6)
    array([0.75, 0.  ])
    """

    separable = False
    requires = frozenset({"pairwise"})

    def __init__(self, l1: PerAsset, delta: ArrayLike | pd.DataFrame) -> None:
        self.l1 = l1
        self.delta = delta

    @classmethod
    def examples(cls, assets: Assets) -> list[PairwiseElasticNet]:
        """Return objects for `wenet.testing`."""
        return [cls(2e-4, 2e-5 * (np.eye(len(assets)) + 0.5))]

    def arrays(self, assets: Assets) -> tuple[Array, Array]:
        """Return β and Δ, checked and in the order of the assets. Δ is read-only."""
        return assets.align(self.l1, "l1", minimum=0.0), self._matrix(assets).matrix

    def table(self, assets: Assets) -> None:
        # Every problem asks for a table, which makes this the first chance to refuse bad input.
        self.arrays(assets)

    def value(self, weights: Array, assets: Assets) -> float:
        l1, delta = self.arrays(assets)
        sizes = np.abs(weights)
        return float(sizes @ (l1 + delta @ sizes))

    def minorant(self, weights: Array, assets: Assets) -> PiecewiseQuadratic:
        # Linear in the sizes, but for a diagonal that can be taken out of Δ.
        l1, delta = self.arrays(assets)
        sizes, known = np.abs(weights), self._matrix(assets)
        floor = (known if delta is known.matrix else DenseCovariance(delta, check=False)).floor
        rates = l1 + 2 * np.maximum(delta @ sizes - floor * sizes, 0.0)
        return PiecewiseQuadratic.elastic(rates, floor)

    def worst_case(self, weights: Array, slope: Array, assets: Assets) -> tuple[Array, Array]:
        l1, delta = self.arrays(assets)
        steepest = l1 + 2 * (delta @ np.abs(weights))
        share = slope / np.where(steepest > 0, steepest, np.inf)
        signs = np.where(weights == 0, share, np.sign(weights))
        return l1 * signs, delta * np.outer(signs, signs)

    def _matrix(self, assets: Assets) -> DenseCovariance:
        given = assets.align_matrix(self.delta, "delta")
        known = _checked.get(self)
        if known is None or not np.array_equal(known[0], given):
            matrix = _convex(given, assets, np.asarray(self.delta).dtype == np.float32)
            known = _checked[self] = given, DenseCovariance(matrix, check=False)
        return known[1]


def _convex(delta: Array, assets: Assets, single: bool) -> Array:
    """Return Δ free of rounding, or say why the penalty is not convex."""
    i, j = np.unravel_index(delta.argmin(), delta.shape)
    if delta[i, j] < -1e-12 * delta.max():
        raise InputError(
            f"delta is {delta[i, j]:g} for {assets.name(i)} and {assets.name(j)}, so the penalty "
            "is not convex. Each entry is the size of an error, and must be at least 0."
        )
    return np.maximum(semidefinite(np.maximum(delta, 0.0), assets, "delta", single), 0.0)
