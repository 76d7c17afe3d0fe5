"""Solves that start from earlier ones give what a cold solve gives, with a true gap."""

import pickle

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.markets import close, market

import wenet
from wenet.constraints import Bounds, Budget, GrossExposure, Groups, Turnover
from wenet.penalties import TradingCost, WeightedElasticNet

N = 70
LIMITS = [
    [Budget()],
    [Budget(), Bounds(0)],
    [Bounds(-0.05, 0.1)],
    [Budget(), GrossExposure(1.6)],
    [Budget(), Turnover(0.5, 1 / N), Bounds(0)],
    [Budget(), Bounds(0, 0.06), Groups(np.arange(N) % 7, 0.1, 0.2)],
]
PENALTIES = [
    lambda aversion: None,
    lambda aversion: WeightedElasticNet(5e-4, 1e-4 * aversion),
    lambda aversion: WeightedElasticNet(1e-4 * aversion**0.5, 1e-4),
    lambda aversion: TradingCost(3e-4, 1 / N),
    lambda aversion: TradingCost(3e-4, 1 / (N + aversion)) if aversion > 5 else None,
]


def moments(n_assets, n_days, seed):
    model = wenet.MeanVariance("sample", penalty=None).fit(market(n_assets, n_days, seed).values)
    return model.mean_, model.covariance_


@settings(max_examples=40)
@given(
    st.integers(0, 100),
    st.sampled_from([40, 150]),
    st.sampled_from(LIMITS),
    st.sampled_from(PENALTIES),
    st.sampled_from([None, np.full(N, 1 / N)]),
    st.lists(st.floats(-1, 3), min_size=4, max_size=6),
)
def test_each_answer_is_that_of_a_cold_solve(seed, n_days, limits, penalty, benchmark, powers):
    mean, risk = moments(N, n_days, seed)
    trade_off = wenet.ParametricProblem(mean, risk, penalty, tuple(limits), benchmark=benchmark)
    for aversion in 10.0 ** np.array(powers):
        point = trade_off.at(aversion)
        pull = 0 if benchmark is None else 2 * aversion * (risk @ benchmark)
        problem = wenet.Problem(mean + pull, risk, penalty(aversion), limits, aversion)
        cold, warm = wenet.solve(problem), point.solution
        assert warm.weights == close(cold.weights, 1e-7 * np.abs(cold.weights).max())
        assert warm.objective == pytest.approx(problem.objective(warm.weights), abs=1e-12)
        assert warm.objective - cold.objective - 1e-12 <= warm.gap <= 1e-9
        assert problem.region.violation(warm.weights) < 1e-10


def test_the_multipliers_of_a_frontier_are_those_of_cold_solves_and_survive_pickling():
    model = wenet.MeanVariance(constraints=[Budget(), Bounds(0)])
    frontier = pickle.loads(pickle.dumps(wenet.efficient_frontier(model, market(), n_points=6)))
    for problem, solution in zip(frontier.problems[1:-1], frontier.solutions[1:-1], strict=True):
        cold = wenet.solve(problem.replace())
        assert solution.multipliers[0] == pytest.approx(cold.multipliers[0])
        assert solution.multipliers[1].to_numpy() == close(cold.multipliers[1], 1e-9)


def test_a_frontier_takes_a_few_newton_steps_a_point():
    problem = wenet.Problem(*moments(200, 100, 0), constraints=[Budget(), Bounds(0)])
    frontier = wenet.efficient_frontier(problem, n_points=20)
    assert max(solution.n_iter for solution in frontier.solutions[1:-1]) <= 5


@pytest.mark.parametrize("aversion", [1e-2, 1e-5])
def test_a_nearly_linear_problem_with_floors_on_groups_converges(aversion):
    mean, risk = moments(400, 100, 0)
    sectors = np.arange(400) % 11
    limits = [Budget(), Bounds(0, 0.03), Groups(sectors, 0.05, 0.12)]
    solution = wenet.solve(wenet.Problem(mean, risk, None, limits, aversion))
    w, members = cp.Variable(400), (sectors == np.arange(11)[:, None]).astype(float)
    variance = cp.sum_squares(risk.loadings.T @ w) + risk.specific @ cp.square(w)
    conditions = [cp.sum(w) == 1, w >= 0, w <= 0.03, members @ w >= 0.05, members @ w <= 0.12]
    oracle = cp.Problem(cp.Minimize(1e3 * (aversion * variance - mean @ w)), conditions)
    assert 1e3 * solution.objective == pytest.approx(oracle.solve(cp.CLARABEL), rel=1e-6)
    assert solution.n_iter < 150


def test_a_constraint_that_was_changed_is_compiled_again_for_the_same_assets():
    cap, assets = Bounds(0, 0.7), wenet.Assets(2)
    for upper in (0.7, 0.6):
        cap.upper = upper
        problem = wenet.Problem([1.0, 0.0], 0.04 * np.eye(2), None, [Budget(), cap], assets=assets)
        assert wenet.solve(problem).weights == close([upper, 1 - upper])
