"""The Solver interface."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from sklearn.base import BaseEstimator

from wenet.core.checks import Array
from wenet.core.problem import Problem
from wenet.registry.records import interface


@dataclass(eq=False)
class SolverResult:
    """What a solver hands back. `wenet.solve` works out whatever is left as None.

    Attributes
    ----------
    weights : array of N
        In the order of ``problem.assets``, within the bounds, and exactly 0 where not held.
    n_iter : int
    duals : array, optional
        A multiplier for each linear row of ``problem.region`` and then for each radius: positive
        where the upper side binds, negative where the lower side does.
    gap : float, optional
        A proved upper bound on objective − optimum.
    converged : bool, optional
    objective : float, optional
    notes : tuple of str
        Sentences for the user.
    slopes : array of terms by N, optional
        For each of ``problem.extra.terms()``, the subgradient with which the weights are optimal.

    Examples
    --------
    >>> import wenet
    >>> wenet.SolverResult([1.0, 0.0], n_iter=3).gap is None
    True
    """

    weights: Array
    n_iter: int
    duals: Array | None = None
    gap: float | None = None
    converged: bool | None = None
    objective: float | None = None
    notes: tuple[str, ...] = ()
    slopes: Array | None = None


@interface
class Solver(BaseEstimator, ABC):
    """Minimises a `Problem`. The constructor only stores its arguments.

    Attributes
    ----------
    capabilities : frozenset of str
        Every solver takes the weighted elastic net. It is given a problem only if it declares
        each of ``problem.features``:

        - ``dense``, ``factor``: the form of the covariance;
        - ``piecewise``: a table that is not an elastic net;
        - ``capsule``, ``python``: a penalty supplied that way, in ``problem.extra``;
        - ``nonconvex``, ``nonseparable``: such a penalty;
        - ``composite``: convex terms in ``problem.extra.terms()`` whose proxes do not combine
          with each other, or with the table and the bounds;
        - ``reweighted``: a sum that is not convex, and is solved through convex majorants;
        - ``bounds``, ``linear``, ``absolute``: those parts of ``problem.region``.
    priority : int
        ``solver="auto"`` takes the capable solver of highest priority, then the first by name.

    Examples
    --------
    >>> import wenet
    >>> class Diagonal(wenet.Solver):
    ...     # It is right only for uncorrelated assets, and leaves it to wenet to judge that.
    ...     def solve(self, problem, tol, max_iter, warm_start):
    ...         step = 0.5 / (problem.risk_aversion * problem.covariance.diagonal())
    ...         return wenet.SolverResult(problem.table.prox(step * problem.mean, step), n_iter=1)
    >>> problem = wenet.Problem([3.0, -0.5], [[1.0, 0.0], [0.0, 1.0]], wenet.penalties.Lasso(1.0))
    >>> wenet.solve(problem, Diagonal()).converged
    True
    """

    capabilities: ClassVar[frozenset[str]] = frozenset({"dense", "factor"})
    priority: ClassVar[int] = 0

    @abstractmethod
    def solve(
        self, problem: Problem, tol: float, max_iter: int | None, warm_start: Array | None
    ) -> SolverResult:
        """Return the best weights found, without changing the problem or the warm start.

        ``tol`` is relative to the size of the objective's terms. ``max_iter=None`` asks for the
        solver's own limit.
        """

    @classmethod
    def _traits(cls) -> tuple[str, ...]:
        return tuple(sorted(cls.capabilities))
