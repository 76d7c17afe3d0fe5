"""OSQP and Clarabel on the factor form, called directly. Only their own time is counted."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import clarabel as clarabel_library
import numpy as np
import osqp as osqp_library
from scipy import sparse

from asv_benchmarks.compare.reference import Array, Case
from asv_benchmarks.compare.timing import Run, timed

_TYPICAL_WEIGHT = 0.01


@dataclass(frozen=True)
class _Program:
    """Minimise ``x'Px/2 + q'x`` with ``lower ≤ Ax ≤ upper``. The weights are ``unit·x[:N]``."""

    quadratic: sparse.csc_matrix
    linear: Array
    rows: sparse.csc_matrix
    lower: Array
    upper: Array
    unit: float


def _kinks(case: Case) -> list[tuple[Array, float]]:
    """The lines ``slope·w + offset`` whose maximum is the L1 term plus the trading cost."""
    if not case.cost:
        return [(case.l1, 0.0)] if case.limits.lower >= 0 else [(case.l1, 0.0), (-case.l1, 0.0)]
    # The previous weight is positive, so no short position is a purchase.
    signs = ((-1, -1), (1, -1), (1, 1))
    return [
        (held * case.l1 + sign * case.cost, -sign * case.cost * case.previous)
        for held, sign in signs
    ]


def _program(case: Case) -> _Program:
    """The variables are the weights, the factor exposures and, for kinks, one epigraph an asset.

    They are scaled towards 1, which more than halves OSQP's time.
    """
    (n_assets, n_factors), limits, kinks = case.loadings.shape, case.limits, _kinks(case)
    unit = _TYPICAL_WEIGHT if len(limits.rows) else 1.0
    risk = 5 * np.sqrt(np.mean(case.ridge))
    money = (risk * unit) ** 2
    one, zeros = sparse.identity(n_assets), np.zeros(n_factors)
    blocks = [[case.loadings.T / risk, -sparse.identity(n_factors)], [limits.rows, None]]
    sides = [(zeros, zeros), (limits.row_lower / unit, limits.row_upper / unit)]
    if np.isfinite([limits.lower, limits.upper]).any():
        blocks.append([one, None])
        each = np.full(n_assets, 1 / unit)
        sides.append((limits.lower * each, limits.upper * each))
    curvature, linear = [case.ridge / risk**2, zeros + 1], [-case.mean * unit / money, zeros]
    if len(kinks) == 1:
        linear[0] += kinks[0][0] * unit / money
    else:
        steepest = kinks[-1][0] if case.cost else case.l1
        blocks = [[*row, None] for row in blocks]
        for slope, offset in kinks:
            blocks.append([sparse.diags(slope / steepest), None, -one])
            sides.append((np.full(n_assets, -np.inf), -offset / (steepest * unit)))
        curvature.append(np.zeros(n_assets))
        linear.append(steepest * unit / money)
    lower, upper = (np.concatenate(side) for side in zip(*sides, strict=True))
    quadratic = sparse.diags(2 * np.concatenate(curvature), format="csc")
    rows = sparse.csc_matrix(sparse.bmat(blocks))
    return _Program(quadratic, np.concatenate(linear), rows, lower, upper, unit)


def osqp(case: Case) -> Run:
    """With polishing, which often makes a loose tolerance exact."""
    program = _program(case)
    data = (program.quadratic, program.linear, program.rows, program.lower, program.upper)

    def run(tol: float) -> tuple[float, Array]:
        solver = osqp_library.OSQP()
        options = {"eps_abs": tol, "eps_rel": tol, "max_iter": 10**6, "polishing": True}

        def solve() -> Any:
            solver.setup(*data, verbose=False, **options)
            return solver.solve(raise_error=False)

        seconds, result = timed(solve)
        return min(seconds, result.info.run_time), result.x[: len(case.mean)] * program.unit

    return run


def clarabel(case: Case) -> Run:
    """With the factorisation that was the faster at that size."""
    method = "faer" if len(case.mean) >= 2000 else "qdldl"
    program = _program(case)
    rows, equal = program.rows.tocsr(), program.lower == program.upper
    above, below = (np.isfinite(side) & ~equal for side in (program.upper, program.lower))
    matrix = sparse.vstack([rows[equal], rows[above], -rows[below]], format="csc")
    right = np.concatenate([program.upper[equal], program.upper[above], -program.lower[below]])
    cones = [
        clarabel_library.ZeroConeT(equal.sum()),
        clarabel_library.NonnegativeConeT(above.sum() + below.sum()),
    ]

    def run(tol: float) -> tuple[float, Array]:
        settings = clarabel_library.DefaultSettings()
        settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, method
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tol
        data = (program.quadratic, program.linear, matrix, right, cones, settings)
        seconds, result = timed(lambda: clarabel_library.DefaultSolver(*data).solve())
        return min(seconds, result.solve_time), np.array(result.x[: len(case.mean)]) * program.unit

    return run
