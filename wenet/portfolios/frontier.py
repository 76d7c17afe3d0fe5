"""The efficient frontier."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wenet.core.checks import Array, as_floats, check_count
from wenet.core.problem import Problem
from wenet.core.solver import Solver
from wenet.errors import InputError
from wenet.portfolios.optimizing import OptimizingPortfolio
from wenet.portfolios.path import PortfolioPath
from wenet.portfolios.path_source import as_source
from wenet.portfolios.root_search import LEAST
from wenet.portfolios.targets import reach_return, reach_volatility
from wenet.solving import Optimum, ParametricProblem


def efficient_frontier(
    source: OptimizingPortfolio | Problem | str,
    returns: pd.DataFrame | ArrayLike | None = None,
    *,
    n_points: int = 30,
    target_return: ArrayLike | None = None,
    target_volatility: ArrayLike | None = None,
    solver: Solver | str | None = None,
) -> PortfolioPath:
    """Return the best portfolios from the least risky to the boldest.

    Each is the solution at some risk aversion, under the source's penalty and constraints.

    Parameters
    ----------
    source : model, registered name or Problem
        Its own risk aversion and targets are not used.
    returns : DataFrame or array
        For a model, what ``fit`` takes.
    n_points : int
        Without targets, so many are spaced evenly in return. If the constraints allow any
        leverage, they end at the volatility of the riskiest asset.
    target_return, target_volatility : sequence of float, optional
        Yearly for a model, and for one period for a problem. A return above, or a volatility
        below, all that can be reached raises `InfeasibleError`.
    solver : Solver or registered name, optional
        By default the model's, or "auto" for a problem.

    Returns
    -------
    PortfolioPath
        Its steps are indexed by their targets. All its figures are in sample.

    References
    ----------
    Markowitz, H. (1952). Portfolio selection. Journal of Finance 7(1).

    Examples
    --------
    >>> import wenet
    >>> problem = wenet.Problem([0.1, 0.02], [[0.04, 0], [0, 0.04]], constraints=["budget"])
    >>> frontier = wenet.efficient_frontier(problem, target_return=[0.06, 0.08, 0.1])
    >>> frontier.weights.round(6).abs().to_numpy().tolist()
    [[0.5, 0.5], [0.75, 0.25], [1.0, 0.0]]
    """
    count = check_count(n_points, "n_points", minimum=2)
    if target_return is not None and target_volatility is not None:
        raise InputError("give target_volatility or target_return, not both.")
    origin = as_source(source, returns, solver)
    parametric = origin.parametric({})
    if not parametric.mean.any():
        raise InputError(
            "every mean is zero, so the frontier is the one portfolio of least risk. Use "
            "MeanVariance, or a Problem with means."
        )
    remedy = {"advice": "Leave that target out, or give none to get the whole frontier."}
    if target_volatility is not None:
        name, targets = "target_volatility", _targets(target_volatility, "target_volatility", 0.0)
        points = [reach_volatility(parametric, target, remedy) for target in targets]
    elif target_return is not None:
        name, targets = "target_return", _targets(target_return, "target_return", -np.inf)
        points = [reach_return(parametric, target, remedy) for target in targets]
    else:
        points = _spread(parametric, count)
        name, targets = "target_return", parametric.periods * np.array([p.mean for p in points])
    return PortfolioPath(pd.Index(targets, name=name), points, origin.training)


def _targets(given: ArrayLike, name: str, above: float) -> Array:
    targets = np.atleast_1d(as_floats(given, name))
    if (
        targets.ndim != 1
        or not len(targets)
        or not (np.isfinite(targets) & (targets > above)).all()
    ):
        kind = "finite" if above < 0 else "positive"
        raise InputError(f"{name} must be a sequence of {kind} numbers, not {given!r}.")
    return targets


def _spread(parametric: ParametricProblem, count: int) -> list[Optimum]:
    safest = parametric.at(1 / (LEAST * parametric.natural_tolerance))
    ceiling = _highest_volatility(parametric, safest) * math.sqrt(parametric.periods)
    parametric.recent.clear()
    boldest = replace(reach_volatility(parametric, ceiling, None), missed="")
    # Where the frontier starts from cash or the benchmark, that is no point worth showing.
    first = [safest] if safest.variance > 1e-12 * boldest.variance else []
    means = np.linspace(safest.mean, boldest.mean, count + 1 - len(first))[1:-1]
    parametric.recent.extend([safest, boldest])
    inner = [reach_return(parametric, parametric.periods * mean, None) for mean in means]
    return [*first, *(replace(point, missed="") for point in inner), boldest]


def _highest_volatility(parametric: ParametricProblem, safest: Optimum) -> float:
    """More than the constraints allow, or a sensible end if they set no limit."""
    volatilities = np.sqrt(parametric.covariance.diagonal())
    sizes = np.abs(safest.problem.region.hull).max(axis=0)
    least = math.sqrt(safest.variance)
    if np.isfinite(sizes).all():
        return 2 * float(sizes @ volatilities) + least + volatilities.max()
    return max(float(volatilities.max()), 2 * least)
