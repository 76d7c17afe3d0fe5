"""The default solver."""

from __future__ import annotations

from typing import ClassVar

from wenet.core.checks import Array
from wenet.core.problem import Problem
from wenet.core.solver import Solver, SolverResult
from wenet.kernels.qp import proximal_newton
from wenet.solvers.program import make_certificate, make_program, result_of


class Newton(Solver):
    """A semismooth Newton method on the dual, on a working set, from a rough start by descent.

    It takes every convex, separable penalty with any constraints. A large, well-conditioned problem
    without rows is left to the descent, which is faster there. An iteration is a sweep of descent
    or a Newton step.

    Examples
    --------
    >>> import wenet
    >>> problem = wenet.Problem([3.0, -0.5], [[1.0, 0.0], [0.0, 1.0]], wenet.penalties.Lasso(1.0))
    >>> wenet.solve(problem, Newton()).weights.round(4)
    array([1., 0.])
    """

    capabilities: ClassVar[frozenset[str]] = frozenset(
        {"dense", "factor", "piecewise", "capsule", "python", "bounds", "linear", "absolute"}
    )
    priority = 100

    def solve(
        self, problem: Problem, tol: float, max_iter: int | None, warm_start: Array | None
    ) -> SolverResult:
        program = make_program(problem, warm_start)
        certificate = make_certificate(problem, program, exact=True)
        proximal_newton.minimise(certificate, tol, max_iter or 2000, warm_start is not None)
        return result_of(program, certificate, tol)
