"""Matches problems with the solvers that declare they can take them."""

from __future__ import annotations

from wenet import registry
from wenet.core.problem import Problem
from wenet.core.solver import Solver
from wenet.errors import InputError
from wenet.registry import resolve

_FEATURES = {
    "dense": "a dense covariance",
    "factor": "a factor covariance",
    "piecewise": "a piecewise penalty other than the elastic net",
    "capsule": "a compiled penalty",
    "python": "a penalty written in Python",
    "nonconvex": "a penalty that is not convex",
    "nonseparable": "a penalty that is not separable",
    "bounds": "bounds on the weights",
    "linear": "linear constraints",
    "absolute": "a limit on gross exposure or turnover",
}


def capable_solvers(problem: Problem) -> list[str]:
    """Return the names of the solvers that can take the problem, the preferred one first."""
    solvers, features = registry.available("solver"), problem.features
    ranked = [(-s.priority, name) for name, s in solvers.items() if features <= s.capabilities]
    return [name for _, name in sorted(ranked)]


def choose_solver(problem: Problem, solver: Solver | str) -> Solver:
    """Return the solver that was asked for, or refuse it and name those that would do."""
    if solver == "auto":
        names = capable_solvers(problem)
        if not names:
            raise InputError(
                f"no installed solver takes this mix: {_describe(problem.features)}. "
                "`wenet plugins` lists what each can do."
            )
        return registry.get("solver", names[0])()
    chosen = resolve(solver, Solver, "solver")  # type: ignore[type-abstract]
    if problem.features <= chosen.capabilities:
        return chosen
    names = capable_solvers(problem)
    raise InputError(
        f"the solver {registry.name_of(chosen)!r} does not take "
        f"{_describe(problem.features - chosen.capabilities)}. "
        + (f"These do: {', '.join(names)}." if names else "No installed solver takes this problem.")
    )


def _describe(features: frozenset[str]) -> str:
    return " and ".join(_FEATURES.get(name, f"a {name} penalty") for name in sorted(features))
