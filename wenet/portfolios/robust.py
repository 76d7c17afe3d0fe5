"""The mean and covariance that a robust portfolio guards against."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wenet.checks import Array
from wenet.core.assets import Assets
from wenet.core.covariance import Covariance, DenseCovariance, FactorCovariance
from wenet.core.penalty import Penalty
from wenet.core.problem import Problem
from wenet.core.solution import Solution
from wenet.errors import InputError, PluginError
from wenet.solving import penalty_slopes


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

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=10, n_days=253))
    >>> model = wenet.MeanVariance(mean="sample", penalty="elastic-net").fit(returns)
    >>> model.worst_case().expected_return < model.expected_return_
    True
    """

    mean: Any = field(repr=False)
    covariance: Covariance
    expected_return: float
    volatility: float


def worst_case(problem: Problem, solution: Solution, mean: Array, periods: float) -> WorstCase:
    """Return the worst case for a problem's solution. ``mean`` is μ without a benchmark's pull."""
    weights, assets = np.asarray(solution.weights), problem.assets
    terms = () if problem.penalty is None else problem.penalty.terms()
    # Any mean within its range is as bad for an asset that is not held. The one that leaves no
    # reason to trade it makes a saddle point: plain mean-variance then gives the same weights.
    slopes = zip(terms, penalty_slopes(problem, weights), strict=True)
    errors = [e for term, slope in slopes if (e := _errors(term, weights, slope, assets))]
    if terms and not errors:
        raise InputError(
            f"the penalty {type(terms[0]).__name__} stands for no uncertainty set. An elastic "
            "net does, be it weighted, bootstrapped or pairwise, and so does any penalty with a "
            "worst_case method.",
            code="no-uncertainty-set",
        )
    worst_mean, covariance = mean - sum(error for error, _ in errors), problem.covariance
    for _, error in errors:
        covariance = _widened(covariance, error / problem.risk_aversion)
    return WorstCase(
        assets.label(worst_mean),
        covariance,
        periods * float(worst_mean @ weights),
        math.sqrt(periods * covariance.variance(weights)),
    )


def _errors(
    term: Penalty, weights: Array, slope: Array, assets: Assets
) -> tuple[Array, Array] | None:
    """Ask a term for its errors in the mean and the covariance, which must add up to its value."""
    given = term.worst_case(weights.copy(), slope, assets)
    if given is None:
        return None
    name = f"{type(term).__name__}.worst_case"
    if not (isinstance(given, tuple) and len(given) == 2):
        raise PluginError(f"{name} must return None or a pair, not {given!r}.")
    mean, dense = (
        assets.align(given[0], f"the error in the mean from {name}"),
        np.ndim(given[1]) > 1,
    )
    align = assets.align_matrix if dense else assets.align
    risk = align(given[1], f"the error in the covariance from {name}")
    loss = (mean + (risk @ weights if dense else risk * weights)) @ weights
    value = term.value(weights.copy(), assets)
    if not math.isclose(loss, value, rel_tol=1e-4, abs_tol=1e-6 * np.abs(mean * weights).sum()):
        raise PluginError(f"the errors from {name} cost {loss:g}, but the penalty is {value:g}.")
    return mean, risk


def _widened(covariance: Covariance, error: Array) -> Covariance:
    """Add a matrix or a diagonal. With a diagonal, a factor form is kept."""
    assets = covariance.assets
    if isinstance(covariance, FactorCovariance) and error.ndim == 1:
        specific = covariance.specific + error
        return FactorCovariance(covariance.loadings, specific, copy=False, assets=assets)
    matrix = covariance.to_dense() + (np.diag(error) if error.ndim == 1 else error)
    return DenseCovariance(matrix, check=False, assets=assets)
