"""A problem in Clarabel's form: minimise ``x'Px/2 + q'x`` subject to ``Ax = b`` and ``Gx ≤ h``."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import clarabel
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

import wenet
from wenet_clarabel._segments import Array, Segments


@dataclass(frozen=True)
class Answer:
    """One run of Clarabel. ``snapped`` has each ``resting`` weight exactly on its knot or bound."""

    solved: bool
    n_iter: int
    weights: Array
    snapped: Array
    resting: NDArray[np.bool_]
    duals: Array


class Program:
    """The problem within these bounds, with weights in units of ``size``.

    The variables are the segments u, then each movable weight's move from its anchor, then one
    for each factor, and for the pairwise penalty each movable weight's growth in size.
    """

    def __init__(self, problem: wenet.Problem, lower: Array, upper: Array, size: float) -> None:
        self.problem, self.lower, self.upper, self.size = problem, lower, upper, size
        self.segments = segments = Segments(problem.table, lower, upper)
        self.movable = np.flatnonzero(lower < upper)
        self.curvatures: list[Any] = [sparse.diags_array(segments.curvature)]
        self.slopes = [segments.slope]
        # Each later block of variables is a linear function of one earlier block.
        self.links: list[tuple[int, Any]] = []
        if len(segments):
            self._add_risk()
        if len(segments) and problem.extra is not None:
            self._add_pairwise(problem.extra)

    def _add(self, source: int, link: Any, curvature: Any, slope: Array) -> None:
        self.links.append((source, sparse.csr_array(link)))
        self.curvatures.append(sparse.csr_array(curvature))
        self.slopes.append(slope)

    def _add_risk(self) -> None:
        risk, aversion, at = self.problem.covariance, self.problem.risk_aversion, self.movable
        slope = (2 * aversion * (risk @ self.segments.anchor) - self.problem.mean)[at]
        moves = self.segments.totals(self.segments.sign)[at]
        if not isinstance(risk, wenet.FactorCovariance):
            self._add(0, moves, aversion * risk.to_dense()[np.ix_(at, at)], slope)
            return
        self._add(0, moves, sparse.diags_array(aversion * risk.specific[at]), slope)
        loadings = risk.loadings[at]
        if unit := np.abs(loadings).max(initial=0.0):
            identity = sparse.eye_array(loadings.shape[1])
            self._add(
                1, loadings.T / unit, aversion * unit**2 * identity, np.zeros(identity.shape[0])
            )

    def _add_pairwise(self, penalty: Any) -> None:
        l1, delta = penalty.arrays(self.problem.assets)
        at, growth = self.movable, self.segments.totals(np.ones(len(self.segments)))
        slope = l1 + 2 * delta @ np.abs(self.segments.anchor)
        self._add(0, growth[at], delta[np.ix_(at, at)], slope[at])

    def _place(self, block: int, matrix: Any) -> sparse.csr_array:
        """Widen a matrix on one block of variables to all of them."""
        part, starts = sparse.csr_array(matrix), np.cumsum([0, *map(len, self.slopes)])
        entries = part.data, part.indices + starts[block], part.indptr
        return sparse.csr_array(entries, (part.shape[0], starts[-1]))

    def _rows(self) -> tuple[sparse.csr_array, Array, Array, Array]:
        """Return the region's rows with a largest entry of 1, their limits, and the divisors."""
        region, anchor = self.problem.region, self.segments.anchor
        linear = region.matrix[:, self.movable]
        rates = self.segments.distance_rates(region.centers)
        norms = np.append(np.abs(linear).max(axis=1), np.ones(len(rates)))
        levels = np.append(region.matrix @ anchor, np.abs(anchor - region.centers).sum(axis=1))
        lower = np.append(region.row_lower, np.full(len(rates), -np.inf)) - levels
        upper = np.append(region.row_upper, region.radii) - levels
        # A row that no variable can move is left open: wenet checks the answer against it.
        lower[norms == 0], upper[norms == 0], norms[norms == 0] = -np.inf, np.inf, 1.0
        rows = sparse.vstack([self._place(1, linear), self._place(0, rates)])
        unit = norms * self.size
        return (
            sparse.csr_array(sparse.diags_array(1 / norms) @ rows),
            lower / unit,
            upper / unit,
            norms,
        )

    def solve(self, tol: float, max_iter: int) -> Answer:
        """Run Clarabel, and read off the weights and what they rest on."""
        segments, n_rows = self.segments, self.problem.region.n_rows
        if not len(segments):
            fixed = segments.anchor
            return Answer(True, 0, fixed, fixed, np.ones(len(fixed), bool), np.zeros(n_rows))
        rows, row_lower, row_upper, norms = self._rows()
        links = [
            self._place(source, link) - self._place(block, sparse.eye_array(link.shape[0]))
            for block, (source, link) in enumerate(self.links, start=1)
        ]
        zeros = np.zeros(sum(link.shape[0] for link in links))
        matrix = sparse.vstack([rows, self._place(0, sparse.eye_array(len(segments))), *links])
        lower = np.concatenate([row_lower, np.zeros(len(segments)), zeros])
        upper = np.concatenate([row_upper, segments.length / self.size, zeros])
        curvature = 2 * self.size * sparse.block_diag(self.curvatures, format="csc")
        slope = np.concatenate(self.slopes)
        unit = max(np.abs(self.slopes[1]).max(), curvature.diagonal().mean()) or 1.0
        solved, n_iter, x, pressure = _run(
            curvature / unit, slope / unit, sparse.csr_array(matrix), lower, upper, tol, max_iter
        )
        u, pushes = x[: len(segments)], pressure[n_rows : n_rows + len(segments)]
        weights = segments.anchor.copy()
        weights[self.movable] += self.size * x[len(segments) :][: len(self.movable)]
        weights = np.clip(weights, self.lower, self.upper)
        # At the end of the central path, either a limit's slack or its multiplier is tiny.
        loose = (u > -pushes) & (segments.length / self.size - u > pushes)
        resting = np.bincount(segments.asset, loose, len(weights)) == 0
        snapped = np.where(resting, segments.nearest_edges(weights), weights)
        return Answer(solved, n_iter, weights, snapped, resting, unit * pressure[:n_rows] / norms)


