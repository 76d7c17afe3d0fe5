"""Runs a solver, and judges the weights that come from it or from elsewhere."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from wenet.core.checks import Array
from wenet.core.problem import Problem
from wenet.core.solver import Solver, SolverResult
from wenet.errors import PluginError
from wenet.kernels.qp.state import QuadraticProgram
from wenet.solvers.newton import Newton
from wenet.solvers.nonconvex import convex_model
from wenet.solvers.program import make_certificate, make_program
from wenet.solvers.splitting import Splitting, needs_splitting
from wenet.solvers.terms import (
    FEASIBLE,
    ROUNDING,
    has_proxes,
    least_slopes,
    linearised,
    objective_terms,
)

# Ten cents in a million: only a weight below this can be rounding.
_DUST = 1e-7


@dataclass
class Verdict:
    """A `SolverResult` with nothing left open."""

    weights: Array
    objective: float
    gap: float
    converged: bool
    duals: Array
    n_iter: int = 0
    notes: tuple[str, ...] = ()
    slopes: Array | None = None
    solver: str = ""
    local: bool = False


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
    slopes = result.slopes
    missing = result.duals is None and region.n_rows > 0
    if np.count_nonzero(np.isfinite(weights)) < len(weights):
        objective, gap, converged = np.nan, np.inf, False
    elif missing or objective is None or gap is None or converged is None:
        found = judge(problem, np.clip(weights, region.lower, region.upper), result.duals, tol)
        weights, objective = found.weights, found.objective
        duals, slopes = found.duals, found.slopes
        gap = found.gap if gap is None else gap
        converged = found.converged if converged is None else converged
    rest = int(result.n_iter), result.notes, slopes
    verdict = Verdict(weights, float(objective), float(gap), bool(converged), duals, *rest)
    return without_dust(problem, verdict)


def without_dust(problem: Problem, verdict: Verdict) -> Verdict:
    """Set tiny weights to exactly 0, where that is as feasible and, up to rounding, as good.

    With equal means and a budget of 0, say, the weights are only rounding over the risk aversion.
    """
    weights, region = verdict.weights, problem.region
    if not (region.n_rows and verdict.converged):
        return verdict
    clean = np.where(np.abs(weights) < _DUST, 0.0, weights)
    if np.count_nonzero(clean) == np.count_nonzero(weights):
        return verdict
    sizes, broken, objective = np.abs(weights), region.violation(weights), problem.objective(clean)
    slack = ROUNDING * (np.abs(problem.mean) @ sizes + abs(verdict.objective))
    slack += np.abs(verdict.duals).sum() * broken
    feasible = region.violation(clean) <= broken + ROUNDING * np.abs(clean).sum()
    if not (feasible and objective <= verdict.objective + slack):
        return verdict
    gap = verdict.gap + max(objective - verdict.objective, 0.0)
    return replace(verdict, weights=clean, objective=objective, gap=gap)


def judge(problem: Problem, weights: Array, duals: Array | None, tol: float) -> Verdict:
    """Bound how far weights within the bounds are from optimal."""
    objective, model = problem.objective(weights), _measurable(problem, weights)
    region = problem.region
    if model is None:
        duals = np.zeros(region.n_rows) if duals is None else np.asarray(duals)
        return Verdict(weights, objective, np.inf, False, duals)
    if model is not problem:
        found = judge(model, weights, duals, tol)
        gap = np.inf if "nonconvex" in problem.features else found.gap
        return replace(found, objective=objective, gap=gap, slopes=None)
    if needs_splitting(problem):
        return _judge_by_optimum(problem, weights, tol)
    if duals is None and region.n_rows and "nonconvex" in problem.features:
        convex = convex_model(problem, weights)
        duals = None if convex is None else Newton().solve(convex, 1e-9, None, weights).duals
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
            converged |= gap <= tol * certificate.scale and region.violation(weights) <= FEASIBLE
    duals = program.duals if duals is None else np.asarray(duals)
    return Verdict(weights, objective, gap, converged, duals)


def _judge_by_optimum(problem: Problem, weights: Array, tol: float) -> Verdict:
    """No kernel can measure such a problem at a given point, so compare with its optimum."""
    best = run_solver(problem, Splitting(), 1e-10, None, weights)
    objective = problem.objective(weights)
    excess = max(objective - best.objective, 0.0)
    allowed = tol * np.abs(objective_terms(problem, weights)).sum()
    optimal = best.converged and excess <= allowed and problem.region.violation(weights) <= FEASIBLE
    gap = excess + best.gap if np.isfinite(excess) else np.inf
    return Verdict(weights, objective, gap, bool(optimal), best.duals, slopes=best.slopes)


def subgradient(
    problem: Problem, weights: Array, duals: Array | None, slopes: Array | None = None
) -> Array:
    """Return the Lagrangian's smallest subgradient, bounds aside, or NaN if it is not known.

    ``slopes`` are those of a `SolverResult`, where the solver gave them.
    """
    model = _measurable(problem, weights)
    if model is None:
        return np.full(len(weights), np.nan)
    if needs_splitting(model):
        model = linearised(model, least_slopes(model, weights) if slopes is None else slopes)
    return _program_at(model, weights, duals).subgradient()


def _program_at(problem: Problem, weights: Array, duals: Array | None) -> QuadraticProgram:
    program, region = make_program(problem, weights), problem.region
    if duals is not None and region.n_rows:
        # A multiplier on an open side would prove nothing.
        lower = np.concatenate([region.row_lower, region.radii - np.inf])
        upper = np.concatenate([region.row_upper, region.radii])
        closed = np.isfinite(np.where(np.greater(duals, 0), upper, lower)) & np.isfinite(duals)
        program.duals[:] = np.where(closed, duals, 0.0)
    return program


def _measurable(problem: Problem, weights: Array) -> Problem | None:
    """Return the problem, or its convex model at the weights if it has no prox to go by."""
    return problem if has_proxes(problem) else convex_model(problem, weights)
