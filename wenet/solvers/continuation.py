"""The default solver, kept alive from one risk aversion to the next."""

from __future__ import annotations

import copy

from wenet.core.checks import Array
from wenet.core.problem import Problem
from wenet.kernels.qp.proximal_newton import ProximalNewton
from wenet.solvers.program import make_certificate, make_program


class Continuation:
    """Solves convex problems with tables that share a covariance and a region.

    Each is divided by its risk aversion, so that all have one Hessian. The compiled program, its
    working set and its factorisation then carry over, and only the mean and the table are written.
    """

    def __init__(self, problem: Problem) -> None:
        self._unit = unit = copy.copy(problem)
        unit.risk_aversion, unit.mean, unit.table = 1.0, problem.mean.copy(), copy.copy(unit.table)
        unit.table.knots = problem.table.knots.copy()
        unit.table.coefficients = problem.table.coefficients.copy()
        self._program = make_program(unit)
        self._newton = ProximalNewton(make_certificate(unit, self._program, exact=True))

    def takes(self, problem: Problem) -> bool:
        """Return whether the problem fits the compiled one."""
        unit = self._unit
        return problem.region is unit.region and problem.table.knots.shape == unit.table.knots.shape

    def solve(
        self, problem: Problem, tol: float, max_iter: int, weights: Array, duals: Array
    ) -> tuple[Array, float, float, bool, Array, int] | None:
        """Solve from a guess of the weights and the rows' multipliers, or return None."""
        unit, program, aversion = self._unit, self._program, problem.risk_aversion
        unit.mean[:] = problem.mean / aversion
        unit.table.knots[:] = problem.table.knots
        unit.table.coefficients[:] = problem.table.coefficients / aversion
        program.start(weights)
        program.duals[:] = duals / aversion
        certificate, before = make_certificate(unit, program, exact=True), program.n_iter
        if not self._newton.resume(certificate, tol, max_iter):
            return None
        objective, gap = aversion * certificate.objective, aversion * certificate.gap
        duals = aversion * program.duals
        return program.weights.copy(), objective, gap, True, duals, program.n_iter - before
