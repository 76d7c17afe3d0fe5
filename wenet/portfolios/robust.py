"""The mean and covariance that a robust portfolio guards against."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wenet.core.assets import Assets
from wenet.core.checks import Array
from wenet.core.covariance import Covariance, DenseCovariance, FactorCovariance
from wenet.core.penalty import Penalty
from wenet.core.problem import Problem
from wenet.core.solution import Solution
from wenet.errors import InputError
from wenet.penalties.pairwise_elastic_net import PairwiseElasticNet
from wenet.solving.run_solver import subgradient


@dataclass(frozen=True, eq=False)
class WorstCase:
    """The moments within the uncertainty set that are worst for a fitted portfolio.

    Attributes
    ----------
    mean : Series or array
        For one period: ``μᵢ − βᵢ`` for a long position and ``μᵢ + βᵢ`` for a short one.
    covariance : Covariance
        For one period: ``Γᵢⱼ + sign(wᵢwⱼ)·Δᵢⱼ``. With a diagonal Δ it keeps its factor form.
    expected_return, volatility : float
        The portfolio's yearly figures under these moments.
    """

    mean: Any = field(repr=False)
    covariance: Covariance
    expected_return: float
    volatility: float


def worst_case(problem: Problem, solution: Solution, mean: Array, periods: float) -> WorstCase:
    """Return the worst case for a problem's solution. ``mean`` is μ without a benchmark's pull."""
    weights, aversion = np.asarray(solution.weights), problem.risk_aversion
    l1, l2, pairwise, others = _uncertainty(problem)
    reach = l1 if pairwise is None else l1 + 2 * (pairwise @ np.abs(weights))

    # Any mean within its range is as bad for an asset that is not held. The one that leaves no
    # reason to trade it makes a saddle point: plain mean-variance then gives the same weights.
    plain = problem.replace(penalty=sum(others) if others else None)
    slope = subgradient(plain, weights, _duals(problem, solution))
    idle = np.clip(-slope / np.where(reach > 0, reach, np.inf), -1.0, 1.0)
    signs = np.where(weights == 0, idle, np.sign(weights))

    worst_mean = mean - l1 * signs
    covariance = _widened(problem.covariance, l2 / aversion, pairwise, signs / math.sqrt(aversion))
    return WorstCase(
        problem.assets.label(worst_mean),
        covariance,
        periods * float(worst_mean @ weights),
        math.sqrt(periods * covariance.variance(weights)),
    )


def _uncertainty(problem: Problem) -> tuple[Array, Array, Array | None, list[Penalty]]:
    """Split the penalty into β, α, the pairwise matrix, and the terms that are mere costs."""
    assets = problem.assets
    l1, l2, pairwise, others = np.zeros(len(assets)), np.zeros(len(assets)), None, []
    terms = () if problem.penalty is None else problem.penalty.terms()
    for term in terms:
        if isinstance(term, PairwiseElasticNet):
            rates, pairwise = term.arrays(assets)
            l1 = l1 + rates
        elif (net := _elastic_net(term, assets)) is not None:
            l1, l2 = l1 + net[0], l2 + net[1]
        else:
            others.append(term)
    if terms and len(others) == len(terms):
        raise InputError(
            f"the penalty {type(terms[0]).__name__} stands for no uncertainty set. An elastic "
            "net does, be it weighted, bootstrapped or pairwise."
        )
    return l1, l2, pairwise, others


def _elastic_net(term: Penalty, assets: Assets) -> tuple[Array, Array] | None:
    table = term.table(assets)
    # A trading cost from no holdings has the shape of an L1 penalty, but it is really paid.
    if table is None or table.bounded or term.with_holdings(0.0) is not term:
        return None
    return table.elastic_net()


def _duals(problem: Problem, solution: Solution) -> Array:
    """Gather the multipliers in the solver's order: linear rows, and then absolute sums."""
    pairs = list(zip(problem._regions, solution.multipliers, strict=False))
    rows = [np.atleast_1d(value) for part, value in pairs if len(part.matrix)]
    radii = [np.atleast_1d(value) for part, value in pairs if len(part.radii)]
    return np.concatenate([np.empty(0), *rows, *radii])


def _widened(
    covariance: Covariance, diagonal: Array, pairwise: Array | None, scale: Array
) -> Covariance:
    """Return ``Γ + diag(diagonal) + diag(scale)·pairwise·diag(scale)``."""
    assets = covariance.assets
    if isinstance(covariance, FactorCovariance) and pairwise is None:
        specific = covariance.specific + diagonal
        return FactorCovariance(covariance.loadings, specific, copy=False, assets=assets)
    matrix = np.array(covariance.to_dense())
    matrix.flat[:: len(matrix) + 1] += diagonal
    if pairwise is not None:
        matrix += pairwise * np.outer(scale, scale)
    return DenseCovariance(matrix, check=False, assets=assets)
