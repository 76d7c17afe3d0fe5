"""Small problems for each capability of a solver, with what is known of their answers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from wenet.constraints import Bounds, Budget, GrossExposure, Groups, Turnover
from wenet.core.checks import Array
from wenet.core.covariance import FactorCovariance
from wenet.core.problem import Problem
from wenet.core.solver import SolverResult
from wenet.penalties import PairwiseElasticNet, Ridge, TradingCost, WeightedElasticNet
from wenet.solvers.newton import Newton
from wenet.solvers.terms import objective_terms
from wenet.solving import check_optimality
from wenet.solving.choice import FEATURES
from wenet.testing import probes
from wenet.testing.search import improvement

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
        return float(np.abs(objective_terms(self.problem, weights)).sum())

    def excess(self, weights: Array) -> float:
        """Return how far the objective is above the optimum, relative to the size of its terms."""
        problem, best = self.problem, self.best
        if best is not None:
            scale = self.scale(best.weights) or float(np.abs(problem.mean).max())
            return (problem.objective(weights) - problem.objective(best.weights)) / scale
        gap = check_optimality(problem, weights).gap
        if gap == np.inf or problem.features - FEATURES.keys():
            gap = improvement(problem, weights)
        return gap / (self.scale(weights) or 1.0)


def cases(capabilities: frozenset[str], own: Iterable[Problem] = ()) -> list[Case]:
    """Return the problems that a solver with these capabilities must take.

    ``own`` are problems whose penalties require capabilities that a plug-in has invented.
    """
    found = chain(_all_cases(), *map(_own_cases, own))
    return [case for case in found if case.problem.features <= capabilities]


def _own_cases(problem: Problem) -> Iterator[Case]:
    assert problem.extra is not None
    name, penalty, share = type(problem.extra).__name__, problem.extra, 1 / len(problem.assets)
    box = Bounds(0.0, 3 * share)
    variants: dict[str, dict[str, Any]] = {
        "": {},
        " and an elastic net": {"penalty": penalty + WeightedElasticNet(2e-4, 1e-5)},
        " and a table": {"penalty": penalty + TradingCost(2e-4, share)},
        " and bounds": {"constraints": box},
        " and a budget": {"constraints": Budget()},
        ", a budget and bounds": {"constraints": [Budget(), box]},
    }
    for form, risk in (("factor", problem.covariance), ("dense", problem.covariance.to_dense())):
        for words, changes in variants.items():
            changed = problem.replace(covariance=risk, risk_aversion=3.0, **changes)
            yield Case(f"{name}{words} ({form})", changed)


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
        "a penalty that is not separable, with a table and bounds": {
            "penalty": probes.Length() + costs,
            "constraints": box,
        },
        "a sum of two Python penalties": {"penalty": probes.Length() + probes.PythonLasso()},
        "a penalty with a majorant": {"penalty": probes.Logarithm() + ridge},
        "a pairwise penalty": {"penalty": pairwise},
        "a pairwise penalty with a budget": {"penalty": pairwise, "constraints": [Budget(), box]},
    }
