"""Runs a solver, and judges the weights that come from it or from elsewhere."""

from __future__ import annotations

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
    """A `SolverResult` with nothing left open."""

    weights: Array
    objective: float
    gap: float
    converged: bool
    duals: Array
    n_iter: int = 0
    notes: tuple[str, ...] = ()


def run_solver(
    problem: Problem, solver: Solver, tol: float, max_iter: int | None, start: Array | None
) -> Verdict:
    """Solve, check the form of the answer, and work out what the solver left open."""
    result = solver.solve(problem, tol, max_iter, start)
    name, region = type(solver).__name__, problem.region
    if not isinstance(result, SolverResult):
        raise PluginError(f"{name}.solve must return a wenet.SolverResult, not {result!r}.")
    weights = np.array(result.weights, dtype=float)
    duals = np.zeros(region.n_rows) if result.duals is None else np.asarray(result.duals, float)
    if weights.shape != region.lower.shape:
        raise PluginError(f"{name} gave weights of shape {weights.shape} for {len(region.lower)}.")
    if duals.shape != (region.n_rows,):
        raise PluginError(f"{name} gave {duals.size} multipliers for {region.n_rows} rows.")
    objective, gap, converged = result.objective, result.gap, result.converged
    missing = result.duals is None and region.n_rows > 0
    if np.count_nonzero(np.isfinite(weights)) < len(weights):
        objective, gap, converged = np.nan, np.inf, False
    elif missing or objective is None or gap is None or converged is None:
        found = judge(problem, np.clip(weights, region.lower, region.upper), result.duals, tol)
        weights, objective, duals = found.weights, found.objective, found.duals
        gap = found.gap if gap is None else gap
        converged = found.converged if converged is None else converged
    n_iter, notes = int(result.n_iter), result.notes
    return Verdict(weights, float(objective), float(gap), bool(converged), duals, n_iter, notes)


def judge(problem: Problem, weights: Array, duals: Array | None, tol: float) -> Verdict:
    """Bound how far weights within the bounds are from optimal."""
    objective, model = problem.objective(weights), _with_prox(problem, weights)
    region = problem.region
    if model is None:
        duals = np.zeros(region.n_rows) if duals is None else np.asarray(duals)
        return Verdict(weights, objective, np.inf, False, duals)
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
    duals = program.duals if duals is None else np.asarray(duals)
    return Verdict(weights, objective, gap, converged, duals)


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
    return None if tangent is None else problem._with_table(problem.table + tangent)
