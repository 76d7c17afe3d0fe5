"""Clarabel, an interior-point method, as a solver for wenet."""

from __future__ import annotations

import numpy as np

import wenet
from wenet_clarabel._program import Answer, Program
from wenet_clarabel._segments import Array

__all__ = ["Clarabel"]

_POLISHES = 3


class Clarabel(wenet.Solver):
    """Solves any convex problem made of tables, the pairwise elastic net and constraints.

    An interior point never touches a bound or a zero. So the weights that Clarabel's multipliers
    show to rest on one are fixed there exactly, and the others are solved for again.
    An iteration is one of the first solve. A warm start is of no use to it.
    """

    capabilities = frozenset(
        {"dense", "factor", "piecewise", "pairwise", "bounds", "linear", "absolute"}
    )

    def solve(
        self, problem: wenet.Problem, tol: float, max_iter: int | None, warm_start: Array | None
    ) -> wenet.SolverResult:
        region, limit = problem.region, max_iter or 200
        first = Program(problem, region.lower, region.upper, _guess_size(problem)).solve(tol, limit)
        if not first.solved:
            return wenet.SolverResult(first.weights, first.n_iter)
        weights = _polish(problem, first, tol, limit)
        if _gains_nothing(problem, weights):
            weights = np.zeros(len(weights))
        # The gap is left to wenet's certificate, which proves it for these very weights.
        return wenet.SolverResult(weights, first.n_iter, first.duals)


def _polish(problem: wenet.Problem, best: Answer, tol: float, max_iter: int) -> Array:
    """Fix the weights that rest on a knot or a bound, and solve for the others."""
    region = problem.region
    lower, upper = region.lower, region.upper
    for _ in range(_POLISHES):
        lower = np.where(best.resting, best.snapped, lower)
        upper = np.where(best.resting, best.snapped, upper)
        size = np.abs(best.snapped).max() or 1.0
        again = Program(problem, lower, upper, size).solve(tol, max_iter)
        if not again.solved or region.violation(again.weights) > 1e-9 * size:
            break
        best = again
        if not (best.resting & (lower < upper)).any():
            break
    return best.weights


def _gains_nothing(problem: wenet.Problem, weights: Array) -> bool:
    """Whether holding nothing is allowed and as good. No multiplier marks such zeros."""
    empty = np.zeros(len(weights))
    gross_risk = (np.sqrt(problem.covariance.diagonal()) @ np.abs(weights)) ** 2
    rounding = 1e-15 * problem.risk_aversion * gross_risk
    gain = problem.objective(empty) - problem.objective(weights)
    return gain <= rounding and not problem.region.violation(empty)


def _guess_size(problem: wenet.Problem) -> float:
    """Return the order of magnitude of the largest weight, which becomes Clarabel's unit."""
    region = problem.region
    curvature = problem.risk_aversion * problem.covariance.diagonal() + problem.table.curvature
    wished = np.abs(problem.mean).max() / (2 * curvature.mean()) if curvature.any() else 1.0
    allowed = np.abs(region.hull).max()
    norms = np.abs(region.matrix).max(axis=1)
    rows = np.maximum(region.row_lower, -region.row_upper)[norms > 0] / norms[norms > 0]
    forced = max(rows.max(initial=0.0), np.abs(np.clip(0, region.lower, region.upper)).max())
    return float(max(forced, min(wished, allowed)) or 1.0)


@wenet.hookimpl
def wenet_solvers() -> dict[str, type[wenet.Solver]]:
    return {"clarabel": Clarabel}


@wenet.hookimpl
def wenet_interface_version() -> int:
    return 1
