"""The whole lots that are nearest to their targets, within limits on cash and gross exposure.

With ``x`` the size of each position in money and ``t`` its target, this minimises ``Σ (x − t)²``.
Putting a price on each limit separates the assets. That gives a good answer, and a lower bound with
which a branch and bound improves it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wenet.core.checks import Array

# The search covers the assets with the dearest lots, where rounding matters most.
_SEARCHED = 40
# Bounds that the search may work out: about a tenth of a second.
_EFFORT = 40_000
# A limit's price is doubled or halved until it is bracketed, and then known to this many bits.
_BITS = 14
_RANGE = 2.0**60


@dataclass(frozen=True)
class Rounding:
    """A problem of rounding. Every array but ``limits`` has an entry an asset.

    Attributes
    ----------
    target, lot : array
        The size that is wanted and that of one lot, in money. Both are positive.
    sign : array
        1 for a long position, and -1 for a short one.
    held : array
        The value held now, which is negative if it is on the other side.
    rate : array
        The cost of a unit of value traded.
    limits : array
        The most cash that the positions and their costs may take, and the most gross exposure.
    """

    target: Array
    lot: Array
    sign: Array
    held: Array
    rate: Array
    limits: Array

    def solve(self) -> Array | None:
        """Return the number of lots of each asset, or None if none keep the limits."""
        cash_price = 0.0

        def keeps_gross(gross_price: float) -> bool:
            nonlocal cash_price
            found = _lowest(lambda price: self.room(self.priced(price, gross_price))[0] >= 0, scale)
            if found is None or self.room(self.priced(found, gross_price))[1] < 0:
                return False
            cash_price = found
            return True

        if self.allows(nearest := self.priced(0.0, 0.0)):
            return nearest
        scale = float(np.median(self.lot)) if len(self.lot) else 1.0
        gross_price = _lowest(keeps_gross, scale)
        if gross_price is None:
            return None
        lots = self._fill(self.priced(cash_price, gross_price), nearest)
        return _Search(self, lots, cash_price, gross_price).run()

    def spent(self, size: Array) -> Array:
        """Return the cash that each position of this size takes, with its cost."""
        return self.sign * size + self.rate * np.abs(size - self.held)

    def room(self, lots: Array) -> Array:
        """Return the money left within each limit."""
        size = lots * self.lot
        return self.limits - (self.spent(size).sum(), size.sum())

    def allows(self, lots: Array) -> bool:
        """Whether both limits hold."""
        return bool((self.room(lots) >= 0).all())

    def charged(self, lots: Array, cash_price: float, gross_price: float) -> Array:
        """Return each squared error, plus the price of what the position uses of the limits."""
        size = lots * self.lot
        return (size - self.target) ** 2 + cash_price * self.spent(size) + gross_price * size

    def priced(self, cash_price: float, gross_price: float) -> Array:
        """Return the lots that minimise `charged`."""
        aim = self.target - (cash_price * self.sign + gross_price) / 2
        band = cash_price * self.rate / 2
        size = np.maximum(np.minimum(np.maximum(self.held, aim - band), aim + band), 0.0)
        low = np.floor(size / self.lot)
        below, above = low * self.lot, (low + 1) * self.lot
        traded = np.abs(above - self.held) - np.abs(below - self.held)
        return np.asarray(low + (self.lot * (below + above - 2 * aim) + 2 * band * traded < 0))

    def _fill(self, lots: Array, nearest: Array) -> Array:
        """Move toward the nearest lots while the limits allow it, the largest gain first."""
        step = np.sign(nearest - lots)
        size, moved = lots * self.lot, (lots + step) * self.lot
        needs = np.stack([self.spent(moved) - self.spent(size), moved - size], axis=1)
        gain = ((size - self.target) ** 2 - (moved - self.target) ** 2) / self.lot
        room, filled, added = self.room(lots), lots.copy(), []
        for asset in np.argsort(-gain, kind="stable")[: np.count_nonzero(gain > 0)]:
            if (needs[asset] <= room).all():
                room -= needs[asset]
                filled[asset] += step[asset]
                added.append(asset)
        # The running total rounds differently from the sum that is reported.
        while not self.allows(filled):
            asset = added.pop()
            filled[asset] -= step[asset]
        return filled


def _lowest(works: Callable[[float], bool], scale: float) -> float | None:
    """Return about the lowest price that works. It is the last one for which `works` was true."""
    if works(0.0):
        return 0.0
    low, high = 0.0, scale
    while not works(high):
        low, high = high, 8 * high
        if high > scale * _RANGE:
            return None
    for _ in range(_BITS):
        middle = (low + high) / 2
        low, high = (low, middle) if works(middle) else (middle, high)
    return high


class _Search:
    """A depth-first branch and bound, from the dearest lot to the cheapest."""

    def __init__(self, problem: Rounding, lots: Array, cash_price: float, gross_price: float):
        self.problem, self.best, self.lots = problem, lots, lots.copy()
        self.prices, self.effort = (cash_price, gross_price), _EFFORT
        self.order = order = np.argsort(-problem.lot, kind="stable")[:_SEARCHED]
        target, size = problem.target, lots * problem.lot
        self.least = float(((size - target)[order] ** 2).sum())
        self.room = problem.room(lots) + np.stack([problem.spent(size), size])[:, order].sum(axis=1)
        slope = problem.sign + problem.rate * np.sign(target - problem.held)
        floor = problem.charged(problem.priced(*self.prices), *self.prices)
        nearest = (problem.priced(0.0, 0.0) * problem.lot - target) ** 2
        own = np.stack([target, problem.lot, problem.sign, problem.held, problem.rate], axis=1)
        sums = np.stack([problem.spent(target), slope**2, target, floor, nearest], axis=1)[order]
        later = np.cumsum(np.vstack([np.zeros(5), sums[:0:-1]]), axis=0)[::-1]
        self.levels = np.hstack([own[order], later]).tolist()

    def run(self) -> Array:
        self._branch(0, 0.0, *self.room.tolist())
        return self.best

    def _branch(self, depth: int, error: float, cash: float, gross: float) -> None:
        if depth == len(self.order):
            if self.problem.allows(self.lots):
                self.best, self.least = self.lots.copy(), error
            return
        target, lot, sign, held, rate, wanted, slopes, wanted_gross, floor, nearest = self.levels[
            depth
        ]
        cash_price, gross_price = self.prices
        count = len(self.order) - depth - 1

        def after(lots: float) -> tuple[float, float, float]:
            size = lots * lot
            spent = sign * size + rate * abs(size - held)
            return error + (size - target) ** 2, cash - spent, gross - size

        def bound(lots: float) -> tuple[float, float]:
            """How far the last asset breaks a limit, and the least error. Both are convex."""
            self.effort -= 1
            if lots < 0:
                return np.inf, np.inf
            total, cash_left, gross_left = after(lots)
            if not count:
                return max(-cash_left, -gross_left, 0.0), total
            # At best, the later assets share out evenly what their targets would overspend.
            return max(-gross_left, 0.0), total + max(
                max(wanted - cash_left, 0.0) ** 2 / slopes,
                max(wanted_gross - gross_left, 0.0) ** 2 / count,
                floor - cash_price * cash_left - gross_price * gross_left,
                nearest,
            )

        asset = self.order[depth]
        start = _descend(bound, float(self.best[asset]))
        sides = [(bound(start), start, 1), (bound(start - 1), start - 1, -1)]
        while self.effort > 0 and (side := min(sides))[0] < (0.0, self.least * (1 - 1e-12)):
            _, lots, step = side
            self.lots[asset] = lots
            self._branch(depth + 1, *after(lots))
            sides[step < 0] = bound(lots + step), lots + step, step


def _descend(convex: Callable[[float], tuple[float, float]], at: float) -> float:
    """Return the whole number that minimises a convex function."""
    value, step = convex(at), 1
    while step:
        for trial in (at + step, at - step):
            if (tried := convex(trial)) < value:
                at, value, step = trial, tried, 2 * step
                break
        else:
            step //= 2
    return at
