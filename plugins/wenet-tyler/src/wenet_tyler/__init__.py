"""The regularised Tyler covariance, an estimator for wenet."""

from __future__ import annotations

import warnings
from numbers import Integral, Real

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

import wenet

__all__ = ["Tyler"]

Array = NDArray[np.float64]


class Tyler(wenet.Estimator):
    """A covariance for fat tails, whose shape depends only on each period's direction.

    The shape is the fixed point of ``C ← (1 − ρ)·(N/T)·Σ xx'/(x'C⁻¹x) + ρ·I``, kept at trace N,
    where x are the returns less their means (Chen, Wiesel and Hero 2011). It is then scaled to
    the sample's total variance. The details are the ``intensity`` ρ and ``n_iter``.

    Parameters
    ----------
    shrinkage : float, above 0 and at most 1, optional
        ρ. By default it is estimated from the returns.
    tol : float
        The relative change in any period's weight at which to stop.
    max_iter : int
    """

    def __init__(
        self, shrinkage: float | None = None, tol: float = 1e-9, max_iter: int = 2000
    ) -> None:
        self.shrinkage = shrinkage
        self.tol = tol
        self.max_iter = max_iter

    def covariance(self, sample: wenet.Sample) -> wenet.Estimate[wenet.FactorCovariance]:
        self._check_parameters()
        n_assets, deviations = sample.n_assets, sample.deviations()
        lengths = np.linalg.norm(deviations, axis=0)
        # A period that equals the mean, up to rounding, has no direction.
        moved = lengths > 1e-12 * np.abs(sample.values).max()
        if not moved.any():
            raise wenet.InputError("the returns never vary, so they have no Tyler covariance.")
        # All the work is in the span of the periods, which has at most T dimensions.
        basis, points = linalg.qr(deviations[:, moved] / lengths[moved], mode="economic")
        rho = _intensity(points, n_assets) if self.shrinkage is None else float(self.shrinkage)
        weights, ridge, n_iter = self._iterate(points, n_assets, rho)
        variance = np.sum(lengths**2) / deviations.size
        root = linalg.qr((points * np.sqrt(variance * weights)).T, mode="r")[0][: len(points)]
        value = wenet.FactorCovariance(basis @ root.T, variance * ridge)
        return wenet.Estimate(value, 1 - ridge, {"intensity": rho, "n_iter": n_iter})

    def _iterate(self, points: Array, n_assets: int, rho: float) -> tuple[Array, float, int]:
        """Return the shape as ``Σ weightₜ·xₜxₜ' + ridge·I``, for unit columns x of ``points``."""
        size, n_periods = points.shape
        weights, ridge = np.zeros(n_periods), 1.0
        for n_iter in range(1, self.max_iter + 1):
            shape = (points * weights) @ points.T + ridge * np.eye(size)
            white = linalg.solve_triangular(linalg.cholesky(shape, lower=True), points, lower=True)
            earlier, weights = weights, (1 - rho) * n_assets / n_periods / np.sum(white**2, axis=0)
            average = weights.sum() / n_assets + rho
            weights, ridge = weights / average, rho / average
            if np.all(np.abs(weights - earlier) <= self.tol * weights):
                return weights, ridge, n_iter
        warnings.warn(
            f"Tyler's iteration stopped after {self.max_iter} steps, short of tol={self.tol:g}. "
            "Raise max_iter or shrinkage.",
            wenet.ConvergenceWarning,
            stacklevel=3,
        )
        return weights, ridge, self.max_iter

    def _check_parameters(self) -> None:
        rho = self.shrinkage
        if rho is not None and not (isinstance(rho, Real) and 0 < float(rho) <= 1):
            raise wenet.InputError(f"shrinkage must be above 0 and at most 1, not {rho!r}.")
        if not (isinstance(self.tol, Real) and self.tol > 0):
            raise wenet.InputError(f"tol must be a number above 0, not {self.tol!r}.")
        if not (isinstance(self.max_iter, Integral) and self.max_iter >= 1):
            raise wenet.InputError(f"max_iter must be a count from 1, not {self.max_iter!r}.")


def _intensity(points: Array, n: int) -> float:
    """Chen, Wiesel and Hero's ρ, with the covariance of the directions as the pilot."""
    t = points.shape[1]
    tau = np.sum((n / t * points @ points.T) ** 2)
    above = n**2 + (1 - 2 / n) * tau
    below = n**2 - t * n - 2 * t + (t + 1 + 2 * (t - 1) / n) * tau
    return float(above / below) if n > 1 and above < below else 1.0


@wenet.hookimpl
def wenet_estimators() -> dict[str, type[wenet.Estimator]]:
    return {"tyler": Tyler}


@wenet.hookimpl
def wenet_interface_version() -> int:
    return 1
