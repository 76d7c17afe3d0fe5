"""Definiteness checks and solves behind the covariance forms.

Everything is judged on the scale of correlations, so that no result depends on units.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from wenet.core.assets import Assets
from wenet.core.checks import Array
from wenet.errors import InputError
from wenet.kernels.input_checks import copy_if_definite

# A correlation matrix with an eigenvalue below this is treated as singular.
_SINGULAR = 1e-11
# A specific variance below this share of the asset's variance is too small to divide by.
_NEGLIGIBLE = 1e-8


def by_rows(symmetric: Array) -> Array:
    """Return it in C order. A matrix in Fortran order needs no copy: its transpose will do."""
    return np.ascontiguousarray(symmetric.T if symmetric.flags.f_contiguous else symmetric)


def _scale(matrix: Array) -> Array:
    size = np.abs(matrix.diagonal())
    return np.sqrt(np.where(size > 0, size, size.max() or 1.0))


def _correlation(matrix: Array) -> tuple[Array, Array]:
    scale = _scale(matrix)
    scaled = matrix / scale
    scaled /= scale[:, None]
    return scaled, scale


def _cholesky(matrix: Array, shift: float = 0.0) -> Array | None:
    shifted = matrix.copy()
    shifted.flat[:: len(matrix) + 1] += shift
    factor, failed = lapack.dpotrf(shifted.T, lower=True, overwrite_a=True, clean=False)
    return None if failed else factor


def semidefinite(matrix: Array, assets: Assets, name: str, single: bool = False) -> Array:
    """Return a copy that is symmetric and semidefinite, if only rounding kept the matrix from that.

    ``single`` says that it was rounded to single precision.

    Returns
    -------
    array

    Examples
    --------
    >>> import wenet
    >>> semidefinite(np.array([[1.0, 2.0], [2.0, 1.0]]), wenet.Assets(2), "risk")
    Traceback (most recent call last):
    wenet.errors.InputError: risk ...
    """
    rounding = 1e-5 if single else 1e-9
    scale, copy = _scale(matrix), np.empty(matrix.shape)
    if copy_if_definite(by_rows(matrix), copy, rounding**0.5 * scale, _SINGULAR * scale**2):
        return copy
    del copy
    # What follows finds the fault, to name it or to mend it.
    matrix = assets.align_matrix(matrix, name)
    scaled, _ = _correlation(matrix)
    if not np.array_equal(matrix, matrix.T):
        skew = np.abs(scaled - scaled.T)
        if skew.max() > rounding:
            i, j = np.unravel_index(skew.argmax(), skew.shape)
            raise InputError(
                f"{name} is not symmetric: {matrix[i, j]:.10g} for {assets.name(i)} and "
                f"{assets.name(j)}, but {matrix[j, i]:.10g} the other way round."
            )
        matrix = (matrix + matrix.T) / 2
    if matrix.diagonal().min() < 0:
        i = matrix.diagonal().argmin()
        raise InputError(
            f"{name} is not positive semidefinite: its diagonal is {matrix[i, i]:g} for "
            f"{assets.name(i)}."
        )
    values, vectors = np.linalg.eigh(scaled)
    if values[0] >= -rounding * values[-1]:
        root = scale[:, None] * vectors * np.sqrt(np.maximum(values, 0.0))
        return root @ root.T
    raise InputError(
        f"{name} is not positive semidefinite: it has the eigenvalue "
        f"{np.linalg.eigvalsh(matrix)[0]:.4g}, mostly from "
        f"{assets.name(np.abs(vectors[:, 0]).argmax())}. Estimate all its entries from the same "
        "periods, or shrink it towards its diagonal."
    )


def _smallest_eigenvalue(factor: Array) -> float:
    """Estimate it from above, by inverse iteration on a Cholesky factor."""
    vector = np.random.default_rng(0).standard_normal(len(factor))
    for _ in range(6):
        vector, _ = lapack.dpotrs(factor, vector / np.linalg.norm(vector), lower=True)
    return float(1 / np.linalg.norm(vector))


def solve_definite(matrix: Array, right: Array) -> Array | None:
    """Return ``matrix⁻¹·right``, or None if the matrix is singular to working precision."""
    scaled, scale = _correlation(matrix)
    factor = _cholesky(scaled)
    if factor is None or _smallest_eigenvalue(factor) < _SINGULAR:
        return None
    answer, _ = lapack.dpotrs(factor, (right.T / scale).T, lower=True)
    return (answer.T / scale).T


def diagonal_floor(matrix: Array) -> Array:
    """Return a multiple of the diagonal that lies below the matrix, proved by a factorisation."""
    variances = matrix.diagonal()
    scaled, _ = _correlation(matrix)
    # A riskless asset has a zero row, and no bearing on the others.
    np.fill_diagonal(scaled, 1.0)
    factor = _cholesky(scaled)
    level = 0.0 if factor is None else _smallest_eigenvalue(factor) / 2
    while level > _SINGULAR:
        if _cholesky(scaled, -level) is not None:
            return 0.9 * level * variances
        level /= 4
    return np.zeros(len(matrix))


def _capacitance(loadings: Array, specific: Array) -> Array:
    """``I + B'D⁻¹B``, in blocks so that no copy of B is made."""
    matrix = np.eye(loadings.shape[1])
    for start in range(0, len(loadings), 4096):
        block = loadings[start : start + 4096] / np.sqrt(specific[start : start + 4096, None])
        matrix += block.T @ block
    return matrix


def _schur(loadings: Array, specific: Array, bare: np.ndarray) -> Array:
    """The covariance of the ``bare`` assets given all the others."""
    inner = _capacitance(loadings, np.where(bare, np.inf, specific))
    matrix = loadings[bare] @ np.linalg.solve(inner, loadings[bare].T)
    return (matrix + matrix.T) / 2 + np.diag(specific[bare])


def low_rank_floor(loadings: Array, specific: Array, variances: Array) -> Array:
    """Return a diagonal below ``BB' + diag(specific)``, positive wherever that can be proved."""
    bare = (specific <= _NEGLIGIBLE * variances) & (variances > 0)
    if not 0 < bare.sum() <= loadings.shape[1]:
        return specific
    # Half of the others' specific variance is spent on lifting the bare assets' floor.
    floor = specific / 2
    floor[bare] = diagonal_floor(_schur(loadings, np.where(variances > 0, floor, 1.0), bare))
    return floor if floor[bare].all() else specific


def solve_low_rank(loadings: Array, specific: Array, right: Array) -> Array | None:
    """Return ``(BB' + diag(specific))⁻¹·right`` in the smaller dimension, or None if singular."""
    n_assets, n_factors = loadings.shape
    if n_assets <= n_factors:
        return solve_definite(loadings @ loadings.T + np.diag(specific), right)
    bare = specific <= _NEGLIGIBLE * np.einsum("ik,ik->i", loadings, loadings)
    if bare.sum() > n_factors:
        return None
    own = np.where(bare, np.inf, specific)
    factor = _cholesky(_capacitance(loadings, own))

    def woodbury(vector: Array) -> Array:
        scaled = (vector.T / own).T
        if not n_factors:
            return scaled
        inner, _ = lapack.dpotrs(factor, loadings.T @ scaled, lower=True)
        return scaled - ((loadings @ inner).T / own).T

    answer = woodbury(right)
    if bare.any():
        remainder = right[bare] - loadings[bare] @ (loadings.T @ answer)
        part = solve_definite(_schur(loadings, specific, bare), remainder)
        if part is None:
            return None
        answer -= woodbury(loadings @ (loadings[bare].T @ part))
        answer[bare] = part
    return answer
