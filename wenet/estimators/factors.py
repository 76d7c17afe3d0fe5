"""Factor forms shared by the covariance estimators."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from wenet.core.assets import Assets
from wenet.core.checks import Array
from wenet.core.covariance import FactorCovariance
from wenet.kernels.stats.woodbury import residuals

# The Woodbury identity loses the digits by which the common variance exceeds the specific one.
_WOODBURY_LIMIT = 1e8


def narrowed(loadings: Array, gram: Array | None = None) -> Array:
    """Return loadings of the same covariance with no more columns than assets.

    ``gram`` is their `small_gram`, if that is known.
    """
    if loadings.shape[1] <= loadings.shape[0]:
        return loadings
    root, failed = linalg.lapack.dpotrf(loadings @ loadings.T if gram is None else gram, lower=True)
    return linalg.qr(loadings.T, mode="raw")[1].T if failed else root


def factor_form(loadings: Array, specific: Array | float, assets: Assets) -> FactorCovariance:
    """Return ``loadings @ loadings.T + diag(specific)``, taking over the loadings."""
    return FactorCovariance(narrowed(loadings), specific, copy=False, assets=assets)


def spherical_form(
    rows: Array, gram: Array, weight: float, specific: float, assets: Assets
) -> FactorCovariance:
    """Return ``weight·XX' + specific·I``, taking over X and its `small_gram`."""
    rows *= np.sqrt(weight)
    gram *= weight
    if len(rows) < rows.shape[1] or np.trace(gram) >= _WOODBURY_LIMIT * specific:
        return FactorCovariance(narrowed(rows, gram), specific, copy=False, assets=assets)
    covariance = _SphericalCovariance(rows, specific, copy=False, assets=assets)
    gram.flat[:: len(gram) + 1] += specific
    covariance._inner = gram
    return covariance


class _SphericalCovariance(FactorCovariance):
    """``BB' + s·I`` that knows ``B'B + s·I``, which is most of the work of a solve."""

    _inner: Array | None = None

    def solve(self, right: Array) -> Array:
        if self._inner is None:
            return super().solve(right)
        vectors = np.array(np.transpose(right), float, order="C")
        residuals(self.loadings, self._inner, np.atleast_2d(vectors))
        return vectors.T / self.specific[0]
