"""The iteration of `Splitting`: Douglas-Rachford between the risk and everything else.

Each part j sees its own copy Mⱼw of the weights: the terms with a prox, the table with the bounds,
and each limit on an absolute sum see w, and the linear rows see their levels. From a state s,

    zⱼ = proxⱼ(sⱼ, 1/ρ),   w = (2φΓ + ρΣMⱼ'Mⱼ)⁻¹(μ + ρΣMⱼ'(2zⱼ − sⱼ)),   sⱼ ← sⱼ + Mⱼw − zⱼ.

At every step ρ(sⱼ − zⱼ) is a subgradient of part j at zⱼ. At a fixed point all copies agree.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import blas, lapack

from wenet.core.checks import Array
from wenet.core.covariance import FactorCovariance
from wenet.core.problem import Problem
from wenet.solvers.anderson import Anderson
from wenet.solvers.terms import ProxTerm

# The length to which a row is scaled. An equality always binds, so it can be nearly rigid.
_EQUALITY, _INEQUALITY = 30.0, 2.0
# A new ρ costs a factorisation and the acceleration's memory, so it must differ by this factor.
_WORTH_RETUNING = 2.5
# How far ρ may go from its first value. Further down, a singular covariance would not factorise.
_COUPLINGS = 1e-7, 1e7
# An extrapolation is undone if its step is this many times longer than the last.
_SETBACK = 2.0


class Consensus:
    """The state of the iteration.

    Attributes
    ----------
    weights : array of N
        w, which meets the constraints only in the limit.
    error : float
        How far the copies disagree, beside both the weights and the forces on them.
    coupling : float
        ρ.
    """

    def __init__(self, problem: Problem, terms: list[ProxTerm], start: Array) -> None:
        self.problem, self.n_terms, region = problem, len(terms), problem.region
        self.proxes: list[Callable[[Array, Array], Array]] = [term.prox for term in terms]
        if problem.table.coefficients.any() or "bounds" in problem.features:
            self.proxes.append(_table_prox(problem))
        balls = zip(region.centers, region.radii, strict=True)
        self.proxes += [partial(_onto_ball, *ball) for ball in balls]
        lengths = np.linalg.norm(region.matrix, axis=1)
        scale = np.where(region.row_lower == region.row_upper, _EQUALITY, _INEQUALITY)
        scale /= np.where(lengths > 0, lengths, 1.0)
        self.rows = region.matrix * scale[:, None]
        self.limits = region.row_lower * scale, region.row_upper * scale
        self.n_copied = len(self.proxes) * len(start)
        self.first_coupling = _first_coupling(problem, start)
        self.least_force = 1e-6 * self.first_coupling * np.linalg.norm(start)
        self.n_iter, self.next_tuning = 0, 8
        state = self._copies(start)
        self.anderson = Anderson(len(state))
        self._restart(self.first_coupling, state)
        self.tuned_at = self.points, self.slopes

    @property
    def slopes(self) -> Array:
        """The subgradients of all parts, end to end."""
        return self.coupling * (self.state - self.points)

    def of_terms(self, values: Array) -> Array:
        """Return the terms' share of `points` or `slopes`, as an array of terms by assets."""
        return values[: self.n_copied].reshape(len(self.proxes), -1)[: self.n_terms]

    def run(self, tol: float, max_iter: int) -> None:
        """Go on until the error is within the tolerance, or the count of steps is reached."""
        while tol < self.error < np.inf and self.n_iter < max_iter:
            self.n_iter += 1
            if self.n_iter >= self.next_tuning and self._retune():
                continue
            plain, length = self.state + self.step, self.length
            self._visit(self.anderson.next(self.state, self.step))
            if not self.length <= _SETBACK * length:
                self.anderson.forget()
                self._visit(plain)

    def _copies(self, weights: Array) -> Array:
        return np.concatenate([weights] * len(self.proxes) + [self.rows @ weights])

    def _visit(self, state: Array) -> None:
        mean, cut = self.problem.mean, self.n_copied
        copies = zip(self.proxes, state[:cut].reshape(-1, len(mean)), strict=True)
        levels = np.minimum(np.maximum(state[cut:], self.limits[0]), self.limits[1])
        points = np.concatenate([prox(copy, self.steps) for prox, copy in copies] + [levels])
        pressed = state - points
        mirrored = points - pressed
        pull = mirrored[:cut].reshape(-1, len(mean)).sum(axis=0) + mirrored[cut:] @ self.rows
        weights = self.solve(mean + self.coupling * pull)
        self.state, self.points, self.weights = state, points, weights
        self.step = self._copies(weights) - points
        self.length = _length(self.step)
        reach = _length(pressed) + (_length(mean) + self.least_force) / self.coupling
        # Weights that vanish at the optimum are measured beside the forces that hold them there.
        size = min(max(_length(weights), 1e-4 * reach), max(reach, 1e-4 * _length(weights)))
        self.error = self.length / size if self.length else 0.0
        if not _length(weights) < 1e50:
            self.error = np.inf

    def _retune(self) -> bool:
        """Balance how far the slopes and the points have moved, at ever longer intervals."""
        self.next_tuning = self.n_iter + max(self.n_iter // 2, 8)
        (points, slopes), self.tuned_at = self.tuned_at, (self.points, self.slopes)
        moved, turned = _length(self.points - points), _length(self.slopes - slopes)
        ratio = np.clip(np.sqrt((turned + 1e-300) / (self.coupling * moved + 1e-300)), 0.03, 30)
        coupling = np.clip(self.coupling * ratio, *np.multiply(_COUPLINGS, self.first_coupling))
        if 1 / _WORTH_RETUNING < coupling / self.coupling < _WORTH_RETUNING:
            return False
        self._restart(float(coupling), self.points + self.slopes / coupling)
        return True

    def _restart(self, coupling: float, state: Array) -> None:
        self.coupling, self.steps = coupling, np.full(len(self.problem.mean), 1 / coupling)
        self.solve = _inverse(self.problem, coupling * len(self.proxes), coupling**0.5 * self.rows)
        self.anderson.forget()
        self._visit(state)


def _length(vector: Array) -> float:
    return float(vector @ vector) ** 0.5


def _first_coupling(problem: Problem, start: Array) -> float:
    """The risk's curvature, or where the limits and not the risk hold the weights, theirs."""
    curvature = 2 * problem.risk_aversion * float(problem.covariance.diagonal().mean())
    force = _length(problem.mean)
    if not curvature:
        return force / (_length(start) or 1.0) or 1.0
    size = _length(np.clip(problem.mean / curvature, *problem.region.hull))
    return 2 * max(curvature, force / size if size else 0.0)


def _table_prox(problem: Problem) -> Callable[[Array, Array], Array]:
    """The prox of a convex table within the bounds: each piece adds its part of the way."""
    knots, region = problem.table.knots.T, problem.region
    edge = np.full((1, knots.shape[1]), np.inf)
    starts, ends, offset = np.vstack([-edge, knots]), np.vstack([knots, edge]), knots.sum(axis=0)
    a, b, _ = problem.table.coefficients.T.copy()

    def prox(point: Array, step: Array) -> Array:
        vertices = (point - step * b) / (1 + 2 * step * a)
        weights = np.minimum(np.maximum(vertices, starts), ends).sum(axis=0) - offset
        return np.minimum(np.maximum(weights, region.lower), region.upper)

    return prox


def _onto_ball(center: Array, radius: float, point: Array, step: Array) -> Array:
    """The nearest weights with ``Σ|w − center| ≤ radius``."""
    away = point - center
    sizes = np.sort(np.abs(away))[::-1]
    cut = max(((np.cumsum(sizes) - radius) / np.arange(1, len(sizes) + 1)).max(), 0.0)
    return point - np.minimum(np.maximum(away, -cut), cut)


def _inverse(problem: Problem, ridge: float, rows: Array) -> Callable[[Array], Array]:
    """Factorise ``2φΓ + ridge·I + rows'rows``, in the smaller dimension."""
    risk, twice = problem.covariance, 2 * problem.risk_aversion
    if isinstance(risk, FactorCovariance) and risk.loadings.shape[1] + len(rows) < rows.shape[1]:
        root = np.sqrt(twice * risk.specific + ridge)
        # One row of zeros, as BLAS takes no empty matrix.
        tall = np.vstack([twice**0.5 * risk.loadings.T, rows, 0 * root]) / root
        tall = np.asfortranarray(tall)
        inner = _definite_inverse(blas.dsyrk(1.0, tall), 1.0)

        def woodbury(right: Array) -> Array:
            scaled = right / root
            scores = inner(blas.dgemv(1.0, tall, scaled))
            return (scaled - blas.dgemv(1.0, tall, scores, trans=1)) / root

        return woodbury
    matrix = twice * risk.to_dense().T
    if len(rows):
        matrix = blas.dsyrk(1.0, rows.T, 1.0, matrix, overwrite_c=True)
    return _definite_inverse(matrix, ridge)


def _definite_inverse(matrix: Array, ridge: float) -> Callable[[Array], Array]:
    """Factorise a semidefinite upper triangle plus a ridge, which overwrites it."""
    np.fill_diagonal(matrix, matrix.diagonal() + ridge)
    factor, _ = lapack.dpotrf(matrix, overwrite_a=True, clean=False)
    # For one vector this is more than twice as fast as dpotrs.
    return lambda right: blas.dtrsv(factor, blas.dtrsv(factor, right, trans=1))
