"""The two forms of a covariance: a dense matrix, and diagonal plus low rank."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, DTypeLike, NDArray

from wenet.core import linalg
from wenet.core.assets import Assets, PerAsset
from wenet.core.checks import Array, as_floats, check_unique, frozen
from wenet.errors import InputError


class Covariance(ABC):
    """A checked, read-only covariance of one period's returns.

    ``covariance @ weights`` multiplies, and ``numpy.asarray(covariance)`` forms the matrix.
    """

    assets: Assets
    # Makes ``array @ covariance`` call __rmatmul__ instead of forming the matrix.
    __array_priority__ = 100.0

    @property
    def shape(self) -> tuple[int, int]:
        """``(N, N)``."""
        return len(self.assets), len(self.assets)

    @abstractmethod
    def diagonal(self) -> Array:
        """Return the variances."""

    @abstractmethod
    def to_dense(self) -> Array:
        """Return the N by N matrix."""

    @abstractmethod
    def __matmul__(self, other: ArrayLike) -> Array: ...

    @abstractmethod
    def solve(self, right: Array) -> Array:
        """Return ``Γ⁻¹·right``, or raise `InputError` if Γ is singular."""

    @property
    @abstractmethod
    def floor(self) -> Array:
        """Numbers ``d ≥ 0`` such that ``Γ − diag(d)`` is positive semidefinite."""

    @abstractmethod
    def _take(self, positions: NDArray[np.intp] | slice, assets: Assets) -> Covariance: ...

    def __rmatmul__(self, other: ArrayLike) -> Array:
        return (self @ np.asarray(other).T).T

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.to_dense(), dtype=dtype)

    def to_frame(self) -> pd.DataFrame:
        """Return the matrix with its labels."""
        labels = self.assets.labels
        return pd.DataFrame(self.to_dense(), index=labels, columns=labels, copy=True)

    def variance(self, weights: PerAsset) -> float:
        """Return ``w'Γw``."""
        aligned = self.assets.align(weights, "weights", fill=0.0)
        return max(float(aligned @ (self @ aligned)), 0.0)

    def aligned(self, assets: Assets) -> Covariance:
        """Return this covariance for the given assets, matched by name if it has names."""
        if assets is self.assets:
            return self
        given = self.assets.labels if self.assets.named else len(self.assets)
        positions = assets.locate(given, "covariance")
        in_order = np.array_equal(positions, np.arange(len(self.assets)))
        return self._take(slice(None) if in_order else positions, assets)

    def _singular(self) -> InputError:
        return InputError(
            f"the covariance of these {len(self.assets)} assets is singular, so it has no inverse. "
            'Use a shrinkage estimator such as covariance="ledoit-wolf", or more periods.'
        )


class DenseCovariance(Covariance):
    """A covariance held as a matrix.

    Building one checks the matrix by factorising it, so build it once for many problems.

    Parameters
    ----------
    matrix : array or DataFrame, N by N
        Symmetric and positive semidefinite, up to rounding.
    """

    def __init__(self, matrix: ArrayLike | pd.DataFrame) -> None:
        if isinstance(matrix, pd.DataFrame):
            check_unique(matrix.columns, "covariance")
            self.assets = Assets(matrix.columns)
        else:
            shape = as_floats(matrix, "covariance").shape
            self.assets = Assets(shape[0] if shape else 0)
        values = self.assets.align_matrix(matrix, "covariance")
        if not len(values):
            raise InputError("covariance is empty; at least one asset is needed.")
        single = np.asarray(matrix).dtype == np.float32
        self.matrix = frozen(linalg.semidefinite(values, self.assets, "covariance", single))

    @classmethod
    def _of(cls, matrix: Array, assets: Assets) -> DenseCovariance:
        """Wrap, without a copy, a matrix that is right by construction."""
        covariance = cls.__new__(cls)
        covariance.assets, covariance.matrix = assets, frozen(np.ascontiguousarray(matrix))
        return covariance

    def __repr__(self) -> str:
        return f"DenseCovariance({len(self.assets)} assets)"

    @cached_property
    def _variances(self) -> Array:
        return frozen(self.matrix.diagonal().copy())

    def diagonal(self) -> Array:
        return self._variances

    def to_dense(self) -> Array:
        return self.matrix

    def __matmul__(self, other: ArrayLike) -> Array:
        return self.matrix @ np.asarray(other)

    def solve(self, right: Array) -> Array:
        answer = linalg.solve_definite(self.matrix, right)
        if answer is None:
            raise self._singular()
        return answer

    @cached_property
    def floor(self) -> Array:
        return frozen(linalg.diagonal_floor(self.matrix))

    def _take(self, positions: NDArray[np.intp] | slice, assets: Assets) -> DenseCovariance:
        taken = self._of(self.matrix[positions][:, positions], assets)
        if "floor" in self.__dict__:
            taken.floor = self.floor[positions]
        return taken


