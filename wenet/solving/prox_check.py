"""Tests each penalty's prox against its value near an answer, as the proof of the gap uses both.

If x = prox(p, t), then s = (p − x)/t must be a subgradient at x: value(y) ≥ value(x) + s'(y − x)
for every y. That is tried at a few points x, each against a few rivals y. A compiled penalty is
tried asset by asset, in a kernel.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from wenet.core.checks import Array
from wenet.core.problem import Problem
from wenet.errors import Note, PluginError
from wenet.kernels.qp.prox_check import first_mismatch
from wenet.solvers.terms import ROUNDING, ProxTerm, has_proxes, natural_sizes, prox_terms
from wenet.solving.run_solver import Verdict

# Errors of a prox, as shares of the largest weight. The objective sees their square, so the first
# is far within the default tolerance. The second is more than a numerical prox is ever off by.
_HARMLESS, _WRONG = 1e-6, 3e-4
# A plug-in may take more operations than our own sums do.
_EPSILON = 4 * ROUNDING


def with_proxes_checked(problem: Problem, verdict: Verdict) -> Verdict:
    """Return the verdict, without its proof if a prox is inexact. Raise if a prox is wrong."""
    if problem.extra is None or not has_proxes(problem) or "nonconvex" in problem.features:
        return verdict
    size, steps = natural_sizes(problem, verdict.weights)
    for k, term in enumerate(prox_terms(problem) if size < 1e50 else ()):
        if term.compiled:
            mismatch = partial(_compiled_mismatch, problem, verdict.weights, term, size, steps)
        else:
            slope = _pressure(problem, verdict) if verdict.slopes is None else verdict.slopes[k]
            mismatch = partial(_mismatch, problem, verdict.weights, term, size, steps, slope)
        with np.errstate(all="ignore"):
            _check_separable(term, verdict.weights, size, steps)
            if mismatch(_HARMLESS) is None:
                continue
            place = mismatch(_WRONG)
        if place is not None:
            raise PluginError(
                f"the prox of {term.name} does not belong to its value: near {place}, other "
                "weights make value(w) + Σ (w − point)² / (2·step) lower than the prox does.",
                advice="wenet.testing.check_penalty shows a point, and also tests what the penalty "
                "declares in convex and separable.",
                code="wrong-prox",
                penalty=term.name,
            )
        cause = f"The prox of {term.name} agrees with its value only roughly, so no gap is proved."
        notes = (*verdict.notes, Note(cause, code="inexact-prox", penalty=term.name))
        verdict = replace(verdict, gap=np.inf, notes=notes)
    return verdict


def _check_separable(term: ProxTerm, weights: Array, size: float, steps: Array) -> None:
    """Raise if one asset's prox moves with the others' points, though that is not declared."""
    if term.compiled or not term.penalty.separable:
        return
    point, changed = weights + size, _pattern(len(weights)) > 0
    drift = term.prox(point, steps) - term.prox(point + 5 * size * changed, steps)
    if np.abs(drift[~changed]).max(initial=0.0) > _WRONG * size:
        raise PluginError(
            f"the prox of {term.name} couples the assets.",
            advice="Set separable = False in its class.",
            code="not-separable",
            penalty=term.name,
        )


def _compiled_mismatch(
    problem: Problem, weights: Array, term: ProxTerm, size: float, steps: Array, error: float
) -> str | None:
    """Return a place near which the prox is off by more than that share of the size, if any."""
    assert term.compiled
    region = problem.region
    i = first_mismatch(term.compiled, weights, steps, region.lower, region.upper, error * size)
    return None if i < 0 else f"the weight {weights[i]:.6g} of {problem.assets.name(i)}"


def _mismatch(
    problem: Problem,
    weights: Array,
    term: ProxTerm,
    size: float,
    steps: Array,
    slope: Array,
    error: float,
) -> str | None:
    """The same for Python methods, which give only the value of all assets together."""
    region = problem.region
    natural = steps if term.penalty.separable else np.full(len(steps), steps.mean())
    reach, pattern = 10 * error * size, _pattern(len(weights))
    for point, steps in _trials(
        term, weights, slope, natural, 0.01 * size * np.sign(pattern[::-1])
    ):
        here, twin = term.prox(point, steps), term.prox(point + reach * pattern, steps)
        claimed, value = (point - here) / steps, term.value(here)
        # The twin keeps to the kinks and ties that `here` is on, so that nothing which is right
        # can make up for what is wrong. The other rivals need no prox, and so find a dead zone.
        outward = here + reach * claimed / (np.abs(claimed).max() or 1.0)
        rivals = np.array([twin, 2 * here - twin, outward, here * (1 - 10 * error)])
        rivals = rivals.clip(np.minimum(region.lower, here), np.maximum(region.upper, here))
        others, moves = np.array([term.value_if_any(rival) for rival in rivals]), rivals - here
        allowed = np.sqrt(
            moves**2 @ (error * size / natural + _EPSILON * np.abs(point) / steps) ** 2
        )
        allowed += _EPSILON * (abs(value) + np.abs(others) + np.abs(claimed) @ np.abs(here))
        if (value + moves @ claimed - others > allowed).any():
            return "the answer"
    return None


@lru_cache(maxsize=8)
def _pattern(count: int) -> Array:
    """Random numbers of either sign, none of them small, that are the same in every call."""
    rng = np.random.default_rng(0)
    return rng.uniform(0.5, 1.0, count) * rng.choice([-1.0, 1.0], count)


def _pressure(problem: Problem, verdict: Verdict) -> Array:
    """The slope with which the rest of the problem presses on the weights."""
    weights, rows = verdict.weights, problem.region.matrix
    risk = 2 * problem.risk_aversion * (problem.covariance @ weights)
    table = np.mean(problem.table.slopes(weights), axis=0)
    return problem.mean - risk - table - verdict.duals[: len(rows)] @ rows


def _trials(
    term: ProxTerm, weights: Array, slope: Array, steps: Array, away: Array
) -> Iterator[tuple[Array, Array]]:
    """Yield points and steps: those that lead to the answer, and to either side of each weight."""
    # The proof's step is longer than the natural one, by how ill-conditioned the problem is.
    for step in (steps, 100 * steps):
        yield weights + step * slope, step
    for start in (weights + away, weights - away):
        # So short a step leaves every kink, and shows the slope at its edge.
        edge = (start - term.prox(start, 1e-3 * steps)) / (1e-3 * steps)
        yield weights + 1.01 * steps * edge, steps
