"""What constraints compile to: bounds, linear rows, limits on absolute sums, and counts."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from wenet.core.assets import Assets
from wenet.core.checks import Array, frozen
from wenet.core.context import Term
from wenet.core.estimator import Estimates


@dataclass(frozen=True, eq=False)
class Region:
    """A set of portfolios, as arrays. An open side is ±inf.

    Attributes
    ----------
    lower, upper : arrays of N
        ``lower ≤ w ≤ upper``.
    matrix, row_lower, row_upper : arrays of M by N, M and M
        ``row_lower ≤ matrix @ w ≤ row_upper``.
    centers, radii : arrays of R by N, and R
        ``Σᵢ |wᵢ − centers[j, i]| ≤ radii[j]``.
    max_holdings : int
        The most assets that may be held.
    min_position : array of N
        The least size of a position that is held.
    notes : tuple of str
        What the user should know, such as that a limit was waived.
    """

    lower: Array
    upper: Array
    matrix: Array
    row_lower: Array
    row_upper: Array
    centers: Array
    radii: Array
    max_holdings: int
    min_position: Array
    notes: tuple[str, ...] = ()

    @classmethod
    def everything(cls, n_assets: int) -> Region:
        """Return the region without limits, for `dataclasses.replace` to start from."""
        no_rows, nothing = np.empty((0, n_assets)), np.empty(0)
        lower, upper = np.full(n_assets, -np.inf), np.full(n_assets, np.inf)
        least = np.zeros(n_assets)
        return cls(lower, upper, no_rows, nothing, nothing, no_rows, nothing, n_assets, least)

    @classmethod
    def intersection(cls, regions: Sequence[Region], n_assets: int) -> Region:
        """Return what the regions have in common, with their rows in the same order."""
        if not regions:
            return cls.everything(n_assets)

        def stacked(name: str) -> Array:
            return frozen(np.ascontiguousarray(np.concatenate([getattr(r, name) for r in regions])))

        return cls(
            frozen(np.max([region.lower for region in regions], axis=0)),
            frozen(np.min([region.upper for region in regions], axis=0)),
            stacked("matrix"),
            stacked("row_lower"),
            stacked("row_upper"),
            stacked("centers"),
            stacked("radii"),
            min(region.max_holdings for region in regions),
            frozen(np.max([region.min_position for region in regions], axis=0)),
            tuple(note for region in regions for note in region.notes),
        )

    @property
    def n_rows(self) -> int:
        """M + R: the number of multipliers, bounds aside."""
        return len(self.matrix) + len(self.radii)

    @cached_property
    def discrete(self) -> bool:
        """Whether the number or the least size of positions is limited, which is not convex."""
        return self.max_holdings < len(self.lower) or bool(np.count_nonzero(self.min_position))

    def violation(self, weights: Array) -> float:
        """Return by how much the weights break the worst of the convex limits."""
        rows = self.matrix @ weights
        excess = [self.lower - weights, weights - self.upper, self.row_lower - rows]
        excess += [rows - self.row_upper, np.abs(weights - self.centers).sum(axis=1) - self.radii]
        return float(np.concatenate(excess).max(initial=0.0))

    @cached_property
    def hull(self) -> tuple[Array, Array]:
        """Bounds on each weight that follow from the bounds and any one row."""
        lower, upper = self.lower, self.upper
        for center, radius in zip(self.centers, self.radii, strict=True):
            lower, upper = np.maximum(lower, center - radius), np.minimum(upper, center + radius)
        rows = np.concatenate([self.matrix, -self.matrix])
        limits = np.concatenate([self.row_upper, -self.row_lower])
        with np.errstate(invalid="ignore", divide="ignore"):
            least = np.where(rows == 0, 0.0, rows * np.where(rows > 0, lower, upper))
            reach = (limits[:, None] - least.sum(axis=1, keepdims=True) + least) / rows
        known = np.isfinite(reach)
        above = np.where(known & (rows > 0), reach, np.inf).min(axis=0, initial=np.inf)
        below = np.where(known & (rows < 0), reach, -np.inf).max(axis=0, initial=-np.inf)
        upper = np.maximum(np.minimum(upper, above), lower)
        return np.minimum(np.maximum(lower, below), upper), upper


class Constraint(Term, ABC):
    """A limit on the weights. Its constructor only stores its arguments."""

    @abstractmethod
    def region(self, assets: Assets) -> Region:
        """Check the arguments, and return the portfolios that are allowed."""

    def calibrate(self, estimates: Estimates, risk_aversion: float) -> Constraint:
        """Return the plain constraint to use on this window, without changing this one."""
        return self

    def _report(
        self, rows: Array, bounds: Array, assets: Assets
    ) -> float | Array | pd.Series | None:
        """Shape the multipliers of this constraint's rows and bounds for the user."""
        return float(rows[0]) if len(rows) else None
