"""``solver="auto"`` in a form that chooses alike in every process."""

from __future__ import annotations

from wenet import registry
from wenet.core.checks import Array
from wenet.core.problem import Problem
from wenet.core.solver import Solver, SolverResult
from wenet.solving.choice import choose_solver


class RankedSolvers(Solver):
    """Hands each problem to the first of these solvers that can take it."""

    def __init__(self, ranked: tuple[type[Solver], ...]) -> None:
        self.ranked = ranked

    @property
    def capabilities(self) -> frozenset[str]:  # type: ignore[override]
        """What any of them takes."""
        return frozenset().union(*(solver.capabilities for solver in self.ranked))

    def solve(
        self, problem: Problem, tol: float, max_iter: int | None, warm_start: Array | None
    ) -> SolverResult:
        capable = [solver for solver in self.ranked if problem.features <= solver.capabilities]
        chosen = capable[0]() if capable else choose_solver(problem, "auto")
        return chosen.solve(problem, tol, max_iter, warm_start)


def portable_auto() -> Solver | str:
    """Return "auto", unless that could choose a solver which only this process has registered."""
    if not any(p.kind == "solver" and p.distribution == "run-time" for p in registry.plugins()):
        return "auto"
    by_name = registry.available("solver").values()
    return RankedSolvers(tuple(sorted(by_name, key=lambda solver: -solver.priority)))
