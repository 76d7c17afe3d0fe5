"""The smoothly clipped absolute deviation of Fan and Li (2001)."""

from __future__ import annotations

import numpy as np

from wenet.core.assets import Assets, PerAsset
from wenet.core.checks import check_number
from wenet.core.penalty import Penalty
from wenet.core.table import PiecewiseQuadratic


class SCAD(Penalty):
    """A lasso that lets go of large weights. It is not convex, so an answer is a local minimum.

    A weight costs ``strength·|w|`` up to ``|w| = strength``. From there the slope falls evenly to
    zero at ``a·strength``, and any larger weight costs ``(a + 1)·strength²/2``.

    Parameters
    ----------
    strength : per-asset float
        The paper's λ. It is both a slope, on the scale of one period's return, and a weight, so
        the portfolio changes with the unit of the returns.
    a : float
        Where the penalty turns flat, in multiples of the strength. Above 2.

    References
    ----------
    Fan and Li (2001), "Variable selection via nonconcave penalized likelihood and its oracle
    properties", Journal of the American Statistical Association 96.

    Examples
    --------
    >>> import wenet
    >>> penalty = SCAD(0.6)
    >>> wenet.solve(wenet.Problem([5.0, -0.5], [[1.0, 0.0], [0.0, 1.0]], penalty)).weights.round(6)
    array([2.5, 0. ])
    """

    convex = False

    def __init__(self, strength: PerAsset, a: float = 3.7) -> None:
        self.strength = strength
        self.a = a

    def table(self, assets: Assets) -> PiecewiseQuadratic:
        strength = assets.align(self.strength, "strength", minimum=0.0)
        a = check_number(self.a, "a", above=2.0)
        concavity = 1 / (2 * (a - 1))
        # For a strength of 1. The three columns scale with its powers 0, 1 and 2.
        right = np.array(
            [[0, 1, 0], [-concavity, 2 * a * concavity, -concavity], [0, 0, (a + 1) / 2]]
        )
        pieces = np.vstack([right[::-1] * [1, -1, 1], right])
        powers = np.column_stack([strength > 0, strength, strength**2])
        knots = np.outer(strength, [-a, -1, 0, 1, a]) + 0.0
        return PiecewiseQuadratic(knots, pieces * powers[:, None, :])
