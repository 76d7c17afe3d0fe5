import functools
import pickle

import numpy as np
import pandas as pd
import pytest
from support.outside import Count, Length, Moments, PythonCubic, PythonLasso, TableLasso

import wenet
from wenet import registry, testing
from wenet.penalties import TradingCost, WeightedElasticNet
from wenet.solvers import Newton
from wenet.testing import ConformanceError, check_estimator, check_penalty, check_solver


def spoil(base, **changes):
    return type("Spoiled", (base,), changes)


@functools.cache
def passed_checks(check):
    """The checks of this kind, on the evidence that a right plug-in fails none of them."""
    right = {check_penalty: PythonLasso, check_estimator: Moments, check_solver: solver()}[check]
    return {outcome.check for outcome in check(right).outcomes}


def assert_caught(check, plugin, name):
    with pytest.raises(ConformanceError, match=f"failed  {name}: "):
        check(plugin, skip=passed_checks(check) - {name})


@pytest.mark.parametrize(
    ("kind", "name"), [(plugin.kind, plugin.qualified_name) for plugin in registry.plugins()]
)
def test_every_registered_plug_in_conforms(kind, name):
    report = getattr(testing, f"check_{kind}")(name)
    assert sum(outcome.status == "passed" for outcome in report.outcomes) >= 8


@pytest.mark.parametrize(
    "penalty",
    [
        TableLasso,
        PythonCubic,
        Length,
        Count,
        PythonLasso(pd.Series({"B": 0.1, "A": 0.0, "C": 30.0})),
        PythonLasso(np.linspace(0, 1e-3, 40)) + TradingCost(1e-4, 0.02),
    ],
)
def test_right_penalties_pass(penalty):
    assert not check_penalty(penalty).failed


def soft(point, cut):
    return point - np.clip(point, -cut, cut)


def in_place(self, point, step, assets):
    point -= np.clip(point, -self.rate * step, self.rate * step)
    return point


def keeps_a_lambda(self, assets):
    self._last = lambda: None
    return TableLasso.table(self, assets)


def grows(self, assets):
    self.rate *= 2
    return TableLasso.table(self, assets)


def doubles(self, rate=1e-3):
    self.rate = 2 * rate


def remembers(self, previous):
    self.previous = previous
    return self


def bent(self, assets):
    return wenet.PiecewiseQuadratic.quadratic(np.full(len(assets), -1e-6))


def off_by_default(self, rate=0.0):
    self.rate = rate


def ignores_step(self, point, step, assets):
    return soft(point, self.rate)


def by_position(self, assets):
    return wenet.PiecewiseQuadratic.absolute(np.asarray(self.rate))


def noisy(self, assets):
    return wenet.PiecewiseQuadratic.absolute(np.random.default_rng().random(len(assets)))


