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
from wenet.kernels.input_checks import LARGEST, add_squares, all_within


class Covariance(ABC):
    """A read-only covariance of one period's returns: a `DenseCovariance` or a `FactorCovariance`.

    ``covariance @ weights`` multiplies, and ``numpy.asarray(covariance)`` forms the matrix.

    Examples
    --------
    >>> from wenet import FactorCovariance
    >>> covariance = FactorCovariance([[1.0], [2.0]], specific=0.5)
    >>> covariance @ [1.0, 0.0]
    array([1.5, 2. ])
    >>> covariance.variance([0.5, 0.5])
    2.5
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
        return max(float(self._variance(self.assets.align(weights, "weights", fill=0.0))), 0.0)

    def _variance(self, weights: Array) -> Any:
        return weights @ (self @ weights)

    def aligned(self, assets: Assets) -> Covariance:
        """Return this covariance for the given assets, matched by name if it has names."""
        if assets is self.assets:
            return self
        given = self.assets.labels if self.assets.named else len(self.assets)
        positions = assets.locate(given, "covariance")
        in_order = np.array_equal(positions, np.arange(len(self.assets)))
        return self._take(slice(None) if in_order else positions, assets)

    def take(self, positions: NDArray[np.intp] | slice, assets: Assets | None = None) -> Covariance:
        """Return the covariance of the assets at these positions, without checking it again.

        ``assets`` names them. By default they keep their labels.
        """
        if assets is None:
            labels = self.assets.labels[positions]
            assets = Assets(labels if self.assets.named else len(labels), self.assets.universe)
        return self._take(positions, assets)

    def validate(self) -> None:  # noqa: B027
        """Run any check that was skipped, once, and raise `InputError` if it fails."""

    def _singular(self) -> InputError:
        return InputError(
            f"the covariance of these {len(self.assets)} assets is singular, so it has no inverse. "
            'Use a shrinkage estimator such as covariance="ledoit-wolf", or more periods.'
        )


class DenseCovariance(Covariance):
    """A covariance held as a matrix.

    Building one copies the matrix and checks it by a Cholesky factorisation, which takes far longer
    than a solve. So build it once for many problems, or skip the check.

    Parameters
    ----------
    matrix : array or DataFrame, N by N
        Symmetric and positive semidefinite, up to rounding.
    check : bool
        With False, a contiguous matrix of float64 is neither copied nor scanned, and must not be
        changed afterwards. A solution's ``gap`` is then a proof only if the matrix really is
        symmetric and semidefinite. A solver that meets negative curvature or NaN runs the check
        after all, which raises `InputError`.
    assets : Assets, optional
        The assets, when they should not come from the matrix.

    Examples
    --------
    >>> DenseCovariance([[0.04, 0.01], [0.01, 0.09]]).diagonal()
    array([0.04, 0.09])
    >>> matrix = np.eye(3)
    >>> np.shares_memory(DenseCovariance(matrix, check=False).matrix, matrix)
    True
    """

    _checked, _single = True, False

    def __init__(
        self, matrix: ArrayLike | pd.DataFrame, check: bool = True, *, assets: Assets | None = None
    ) -> None:
        values = as_floats(matrix, "covariance")
        if assets is None and isinstance(matrix, pd.DataFrame):
            check_unique(matrix.columns, "covariance")
            assets = Assets(matrix.columns)
        elif assets is None:
            assets = Assets(len(values) if values.ndim else 0)
        axes = matrix.axes if isinstance(matrix, pd.DataFrame) else ()
        if values.shape != (len(assets),) * 2 or not all(x.equals(assets.labels) for x in axes):
            values = assets.align_matrix(matrix, "covariance")
        if not len(values):
            raise InputError("covariance is empty; at least one asset is needed.")
        self.assets, self._checked = assets, bool(check)
        self._single = np.asarray(matrix).dtype == np.float32
        if check:
            values = linalg.semidefinite(values, assets, "covariance", self._single)
        self.matrix = frozen(linalg.by_rows(values))

    def validate(self) -> None:
        if not self._checked:
            linalg.semidefinite(self.matrix, self.assets, "covariance", self._single)
            self._checked = True

    def __repr__(self) -> str:
        return f"DenseCovariance({len(self.assets)} assets)"

    @cached_property
    def _variances(self) -> Array:
        variances = self.matrix.diagonal().copy()
        if not all_within(variances, 0.0, LARGEST):
            self.validate()
        return frozen(variances)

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
        cells = (positions,) * 2 if isinstance(positions, slice) else np.ix_(positions, positions)
        taken = DenseCovariance(self.matrix[cells], check=False, assets=assets)
        taken._checked, taken._single = self._checked, self._single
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
    copy : bool
        With False, loadings of float64 in C order are used where they are, and must not be changed
        afterwards. They are checked all the same.
    assets : Assets, optional
        The assets, when they should not come from the arguments.

    Examples
    --------
    >>> FactorCovariance([[1.0], [2.0]], specific=[0.1, 0.5]).to_dense()
    array([[1.1, 2. ],
           [2. , 4.5]])
    """

    def __init__(
        self,
        loadings: ArrayLike | pd.DataFrame,
        specific: PerAsset = 0.0,
        *,
        copy: bool = True,
        assets: Assets | None = None,
    ) -> None:
        values = as_floats(loadings, "loadings")
        if values.ndim != 2 or not len(values):
            raise InputError(
                f"loadings must be a table of assets by factors, not of the shape {values.shape}."
            )
        labels = loadings.index if isinstance(loadings, pd.DataFrame) else None
        if assets is not None:
            if labels is not None or len(values) != len(assets):
                values = values[
                    assets.locate(len(values) if labels is None else labels, "loadings")
                ]
        elif labels is not None:
            check_unique(labels, "loadings")
            assets = Assets(labels)
        elif isinstance(specific, pd.Series) and len(specific) == len(values):
            assets = Assets(specific.index)
        else:
            assets = Assets(len(values))
        self.assets, self.specific = assets, frozen(assets.align(specific, "specific", minimum=0.0))
        # One pass copies the loadings and finds the variances, in which any bad entry shows.
        rows, variances = np.ascontiguousarray(values), self.specific.copy()
        own = np.empty(rows.shape) if copy and rows is values else None
        add_squares(rows, variances, own)
        if not all_within(variances, 0.0, LARGEST):
            first = np.isfinite(variances).argmin()
            raise InputError(f"loadings is NaN, infinite or too large for {assets.name(first)}.")
        self.loadings, self._variances = frozen(rows if own is None else own), frozen(variances)

    def __repr__(self) -> str:
        return f"FactorCovariance({len(self.assets)} assets, {self.loadings.shape[1]} factors)"

    @cached_property
    def _variances(self) -> Array:
        """The constructor sets them, but a pickle of an earlier release may lack them."""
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

    def _variance(self, weights: Array) -> Any:
        held = weights.nonzero()[0]
        # Gathering a row costs about three times as much as reading it in place.
        rows = held if 3 * len(held) < len(weights) else slice(None)
        exposure = weights[rows] @ self.loadings[rows]
        return exposure @ exposure + self.specific @ weights**2

    def solve(self, right: Array) -> Array:
        answer = linalg.solve_low_rank(self.loadings, self.specific, right)
        if answer is None:
            raise self._singular()
        return answer

    @cached_property
    def floor(self) -> Array:
        return frozen(linalg.low_rank_floor(self.loadings, self.specific, self.diagonal()))

    def _take(self, positions: NDArray[np.intp] | slice, assets: Assets) -> FactorCovariance:
        loadings, specific = self.loadings[positions], self.specific[positions]
        return FactorCovariance(loadings, specific, copy=False, assets=assets)


CovarianceLike: TypeAlias = Covariance | ArrayLike | pd.DataFrame


def as_covariance(value: CovarianceLike) -> Covariance:
    """Return an array or DataFrame as a `DenseCovariance`, and a `Covariance` as it is."""
    return value if isinstance(value, Covariance) else DenseCovariance(value)
