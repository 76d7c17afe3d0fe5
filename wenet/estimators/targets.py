"""Ledoit-Wolf shrinkage towards a target that keeps the sample variances."""

from __future__ import annotations

import numpy as np

from wenet.core.checks import Array
from wenet.core.covariance import FactorCovariance
from wenet.core.sample import Sample
from wenet.estimators.factors import factor_form, narrowed
from wenet.kernels.stats.woodbury import small_gram


class OffDiagonal:
    """Sums over the pairs i ≠ j that do not depend on the target, with no N by N matrix.

    Attributes
    ----------
    rows : array, N by T
        The deviations over ``√n``, with ``n = T − 1``, so that ``S = rows @ rows.T``.
    variances : array
    squares : float
        ``Σ sᵢⱼ²``.
    fourth : float
        The sum of the fourth powers of the rows.
    noise : float
        ``Σ πᵢⱼ``, where πᵢⱼ is the variance of the product of two assets' deviations.
    """

    def __init__(self, sample: Sample) -> None:
        self.assets = sample.assets
        self.divisor = sample.n_periods - 1
        self.rows = rows = sample.deviations()
        rows /= np.sqrt(self.divisor)
        self.variances = np.einsum("it,it->i", rows, rows)
        self._gram = small_gram(rows)
        self.squares = np.vdot(self._gram, self._gram) - self.variances @ self.variances
        by_period = np.einsum("it,it->t", rows, rows)
        self.fourth = np.einsum("it,it,it,it->", rows, rows, rows, rows)
        self.noise = self.divisor * (by_period @ by_period - self.fourth) - self.squares

    def cubes(self, weights: Array) -> Array:
        """Return ``Σᵢ weightsᵢ·rowsᵢₜ³`` for each period."""
        return np.einsum("i,it,it,it->t", weights, self.rows, self.rows, self.rows)

    def intensity(self, shared: float, direction: Array, level: float) -> float:
        """Return the intensity for a target of ``level·directionᵢ·directionⱼ`` off the diagonal.

        ``shared`` is the sum of the covariances between the errors of S and of the target.
        """
        squared = direction**2
        overlap = np.sum((direction @ self.rows) ** 2) - squared @ self.variances
        size = squared.sum() ** 2 - squared @ squared
        distance = self.squares - 2 * level * overlap + level**2 * size
        # With one or two assets the target can be S itself, and the distance mere rounding.
        if distance <= 1e-13 * np.vdot(self._gram, self._gram):
            return 1.0
        return float(np.clip((self.noise - shared) / (self.divisor * distance), 0.0, 1.0))

    def blend(self, intensity: float, loading: Array) -> FactorCovariance:
        """Return S moved that share of the way to the one-factor model with these loadings."""
        common = narrowed(self.rows, self._gram)
        common *= np.sqrt(1 - intensity)
        loadings = np.column_stack([common, np.sqrt(intensity) * loading])
        specific = intensity * np.maximum(self.variances - loading**2, 0.0)
        return factor_form(loadings, specific, self.assets)