WRONG_PENALTIES = [
    ("prox_minimises", spoil(PythonLasso, prox=ignores_step)),
    ("prox_minimises", spoil(PythonLasso, prox=ignores_step, __init__=off_by_default)),
    ("prox_minimises", spoil(PythonLasso, prox=lambda s, p, t, a: soft(p, 1.01 * s.rate * t))),
    ("prox_minimises", spoil(PythonLasso, prox=lambda s, p, t, a: soft(p, s.rate * t[0]))),
    ("prox_minimises", spoil(PythonLasso, prox=lambda s, p, t, a: np.maximum(p - s.rate * t, 0))),
    ("prox_minimises", spoil(PythonLasso, prox=lambda s, p, t, a: p * np.nan)),
    ("prox_minimises", spoil(Count, prox=lambda s, p, t, a: p * (p**2 > s.rate * t))),
    ("prox_minimises", spoil(Count, prox=lambda s, p, t, a: p * (p**2 > 4 * s.rate * t))),
    ("prox_minimises", spoil(PythonLasso, value=lambda s, w, a: np.abs(w))),
    ("convexity", spoil(Count, convex=True)),
    ("convexity", spoil(TableLasso, table=bent, convex=True)),
    ("separability", spoil(Length, separable=True)),
    ("ways_agree", spoil(TableLasso, value=lambda s, w, a: 0.5)),
    ("ways_agree", spoil(TableLasso, prox=ignores_step)),
    ("usable", spoil(wenet.Penalty, value=lambda s, w, a: 0.0)),
    ("usable", spoil(TableLasso, calibrate=lambda s, e, r: None)),
    ("usable", spoil(TableLasso, with_holdings=lambda s, p: None)),
    (
        "column_order",
        spoil(TableLasso, table=by_position)(pd.Series({"B": 1.0, "A": 2, "C": 3, "D": 4})),
    ),
    ("inputs_left_alone", spoil(PythonLasso, prox=in_place)),
    ("inputs_left_alone", spoil(TradingCost, with_holdings=remembers)),
    ("parameters_left_alone", spoil(TableLasso, table=grows)),
    ("repeatable", spoil(TableLasso, table=noisy)),
    ("pickling", spoil(TableLasso, table=keeps_a_lambda)),
    ("cloning", spoil(TableLasso, __init__=doubles)),
]


@pytest.mark.parametrize(("check", "penalty"), WRONG_PENALTIES)
def test_a_wrong_penalty_is_caught(check, penalty):
    assert_caught(check_penalty, penalty, check)


@pytest.mark.parametrize(
    ("fault", "check"), [("wrong slope", "prox_slope"), ("wrong step", "prox_minimises")]
)
def test_a_wrong_capsule_is_caught(compiled, fault, check):
    assert_caught(check_penalty, compiled(fault=fault), check)


def covariance(change):
    return spoil(Moments, covariance=lambda self, sample: change(np.cov(sample.values.T)))


def centres_in_place(self, sample):
    sample.values -= sample.mean
    return np.cov(sample.values.T)


def overwrites(self, sample, covariance):
    sample.values = sample.values - sample.mean
    return sample.mean


def correlation_and_back(self, sample):
    return np.corrcoef(sample.values.T) * np.outer(*[sample.values.std(axis=0)] * 2)


WRONG_ESTIMATORS = [
    ("valid_estimates", wenet.Estimator),
    ("valid_estimates", covariance(lambda c: c - 0.9 * np.diag(c.diagonal()))),
    ("valid_estimates", covariance(np.triu)),
    ("valid_estimates", covariance(lambda c: c[1:, 1:])),
    ("valid_estimates", covariance(lambda c: wenet.Estimate(c, np.nan))),
    ("valid_estimates", spoil(Moments, mean=lambda s, sample, c: sample.mean * np.nan)),
    ("units", covariance(lambda c: 252 * c)),
    ("units", spoil(Moments, mean=lambda s, sample, c: 252 * sample.mean)),
    ("column_order", spoil(Moments, mean=lambda s, sample, c: np.sort(sample.mean))),
    ("hard_samples", spoil(Moments, covariance=correlation_and_back)),
    ("inputs_left_alone", spoil(Moments, covariance=centres_in_place)),
    ("inputs_left_alone", spoil(Moments, mean=overwrites)),
    ("repeatable", covariance(lambda c: c * np.random.default_rng().uniform(1, 2))),
    ("pickling", spoil(Moments, __init__=lambda self: setattr(self, "f", lambda: 0))),
]


@pytest.mark.parametrize(("check", "estimator"), WRONG_ESTIMATORS)
def test_a_wrong_estimator_is_caught(check, estimator):
    assert_caught(check_estimator, estimator, check)


def solver(after=None, before=None, capabilities=("factor",)):
    """Newton, with its arguments changed before it runs, or its result's fields afterwards."""

    def solve(self, problem, tol, max_iter, warm_start):
        given = {"problem": problem, "tol": tol, "max_iter": max_iter, "warm_start": warm_start}
        result = Newton().solve(**given | (before(**given) if before else {}))
        vars(result).update(after(result) if after else {})
        return result

    return spoil(wenet.Solver, solve=solve, capabilities=frozenset(capabilities))