class FactorCovariance(Covariance):
    """The covariance ``loadings @ loadings.T + diag(specific)``, never formed.

    Parameters
    ----------
    loadings : array or DataFrame, assets by factors
        Exposures to uncorrelated factors of unit variance.
    specific : per-asset float
        Each asset's own variance, at least 0.
    """

    def __init__(self, loadings: ArrayLike | pd.DataFrame, specific: PerAsset = 0.0) -> None:
        values = np.array(as_floats(loadings, "loadings"), order="C")
        if values.ndim != 2 or not len(values):
            raise InputError(
                f"loadings must be a table of assets by factors, not of the shape {values.shape}."
            )
        if isinstance(loadings, pd.DataFrame):
            check_unique(loadings.index, "loadings")
            self.assets = Assets(loadings.index)
        elif isinstance(specific, pd.Series) and len(specific) == len(values):
            self.assets = Assets(specific.index)
        else:
            self.assets = Assets(len(values))
        self.loadings = frozen(values)
        self.specific = frozen(self.assets.align(specific, "specific", minimum=0.0))
        finite = np.isfinite(self.diagonal())
        if not finite.all():
            raise InputError(
                f"loadings is NaN, infinite or too large for {self.assets.name(finite.argmin())}."
            )

    @classmethod
    def _of(cls, loadings: Array, specific: Array, assets: Assets) -> FactorCovariance:
        """Wrap, without a copy, arrays that are right by construction."""
        covariance = cls.__new__(cls)
        covariance.assets = assets
        covariance.loadings = frozen(np.ascontiguousarray(loadings))
        covariance.specific = frozen(np.ascontiguousarray(specific))
        return covariance

    def __repr__(self) -> str:
        return f"FactorCovariance({len(self.assets)} assets, {self.loadings.shape[1]} factors)"

    @cached_property
    def _variances(self) -> Array:
        return frozen(np.einsum("ik,ik->i", self.loadings, self.loadings) + self.specific)

    def diagonal(self) -> Array:
        return self._variances

    def to_dense(self) -> Array:
        matrix = self.loadings @ self.loadings.T
        matrix.flat[:: len(matrix) + 1] += self.specific
        return matrix

    def __matmul__(self, other: ArrayLike) -> Array:
        right = np.asarray(other)
        return self.loadings @ (self.loadings.T @ right) + (self.specific * right.T).T

    def solve(self, right: Array) -> Array:
        answer = linalg.solve_low_rank(self.loadings, self.specific, right)
        if answer is None:
            raise self._singular()
        return answer

    @cached_property
    def floor(self) -> Array:
        return frozen(linalg.low_rank_floor(self.loadings, self.specific, self.diagonal()))

    def _take(self, positions: NDArray[np.intp] | slice, assets: Assets) -> FactorCovariance:
        taken = self._of(self.loadings[positions], self.specific[positions], assets)
        taken._variances = self._variances[positions]
        return taken


CovarianceLike: TypeAlias = Covariance | ArrayLike | pd.DataFrame


def as_covariance(value: CovarianceLike) -> Covariance:
    """Return an array or DataFrame as a `DenseCovariance`, and a `Covariance` as it is."""
    return value if isinstance(value, Covariance) else DenseCovariance(value)
