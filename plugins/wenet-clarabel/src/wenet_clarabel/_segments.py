"""Cuts each weight's range into segments, on each of which its table is one quadratic."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

import wenet

Array = NDArray[np.float64]


class Segments:
    """Writes ``w = anchor + Σ sign·u`` with ``0 ≤ u ≤ length``.

    The anchor is the allowed weight nearest to zero, and every segment leads away from it. A convex
    cost fills the nearer segments first, so the table, ``|w|`` and each ``|w − center|`` become
    smooth in u, and need no further variables.

    Attributes
    ----------
    anchor : array of N
    asset, sign, start, length : arrays with an entry a segment
    curvature, slope : arrays with an entry a segment
        Its cost is ``curvature·u² + slope·u``.
    """

    def __init__(self, table: wenet.PiecewiseQuadratic, lower: Array, upper: Array) -> None:
        table = table + wenet.PiecewiseQuadratic.absolute(np.zeros(len(table)))
        self.anchor = np.clip(0.0, lower, upper)
        edges = np.column_stack([lower, table.knots, upper])
        self._edges = edges = np.clip(edges, lower[:, None], upper[:, None])
        self.asset, piece = np.nonzero(edges[:, :-1] < edges[:, 1:])
        left, right = edges[self.asset, piece], edges[self.asset, piece + 1]
        self.sign = np.where(left >= 0, 1.0, -1.0)
        self.start, self.length = np.where(left >= 0, left, right), right - left
        self.curvature, linear, _ = table.coefficients[self.asset, piece].T
        self.slope = self.sign * (2 * self.curvature * self.start + linear)

    def __len__(self) -> int:
        return len(self.asset)

    def totals(self, values: Array) -> sparse.csr_array:
        """Return the N by S matrix that adds up ``values·u`` for each asset."""
        shape = len(self.anchor), len(self)
        return sparse.csr_array((values, (self.asset, np.arange(len(self)))), shape)

    def distance_rates(self, centers: Array) -> Array:
        """Return how fast each u raises ``Σ|w − center|``, for centres that are knots."""
        return np.where(self.sign * (self.start - centers[:, self.asset]) >= 0, 1.0, -1.0)

    def nearest_edges(self, weights: Array) -> Array:
        """Return the knot or bound that is nearest to each weight."""
        nearest = np.abs(self._edges - weights[:, None]).argmin(axis=1)
        return self._edges[np.arange(len(weights)), nearest]
