"""Sets up the iteration of `Splitting`, and tunes its coupling ρ as it goes."""

from __future__ import annotations

import numpy as np
from scipy.linalg import blas, lapack

from wenet.core.checks import Array
from wenet.core.covariance import FactorCovariance
from wenet.core.problem import Problem
from wenet.kernels.first_order.douglas_rachford import DouglasRachford
from wenet.kernels.qp.prox import Separable
from wenet.solvers.terms import ProxTerm

# The length to which a row is scaled. An equality always binds, so it can be nearly rigid.
_EQUALITY, _INEQUALITY = 30.0, 2.0
# A new ρ costs a factorisation and the acceleration's memory, so it must differ by this factor.
_WORTH_RETUNING = 2.5
# How far ρ may go from its first value. Further down, a singular covariance would not factorise.
_COUPLINGS = 1e-7, 1e7
# The fewest steps between two tunings, and the most that one may change ρ by.
_FIRST_TUNING, _MOST_CHANGE = 8, 30.0


class Consensus:
    """Copies of the weights, one for each part of the problem, that are driven to agree.

    Attributes
    ----------
    kernel : DouglasRachford
        The iteration itself, which has the ``error`` of the agreement.
    coupling : float
        ρ, the stiffness with which the copies are tied together.
    """

    def __init__(self, problem: Problem, terms: list[ProxTerm], start: Array) -> None:
        self.problem, self.n_terms = problem, len(terms)
        region, table, boxed = problem.region, problem.table, None
        if table.coefficients.any() or "bounds" in problem.features:
            arrays = table.knots, table.coefficients, region.lower, region.upper
            boxed = Separable(*arrays, np.empty((0, len(start))), True, None)
        self.n_copies = len(terms) + (boxed is not None) + len(region.radii)
        lengths = np.linalg.norm(region.matrix, axis=1)
        scale = np.where(region.row_lower == region.row_upper, _EQUALITY, _INEQUALITY)
        scale /= np.where(lengths > 0, lengths, 1.0)
        self.rows = region.matrix * scale[:, None]
        self.first_coupling = _first_coupling(problem, start)
        self.kernel = DouglasRachford(
            [term.prox for term in terms],
            boxed,
            problem.mean,
            region.centers,
            region.radii,
            self.rows,
            region.row_lower * scale,
            region.row_upper * scale,
            # Without means, a millionth of the first pull stands in for them.
            _length(problem.mean) + 1e-6 * self.first_coupling * _length(start),
        )
        self.n_iter, self.next_tuning = 0, _FIRST_TUNING
        self.start_from(start)

    def start_from(self, weights: Array) -> None:
        """Put every copy at these weights, and forget the slopes and the tuning."""
        state = np.append([weights] * self.n_copies, self.rows @ weights)
        self._restart(self.first_coupling, state)
        self.tuned_at = self.kernel.points.copy(), self._slopes()

    def tangents(self) -> tuple[Array, Array]:
        """Return each term's copy and its subgradient there, as arrays of terms by assets."""
        shape = self.n_terms, len(self.problem.mean)
        return np.resize(self.kernel.points, shape), np.resize(self._slopes(), shape)

    def run(self, tol: float, max_iter: int) -> None:
        """Go on until the error is within the tolerance, or the count of steps is reached."""
        while tol < self.kernel.error < np.inf and self.n_iter < max_iter:
            if self.n_iter >= self.next_tuning:
                self._retune()
            self.n_iter += self.kernel.run(tol, min(self.next_tuning, max_iter) - self.n_iter)

    def _slopes(self) -> Array:
        return self.coupling * (self.kernel.state - self.kernel.points)

    def _retune(self) -> None:
        """Balance how far the slopes and the points have moved, at ever longer intervals."""
        self.next_tuning = self.n_iter + max(self.n_iter // 2, _FIRST_TUNING)
        points, slopes = self.kernel.points.copy(), self._slopes()
        moved, turned = _length(points - self.tuned_at[0]), _length(slopes - self.tuned_at[1])
        self.tuned_at = points, slopes
        ratio = ((turned + 1e-300) / (self.coupling * moved + 1e-300)) ** 0.5
        coupling = self.coupling * min(max(ratio, 1 / _MOST_CHANGE), _MOST_CHANGE)
        least, most = (limit * self.first_coupling for limit in _COUPLINGS)
        coupling = min(max(coupling, least), most)
        if not 1 / _WORTH_RETUNING < coupling / self.coupling < _WORTH_RETUNING:
            self._restart(coupling, points + slopes / coupling)

    def _restart(self, coupling: float, state: Array) -> None:
        self.coupling, ridge = coupling, coupling * self.n_copies
        factors = _factorised(self.problem, ridge, coupling**0.5 * self.rows)
        self.kernel.restart(coupling, state, *factors)


def _length(vector: Array) -> float:
    return float(vector @ vector) ** 0.5


def _first_coupling(problem: Problem, start: Array) -> float:
    """The risk's curvature, or where the limits and not the risk hold the weights, theirs."""
    curvature = 2 * problem.risk_aversion * float(problem.covariance.diagonal().mean())
    force = _length(problem.mean)
    if not curvature:
        return force / (_length(start) or 1.0) or 1.0
    size = _length(np.clip(problem.mean / curvature, *problem.region.hull))
    # Tuning mostly lowers it from there, and starting lower saves an eighth of the steps.
    return 0.7 * max(curvature, force / size if size else 0.0)


def _factorised(problem: Problem, ridge: float, rows: Array) -> tuple[Array, Array | None, Array]:
    """Factorise ``2φΓ + ridge·I + rows'rows`` in the smaller dimension, as the kernel takes it."""
    risk, twice = problem.covariance, 2 * problem.risk_aversion
    if isinstance(risk, FactorCovariance) and risk.loadings.shape[1] + len(rows) < rows.shape[1]:
        root = np.sqrt(twice * risk.specific + ridge)
        # One row of zeros, as BLAS takes no empty matrix.
        low_rank = np.vstack([twice**0.5 * risk.loadings.T, rows, 0 * root]) / root
        low_rank = np.ascontiguousarray(low_rank)
        return root, low_rank, _cholesky(blas.dsyrk(1.0, low_rank.T, trans=1, lower=1), 1.0)
    matrix = twice * risk.to_dense().T
    if len(rows):
        matrix = blas.dsyrk(1.0, rows.T, 1.0, matrix, lower=1, overwrite_c=True)
    return np.ones(len(matrix)), None, _cholesky(matrix, ridge)


def _cholesky(matrix: Array, ridge: float) -> Array:
    """Factorise a semidefinite lower triangle plus a ridge, which overwrites it."""
    np.fill_diagonal(matrix, matrix.diagonal() + ridge)
    return lapack.dpotrf(matrix, lower=True, overwrite_a=True, clean=False)[0]
