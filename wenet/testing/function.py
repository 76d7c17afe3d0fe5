"""Checks on a plain penalty as a mathematical function."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from wenet.core.assets import Assets
from wenet.core.checks import Array
from wenet.core.penalty import Penalty, capsule_of, is_reweighted, overrides, route_of, table_of
from wenet.core.table import PiecewiseQuadratic
from wenet.solvers.nonconvex import stand_in
from wenet.solvers.terms import ProxTerm
from wenet.testing.report import Breach, NotApplicable, require
from wenet.testing.subject import unchanged

_SIZES = (0.003, 0.05, 1.0, 20.0)
# A solver's step is about 1 / variance: near 1 in percent, and above 1,000 for daily returns.
_STEPS = (0.01, 1.0, 100.0, 1e4)
_ROUNDING = 1e-9
# With many assets, only this many are tried one by one.
_TRIED = 8


class Function:
    """One term of a penalty, with seeded points at which to try it."""

    def __init__(self, penalty: Penalty, assets: Assets) -> None:
        self.penalty, self.assets, self.n = penalty, assets, len(assets)
        self.rng = np.random.default_rng(0)
        own_prox = overrides(type(penalty), "prox")
        # A subclass with a value and a prox of its own leaves what it inherits behind.
        self.table = table_of(penalty, assets) if own_prox else penalty.table(assets)
        self.separable, self.has_prox, self.compiled = True, True, None
        if self.table is None:
            route_of(penalty, assets)
            self.term = ProxTerm(penalty, assets, capsule_of(penalty, assets))
            self.separable, self.compiled = penalty.separable, self.term.compiled
            self.has_prox = not penalty.requires and (own_prox or self.compiled is not None)

    def value(self, weights: Array) -> float:
        if self.table is not None:
            within = (self.table.lower <= weights) & (weights <= self.table.upper)
            return float(self.table.values(weights).sum()) if within.all() else np.inf
        value = self.term.value(weights)
        require(value > -np.inf, f"value must return one number, not {value!r}")
        return value

    def prox(self, point: Array, step: Array) -> Array:
        return (self.term if self.table is None else self.table).prox(point, step)

    def inside(self, size: float) -> Array:
        """Return random weights at which the penalty is finite."""
        weights = size * self.rng.normal(size=self.n)
        if self.value(weights) < np.inf or not self.has_prox:
            return weights
        return self.prox(weights, np.full(self.n, 1e-6))

    def trials(self) -> Iterator[tuple[Array, Array]]:
        """Yield points and steps of many sizes."""
        if not self.has_prox:
            raise NotApplicable("it has no prox")
        for size in _SIZES:
            for step in _STEPS:
                spread = self.rng.uniform(0.3, 3, self.n) if self.separable else np.ones(self.n)
                yield size * self.rng.normal(size=self.n), step * spread
        yield np.zeros(self.n), np.ones(self.n)

    def axes(self) -> Array:
        chosen = self.rng.permutation(self.n)[:_TRIED]
        return (chosen[:, None] == np.arange(self.n)).astype(float)

    def fingerprint(self) -> Array:
        points = [self.inside(size) for size in _SIZES]
        values = np.array([self.value(point) for point in points])
        values = np.log(np.abs(values) + 1e-300)
        moved = [self.prox(p, np.full(self.n, 100.0)) for p in points if self.has_prox]
        return np.concatenate([values, *moved])

    def require_arguments_unchanged(self) -> None:
        point, step = self.inside(1.0), np.full(self.n, 100.0)
        with unchanged("the weights, point or step in value or prox", point, step):
            self.penalty.value(point, self.assets)
            if self.has_prox:
                self.penalty.prox(point, step, self.assets)


def prox_minimises(function: Function) -> None:
    for point, step in function.trials():
        weights = function.prox(point, step)
        value, distance = function.value(weights), _distance(weights, point, step)
        require(np.isfinite(value), "prox gave weights at which the penalty is infinite")
        # A table's prox is wenet's own, so a few rivals are enough.
        for rival in _rivals(function, weights, point, thorough=function.table is None):
            gain = value + distance - function.value(rival) - _distance(rival, point, step)
            if gain > _ROUNDING * (abs(value) + distance) + 1e-20 * np.sum(point**2 / step):
                i = np.abs(rival - weights).argmax()
                raise Breach(
                    f"at point {point[i]:.6g} with step {step[i]:.6g}, prox gives {weights[i]:.6g} "
                    f"for {function.assets.name(i)}, but {rival[i]:.6g} makes "
                    f"value + (w − point)² / (2·step) lower by {gain:.3g}",
                )


def _distance(weights: Array, point: Array, step: Array) -> float:
    return float(np.sum((weights - point) ** 2 / (2 * step)))


def _rivals(function: Function, weights: Array, point: Array, thorough: bool) -> Iterator[Array]:
    """Yield weights near and far, which differ in one asset or in all."""
    yield from (point, 0 * point)
    size = np.abs(point - weights).max() or np.abs(point).max() or 1.0
    nudges = size * np.outer([1, -1], [0.3, 0.03, 1e-3, 1e-5]).ravel()
    for direction in (weights, point - weights, function.rng.normal(size=function.n)):
        yield from weights + np.outer(nudges, direction / (np.abs(direction).max() or 1.0))
    # A local minimum is the global one only if the penalty is convex.
    shares = np.linspace(0, 1, 2 if function.penalty.convex else 21)
    for axis in function.axes() if thorough else ():
        yield from weights + np.outer(nudges, axis)
        yield from weights * (1 - axis) + np.outer(shares, point * axis)


def convexity(function: Function) -> None:
    penalty = function.penalty
    if function.table is not None:
        declares = any("convex" in vars(c) for c in type(penalty).__mro__ if c is not Penalty)
        require(
            function.table.convex or not (declares and penalty.convex),
            "it declares convex = True, but its table bends down",
        )
        return
    if not penalty.convex:
        raise NotApplicable("it declares convex = False")
    reach = np.geomspace(1e-4, 100, 19)
    positions = np.concatenate([-reach[::-1], [0.0], reach])
    lines = [(function.inside(size), function.rng.normal(size=function.n)) for size in _SIZES]
    lines += [(function.inside(0.05) * (1 - axis), axis) for axis in function.axes()]
    for start, direction in lines:
        values = np.array([function.value(start + t * direction) for t in positions])
        share = (positions[1:-1] - positions[:-2]) / (positions[2:] - positions[:-2])
        chords = (1 - share) * values[:-2] + share * values[2:]
        require(
            (values[1:-1] <= chords + _ROUNDING * (abs(values[:-2]) + abs(values[2:]))).all(),
            "its value rises above a chord, so it is not convex; declare convex = False",
        )


def separability(function: Function) -> None:
    if function.table is not None or not function.has_prox:
        raise NotApplicable("it is a table" if function.has_prox else "it has no prox")
    if not function.separable:
        require(not function.compiled, "a capsule is separable, but it declares otherwise")
        raise NotApplicable("it declares separable = False")
    for size in _SIZES * 3:
        first, second = function.inside(size), function.inside(size)
        mask = function.rng.random(function.n) < 0.5
        whole = [function.value(first), function.value(second)]
        mixed = [function.value(np.where(m, first, second)) for m in (mask, ~mask)]
        require(
            abs(sum(whole) - sum(mixed)) <= _ROUNDING * np.abs(whole).sum(),
            "its value is not a sum over the assets; declare separable = False",
        )


def ways_agree(function: Function) -> None:
    """A table or a capsule is what solvers use, so methods beside it must say the same."""
    penalty, assets = function.penalty, function.assets
    if function.table is None and not function.compiled:
        raise NotApplicable("it has Python methods only")
    way = "capsule" if function.compiled else "table"
    for point, step in function.trials():
        weights = function.prox(point, step)
        require(
            np.isclose(penalty.value(weights.copy(), assets), function.value(weights), 1e-7, 1e-14),
            f"its value method differs from its {way}",
        )
        require(
            np.allclose(penalty.prox(point.copy(), step.copy(), assets), weights, 1e-6, 1e-10),
            f"its prox method differs from its {way}",
        )


def prox_slope(function: Function) -> None:
    if function.compiled is None:
        raise NotApplicable("it has no capsule")
    for point, step in function.trials():
        weights, slopes = function.prox(point, step), function.compiled.slope(point, step)
        nudge = 1e-6 * (np.abs(point) + np.abs(weights)) + 1e-12
        sides = [(function.prox(point + h, step) - weights) / h for h in (nudge, -nudge)]
        wrong = ~(
            (np.min(sides, axis=0) - 1e-3 <= slopes) & (slopes <= np.max(sides, axis=0) + 1e-3)
        )
        i = wrong.argmax()
        require(
            not wrong.any() or not point.any(),
            f"at point {point[i]:.6g} with step {step[i]:.6g}, the slope is {slopes[i]:.6g}, but "
            f"the weight moves by {sides[0][i]:.6g} for each unit of the point",
        )


def bounding(function: Function) -> None:
    """A majorant lies above the penalty and a minorant below, once moved to touch it."""
    penalty, assets = function.penalty, function.assets
    below = bool(penalty.requires) and overrides(type(penalty), "minorant")
    if function.table is not None or not (below or is_reweighted(penalty)):
        raise NotApplicable("it has no majorant or minorant")
    for size in _SIZES:
        weights = function.inside(size)
        given = stand_in(penalty, weights, assets)
        if given is None:
            continue
        bound = Function(given, assets).value if isinstance(given, Penalty) else _total(given)
        shift = function.value(weights) - bound(weights)
        for rival in _rivals(function, weights, function.inside(size), thorough=True):
            own, other = function.value(rival), bound(rival) + shift
            excess = other - own if below else own - other
            require(
                not excess > _ROUNDING * (abs(own) + abs(other) + abs(shift)),
                f"its {'minorant lies above' if below else 'majorant lies below'} its value by "
                f"{excess:.3g}, near the weights that it was made for",
            )


def _total(table: PiecewiseQuadratic) -> Callable[[Array], float]:
    return lambda weights: float(table.values(weights).sum())


CHECKS = (prox_minimises, convexity, separability, ways_agree, prox_slope, bounding)
