"""A local solver for penalties that are not convex, such as SCAD, with any constraints."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from wenet.core.checks import Array
from wenet.core.problem import Problem
from wenet.core.solver import Solver, SolverResult
from wenet.kernels.first_order.coordinate_descent import CoordinateDescent, explore
from wenet.solvers.newton import Newton
from wenet.solvers.nonconvex import Majorant, convex_model, lowest, starts
from wenet.solvers.program import make_certificate, make_program
from wenet.solvers.splitting import Splitting

_MOST_SOLVES = 1000
_MOST_SWEEPS = 40
_MOST_LAST_SWEEPS = 1000


class ReweightedNewton(Solver):
    """Replaces the concave part of the penalty by its tangent, calls `Newton`, and repeats.

    That stops at the nearest stationary point. So in between, sweeps of coordinate descent move
    each weight to its global minimum, and the result is kept if it is better. This is done from
    the warm start, zero, the lasso's answer and the unpenalised one, and the best is returned. An
    iteration is one convex problem, and the limit holds for each start.

    A penalty that is not a table takes part through `Penalty.majorant`, without those sweeps.

    References
    ----------
    Zou and Li (2008), "One-step sparse estimates in nonconcave penalized likelihood models",
    Annals of Statistics 36(4).

    Examples
    --------
    >>> import wenet
    >>> problem = wenet.Problem([1e-3], [[4e-4]], wenet.penalties.SCAD(0.01))
    >>> wenet.solve(problem, ReweightedNewton()).weights.round(6)
    array([1.25])
    """

    capabilities = Newton.capabilities - {"capsule", "python"} | {"nonconvex", "reweighted"}
    priority = 90

    def solve(
        self, problem: Problem, tol: float, max_iter: int | None, warm_start: Array | None
    ) -> SolverResult:
        if "nonconvex" not in problem.features:
            return Newton().solve(problem, tol, max_iter, warm_start)
        limit, points = max_iter or _MOST_SOLVES, starts(problem, warm_start)
        if problem.extra is None:
            results = [_TableSearch(problem, tol, limit).run(start) for start in points]
        else:
            results = [_reweight(problem, tol, limit, start) for start in points]
        allowed = [r for r in results if not problem.region.violation(r.weights) > 1e-9]
        best = lowest(allowed or results)
        free = problem.extra is None and not problem.region.n_rows
        return _polish(problem, best, tol) if best.converged and free else best


def _reweight(problem: Problem, tol: float, limit: int, weights: Array) -> SolverResult:
    """Minimise one majorant after another, until the weights stay where they are."""
    for n_iter in range(1, limit + 1):
        model = convex_model(problem, weights)
        assert model is not None
        solver = Newton() if model.features <= Newton.capabilities else Splitting()
        step = solver.solve(model, tol, None, weights)
        finite = np.abs(step.weights).max() < 1e50
        objective = problem.objective(step.weights) if finite else np.nan
        result = SolverResult(step.weights, n_iter, step.duals, np.inf, step.converged, objective)
        moved, weights = np.abs(step.weights - weights).max(), step.weights
        if not (finite and step.converged) or moved <= max(10 * tol, 1e-12) * np.abs(weights).max():
            return result
    return replace(result, converged=False)


def _polish(problem: Problem, best: SolverResult, tol: float) -> SolverResult:
    """Go on until the certificate agrees that no single weight can be improved."""
    program = make_program(problem, best.weights)
    certificate = make_certificate(problem, program)
    CoordinateDescent(certificate, 0).run(tol, _MOST_LAST_SWEEPS)
    return replace(best, weights=program.weights, objective=certificate.objective)


class _TableSearch:
    """The search from one start."""

    def __init__(self, problem: Problem, tol: float, limit: int) -> None:
        self.problem, self.tol, self.limit = problem, tol, limit
        self.majorant, self.n_iter = Majorant(problem.table), 0

    def run(self, start: Array) -> SolverResult:
        # Without rows a sweep can only help, and it is cheaper than a solve.
        best = self._settle(start if self.problem.region.n_rows else self._explore(start, None))
        while best.converged:
            proposal = self._explore(best.weights, best.duals)
            if self._alike(proposal, best.weights, 1e-6):
                break
            if self.n_iter >= self.limit:
                return replace(best, n_iter=self.n_iter, converged=False)
            trial = self._settle(proposal)
            if self.problem.region.violation(trial.weights) > 1e-9 or not self._gains(trial, best):
                break
            best = trial
        return replace(best, n_iter=self.n_iter)

    def _explore(self, weights: Array, duals: Array | None) -> Array:
        program = make_program(self.problem, weights)
        if duals is not None:
            program.duals[:] = duals
        explore(program, _MOST_SWEEPS, self.n_iter)
        return program.weights if np.isfinite(program.weights).all() else weights

    def _settle(self, start: Array) -> SolverResult:
        """Go down to a stationary point, with momentum for as long as it helps."""
        best, streak = self._step(start, start), 0
        point = previous = start
        while best.converged and not self._alike(point, best.weights, self.tol):
            if self.n_iter >= self.limit or np.abs(best.weights).max() > 1e50:
                return replace(best, converged=False)
            ahead = best.weights + streak / (streak + 3) * (best.weights - previous)
            trial = self._step(ahead, best.weights)
            if streak and self._gains(best, trial):
                streak = 0
                continue
            overshot = (trial.weights - ahead) @ (trial.weights - best.weights) < 0
            point, previous, best = ahead, best.weights, trial
            streak = 0 if overshot else streak + 1
        return best

    def _step(self, point: Array, start: Array) -> SolverResult:
        self.n_iter += 1
        model = self.problem._with_table(self.majorant.at(point))
        result = Newton().solve(model, self.tol, None, start)
        finite = np.isfinite(result.weights).all()
        objective = self.problem.objective(result.weights) if finite else np.nan
        return replace(result, gap=np.inf, objective=objective)

    def _alike(self, one: Array, other: Array, tol: float) -> bool:
        """Whether the convex problems at two points differ little, beside the slopes at work."""
        problem = self.problem
        change = self.majorant.tangent(one)[:, 1] - self.majorant.tangent(other)[:, 1]
        if not change.any():
            return True
        slopes = np.abs(problem.mean) + 2 * problem.risk_aversion * np.abs(
            problem.covariance @ other
        )
        rounding = 1e-14 * np.abs(self.majorant.subtracted.coefficients[..., 1]).max(axis=1)
        return bool(np.linalg.norm(change) <= np.linalg.norm(tol / 4 * slopes + rounding))

    @staticmethod
    def _gains(new: SolverResult, old: SolverResult) -> bool:
        """Whether the objective falls by more than rounding."""
        assert new.objective is not None
        assert old.objective is not None
        return new.objective < old.objective - 1e-12 * abs(old.objective)
