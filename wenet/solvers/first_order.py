"""What the first-order solvers share."""

from __future__ import annotations

from abc import abstractmethod

from wenet.core.checks import Array
from wenet.core.problem import Problem
from wenet.core.solver import Solver, SolverResult
from wenet.kernels.first_order.base import FirstOrderKernel
from wenet.kernels.qp.certificate import Certificate
from wenet.solvers.nonconvex import lowest, starts
from wenet.solvers.program import make_certificate, make_program, result_of

# What needs no more than a prox for each asset.
SEPARABLE: frozenset[str] = frozenset({"dense", "factor", "piecewise", "capsule", "bounds"})
_MOST_ITERATIONS = 50_000


class FirstOrder(Solver):
    """Runs a kernel until the certificate holds; from several starts, if nothing can be proved."""

    @abstractmethod
    def _method(self, certificate: Certificate) -> FirstOrderKernel:
        """Check the options, and return the kernel that works on the certificate's program."""

    def solve(
        self, problem: Problem, tol: float, max_iter: int | None, warm_start: Array | None
    ) -> SolverResult:
        if "nonconvex" not in problem.features:
            return self._descend(problem, tol, max_iter, warm_start)
        return lowest(
            [self._descend(problem, tol, max_iter, w) for w in starts(problem, warm_start)]
        )

    def _descend(
        self, problem: Problem, tol: float, max_iter: int | None, start: Array | None
    ) -> SolverResult:
        program = make_program(problem)
        certificate = make_certificate(problem, program)
        # Without means the optimum may be zero, which no relative tolerance lets steps approach.
        vanishes = not (problem.mean.any() or "nonconvex" in problem.features)
        if start is not None and not (vanishes and certificate.check(0.0)):
            program.start(start)
        method = self._method(certificate)
        method.run(tol, max_iter or _MOST_ITERATIONS)
        result = result_of(program, certificate, tol)
        result.converged = (result.converged or method.settled) and not method.diverged
        return result
