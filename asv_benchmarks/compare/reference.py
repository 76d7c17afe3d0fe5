"""A problem as plain arrays, and the check of an answer. Nothing here imports wenet."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

ACCURACY = 1e-8
# In units of weight. It is lenient, because OSQP and Clarabel only approach the constraints.
FEASIBILITY = 1e-6


@dataclass(frozen=True, eq=False)
class Limits:
    """``lower ≤ w ≤ upper`` and ``row_lower ≤ rows @ w ≤ row_upper``, with finite row sides."""

    lower: float
    upper: float
    rows: Array
    row_lower: Array
    row_upper: Array

    @classmethod
    def none(cls, n_assets: int) -> Limits:
        return cls(-np.inf, np.inf, np.zeros((0, n_assets)), np.zeros(0), np.zeros(0))

    def violation(self, weights: Array) -> float:
        totals = self.rows @ weights
        excesses = [self.lower - weights, weights - self.upper]
        excesses += [self.row_lower - totals, totals - self.row_upper]
        return float(np.concatenate(excesses).max(initial=0.0))


@dataclass(frozen=True, eq=False)
class Case:
    """Minimise ``|B'w|² + Σ (specific + l2)·w² − mean·w + l1·|w| + cost·|w − previous|``."""

    loadings: Array
    specific: Array
    mean: Array
    l1: Array
    l2: Array
    limits: Limits
    cost: float = 0.0
    previous: float = 0.0

    @cached_property
    def ridge(self) -> Array:
        return self.specific + self.l2

    def _separable(self, weights: Array, slope: Array) -> Array:
        kinks = self.l1 * np.abs(weights) + self.cost * np.abs(weights - self.previous)
        return (self.ridge * weights + slope) * weights + kinks

    def objective(self, weights: Array) -> float:
        exposure = weights @ self.loadings
        return float(exposure @ exposure + self._separable(weights, -self.mean).sum())

    def lower_bound(self, weights: Array, multipliers: Array) -> float:
        """Return the Lagrange dual, which is below the optimum whatever the arguments are.

        ``|B'w|² ≥ 2z'B'w − |z|²`` for any z, and what is left is a minimum over each weight alone.
        The better the weights and the rows' multipliers, the closer the bound.
        """
        limits, exposure = self.limits, weights @ self.loadings
        slope = 2 * self.loadings @ exposure + multipliers @ limits.rows - self.mean
        candidates = [np.zeros_like(slope), np.full_like(slope, self.previous)]
        for held, traded in product((-1, 1), repeat=2):
            candidates.append(-(slope + held * self.l1 + traded * self.cost) / (2 * self.ridge))
        points = np.clip(candidates, limits.lower, limits.upper)
        sides = np.where(multipliers > 0, limits.row_upper, limits.row_lower)
        least = self._separable(points, slope).min(axis=0).sum()
        return float(least - exposure @ exposure - multipliers @ sides)


class Judge:
    """Measures answers against an optimum that it has bracketed from a hint."""

    def __init__(self, case: Case, weights: Array, multipliers: Array) -> None:
        self.case = case
        self.optimum = case.lower_bound(weights, multipliers)
        if not self.error(weights) <= ACCURACY / 100:
            raise ArithmeticError(
                f"the optimum is known only to {self.error(weights):.1e}, too roughly to judge by."
            )

    def error(self, weights: Array) -> float:
        """Return the relative error of the objective, or inf if a constraint is broken."""
        if not self.case.limits.violation(weights) <= FEASIBILITY:
            return np.inf
        return abs(self.case.objective(weights) / self.optimum - 1)

    def accepts(self, weights: Array) -> bool:
        return self.error(weights) <= ACCURACY

    def require(self, weights: Array) -> None:
        if not self.accepts(weights):
            raise ArithmeticError(f"an answer has a relative error of {self.error(weights):.1e}.")
