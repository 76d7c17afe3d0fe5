"""The paper's two theorems on approximate optimality, as checks on any weights.

In both, R = φΓ + diag(α), the gradient is 2Rw − μ, and α₀ is the smallest α. They are sufficient
and not necessary, and `check_optimality` proves more from less.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import linalg

from wenet.core.assets import PerAsset
from wenet.core.checks import check_number
from wenet.core.covariance import FactorCovariance
from wenet.core.problem import Problem, check_problem
from wenet.errors import InputError


@dataclass(frozen=True, eq=False)
class Criterion:
    """Whether a theorem's two conditions hold, and what it then promises.

    Attributes
    ----------
    holds : bool
        Whether ``residual ≤ allowance`` and ``margin ≥ 0``. It is also the object's truth value.
    bound : float
        The theorem's bound on objective − optimum at ``weights``, or ``inf`` if it does not hold.
    residual : float
        The sum of the objective's squared slopes in the assets that are held.
    allowance : float
        2εα₀.
    margin : float
        The least room that the gradient has, within its limits, in an asset that is not held.
    weights : Series, or array if the assets have no labels
        The weights that the bound is about.

    Examples
    --------
    >>> import wenet
    >>> problem = wenet.Problem([3.0, -0.5], np.eye(2), wenet.penalties.ElasticNet(1.0, 1.0))
    >>> bool(wenet.check_gradient_criterion(problem, [0.4, 0.0], epsilon=1e-6))
    False
    """

    holds: bool
    bound: float
    residual: float
    allowance: float
    margin: float
    weights: Any = field(repr=False)

    def __bool__(self) -> bool:
        return self.holds


def check_gradient_criterion(problem: Problem, weights: PerAsset, epsilon: float) -> Criterion:
    """Check the paper's first theorem, which proves ``objective ≤ optimum + ε``.

    It asks that the squared slopes of the assets held add up to at most 2εα₀, and that
    ``|gradientᵢ| ≤ βᵢ`` for the others.

    Parameters
    ----------
    problem : Problem
        With an elastic net whose α is positive for every asset, and no constraints.
    weights : per-asset float
        An asset that a dict or Series leaves out is not held.
    epsilon : float
        ε, in the units of the objective.

    Returns
    -------
    Criterion

    References
    ----------
    Ho, Sun and Xin (2015), "Weighted elastic net penalized mean-variance portfolio design and
    computation", SIAM Journal on Financial Mathematics 6.

    Examples
    --------
    >>> import wenet
    >>> problem = wenet.Problem([3.0, -0.5], np.eye(2), wenet.penalties.ElasticNet(1.0, 1.0))
    >>> check_gradient_criterion(problem, [0.5, 0.0], epsilon=1e-6).bound
    1e-06
    """
    net = _Premises(problem, weights, epsilon)
    return net.judge(0.0, 0.0, net.epsilon)


def check_threshold_criterion(problem: Problem, weights: PerAsset, epsilon: float) -> Criterion:
    """Check the paper's second theorem, which is for weights that are tiny instead of zero.

    Weights below η = min(ε, √(εα₀))/(M√N), for an M ≥ 2‖R‖, count as not held, and those assets
    need ``|gradientᵢ| ≤ βᵢ − ε``. With them set to zero, ``objective ≤ optimum + (√2 + 1)²ε/2``.
    The optimum itself fails this when an asset is within ε of entering.

    The parameters are those of `check_gradient_criterion`.

    Returns
    -------
    Criterion

    References
    ----------
    Ho, Sun and Xin (2015), "Weighted elastic net penalized mean-variance portfolio design and
    computation", SIAM Journal on Financial Mathematics 6.

    Examples
    --------
    >>> import wenet
    >>> problem = wenet.Problem([3.0, -0.5], np.eye(2), wenet.penalties.ElasticNet(1.0, 1.0))
    >>> criterion = check_threshold_criterion(problem, [0.5, 1e-9], epsilon=1e-6)
    >>> criterion.holds, criterion.weights
    (True, array([0.5, 0. ]))
    """
    net = _Premises(problem, weights, epsilon)
    reach = min(net.epsilon, math.sqrt(net.epsilon * net.l2.min()))
    threshold = reach / (2 * net.norm() * math.sqrt(len(net.weights)))
    return net.judge(threshold, net.epsilon, (math.sqrt(2) + 1) ** 2 / 2 * net.epsilon)


class _Premises:
    """A problem that the theorems are about, and the weights to judge."""

    def __init__(self, problem: Problem, weights: PerAsset, epsilon: float) -> None:
        check_problem(problem)
        self.problem, self.epsilon = problem, check_number(epsilon, "epsilon", above=0.0)
        net = problem.table.elastic_net()
        if net is None or not problem.features <= {"dense", "factor"}:
            raise InputError(
                "the paper's theorems are about the weighted elastic net without constraints. "
                "check_optimality takes any problem."
            )
        self.l1, self.l2 = net
        self.weights = problem.assets.align(weights, "weights", fill=0.0)
        if not self.l2.all():
            raise InputError(
                "the paper's theorems need l2 > 0 for every asset, but it is 0 for "
                f"{problem.assets.name(self.l2.argmin())}. check_optimality does without."
            )

    def norm(self) -> float:
        """Return an upper bound on ‖R‖."""
        risk = self.problem.covariance
        if isinstance(risk, FactorCovariance):
            largest = linalg.svdvals(risk.loadings).max(initial=0.0) ** 2 + risk.specific.max()
        else:
            largest = linalg.eigvalsh(risk.to_dense())[-1]
        # The theorem wants η strictly below its limit.
        return float(self.problem.risk_aversion * largest + self.l2.max()) * (1 + 1e-9)

    def judge(self, threshold: float, clearance: float, bound: float) -> Criterion:
        problem, weights = self.problem, self.weights
        held = (np.abs(weights) >= threshold) & (weights != 0)
        gradient = 2 * (problem.risk_aversion * (problem.covariance @ weights) + self.l2 * weights)
        gradient -= problem.mean
        residual = float(np.sum((gradient + self.l1 * np.sign(weights))[held] ** 2))
        margin = float((self.l1 - clearance - np.abs(gradient))[~held].min(initial=np.inf))
        allowance = 2 * self.epsilon * float(self.l2.min())
        holds = residual <= allowance and margin >= 0
        kept = problem.assets.label(np.where(held, weights, 0.0))
        return Criterion(holds, bound if holds else math.inf, residual, allowance, margin, kept)
