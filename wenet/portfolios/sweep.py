"""Portfolios along a sequence of settings."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from wenet.core.problem import Problem
from wenet.core.solver import Solver
from wenet.errors import InputError
from wenet.portfolios.optimizing import OptimizingPortfolio
from wenet.portfolios.path import PortfolioPath
from wenet.portfolios.path_source import as_source
from wenet.solving import Optimum

# These pick a point on a trade-off, and leave the trade-off as it is.
_OBJECTIVE = {"risk_aversion", "target_volatility", "target_return"}


def solve_path(
    source: OptimizingPortfolio | Problem | str,
    returns: pd.DataFrame | ArrayLike | None = None,
    *,
    solver: Solver | str | None = None,
    **parameters: Iterable[Any],
) -> PortfolioPath:
    """Solve for each of a sequence of parameter values, estimating and resampling only once.

    Each step starts from the one before, and gives what a fit with that value would.

    Parameters
    ----------
    source : model, registered name or Problem
        It is not changed, and a model need not be fitted.
    returns : DataFrame or array
        For a model, what ``fit`` takes.
    solver : Solver or registered name, optional
        By default the model's, or "auto" for a problem.
    **parameters : sequences of one length
        Named as in ``set_params``, such as ``penalty__mean_aversion=[0.25, 0.5, 0.75]``. Several
        move together: they do not form a grid.

    Returns
    -------
    PortfolioPath
        Its steps are indexed by the values.

    Examples
    --------
    >>> import wenet
    >>> from wenet.penalties import WeightedElasticNet
    >>> problem = wenet.Problem([0.1, 0.02], [[0.05, 0], [0, 0.05]], WeightedElasticNet())
    >>> path = wenet.solve_path(problem, penalty__l1=[0.01, 0.05])
    >>> path.weights.round(6).to_numpy().tolist()
    [[0.9, 0.1], [0.5, 0.0]]
    """
    columns = _as_columns(parameters)
    sweep = any(name.startswith("penalty") for name in columns)
    origin = as_source(source, returns, solver, sweep)
    points: list[Optimum] = []
    for values in zip(*columns.values(), strict=True):
        settings = dict(zip(columns, values, strict=True))
        if not points or not settings.keys() <= _OBJECTIVE:
            parametric = origin.parametric(settings)
            parametric.start = points[-1].weights if points else None
        points.append(origin.optimise(parametric, settings))
    return PortfolioPath(_index(columns), points, origin.training)


def _as_columns(parameters: Mapping[str, Any]) -> dict[str, list[Any]]:
    if not parameters:
        raise InputError("name a parameter and its values, such as risk_aversion=[1, 2, 4].")
    for name, values in parameters.items():
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise InputError(f"{name} must be a sequence of values, not {values!r}.")
    columns = {name: list(values) for name, values in parameters.items()}
    lengths = {name: len(values) for name, values in columns.items()}
    if len(set(lengths.values())) > 1 or 0 in lengths.values():
        raise InputError(f"each parameter needs one value for every step, but they have {lengths}.")
    return columns


def _index(columns: dict[str, list[Any]]) -> pd.Index:
    """Label the steps by their values, or by number where those are not plain."""
    levels = [
        pd.Index(values if all(map(pd.api.types.is_scalar, values)) else range(len(values)))
        for values in columns.values()
    ]
    index = levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)
    return index.set_names(list(columns))