def scribbles(warm_start, **_):
    if warm_start is not None:
        warm_start *= 0.5
    return {}


def without(**changes):
    return lambda problem, **_: {"problem": problem.replace(**changes)}


def stays_at_the_start(self, problem, tol, max_iter, warm_start):
    if warm_start is None:
        return Newton().solve(problem, tol, max_iter, None)
    return wenet.SolverResult(warm_start, 0)


LINEAR = ("factor", "linear")
WRONG_SOLVERS = [
    ("declarations", solver(capabilities=("factor", "bound"))),
    ("finds_optimum", solver(capabilities=())),
    ("finds_optimum", solver(lambda r: {"weights": 0.99 * r.weights})),
    ("finds_optimum", solver(lambda r: {"weights": r.weights[1:]})),
    ("finds_optimum", solver(before=without(risk_aversion=1.0))),
    ("finds_optimum", solver(before=without(constraints=()), capabilities=("factor", "bounds"))),
    ("finds_optimum", solver(before=without(constraints=()), capabilities=LINEAR)),
    ("exact_zeros", solver(lambda r: {"weights": r.weights + 1e-14})),
    ("claims_are_true", solver(lambda r: {"gap": 0.0})),
    ("claims_are_true", solver(lambda r: {"gap": r.gap / 1000})),
    ("claims_are_true", solver(lambda r: {"converged": True})),
    ("claims_are_true", solver(lambda r: {"objective": -r.objective})),
    ("multipliers", solver(lambda r: {"duals": -r.duals}, capabilities=LINEAR)),
    ("infeasible_problem", solver(lambda r: {"converged": True}, capabilities=LINEAR)),
    ("iteration_limit", solver(before=lambda **_: {"max_iter": None})),
    ("warm_start", spoil(wenet.Solver, solve=stays_at_the_start)),
    ("inputs_left_alone", solver(before=scribbles)),
]


def test_a_right_solver_that_claims_nothing_passes():
    modest = solver(lambda r: dict.fromkeys(["gap", "converged", "objective", "duals"]))
    assert not check_solver(modest).failed


@pytest.mark.parametrize(("check", "wrong"), WRONG_SOLVERS)
def test_a_wrong_solver_is_caught(check, wrong):
    assert_caught(check_solver, wrong, check)


def test_the_error_says_where_the_prox_is_wrong_and_pickles():
    with pytest.raises(AssertionError, match=r"prox_minimises: at point .* for asset '") as caught:
        check_penalty(spoil(PythonLasso, prox=ignores_step))
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_the_callers_object_is_left_alone():
    penalty = spoil(TableLasso, table=grows)(1.0)
    assert_caught(check_penalty, penalty, "repeatable")
    assert penalty.rate == 1.0


def test_a_check_can_be_skipped_by_its_name():
    penalty = spoil(PythonLasso, prox=in_place)
    assert "skipped inputs_left_alone" in str(check_penalty(penalty, skip=["inputs_left_alone"]))
    with pytest.raises(wenet.InputError, match="skip names no check: 'input'"):
        check_penalty(penalty, skip="input")


def test_a_class_can_offer_examples():
    class Listed(WeightedElasticNet):
        def __init__(self, names):
            super().__init__(dict.fromkeys(names, 0.001))
            self.names = names

    with pytest.raises(wenet.InputError, match="examples"):
        check_penalty(Listed)
    Listed.examples = classmethod(lambda cls, assets: [cls(list(assets.labels))])
    assert not check_penalty(Listed).failed


def test_the_wrong_kind_is_refused():
    with pytest.raises(wenet.InputError, match=r"takes a wenet\.Solver"):
        check_solver(TableLasso())
