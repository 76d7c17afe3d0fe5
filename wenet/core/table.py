"""Separable penalties as tables of quadratic pieces."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wenet.core.checks import Array, as_floats, check_number, frozen
from wenet.errors import InputError
from wenet.kernels.input_checks import LARGEST, all_within, fill_kinks

# How far, relative to the terms involved, two pieces may disagree where they meet.
_JOIN = 1e-9


class PiecewiseQuadratic:
    """One continuous function for each of N assets, made of P pieces ``a·w² + b·w + c``.

    Tables add exactly with ``+``, and scale with ``*``.

    Parameters
    ----------
    knots : array, N by P − 1
        Where the pieces meet, finite and ascending. Repeat a knot to pad a shorter row.
    coefficients : array, N by P by 3
        ``(a, b, c)`` of each piece, from left to right.
    lower, upper : float or array of N
        The function is infinite outside these.

    Examples
    --------
    >>> table = PiecewiseQuadratic.absolute([1.0, 2.0]) + PiecewiseQuadratic.quadratic([0.5, 0.0])
    >>> table.values(np.array([2.0, -1.0])), table.prox(np.array([3.0, 1.5]), 1.0)
    (array([4., 2.]), array([1., 0.]))
    """

    def __init__(
        self,
        knots: ArrayLike,
        coefficients: ArrayLike,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> None:
        knots, pieces = as_floats(knots, "knots"), as_floats(coefficients, "coefficients")
        if knots.ndim != 2 or pieces.shape != (len(knots), knots.shape[1] + 1, 3):
            raise InputError(
                "a table needs knots of the shape (N, P - 1) and coefficients of the shape "
                f"(N, P, 3), not {knots.shape} and {pieces.shape}."
            )
        _, low, high = _columns(assets=np.zeros(len(knots)), lower=lower, upper=upper)
        self._fill(knots.copy(), pieces.copy(), low.copy(), high.copy())
        _require(np.isfinite(knots), "has a knot that is not finite")
        _require(np.isfinite(pieces), "has a coefficient that is not finite")
        _require(np.diff(knots) >= 0, "has knots that do not ascend")
        _require((low <= high) & (low < np.inf) & (high > -np.inf), "has no value within bounds")
        powers = np.stack([knots**2, knots, np.ones_like(knots)], axis=-1)
        left, right = pieces[:, :-1] * powers, pieces[:, 1:] * powers
        size = (np.abs(left) + np.abs(right)).sum(axis=-1)
        _require(np.abs((left - right).sum(axis=-1)) <= _JOIN * size, "jumps at a knot")

    def _fill(
        self, knots: Array, coefficients: Array, lower: Array | None, upper: Array | None
    ) -> None:
        self.knots = frozen(np.ascontiguousarray(knots))
        self.coefficients = frozen(np.ascontiguousarray(coefficients))
        if lower is None or upper is None:
            self.bounded = False
        else:
            self.lower, self.upper = frozen(lower), frozen(upper)

    @classmethod
    def _of(
        cls, knots: Array, coefficients: Array, lower: Array | None, upper: Array | None
    ) -> PiecewiseQuadratic:
        """Wrap arrays that are right by construction, with both bounds or neither."""
        table = cls.__new__(cls)
        table._fill(knots, coefficients, lower, upper)
        return table

    @cached_property
    def lower(self) -> Array:
        """Each asset's least weight."""
        return frozen(np.full(len(self), -np.inf))

    @cached_property
    def upper(self) -> Array:
        """Each asset's greatest weight."""
        return frozen(np.full(len(self), np.inf))

    @classmethod
    def _zero(cls, n_assets: int) -> PiecewiseQuadratic:
        table = cls._of(np.empty((n_assets, 0)), np.zeros((n_assets, 1, 3)), None, None)
        table.convex = table._elastic = True
        return table

    @classmethod
    def quadratic(cls, curvature: ArrayLike, slope: ArrayLike = 0.0) -> PiecewiseQuadratic:
        """``curvature·w² + slope·w``."""
        a, b = _columns(curvature=curvature, slope=slope)
        pieces = np.zeros((len(a), 1, 3))
        pieces[:, 0, 0], pieces[:, 0, 1] = a, b
        table = cls._of(np.empty((len(a), 0)), pieces, None, None)
        table.convex, table._elastic = all_within(a, 0.0, LARGEST), all_within(b, 0.0, 0.0)
        if not (table.convex and table._elastic):
            _require(np.isfinite(pieces), "has a coefficient that is not finite")
        return table

    @classmethod
    def kink(
        cls, below: ArrayLike, above: ArrayLike, center: ArrayLike = 0.0
    ) -> PiecewiseQuadratic:
        """``below·(center − w)`` to the left of the centre, ``above·(w − center)`` to its right."""
        down, up, at = _columns(below=below, above=above, center=center)
        return cls._kinked(down, up, at.copy(), np.zeros(len(at)))

    @classmethod
    def _kinked(cls, below: Array, above: Array, center: Array, a: Array) -> PiecewiseQuadratic:
        pieces = np.empty((len(a), 2, 3))
        table = cls._of(center[:, None], pieces, None, None)
        finite, table.convex, table._elastic = fill_kinks(below, above, center, a, pieces)
        if not finite:
            _require(np.isfinite(pieces), "has a coefficient that is not finite")
        return table

    @classmethod
    def absolute(cls, rate: ArrayLike, center: ArrayLike = 0.0) -> PiecewiseQuadratic:
        """``rate·|w − center|``."""
        return cls.kink(rate, rate, center)

    @classmethod
    def elastic(cls, l1: ArrayLike, l2: ArrayLike) -> PiecewiseQuadratic:
        """``l1·|w| + l2·w²``, made faster than by adding its two terms."""
        slope, a = _columns(l1=l1, l2=l2)
        return cls._kinked(slope, slope, np.zeros(len(a)), a)

    @classmethod
    def box(cls, lower: ArrayLike, upper: ArrayLike) -> PiecewiseQuadratic:
        """Zero between the bounds, and infinite outside."""
        low, high = _columns(lower=lower, upper=upper)
        return cls(np.empty((len(low), 0)), np.zeros((len(low), 1, 3)), low, high)

    def __len__(self) -> int:
        return len(self.knots)

    def __repr__(self) -> str:
        return f"PiecewiseQuadratic({len(self)} assets, {self.coefficients.shape[1]} pieces)"

    def __add__(self, other: PiecewiseQuadratic) -> PiecewiseQuadratic:
        if not isinstance(other, PiecewiseQuadratic):
            return NotImplemented
        if len(other) != len(self):
            raise InputError(f"tables of {len(self)} and {len(other)} assets cannot be added.")
        lower = upper = None
        if self.bounded or other.bounded:
            lower, upper = np.maximum(self.lower, other.lower), np.minimum(self.upper, other.upper)
            _require(lower <= upper, "has no value within the bounds of both terms")
        if 0 in (self.knots.shape[1], other.knots.shape[1]):
            knots = self.knots if self.knots.shape[1] else other.knots
            total = self._of(knots, self.coefficients + other.coefficients, lower, upper)
        else:
            knots = _merged(self.knots, other.knots)
            starts = np.hstack([np.full((len(self), 1), -np.inf), knots])
            total = self._of(
                knots, self._pieces_at(starts) + other._pieces_at(starts), lower, upper
            )
        # What is known of both terms holds for their sum, and takes longer to find than to add.
        for trait in ("convex", "_elastic"):
            if vars(self).get(trait) and vars(other).get(trait):
                setattr(total, trait, True)
        return total

    def __mul__(self, factor: float) -> PiecewiseQuadratic:
        factor = check_number(factor, "the factor of a table", minimum=0.0)
        return self._of(self.knots, factor * self.coefficients, self.lower, self.upper)

    __rmul__ = __mul__

    def _pieces_at(self, points: Array) -> Array:
        """The coefficients in force at, and just right of, N by K points."""
        piece = (self.knots[:, None, :] <= points[:, :, None]).sum(axis=2)
        return self.coefficients[np.arange(len(self))[:, None], piece]

    @cached_property
    def _kinks(self) -> Array:
        """The rise in slope at each knot, with rounding set to zero."""
        a, b = self.coefficients[..., 0], self.coefficients[..., 1]
        rise = 2 * np.diff(a) * self.knots + np.diff(b)
        size = 2 * np.abs(a).max(axis=1, keepdims=True) * np.abs(self.knots)
        size += np.abs(b).max(axis=1, keepdims=True)
        return np.where(np.abs(rise) <= _JOIN * size, 0.0, rise)

    @cached_property
    def convex(self) -> bool:
        """Whether every asset's function is convex."""
        return bool((self.curvature >= 0).all() and (self._kinks >= 0).all())

    @cached_property
    def curvature(self) -> Array:
        """Each asset's smallest ``a``."""
        return frozen(np.minimum.reduce(list(self.coefficients[..., 0].T)))

    @cached_property
    def bounded(self) -> bool:
        """Whether any asset has a finite bound."""
        return bool(np.isfinite(self.lower).any() or np.isfinite(self.upper).any())

    @cached_property
    def _elastic(self) -> bool:
        first, last = self.coefficients[:, 0], self.coefficients[:, -1]
        same = (first[:, 0] == last[:, 0]) & (first[:, 1] == -last[:, 1])
        return not (self.knots.any() or not same.all() or self.coefficients[..., 2].any())

    def elastic_net(self) -> tuple[Array, Array] | None:
        """Return ``(l1, l2)`` if, bounds aside, this is ``l1·|w| + l2·w²``, and None otherwise."""
        last = self.coefficients[:, -1]
        return (last[:, 1].copy(), last[:, 0].copy()) if self._elastic else None

    def values(self, weights: Array) -> Array:
        """Return each asset's function at its weight, bounds aside."""
        a, b, c = self._pieces_at(weights[:, None])[:, 0].T
        return (a * weights + b) * weights + c

    def slopes(self, weights: Array) -> tuple[Array, Array]:
        """Return each asset's slope just left and just right of its weight, bounds aside."""
        sides = np.column_stack([np.nextafter(weights, -np.inf), weights])
        a, b, _ = self._pieces_at(sides).T
        left, right = 2 * a * weights + b
        return left, right

    def prox(self, point: Array, step: ArrayLike) -> Array:
        """Return the global minimiser of ``f(w) + (w − point)² / (2·step)`` for each asset."""
        edge = np.full((len(self), 1), np.inf)
        low, high = self.lower[:, None], self.upper[:, None]
        starts = np.clip(np.hstack([-edge, self.knots]), low, high)
        ends = np.clip(np.hstack([self.knots, edge]), low, high)
        center, weight = point[:, None], 0.5 / np.reshape(as_floats(step, "step"), (-1, 1))
        a = self.coefficients[..., 0] + weight
        b = self.coefficients[..., 1] - 2 * weight * center
        vertices = np.clip(-b / (2 * np.where(a > 0, a, 1.0)), starts, ends)
        if self.convex:
            # The first piece whose minimum is not pushed against its right end.
            settled = np.hstack([vertices[:, :-1] < self.knots, edge > 0])
            return vertices[np.arange(len(self)), settled.argmax(axis=1)]
        tried = np.hstack([vertices, np.where(np.isfinite(starts), starts, vertices)])
        tried = np.hstack([tried, np.where(np.isfinite(ends), ends, vertices)])
        a, b, c = np.moveaxis(self._pieces_at(tried), -1, 0)
        cost = (a * tried + b) * tried + c + weight * (tried - center) ** 2
        return tried[np.arange(len(self)), cost.argmin(axis=1)]


def _merged(first: Array, second: Array) -> Array:
    """The knots of both, with as few repeats as a rectangle allows."""
    knots = np.sort(np.hstack([first, second]), axis=1)
    repeated = np.diff(knots, prepend=-np.inf) == 0
    # Repeats go to the end of their row, so that columns of nothing else can be dropped.
    knots = np.sort(np.where(repeated, knots[:, -1:], knots), axis=1)
    return knots[:, : (~repeated).sum(axis=1).max()]


def _columns(**arguments: ArrayLike) -> list[Array]:
    arrays = [as_floats(value, name) for name, value in arguments.items()]
    sizes = {array.shape for array in arrays} - {()}
    if len(sizes) != 1 or len(shape := sizes.pop()) != 1:
        shapes = ", ".join(f"{n} {a.shape}" for n, a in zip(arguments, arrays, strict=True))
        raise InputError(
            f"a table needs one number an asset, as Assets.align gives; the shapes are {shapes}."
        )
    return [np.ascontiguousarray(a) if a.ndim else np.full(shape, a) for a in arrays]


def _require(holds: np.ndarray, problem: str) -> None:
    if not holds.all():
        raise InputError(f"the table {problem}, for the asset in row {np.argwhere(~holds)[0, 0]}.")
