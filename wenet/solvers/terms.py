"""The terms of a penalty that are not tables, as checked functions of arrays."""

from __future__ import annotations

import math

import numpy as np

from wenet.core.assets import Assets
from wenet.core.checks import Array
from wenet.core.penalty import Penalty
from wenet.core.problem import Problem
from wenet.core.table import PiecewiseQuadratic
from wenet.errors import PluginError
from wenet.kernels.qp import prox_check
from wenet.kernels.qp.plugin_terms import CapsuleTerm

# How closely a converged answer meets the rows, as in the kernels' certificate.
FEASIBLE = 1e-9
# The relative error of a sum of terms that each took a few operations.
ROUNDING: float = 16 * float(np.finfo(float).eps)


class ProxTerm:
    """A capsule, or Python methods. Those see only copies, which they may change."""

    def __init__(self, penalty: Penalty, assets: Assets, capsule: object | None) -> None:
        self.penalty, self.assets, self.name = penalty, assets, type(penalty).__name__
        self.compiled = None if capsule is None else CapsuleTerm(capsule, len(assets))

    def value(self, weights: Array) -> float:
        """Return the penalty, which is inf or NaN outside its domain."""
        if self.compiled:
            return self.compiled.value(weights)
        value = self.penalty.value(weights.copy(), self.assets)
        if value is None or np.ndim(value):
            raise PluginError(f"{self.name}.value must return one number, not {value!r}.")
        return float(value)

    def value_if_any(self, weights: Array) -> float:
        """Return the penalty, or inf if it refuses weights that may be outside its domain."""
        try:
            return self.value(weights)
        except (ValueError, ArithmeticError, PluginError):
            return np.inf

    def prox(self, point: Array, step: Array) -> Array:
        """Return the prox, for one step an asset."""
        if self.compiled:
            return self.compiled.prox(point, step)
        weights = np.array(self.penalty.prox(point.copy(), step.copy(), self.assets), dtype=float)
        if weights.shape != point.shape:
            raise PluginError(
                f"{self.name}.prox gave the shape {weights.shape}, not {point.shape}."
            )
        if not math.isfinite(weights @ step):
            raise PluginError(f"{self.name}.prox gave NaN or an infinite weight.")
        return weights


def has_proxes(problem: Problem) -> bool:
    """Return whether the terms of ``problem.extra``, if any, are solved through their proxes."""
    return problem.extra is None or not (problem.extra.requires or "reweighted" in problem.features)


def prox_terms(problem: Problem) -> list[ProxTerm]:
    """Return the terms of ``problem.extra``, which must all have a prox."""
    terms = () if problem.extra is None else problem.extra.terms()
    pairs = zip(terms, problem._capsules(), strict=True)
    return [ProxTerm(term, problem.assets, capsule) for term, capsule in pairs]


def linearised(problem: Problem, slopes: Array) -> Problem:
    """Return the problem with a line of these slopes in place of each term of ``extra``."""
    line = PiecewiseQuadratic.quadratic(0.0, slopes.sum(axis=0))
    return problem._with_table(problem.table + line)


def objective_terms(problem: Problem, weights: Array) -> Array:
    """Return the risk, the lost return, the table and each other term: the objective's parts."""
    risk = problem.risk_aversion * weights @ (problem.covariance @ weights)
    others = [term.value(weights) for term in prox_terms(problem)]
    return np.array([risk, -problem.mean @ weights, problem.table.values(weights).sum(), *others])


def natural_sizes(problem: Problem, weights: Array) -> tuple[float, Array]:
    """Return a typical weight, and the steps at which a typical slope moves each one that far."""
    variances, given = problem.covariance.diagonal(), np.ascontiguousarray(weights)
    return prox_check.natural_sizes(given, problem.mean, variances, problem.risk_aversion)


def least_slopes(problem: Problem, weights: Array) -> Array:
    """Return each term's smallest subgradient to about six digits, from a very short step."""
    step = np.full(len(weights), 1e-10 * natural_sizes(problem, weights)[1].mean())
    return np.array([(weights - term.prox(weights, step)) / step for term in prox_terms(problem)])
