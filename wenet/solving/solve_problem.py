"""`wenet.solve`."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from wenet import registry
from wenet.core.assets import PerAsset
from wenet.core.checks import Array, check_count, check_number
from wenet.core.problem import Problem, check_problem
from wenet.core.solution import Solution
from wenet.core.solver import Solver
from wenet.errors import ConvergenceWarning, Note, PluginError, WenetError
from wenet.solvers import Fista, Newton, Splitting
from wenet.solving.choice import choose_solver
from wenet.solving.discrete import DiscreteSearch, shortfall
from wenet.solving.domain import check_domain
from wenet.solving.infeasible import check_bounds, check_feasible
from wenet.solving.prox_check import with_proxes_checked
from wenet.solving.run_solver import Verdict, run_solver, subgradient
from wenet.solving.unbounded import check_bounded

# Iterations after which "auto" tries splitting on a Python penalty. Newton mostly needs under 30,
# but stalls on a prox that is not exact to rounding. FISTA stalls on an ill-conditioned covariance.
_PATIENCE: dict[type[Solver], int] = {Newton: 50, Fista: 150}


def solve(
    problem: Problem,
    solver: Solver | str = "auto",
    tol: float = 1e-9,
    max_iter: int | None = None,
    warm_start: Solution | PerAsset | None = None,
) -> Solution:
    """Find the best portfolio.

    Parameters
    ----------
    problem : Problem
    solver : Solver or registered name
        ``"auto"`` takes the solver of highest priority that declares what the problem needs.
    tol : float
        The gap that is accepted, relative to the size of the objective's terms.
    max_iter : int, optional
        By default the solver's own limit.
    warm_start : Solution or per-asset float, optional
        Weights to start from. They need not meet the constraints.

    Returns
    -------
    Solution
        The weights, with a proved bound on how far their objective is from the best.

    Raises
    ------
    InfeasibleError, UnboundedError
        When there is no best portfolio.
    PluginError
        When a penalty's prox does not belong to its value.

    Warns
    -----
    ConvergenceWarning
        When the solver stops before it reaches the tolerance.

    Examples
    --------
    >>> import wenet
    >>> problem = wenet.Problem({"A": 3.0, "B": 0.5}, np.eye(2), wenet.penalties.Lasso(1.0))
    >>> solution = wenet.solve(problem)
    >>> solution.weights.to_dict(), solution.gap < 1e-9
    ({'A': 1.0, 'B': 0.0}, True)
    """
    check_problem(problem)
    tol = check_number(tol, "tol", minimum=0.0)
    if max_iter is not None:
        max_iter = min(check_count(max_iter, "max_iter"), 2**31 - 1)
    start = None
    if warm_start is not None:
        given = warm_start.weights if isinstance(warm_start, Solution) else warm_start
        start = problem.assets.align(given, "warm_start", fill=0.0)
    return describe(problem, find_optimum(problem, solver, tol, max_iter, start))


def find_optimum(
    problem: Problem, solver: Solver | str, tol: float, max_iter: int | None, start: Array | None
) -> Verdict:
    """Do all of `solve` that can fail or warn."""
    chosen = choose_solver(problem, solver)
    check_bounds(problem)

    discrete = problem.region.discrete
    convex = problem._within(problem.region.lower, problem.region.upper) if discrete else problem
    by_default = solver == "auto" and max_iter is None
    attempts = _attempts(convex, chosen) if by_default else [(chosen, max_iter)]
    for chosen, limit in attempts:
        result = _run_checked(convex, chosen, tol, limit, start)
        if result.converged:
            break
    name = registry.name_of(chosen)
    if not result.converged:
        _explain_failure(convex, result, name, tol)
    heuristic = discrete and shortfall(problem.region, result.weights) > 0
    if heuristic:
        result = DiscreteSearch(problem, chosen, tol, max_iter).run(result)
    result.solver, result.local = name, heuristic or "nonconvex" in problem.features
    return result


def describe(problem: Problem, result: Verdict) -> Solution:
    """Put labels on the answer, and work out each constraint's multipliers."""
    # Adding zero turns -0.0 into 0.0.
    weights = result.weights + 0.0
    return Solution(
        problem.assets.label(weights),
        result.objective,
        result.gap,
        result.converged,
        result.n_iter,
        result.solver,
        _multipliers(problem, result) if problem.constraints else (),
        "solver" if problem.extra is not None and problem.extra.requires else problem.route,
        result.local,
        (*result.notes, *notes_on(problem, weights)),
    )


