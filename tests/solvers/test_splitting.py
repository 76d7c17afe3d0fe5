"""Convex penalties that couple assets, with every convex constraint, against CVXPY."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from support.coupled import Ball, GroupLasso, SortedL1
from support.markets import market
from support.random_cases import mixed_case, plain_case

import wenet
from wenet.constraints import Bounds, Budget, GrossExposure, MaxHoldings, Turnover
from wenet.penalties import TradingCost

LONG = [Budget(), Bounds(0, 0.3)]


def with_terms(case, terms):
    """Return wenet's problem, and Clarabel's status and weights."""
    problem = case.problem()
    reference = case.reference(lambda w: sum(term.expression(w) for term in terms))
    return problem.replace(penalty=problem.penalty + sum(terms)), *reference


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10_000), st.floats(0.03, 5))
@example(286, 2.451171875)  # a budget of 1 beside a gross exposure of 1
def test_any_mix_is_solved_and_its_gap_is_a_bound(seed, strength):
    case = mixed_case(seed)
    assume(len(case.mean) <= 25 and case.mean.any())
    rate = strength * np.abs(case.mean).mean()
    terms = [GroupLasso(rate, 3), SortedL1(rate / 2), GroupLasso(rate / 3, 2, 2)]
    problem, status, expected = with_terms(case, terms[seed % 3 : 1 + seed % 3 + seed % 2])
    assume(status == "optimal")

    solution = wenet.solve(problem)

    scale = case.scale(expected) + rate
    assert solution.converged
    assert case.violation(solution.weights) < 1e-8
    assert solution.objective - problem.objective(expected) <= min(solution.gap, 0) + 1e-8 * scale


@pytest.mark.parametrize("max_iter", [1, 5, 20])
def test_the_gap_is_a_bound_when_it_stops_early(max_iter):
    case = plain_case(3, 20)
    case.limits = LONG
    problem, _, expected = with_terms(case, [SortedL1(), GroupLasso()])
    with pytest.warns(wenet.ConvergenceWarning):
        solution = wenet.solve(problem, max_iter=max_iter)
    assert 0 < solution.objective - problem.objective(expected) <= solution.gap < np.inf


@pytest.mark.parametrize("limits", [[Budget()], LONG, [Budget(0), GrossExposure(1)]])
def test_whole_groups_are_exactly_zero(limits):
    case = plain_case(4, 30)
    case.limits, case.l1, case.mean = limits, 0 * case.l1, 3 * case.mean
    problem, _, expected = with_terms(case, [GroupLasso(4e-3, 10)])
    weights = wenet.solve(problem).weights
    assert ((weights == 0) == (np.abs(expected) < 1e-6)).all()
    assert 0 < weights.reshape(3, 10).any(axis=0).sum() < 10


def test_an_empty_optimum_is_exactly_empty():
    problem = plain_case(0).problem().replace(penalty=GroupLasso(1.0), constraints=Budget(0))
    solution = wenet.solve(problem)
    assert solution.converged
    assert not solution.weights.any()


def test_a_penalty_may_be_a_constraint_of_its_own():
    case = plain_case(5, 12)
    case.limits = LONG
    problem, _, expected = with_terms(case, [Ball(0.35)])
    solution = wenet.solve(problem)
    assert solution.weights == pytest.approx(expected, abs=1e-5)
    assert np.linalg.norm(solution.weights) == pytest.approx(0.35)


def test_multipliers_are_the_slopes_of_the_optimum():
    def solved(total, cap):
        limits = [Budget(total), Bounds(0, cap)]
        return wenet.solve(plain_case(6).problem().replace(penalty=SortedL1(), constraints=limits))

    solution, nudge = solved(1, 0.1), 1e-5
    budget, bounds = solution.multipliers
    for multiplier, moved in ((budget, (1 + nudge, 0.1)), (bounds.clip(0).sum(), (1, 0.1 + nudge))):
        fall = (solution.objective - solved(*moved).objective) / nudge
        assert multiplier == pytest.approx(fall, rel=1e-2)


def test_foreign_weights_are_judged():
    case = plain_case(7, 12)
    case.limits = LONG
    problem, _, expected = with_terms(case, [GroupLasso()])
    assert wenet.check_optimality(problem, expected, tol=1e-7).optimal
    report = wenet.check_optimality(problem, 1 / 12)
    assert not report.optimal
    assert report.gap == pytest.approx(report.objective - problem.objective(expected), rel=1e-6)


def test_the_number_of_holdings_can_be_limited():
    problem = plain_case(8, 12).problem().replace(penalty=GroupLasso(2e-3), constraints=LONG)
    solution = wenet.solve(problem.replace(constraints=[*LONG, MaxHoldings(4)]))
    assert solution.n_holdings == 4 < wenet.solve(problem).n_holdings
    assert solution.weights.sum() == pytest.approx(1)


def test_a_volatility_target_and_the_best_sharpe_ratio_match_cvxpy():
    returns, penalty = market(12, 250), GroupLasso(2e-4)
    settings = {"mean": "sample", "penalty": penalty, "constraints": LONG}
    best = wenet.MaximumSharpe(**settings).fit(returns)
    target = 1.02 * best.volatility_
    model = wenet.MeanVariance(**settings, target_volatility=target).fit(returns)

    w, size = cp.Variable(12), cp.Variable()
    reward = 1e3 * (model.mean_.to_numpy() @ w - penalty.expression(w))
    risk = cp.norm2(np.linalg.cholesky(252 * model.covariance_.to_dense()).T @ w)
    limits = [cp.sum(w) == size, w >= 0, w <= 0.3 * size, risk <= target]
    cp.Problem(cp.Maximize(reward), [*limits, size == 1]).solve(cp.CLARABEL)
    assert model.weights_.to_numpy() == pytest.approx(w.value, abs=1e-3)
    cp.Problem(cp.Maximize(reward), limits).solve(cp.CLARABEL)
    assert best.weights_.to_numpy() == pytest.approx(w.value / size.value, abs=1e-3)


def test_a_backtest_passes_the_holdings_to_the_other_terms():
    limits = [*LONG, Turnover(0.1)]
    model = wenet.MeanVariance(penalty=GroupLasso(2e-4) + TradingCost(1e-5), constraints=limits)
    result = wenet.backtest(market(12, 160), {"m": model}, train=100, hold=20, drift=False)
    trades = result.weights["m"].diff().abs().sum(axis=1)
    assert 0.09 < trades.max() < 0.11
