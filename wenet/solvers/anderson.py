"""Anderson acceleration of a fixed-point iteration (Walker and Ni 2011)."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from wenet.core.checks import Array

# Steps that are remembered. Each removes about one slow direction, such as a factor or a row.
_MEMORY = 24
# The ridge of the least-squares fit, beside a diagonal of ones: recent steps are nearly parallel.
_RIDGE = 1e-10


class Anderson:
    """Extrapolates ``x ← x + step(x)`` to the mix of recent points that has the least step."""

    def __init__(self, size: int) -> None:
        self.changes, self.moves = np.empty((2, _MEMORY, size))
        self.gram = np.empty((_MEMORY, _MEMORY))
        self.forget()

    def forget(self) -> None:
        """Start afresh, so that the next point is that of the plain iteration."""
        self.count = 0
        self.last: tuple[Array, Array] | None = None

    def next(self, point: Array, step: Array) -> Array:
        """Return the point to try after this one."""
        plain, last = point + step, self.last
        self.last = plain, step
        if last is None:
            return plain
        change = step - last[1]
        size = np.sqrt(change @ change)
        # A step that stays the same, up to rounding, says nothing of where it would vanish.
        if not size > 1e-9 * np.sqrt(step @ step):
            return plain
        slot, self.count = self.count % _MEMORY, self.count + 1
        used = min(self.count, _MEMORY)
        self.changes[slot], self.moves[slot] = change / size, (plain - last[0]) / size
        self.gram[slot, :used] = self.gram[:used, slot] = self.changes[:used] @ self.changes[slot]
        self.gram[slot, slot] += _RIDGE
        _, shares, failed = lapack.dposv(self.gram[:used, :used], self.changes[:used] @ step)
        return plain if failed else plain - shares @ self.moves[:used]