def _attempts(problem: Problem, solver: Solver) -> list[tuple[Solver, int | None]]:
    """The solvers that "auto" tries in turn, each with its limit on iterations."""
    patience = _PATIENCE.get(type(solver)) if problem.route == "python" else None
    if patience and problem.features <= Splitting.capabilities:
        return [(solver, patience), (Splitting(), None), (solver, None)]
    return [(solver, None)]


def _run_checked(
    problem: Problem, solver: Solver, tol: float, max_iter: int | None, start: Array | None
) -> Verdict:
    try:
        return with_proxes_checked(problem, run_solver(problem, solver, tol, max_iter, start))
    except (PluginError, ValueError):
        # Outside its domain, a penalty's value may be NaN or raise.
        check_domain(problem)
        raise


def _explain_failure(problem: Problem, result: Verdict, name: str, tol: float) -> None:
    finite = np.isfinite(result.weights).all()
    broken = problem.region.violation(result.weights) if finite else np.inf
    if broken > 1e-10:
        check_feasible(problem)
    if broken > 1e-10 or not np.isfinite(result.objective):
        check_domain(problem)
    if result.gap == np.inf:
        check_bounded(problem, result.weights)
    if not finite or not np.isfinite(result.objective):
        raise WenetError(
            f"the solver {name!r} broke down and gave no finite answer. If the inputs differ "
            "vastly in size, bring them to ordinary units.",
            code="solver-broke-down",
        )
    breach = f" and a constraint is broken by {broken:.3g}" if broken > 1e-9 else ""
    warning = ConvergenceWarning(
        f"the solver {name!r} stopped after {result.n_iter} iterations, short of the tolerance of "
        f"{tol:g}: the gap is {result.gap:.3g}{breach}.",
        advice="Raise max_iter or tol, or choose another solver.",
        code="not-converged",
        options=dict.fromkeys(("max_iter", "tol", "solver"), ...),
        solver=name,
        n_iter=result.n_iter,
        gap=result.gap,
    )
    warnings.warn(warning, stacklevel=4)


def _multipliers(problem: Problem, result: Verdict) -> tuple[Any, ...]:
    """Share out the rows' multipliers, and give each bound's to the first that sets it."""
    region, weights, duals = problem.region, result.weights, result.duals
    pressure = np.zeros(len(weights))
    if (weights == region.lower).any() or (weights == region.upper).any():
        pressure = -subgradient(problem, weights, duals, result.slopes)
    row, ball, reports = 0, len(region.matrix), []
    for constraint, part in zip(problem.constraints, problem._regions, strict=False):
        rows = duals[row : row + len(part.matrix)], duals[ball : ball + len(part.radii)]
        row, ball = row + len(part.matrix), ball + len(part.radii)
        binds = weights == np.where(pressure > 0, part.upper, part.lower)
        bounds, pressure = np.where(binds, pressure, 0.0), np.where(binds, 0.0, pressure)
        reports.append(
            constraint.label_multipliers(np.concatenate(rows), bounds + 0.0, problem.assets)
        )
    return tuple(reports)


def notes_on(problem: Problem, weights: Array) -> list[Note]:
    """Return what the user should know of these weights, whichever solver found them."""
    notes = []
    if "nonconvex" in problem.features:
        cause = "The penalty is not convex, so this is a local minimum."
        notes.append(Note(cause, code="local-minimum"))
    if not np.count_nonzero(weights):
        region, mean = problem.region, problem.mean
        if not ((mean > 0) & (region.upper > 0) | (mean < 0) & (region.lower < 0)).any():
            reason = "no asset has a mean that the bounds let it profit from"
        elif problem.constraints or problem.penalty is None:
            reason = "within the constraints, no position earns more than its penalty"
        else:
            reason = "every asset's penalty (l1) is at least as large as its mean"
        cause = f"The portfolio is empty, and all is in cash: {reason}."
        notes.append(Note(cause, code="empty-portfolio"))
    return notes
