"""A wrong prox gets no proof, a right one no alarm, and a domain a true error."""

import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.callbacks import CapsuleCubic
from support.coupled import Ball, GroupLasso, SortedL1
from support.outside import PythonCubic, PythonLasso
from support.random_cases import mixed_case, plain_case

import wenet
from wenet.constraints import Bounds, Budget, MaxHoldings

pytestmark = pytest.mark.filterwarnings("ignore::wenet.ConvergenceWarning")
LIMITS = {"free": [], "limited": [Budget(), Bounds(-0.2, 0.4)]}


def shrunk(point, cut):
    return point - np.clip(point, -cut, cut)


# Each takes the point and the right threshold.
WRONG = {
    "too weak": lambda p, cut: shrunk(p, 0.1 * cut),
    "too strong": lambda p, cut: shrunk(p, 30 * cut),
    "a little off": lambda p, cut: shrunk(p, 1.05 * cut),
    "no step": lambda p, cut: shrunk(p, 1e-3),
    "hard": lambda p, cut: p * (np.abs(p) > cut),
    "always zero": lambda p, cut: 0 * p,
    "long only": lambda p, cut: np.maximum(p - cut, 0),
    "dead zone": lambda p, cut: shrunk(p, cut) * (np.abs(p) > 2 * cut),
}


def python_lasso(rule):
    class Mine(PythonLasso):
        def prox(self, point, step, assets):
            return rule(point, self.rate * step)

    return Mine(1e-3)


def capsule_lasso(rule):
    class Mine(CapsuleCubic):
        def cost(self, weight):
            return self.rate * abs(weight)

        def minimum(self, point, step):
            weight = rule(point, self.rate * step)
            return weight, float(weight != 0)

    return Mine(1e-3)


def problem_with(penalty, limits=(), n_assets=8):
    return plain_case(1, n_assets).problem().replace(penalty=penalty, constraints=limits)


@pytest.mark.parametrize("limits", LIMITS.values(), ids=LIMITS)
@pytest.mark.parametrize("way", [python_lasso, capsule_lasso])
@pytest.mark.parametrize("rule", WRONG.values(), ids=WRONG)
def test_a_wrong_prox_is_refused(rule, way, limits):
    with pytest.raises(wenet.PluginError, match="prox of Mine does not belong to its value"):
        wenet.solve(problem_with(way(rule), limits), max_iter=20)


@pytest.mark.parametrize("factor", [0.5, 2.0])
@pytest.mark.parametrize("asset", [0, 60, 240])
def test_a_prox_that_is_wrong_for_one_asset_in_many_is_found(asset, factor):
    scale = np.where(np.arange(300) == asset, factor, 1.0)
    penalty = python_lasso(lambda point, cut: shrunk(point, cut * scale))
    with pytest.raises(wenet.PluginError):
        wenet.solve(problem_with(penalty, n_assets=300))


class ByAsset(GroupLasso):
    def prox(self, point, step, assets):
        return shrunk(point, self.rate * step)


class Unpooled(SortedL1):
    def prox(self, point, step, assets):
        return shrunk(point, step * self.rates(len(point))[np.argsort(np.argsort(-abs(point)))])


class Undeclared(GroupLasso):
    separable = True


@pytest.mark.parametrize("limits", LIMITS.values(), ids=LIMITS)
@pytest.mark.parametrize("kind", [ByAsset, Undeclared])
def test_a_wrong_prox_that_couples_assets_is_refused(kind, limits):
    problem = problem_with(kind(), limits, 30)
    with pytest.raises(wenet.PluginError, match=kind.__name__):
        wenet.solve(problem, max_iter=300)


@pytest.mark.parametrize("limits", LIMITS.values(), ids=LIMITS)
@pytest.mark.parametrize("seed", range(4))
def test_a_prox_that_is_wrong_only_at_ties_gets_no_false_proof(seed, limits):
    problem = plain_case(seed, 30).problem().replace(penalty=SortedL1(), constraints=limits)
    with suppress(wenet.PluginError):
        solution = wenet.solve(problem.replace(penalty=Unpooled()), max_iter=300)
        assert solution.objective - wenet.solve(problem).objective <= solution.gap + 1e-12


