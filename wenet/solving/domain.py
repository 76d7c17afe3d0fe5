"""Finds out whether a penalty is infinite at every portfolio that the constraints allow."""

from __future__ import annotations

import copy
from contextlib import suppress
from functools import partial

import numpy as np

from wenet.core.checks import Array
from wenet.core.constraint import Region
from wenet.core.problem import Problem
from wenet.errors import PluginError
from wenet.solvers.splitting import nearest
from wenet.solvers.terms import ProxTerm, has_proxes, natural_sizes, prox_terms
from wenet.solving.infeasible import conflict

# The step shrinks by this factor in each round, from one that pulls the weights well inside a
# domain to one so short that the prox is a projection on it.
_SHRINKAGE, _SHORTEST, _ROUNDS = 0.7, 1e-14, 400


def check_domain(problem: Problem) -> None:
    """Raise if the constraints, which can be met, leave no weights where the penalty is finite."""
    terms = prox_terms(problem) if has_proxes(problem) else []
    for suspects in [[term] for term in terms] + [terms] * (len(terms) > 1):
        stray = partial(_stray, problem, suspects)
        # A penalty that fails everywhere has another fault, which the caller reports.
        with np.errstate(all="ignore"), suppress(PluginError, ValueError, ArithmeticError):
            if (found := stray(problem.region)) is not None:
                names = " and ".join(term.name for term in suspects)
                asset, weight = found
                raise conflict(
                    problem,
                    lambda region: stray(region) is not None,  # noqa: B023
                    f"the domain of {names}",
                    "the penalty is infinite at every portfolio that is allowed, such as one "
                    f"with a weight of {weight:.6g} in {problem.assets.name(asset)}.",
                )


def _stray(problem: Problem, terms: list[ProxTerm], region: Region) -> tuple[int, float] | None:
    """Alternate between the domains and the region. If they stay apart, say in which weight."""
    problem = copy.copy(problem)
    problem.region = region
    weights = nearest(problem, np.zeros(len(problem.mean))).weights
    size, steps = natural_sizes(problem, weights)
    total = 0 * weights

    def finite(point: Array) -> bool:
        return all(np.isfinite(term.value_if_any(point)) for term in terms)

    for count in range(1, _ROUNDS):
        step = np.full(len(weights), steps.mean() * max(_SHRINKAGE**count, _SHORTEST))
        point = weights
        for term in terms:
            point = term.prox(point, step)
        # A value that is not finite even at its own prox, up to rounding, tells of no domain.
        own = (terms[-1].value_if_any(point * scale) for scale in (1, 1 - 1e-15, 1 + 1e-15))
        if count == 1 and not any(map(np.isfinite, own)):
            return None
        last, weights = weights, nearest(problem, point).weights
        total += weights
        # The average leaves the edge of an open domain, on which each point may lie.
        if finite(weights) or finite(np.clip(total / count, region.lower, region.upper)):
            return None
        apart, moved = np.abs(point - weights), np.abs(weights - last).max()
        if _SHRINKAGE**count < _SHORTEST and moved <= 1e-4 * apart.max():
            touching = apart.max() < 1e-9 * size and finite(
                np.clip(point, region.lower, region.upper)
            )
            return None if touching else (int(apart.argmax()), weights[apart.argmax()] + 0.0)
    return None
