"""The coordinate-descent peers, each in the formulations that suit it best.

They minimise half the objective. From the factor form, the clock covers every matrix that a peer
must form. Given the dense matrix, it covers the solve alone: the matrix is already scaled, ordered
or factorised as the peer likes it.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import sklearn
from celer import celer_path
from numba import float64
from scipy import linalg, sparse
from skglm.datafits import BaseDatafit, QuadraticHessian
from skglm.penalties import WeightedL1
from skglm.solvers import AndersonCD
from sklearn.linear_model._cd_fast import (
    enet_coordinate_descent_gram,
    sparse_enet_coordinate_descent,
)

from asv_benchmarks.compare.reference import Array, Case
from asv_benchmarks.compare.timing import Run, timed

_ENDLESS = 1_000_000


def _hessian(case: Case, scale: Array | None = None) -> Array:
    loadings = case.loadings if scale is None else case.loadings * scale[:, None]
    matrix = loadings @ loadings.T
    matrix.flat[:: len(matrix) + 1] += case.ridge if scale is None else case.ridge * scale**2
    return matrix


def _design(case: Case, scale: Array) -> tuple[sparse.csc_matrix, Array]:
    """The least-squares form: the loadings stacked on a diagonal, and the target."""
    n_assets, n_factors = case.loadings.shape
    root = np.sqrt(case.ridge)
    values = np.empty((n_assets, n_factors + 1))
    np.multiply(case.loadings, scale[:, None], out=values[:, :-1])
    values[:, -1] = root * scale
    rows = np.empty(values.shape, np.int32)
    rows[:, :-1], rows[:, -1] = np.arange(n_factors), n_factors + np.arange(n_assets)
    starts = np.arange(n_assets + 1, dtype=np.int32) * (n_factors + 1)
    matrix = sparse.csc_matrix((values.ravel(), rows.ravel(), starts))
    return matrix, np.concatenate([np.zeros(n_factors), case.mean / (2 * root)])


def sklearn_gram(case: Case, dense: bool, screening: bool) -> Run:
    """Its kernel, without the input checks. It has one L1 weight, so the assets are rescaled."""
    scale = 1 / case.l1
    given = _hessian(case, scale) if dense else None
    linear = case.mean * scale / 2
    # The kernel reads only the norm of the target, for its duality gap.
    target = np.array([np.linalg.norm(case.mean / np.sqrt(case.ridge)) / 2])
    random = np.random.RandomState()

    def solve(tol: float) -> Array:
        gram = _hessian(case, scale) if given is None else given
        start, options = np.zeros(len(scale)), (_ENDLESS, tol, random, True, False, screening)
        return enet_coordinate_descent_gram(start, 0.5, 0.0, gram, linear, target, *options)[0]

    def run(tol: float) -> tuple[float, Array]:
        random.seed(0)
        return timed(lambda: solve(tol) * scale)

    return run


def sklearn_design(case: Case) -> Run:
    """The same descent on the sparse design, which spares it the Gram matrix."""
    scale, random = 1 / case.l1, np.random.RandomState()

    def solve(tol: float) -> Array:
        matrix, target = _design(case, scale)
        start, means = np.zeros((2, len(scale)))
        data = (matrix.data, matrix.indices, matrix.indptr, target, None, means)
        return sparse_enet_coordinate_descent(start, 0.5, 0.0, *data, _ENDLESS, tol, random, True)[
            0
        ]

    def run(tol: float) -> tuple[float, Array]:
        random.seed(0)
        return timed(lambda: solve(tol) * scale)

    return run


class _FactorQuadratic(BaseDatafit):
    """``(|Xw|² + Σ ridge·w²)/2 + linear·w``, so that skglm needs no matrix but the loadings."""

    def __init__(self, ridge: Array) -> None:
        self.ridge = ridge

    def get_spec(self) -> Any:
        return (("ridge", float64[:]),)

    def params_to_dict(self) -> dict[str, Array]:
        return {"ridge": self.ridge}

    def get_lipschitz(self, factors: Array, linear: Array) -> Array:
        curvature = self.ridge.copy()
        for asset in range(len(linear)):
            curvature[asset] += factors[:, asset] @ factors[:, asset]
        return curvature

    def gradient_scalar(
        self, factors: Array, linear: Array, weights: Array, exposure: Array, asset: int
    ) -> float:
        return factors[:, asset] @ exposure + self.ridge[asset] * weights[asset] + linear[asset]

    def value(self, linear: Array, weights: Array, exposure: Array) -> float:
        return float(exposure @ exposure / 2 + (self.ridge * weights / 2 + linear) @ weights)


def skglm(case: Case, dense: bool, first_size: int) -> Run:
    """Working sets and Anderson acceleration. The caller warms Numba with a first run."""
    # Transposed, so that the columns which skglm reads are contiguous.
    matrix = _hessian(case).T if dense else np.array(case.loadings).T
    datafit = QuadraticHessian() if dense else _FactorQuadratic(case.ridge)
    penalty, linear, size = WeightedL1(0.5, np.array(case.l1)), -case.mean / 2, case.l1.mean()

    def run(tol: float) -> tuple[float, Array]:
        solver = AndersonCD(_ENDLESS, _ENDLESS, first_size, tol * size, fit_intercept=False)
        return timed(lambda: solver.solve(matrix, linear, datafit, penalty, run_checks=False)[0])

    return run


def celer(case: Case, dense: bool) -> Run:
    """It takes only least squares: the sparse design, or the dense matrix's Cholesky factor."""
    scale = case.l1.mean() / case.l1
    given = None
    if dense:
        root = np.asfortranarray(linalg.cholesky(_hessian(case, scale)))
        given = root, linalg.solve_triangular(root, case.mean * scale / 2, trans="T")

    def solve(tol: float) -> Array:
        matrix, target = given or _design(case, scale)
        strength = [case.l1.mean() / (2 * len(target))]
        with sklearn.config_context(assume_finite=True):
            path = celer_path(
                matrix, target, "lasso", alphas=strength, max_iter=1000, p0=100, tol=tol, prune=1
            )
        return path[1][:, 0] * scale

    return lambda tol: timed(lambda: solve(tol))