def test_foreign_weights_get_no_false_proof_either():
    weak = wenet.solve(problem_with(wenet.penalties.Lasso(1e-4))).weights
    with pytest.raises(wenet.PluginError):
        wenet.check_optimality(problem_with(python_lasso(WRONG["too weak"])), weak)


@pytest.mark.parametrize("way", [python_lasso, capsule_lasso])
def test_a_prox_that_is_slightly_off_is_used_without_a_proof(way):
    solution = wenet.solve(problem_with(way(lambda p, cut: shrunk(p, 1.00005 * cut))))
    assert solution.gap == np.inf
    assert [note.code for note in solution.notes] == ["inexact-prox"]


class LogBarrier(PythonLasso):
    def value(self, weights, assets):
        with np.errstate(all="ignore"):
            return -self.rate * np.log(weights).sum()

    def prox(self, point, step, assets):
        root = np.sqrt(point**2 + 4 * self.rate * step)
        return np.where(point > 0, (root + point) / 2, 2 * self.rate * step / (root + abs(point)))


class StrictBarrier(LogBarrier):
    def value(self, weights, assets):
        return -self.rate * sum(map(math.log, weights))


class CapsuleFloor(CapsuleCubic):
    """Infinite below a weight of 0.1."""

    def cost(self, weight):
        return 0.0 if weight >= 0.1 else np.inf

    def minimum(self, point, step):
        return max(point, 0.1), float(point > 0.1)


class Bisected(PythonCubic):
    """A prox that is found numerically, to 1e-10."""

    def prox(self, point, step, assets):
        return np.round(super().prox(point, step, assets), 10)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10_000), st.sampled_from([PythonLasso, PythonCubic, GroupLasso, SortedL1]))
def test_a_right_prox_raises_no_alarm(seed, kind):
    case = mixed_case(seed)
    problem = case.problem()
    problem = problem.replace(penalty=problem.penalty + kind(np.abs(case.mean).mean() or 1e-3))
    try:
        notes = wenet.solve(problem, max_iter=100).notes
    except (wenet.InfeasibleError, wenet.UnboundedError):
        return
    assert "inexact-prox" not in [note.code for note in notes]


@pytest.mark.parametrize("kind", [LogBarrier, StrictBarrier, Bisected, CapsuleCubic])
def test_domains_and_numerical_proxes_keep_their_proof(kind):
    assert wenet.solve(problem_with(kind(1e-5), Budget())).gap < 1e-9


@pytest.mark.parametrize(
    ("penalty", "limit"),
    [
        (LogBarrier(), Bounds(upper=[1, 1, -0.1, 1, 1, 1, 1, 1])),
        (LogBarrier(), Bounds(0, [1, 1, 0, 1, 1, 1, 1, 1])),
        (StrictBarrier(), Bounds(-1, -0.1)),
        (LogBarrier() + GroupLasso(), Budget(-1)),
        (CapsuleFloor(0.0), Bounds(0, 0.05)),
        (CapsuleFloor(0.0), Budget(0.5)),
        (Ball(0.1), Budget()),
        (Ball(0.1), Bounds(0.1)),
    ],
)
def test_a_domain_that_conflicts_with_a_constraint_is_named(penalty, limit):
    names = rf"{type(limit).__name__}.* and the domain of {type(penalty.terms()[0]).__name__} conf"
    with pytest.raises(wenet.InfeasibleError, match=names) as caught:
        wenet.solve(problem_with(penalty, [limit, Bounds(-5, 5)]), max_iter=200)
    assert caught.value.facts["constraints"] == (limit,)


def test_a_domain_that_leaves_no_asset_out_conflicts_with_a_limit_on_holdings():
    problem = problem_with(CapsuleFloor(0.0), [Bounds(0, 1), MaxHoldings(2)], n_assets=3)
    with pytest.raises(wenet.InfeasibleError, match="the penalty is infinite"):
        wenet.solve(problem)
