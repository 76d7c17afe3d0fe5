"""Runs the kernels' certificate on weights that came from elsewhere."""

from __future__ import annotations

import copy
from dataclasses import dataclass

import numpy as np

from wenet.core.checks import Array
from wenet.core.problem import Problem
from wenet.core.solver import Solver, SolverResult
from wenet.errors import PluginError
from wenet.kernels.qp.state import QuadraticProgram
from wenet.solvers.newton import Newton
from wenet.solvers.program import make_certificate, make_program


@dataclass(frozen=True)
class Verdict:
    """What can be proved of some weights, and the multipliers that prove it."""

    objective: float
    gap: float
    converged: bool
    duals: Array


def run_solver(
    problem: Problem, solver: Solver, tol: float, max_iter: int | None, start: Array | None
) -> SolverResult:
    """Solve, check the form of the answer, and work out what the solver left open."""
    result = solver.solve(problem, tol, max_iter, start)
    name, n_assets = type(solver).__name__, len(problem.assets)
    if not isinstance(result, SolverResult):
        raise PluginError(f"{name}.solve must return a wenet.SolverResult, not {result!r}.")
    result.weights = np.array(result.weights, dtype=float)
    if result.weights.shape != (n_assets,):
        raise PluginError(f"{name} gave weights of shape {result.weights.shape} for {n_assets}.")
    if result.duals is not None and np.shape(result.duals) != (problem.region.n_rows,):
        raise PluginError(
            f"{name} gave {np.size(result.duals)} multipliers for {problem.region.n_rows} rows."
        )
    if np.count_nonzero(np.isfinite(result.weights)) < n_assets:
        result.gap, result.objective, result.converged = np.inf, np.nan, False
        return result
    missing = result.duals is None and problem.region.n_rows > 0
    if missing or result.gap is None or result.converged is None or result.objective is None:
        result.weights = np.clip(result.weights, problem.region.lower, problem.region.upper)
        verdict = judge(problem, result.weights, result.duals, tol)
        result.objective, result.duals = verdict.objective, verdict.duals
        result.gap = verdict.gap if result.gap is None else result.gap
        result.converged = verdict.converged if result.converged is None else result.converged
    return result


def judge(problem: Problem, weights: Array, duals: Array | None, tol: float) -> Verdict:
    """Bound how far weights within the bounds are from optimal."""
    objective, model = problem.objective(weights), _with_prox(problem, weights)
    region = problem.region
    if model is None:
        return Verdict(
            objective, np.inf, False, np.zeros(region.n_rows) if duals is None else duals
        )
    program = _program_at(model, weights, duals)
    certificate = make_certificate(model, program)
    converged, gap = certificate.check(tol), certificate.gap
    # The optimum itself gives a tighter bound, and the multipliers if there were none.
    if not converged and model.features <= Newton.capabilities:
        best = Newton().solve(model, 1e-9, None, weights)
        if best.converged and best.gap is not None and best.objective is not None:
            gap = min(gap, max(certificate.objective - best.objective, 0.0) + best.gap)
            program.duals[:] = best.duals
            converged = certificate.check(tol)
            gap = min(gap, certificate.gap)
            converged |= gap <= tol * certificate.scale and region.violation(weights) <= 1e-9
    duals = program.duals if duals is None else duals
    return Verdict(objective, gap, converged, duals)


def subgradient(problem: Problem, weights: Array, duals: Array | None) -> Array:
    """Return the Lagrangian's smallest subgradient, bounds aside, or NaN if it is not known."""
    model = _with_prox(problem, weights)
    if model is None:
        return np.full(len(weights), np.nan)
    return _program_at(model, weights, duals).subgradient()


def _program_at(problem: Problem, weights: Array, duals: Array | None) -> QuadraticProgram:
    program, region = make_program(problem, weights), problem.region
    if duals is not None and region.n_rows:
        # A multiplier on an open side would prove nothing.
        lowest = np.append(np.where(region.row_lower > -np.inf, -np.inf, 0.0), 0 * region.radii)
        highest = np.append(np.where(region.row_upper < np.inf, np.inf, 0.0), region.radii + np.inf)
        program.duals[:] = np.clip(np.nan_to_num(duals), lowest, highest)
    return program


def _with_prox(problem: Problem, weights: Array) -> Problem | None:
    """Return the problem, with its tangent in place of a penalty that has no prox."""
    if problem.extra is None or not problem.extra.requires:
        return problem
    tangent = problem.extra._tangent(weights, problem.assets)
    if tangent is None:
        return None
    model = copy.copy(problem)
    model.table, model.extra, model.route = problem.table + tangent, None, "table"
    model.features = problem.features - problem.extra.requires
    return model
