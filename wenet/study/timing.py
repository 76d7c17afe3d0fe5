"""Times the solvers on the problems of the paper's speed tables."""

from __future__ import annotations

import time
from collections.abc import Iterable
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from wenet.core.solution import Solution
from wenet.solving import solve
from wenet.study.speed_problems import SpeedProblem

SOLVERS = ("adaptive-split-bregman", "split-bregman", "fista", "multilevel-fista", "newton")
TOLERANCE = 1e-6
_KEYS = ["covariance", "assets", "holdings"]
_ITERATIONS = [f"{solver} iterations" for solver in SOLVERS]
_MOST_RUNS, _ENOUGH_SECONDS = 5, 0.5


def speed_table(problems: Iterable[SpeedProblem]) -> pd.DataFrame:
    """Return the seconds that each solver takes on one thread, in both forms of the covariance."""
    with threadpool_limits(1, "blas"):
        rows = [_row(problem, form) for problem in problems for form in ("dense", "factor")]
    table = pd.DataFrame(rows, columns=[*_KEYS, *SOLVERS, *_ITERATIONS, "largest_gap", "converged"])
    return table.sort_values("covariance", kind="stable").set_index(_KEYS)


def _row(problem: SpeedProblem, form: str) -> list[Any]:
    seconds, solutions = zip(*(_timed(problem, form, solver) for solver in SOLVERS), strict=True)
    return [
        form,
        problem.n_assets,
        problem.n_holdings,
        *seconds,
        *(solution.n_iter for solution in solutions),
        max(solution.gap for solution in solutions),
        all(solution.converged for solution in solutions),
    ]


def _timed(row: SpeedProblem, form: str, solver: str) -> tuple[float, Solution]:
    """The best of a few cold solves. There are two at least, since the first may load code."""
    seconds: list[float] = []
    while len(seconds) < 2 or (len(seconds) < _MOST_RUNS and sum(seconds) < _ENOUGH_SECONDS):
        problem = row.problem(dense=form == "dense")
        start = time.perf_counter()
        solution = solve(problem, solver, tol=TOLERANCE)
        seconds.append(time.perf_counter() - start)
    return min(seconds), solution
