"""MaxHoldings and MinPosition: choose who is held, and solve again on that support.

The search prunes the convex relaxation's answer step by step until it is allowed, and then trades
holdings for outsiders while that helps. Where pruning finds nothing feasible, an integer program
finds a support that is, or proves that none exists.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from wenet.core.checks import Array
from wenet.core.constraint import Region
from wenet.core.problem import Problem
from wenet.core.solver import Solver
from wenet.errors import InfeasibleError, Note, WenetError
from wenet.solvers.terms import FEASIBLE
from wenet.solving.infeasible import conflict
from wenet.solving.linear import feasible_sides, row_ranges
from wenet.solving.run_solver import Verdict, run_solver
from wenet.solving.swap_holdings import NOBODY, dropping_costs, ranked_moves

# An asset's side is 1 (long), -1 (short), 0 (not held) or undecided.
_OPEN = 2
_MOST_SOLVES = 400
_MOST_FAILED_MOVES = 40


class DiscreteSearch:
    """One search, for one problem."""

    def __init__(self, problem: Problem, solver: Solver, tol: float, max_iter: int | None) -> None:
        self.problem, self.solver, self.tol, self.max_iter = problem, solver, tol, max_iter
        self.region = region = problem.region
        self.longs = (region.upper >= region.min_position) & (region.upper > 0)
        self.shorts = (region.lower <= -region.min_position) & (region.lower < 0)
        self.optional = (region.lower <= 0) & (region.upper >= 0)
        self.n_solves = self.n_iter = 0
        self.left_domain = False

    def run(self, relaxed: Verdict) -> Verdict:
        """Return an allowed portfolio, given the answer without those limits."""
        best = self._improve(self._prune(relaxed) or self._rescue(relaxed.weights))
        note = Note(
            "The limits on the number and size of positions are met by a heuristic. The gap is "
            "measured from the best portfolio without them, so the true one is often far smaller.",
            code="heuristic",
        )
        gap = max(best.objective - relaxed.objective, 0.0) + relaxed.gap
        n_iter = relaxed.n_iter + self.n_iter
        return replace(best, gap=gap, n_iter=n_iter, converged=relaxed.converged, notes=(note,))

    def _attempt(self, sides: np.ndarray, start: Array) -> Verdict | None:
        """Solve with each asset on its side, or return None if that is infeasible."""
        region, least = self.region, self.region.min_position
        shorts = self.shorts & ((sides == -1) | (sides == _OPEN))
        longs = self.longs & ((sides == 1) | (sides == _OPEN))
        # Without a least size, a holding may as well change its sign.
        longs, shorts = (
            longs | (self.longs & (sides == -1) & (least == 0)),
            shorts | (self.shorts & (sides == 1) & (least == 0)),
        )
        lower = np.maximum(region.lower, np.where(shorts, -np.inf, least * (sides == 1)))
        upper = np.minimum(region.upper, np.where(longs, np.inf, -least * (sides == -1)))
        if (lower > upper).any() or not _rows_within_reach(region, lower, upper):
            return None
        narrowed = self.problem._within(lower, upper)
        result = run_solver(narrowed, self.solver, self.tol, self.max_iter, start.copy())
        self.n_solves, self.n_iter = self.n_solves + 1, self.n_iter + result.n_iter
        self.left_domain |= result.objective == np.inf
        usable = np.isfinite(result.objective) and (
            result.converged or narrowed.region.violation(result.weights) <= FEASIBLE
        )
        return result if usable else None

    def _prune(self, current: Verdict) -> Verdict | None:
        sides = np.full(len(current.weights), _OPEN)
        while shortfall(self.region, current.weights):
            for trial in self._decisions(current, sides):
                result = self._attempt(trial, current.weights)
                if result is not None:
                    sides, current = trial, result
                    break
            else:
                return None
            if self.n_solves > _MOST_SOLVES:
                return None
        return current

    def _decisions(self, current: Verdict, sides: np.ndarray) -> list[np.ndarray]:
        """Ways to settle some more assets, the boldest first."""
        weights, least = current.weights, self.region.min_position
        held = np.flatnonzero(weights)
        surplus = len(held) - self.region.max_holdings
        if surplus > 0:
            order = held[np.argsort(dropping_costs(self.problem, current, held), kind="stable")]
            order = order[self.optional[order]]
            choices, batch = np.zeros(len(order), int), 1 + surplus // 4
        else:
            order = held[np.abs(weights[held]) < least[held]]
            order = order[np.argsort(np.abs(weights[order]) / least[order], kind="stable")]
            possible = np.where(weights > 0, self.longs, self.shorts)[order]
            up = possible & (2 * np.abs(weights[order]) >= least[order]) | ~self.optional[order]
            choices, batch = np.sign(weights[order]).astype(int) * up, 1 + len(order) // 4
        closed = np.where((weights == 0) & (sides == _OPEN), 0, sides)
        plans: list[tuple[Any, ...]] = [(closed, order[:batch], choices[:batch])]
        for asset, choice in zip(order[:6], choices, strict=False):
            plans.append((sides, asset, choice))
            if surplus <= 0:
                plans.append((sides, asset, 0 if choice else np.sign(weights[asset])))
        trials = []
        for base, assets, chosen in plans if len(order) else ():
            trials.append(base.copy())
            trials[-1][assets] = chosen
        return trials

    def _rescue(self, relaxed: Array) -> Verdict:
        size = max(np.abs(relaxed).sum(), self.region.min_position.max(), 1e-3)
        try:
            # An open bound needs a stand-in, and a huge one lets rounding pass for a position.
            for reach in (4 * size, 1e3 * size):
                sides = feasible_sides(self.region, relaxed, reach)
                result = None if sides is None else self._attempt(sides, relaxed)
                if result is not None:
                    return result
            if sides is None:
                raise conflict(self.problem, lambda r: feasible_sides(r, relaxed, reach) is None)
        except TimeoutError:
            raise WenetError(
                "no portfolio that meets the limits on the number and size of positions was found "
                "within a minute, nor proved not to exist. Relax a limit.",
                code="discrete-timeout",
            ) from None
        if self.left_domain:
            raise InfeasibleError(
                "the penalty is infinite at every portfolio that was found to meet the limits on "
                "the number and size of positions.",
                advice="Relax one of them.",
                code="discrete-domain",
            )
        raise InfeasibleError(
            "the limits on the number and size of positions can be met with the others only "
            "roughly, and not to 1e-9. Relax one of them a little.",
            code="discrete-inexact",
        )

    def _improve(self, best: Verdict) -> Verdict:
        limit, improved = self.n_solves + _MOST_SOLVES, True
        while improved:
            improved, failures = False, self.n_solves + _MOST_FAILED_MOVES
            for leaver, joiner, sign in ranked_moves(self.problem, best, self.longs, self.shorts):
                if self.n_solves >= min(limit, failures):
                    break
                sides = np.sign(best.weights).astype(int)
                if leaver != NOBODY:
                    sides[leaver] = 0
                if joiner != NOBODY:
                    sides[joiner] = sign
                start = best.weights.copy()
                if NOBODY not in (leaver, joiner):
                    # A joiner that starts at zero would cost the solver a round to find.
                    start[joiner] = sign * abs(start[leaver])
                result = self._attempt(sides, start)
                if result and result.objective < best.objective - 1e-10 * abs(best.objective):
                    best, improved = result, True
                    break
        return best


def shortfall(region: Region, weights: Array) -> float:
    """Return the largest change of a weight that MaxHoldings or MinPosition would need."""
    sizes = np.abs(weights)
    surplus = np.sort(sizes)[::-1][region.max_holdings :].max(initial=0.0)
    return float(max(surplus, np.minimum(sizes, region.min_position - sizes).max()))


def _rows_within_reach(region: Region, lower: Array, upper: Array) -> bool:
    """A quick test that spares the solver most infeasible supports."""
    least, most, distances = row_ranges(region, lower, upper)
    rows = (least <= region.row_upper + FEASIBLE) & (most >= region.row_lower - FEASIBLE)
    return bool(rows.all() and (distances <= region.radii + FEASIBLE).all())
