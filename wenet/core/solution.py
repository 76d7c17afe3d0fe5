"""The answer to a problem."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Solution:
    """What `wenet.solve` returns.

    Attributes
    ----------
    weights : Series, or array if the assets have no labels
        An asset that is not held has a weight of exactly 0.
    objective : float
    gap : float
        A proved upper bound on objective − optimum, or ``inf`` where none can be proved.
    converged : bool
        Whether the tolerance was reached.
    n_iter : int
    solver : str
        The registered name of the solver.
    multipliers : tuple
        One entry for each of the problem's constraints: how fast the objective falls as its limit
        rises. So it is positive where an upper side binds, and negative where a lower side does.
    route : {"table", "capsule", "python", "solver"}
        The slowest way in which a penalty was supplied. The last is for a penalty that only its
        own solver knows how to minimise.
    local : bool
        Whether the problem is not convex, so that a better portfolio may exist elsewhere.
    notes : tuple of str
        Anything else that the user should know, such as why the portfolio is empty.

    Examples
    --------
    >>> import wenet
    >>> problem = wenet.Problem([3.0, -0.5], [[1.0, 0.0], [0.0, 1.0]], wenet.penalties.Lasso(1.0))
    >>> solution = wenet.solve(problem)
    >>> solution.n_holdings, solution.converged, round(solution.objective, 6)
    (1, True, -1.0)
    """

    weights: Any = field(repr=False)
    objective: float
    gap: float
    converged: bool
    n_iter: int
    solver: str
    multipliers: tuple[Any, ...] = field(default=(), repr=False)
    route: str = "table"
    local: bool = False
    notes: tuple[str, ...] = ()

    @property
    def n_holdings(self) -> int:
        """The number of assets held, long or short."""
        return int(np.count_nonzero(self.weights))
