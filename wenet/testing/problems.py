"""Small problems for each capability of a solver, with what is known of their answers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wenet.constraints import Bounds, Budget, GrossExposure, Groups, Turnover
from wenet.core.checks import Array
from wenet.core.covariance import FactorCovariance
from wenet.core.problem import Problem
from wenet.core.solver import SolverResult
from wenet.penalties import PairwiseElasticNet, Ridge, TradingCost, WeightedElasticNet
from wenet.solvers.newton import Newton
from wenet.testing import probes

_N = 12


@dataclass
class Case:
    """A named problem."""

    name: str
    problem: Problem

    @property
    def convex(self) -> bool:
        return "nonconvex" not in self.problem.features

    @cached_property
    def best(self) -> SolverResult | None:
        """The certified answer, for a problem that the default solver takes."""
        if not self.problem.features <= Newton.capabilities:
            return None
        return Newton().solve(self.problem, 1e-12, None, None)

    def scale(self, weights: Array) -> float:
        """Return the size of the objective's terms, which ``tol`` is relative to."""
        problem = self.problem
        risk = problem.risk_aversion * problem.covariance.variance(weights)
        gain = problem.mean @ weights
        return float(risk + abs(gain) + abs(problem.objective(weights) - risk + gain))


def cases(capabilities: frozenset[str]) -> list[Case]:
    """Return the problems that a solver with these capabilities must take."""
    return [case for case in _all_cases() if case.problem.features <= capabilities]


def _all_cases() -> Iterator[Case]:
    rng = np.random.default_rng(3)
    volatility = 0.01 * rng.uniform(0.7, 1.6, _N)
    loadings = volatility[:, None] * (0.4 * rng.normal(size=(_N, 3)) + [0.7, 0, 0])
    mean, l1 = rng.normal(4e-4, 1e-3, _N), rng.uniform(1e-4, 7e-4, _N) * (np.arange(_N) > 0)
    l2 = volatility**2 * rng.uniform(0, 0.5, _N)
    for form in ("factor", "dense"):
        for unit, words in ((1.0, ""), (1e4, " in large units"), (1e-3, " in small units")):
            risk = FactorCovariance(np.sqrt(unit) * loadings, unit * volatility**2)
            net = WeightedElasticNet(unit * l1, unit * l2)
            given = risk if form == "factor" else risk.to_dense()
            plain = Problem(unit * mean, given, net, risk_aversion=3.0)
            yield Case(f"an elastic net{words} ({form})", plain)
            for name, changes in _variants(net).items() if unit == 1 else ():
                yield Case(f"{name} ({form})", plain.replace(**changes))


def _variants(net: WeightedElasticNet) -> dict[str, dict[str, Any]]:
    previous, ridge = np.linspace(0, 2 / _N, _N), Ridge(2e-5)
    box, sectors = Bounds(0.0, 0.3), Groups(np.arange(_N) % 3, 0.1, 0.4)
    costs = net + TradingCost(2e-4, previous) + probes.Huber()
    pairwise = PairwiseElasticNet(net.l1, 2e-5 * (np.eye(_N) + 0.5))
    return {
        "no penalty": {"penalty": None},
        "an empty answer": {"penalty": WeightedElasticNet(0.01)},
        "bounds": {"constraints": Bounds(-0.2, np.linspace(0.1, 1, _N))},
        "bounds that exclude zero": {"constraints": Bounds(0.05, 0.5)},
        "a budget": {"constraints": Budget()},
        "a budget, bounds and groups": {"constraints": [Budget(), box, sectors]},
        "a limit on gross exposure": {"constraints": GrossExposure(1.5)},
        "a limit on turnover": {"constraints": [Budget(), Turnover(0.6, previous)]},
        "a table": {"penalty": costs},
        "a table with bounds": {"penalty": costs, "constraints": box},
        "a capsule": {"penalty": probes.CapsuleLasso() + ridge},
        "a capsule with bounds": {"penalty": probes.CapsuleLasso() + net, "constraints": box},
        "a Python penalty": {"penalty": probes.PythonLasso() + ridge},
        "a Python penalty with bounds": {
            "penalty": probes.PythonLasso() + net,
            "constraints": box,
        },
        "a penalty that is not separable": {"penalty": probes.Length() + ridge},
        "a penalty that is not convex": {"penalty": probes.Capped() + ridge},
        "a pairwise penalty": {"penalty": pairwise},
        "a pairwise penalty with a budget": {"penalty": pairwise, "constraints": [Budget(), box]},
    }