def _run(
    curvature: Any, slope: Array, matrix: Any, lower: Array, upper: Array, tol: float, max_iter: int
) -> tuple[bool, int, Array, Array]:
    """Solve subject to ``lower ≤ matrix·x ≤ upper``. A multiplier is positive at an upper side."""
    equal = lower == upper
    picks = [
        np.flatnonzero(s) for s in (equal, ~equal & (upper < np.inf), ~equal & (lower > -np.inf))
    ]
    chosen, signs = np.concatenate(picks), np.repeat([1.0, 1.0, -1.0], [len(p) for p in picks])
    status, n_iter, result = _call(
        tol,
        max_iter,
        sparse.csc_matrix(sparse.triu(curvature)),
        slope,
        sparse.csc_matrix(sparse.diags_array(signs) @ matrix[chosen]),
        np.where(signs > 0, upper[chosen], -lower[chosen]),
        [clarabel.ZeroConeT(len(picks[0])), clarabel.NonnegativeConeT(len(chosen) - len(picks[0]))],
    )
    x, pressure = np.array(result.x), np.zeros(len(lower))
    np.add.at(pressure, chosen, signs * result.z)
    # Without a solution x is a ray, or has diverged, and says nothing about the weights.
    if "Infeasible" in status or not np.abs(x).max() < 1e30:
        return False, n_iter, np.zeros(len(x)), np.zeros(len(lower))
    return status.endswith("Solved"), n_iter, x, pressure


def _call(tol: float, max_iter: int, *data: Any) -> tuple[str, int, Any]:
    """Run Clarabel, and again with shorter steps if it stalls away from the central path."""
    settings, n_iter = clarabel.DefaultSettings(), 0
    settings.verbose = False
    # Tighter than asked, because telling a zero from a small weight takes twice the digits.
    accuracy = np.clip(tol, 1e-11, 1e-7) / 1e3
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = accuracy
    for fraction in (0.99, 0.8, 0.5):
        settings.max_step_fraction, settings.max_iter = fraction, max_iter - n_iter
        result = clarabel.DefaultSolver(*data, settings).solve()
        status, n_iter = str(result.status), n_iter + result.iterations
        if status not in ("InsufficientProgress", "NumericalError") or n_iter >= max_iter:
            break
    return status, n_iter, result
