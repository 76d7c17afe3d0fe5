"""Matches problems with the solvers that declare they can take them."""

from __future__ import annotations

from wenet import registry
from wenet.core.problem import Problem
from wenet.core.solver import Solver
from wenet.errors import InputError
from wenet.registry import resolve

FEATURES = {
    "dense": "a dense covariance",
    "factor": "a factor covariance",
    "piecewise": "a piecewise penalty other than the elastic net",
    "capsule": "a compiled penalty",
    "python": "a penalty written in Python",
    "nonconvex": "a penalty that is not convex",
    "nonseparable": "a penalty that is not separable",
    "composite": "a penalty whose prox does not combine with the other terms or the bounds",
    "reweighted": "a penalty that has to be reweighted",
    "pairwise": "a pairwise penalty",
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
    chosen = None if solver == "auto" else resolve(solver, Solver, "solver")
    if chosen is not None and problem.features <= chosen.capabilities:
        return chosen
    names = capable_solvers(problem)
    if chosen is not None:
        cause = f"the solver {registry.name_of(chosen)!r} does not take "
        cause += f"{_describe(problem.features - chosen.capabilities)}. "
        cause += f"These do: {', '.join(names)}." if names else "No installed solver takes it all."
        raise InputError(cause, code="wrong-solver", option="solver", solvers=tuple(names))
    if not names:
        cause = f"no installed solver takes this mix: {_describe(problem.features)}."
        advice = "`wenet plugins` lists what each can do."
        raise InputError(cause, advice=advice, code="no-solver", features=problem.features)
    return registry.get("solver", names[0])()


def _describe(features: frozenset[str]) -> str:
    return " and ".join(FEATURES.get(name, f"a {name} penalty") for name in sorted(features))
