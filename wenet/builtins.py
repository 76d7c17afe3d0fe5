"""The built-in plug-ins, which register through the same hooks as anyone else's."""

from __future__ import annotations

from wenet import penalties, solvers
from wenet.core.estimator import Estimator
from wenet.core.penalty import Penalty
from wenet.core.solver import Solver
from wenet.hookspecs import hookimpl


@hookimpl
def wenet_penalties() -> dict[str, type[Penalty]]:
    return {
        "trading-cost": penalties.TradingCost,
        "weighted-elastic-net": penalties.WeightedElasticNet,
    }


@hookimpl
def wenet_estimators() -> dict[str, type[Estimator]]:
    return {}


@hookimpl
def wenet_solvers() -> dict[str, type[Solver]]:
    return {
        "newton": solvers.Newton,
    }
