import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given as for_all
from hypothesis import settings
from hypothesis import strategies as st
from support.markets import Counting, close, given, market

import wenet
from wenet.constraints import Bounds, Budget, GrossExposure, MaxHoldings, MinPosition, Turnover
from wenet.penalties import BootstrapPairwiseElasticNet, TradingCost, WeightedElasticNet

EQUAL = np.full(12, 1 / 12)
LONG = [Budget(), Bounds(0, 0.3)]
LIMITS = {
    "budget": ([Budget()], lambda w: [cp.sum(w) == 1]),
    "long": (LONG, lambda w: [cp.sum(w) == 1, w >= 0, w <= 0.3]),
    "130/30": ([Budget(), GrossExposure(1.6)], lambda w: [cp.sum(w) == 1, cp.norm1(w) <= 1.6]),
    "turnover": (
        [Budget(), Turnover(1.0, EQUAL)],
        lambda w: [cp.sum(w) == 1, cp.norm1(w - EQUAL) <= 1],
    ),
}
every_limit = pytest.mark.parametrize(("limits", "conditions"), LIMITS.values(), ids=LIMITS)


def yearly(model):
    """The mean and a root of the covariance."""
    return 252 * model.mean_.to_numpy(), np.linalg.cholesky(252 * np.asarray(model.covariance_)).T


def optimum(objective, conditions):
    program = cp.Problem(objective, conditions)
    program.solve(cp.CLARABEL, tol_gap_abs=1e-9, tol_gap_rel=1e-9)
    return program.value


@every_limit
def test_a_target_volatility_gives_the_best_penalised_return_at_that_risk(limits, conditions):
    penalty = WeightedElasticNet(2e-4, 1e-4) + TradingCost(1e-4, EQUAL)
    model = wenet.MeanVariance(
        "sample", penalty=penalty, constraints=limits, target_volatility=0.16
    )
    mean, root = yearly(model.fit(market()))
    w = cp.Variable(12)
    cost = 2e-4 * cp.norm1(w) + 1e-4 * cp.sum_squares(w) + 1e-4 * cp.norm1(w - EQUAL)
    optimum(cp.Maximize(mean @ w - 252 * cost), [*conditions(w), cp.norm(root @ w) <= 0.16])
    assert model.weights_.to_numpy() == close(w.value, 1e-4)
    assert np.linalg.norm(root @ model.weights_) == pytest.approx(0.16, rel=1e-8)


@every_limit
def test_a_target_return_gives_the_least_variance_at_that_return(limits, conditions):
    model = wenet.MeanVariance("sample", penalty=None, constraints=limits, target_return=0.7)
    mean, root = yearly(model.fit(market()))
    w = cp.Variable(12)
    least = optimum(cp.Minimize(cp.sum_squares(root @ w)), [*conditions(w), mean @ w >= 0.7])
    assert model.volatility_**2 == pytest.approx(least, rel=1e-6)
    assert mean @ model.weights_ == pytest.approx(0.7, rel=1e-8)


@every_limit
def test_no_portfolio_beats_the_maximum_sharpe_ratio(limits, conditions):
    model = wenet.MaximumSharpe("sample", penalty=None, constraints=limits).fit(market())
    mean, root = yearly(model)
    w, ratio = cp.Variable(12), model.expected_return_ / model.volatility_
    best = optimum(cp.Maximize(mean @ w - ratio * cp.norm(root @ w)), conditions(w))
    assert best == pytest.approx(0, abs=1e-7)
    assert model.problem_.region.violation(model.weights_.to_numpy()) < 1e-9


def test_maximum_sharpe_with_the_bootstrap_maximises_the_worst_case_ratio():
    model = wenet.MaximumSharpe(constraints=LONG).fit(market())
    mean, root = yearly(model)
    beta, alpha = (252 * np.asarray(x) for x in (model.penalty_.l1, model.penalty_.l2))
    root = np.vstack([root, np.diag(np.sqrt(alpha / model.risk_aversion_))])
    worst, w = model.worst_case(), cp.Variable(12)
    surplus = (mean - beta) @ w - worst.expected_return / worst.volatility * cp.norm(root @ w)
    assert optimum(cp.Maximize(surplus), LIMITS["long"][1](w)) == pytest.approx(0, abs=1e-7)


@every_limit
def test_penalised_minimum_variance_agrees_with_cvxpy(limits, conditions):
    l1 = np.linspace(0, 5e-5, 12)
    model = wenet.MinimumVariance(penalty=WeightedElasticNet(l1, 1e-5), constraints=limits)
    _, root = yearly(model.fit(market()))
    w = cp.Variable(12)
    cost = 252 * (l1 @ cp.abs(w) + 1e-5 * cp.sum_squares(w))
    least = optimum(cp.Minimize(cp.sum_squares(root @ w) + cost), conditions(w))
    assert 252 * model.solution_.objective == pytest.approx(least, rel=1e-6)


@every_limit
def test_with_a_benchmark_the_target_is_a_tracking_error(limits, conditions):
    model = wenet.MeanVariance(
        "sample", penalty=None, constraints=limits, benchmark=EQUAL, target_volatility=0.05
    )
    mean, root = yearly(model.fit(market()))
    w = cp.Variable(12)
    best = optimum(cp.Maximize(mean @ w), [*conditions(w), cp.norm(root @ (w - EQUAL)) <= 0.05])
    assert model.expected_return_ == pytest.approx(best, rel=1e-6)
    assert model.volatility_ == pytest.approx(np.linalg.norm(root @ model.weights_))
    assert "in-sample tracking error  5.00%" in repr(model)


def test_minimum_variance_tracks_a_benchmark_that_it_may_not_hold():
    index = {"S0": 0.6, "S1": 0.4}
    model = wenet.MinimumVariance(constraints=LONG, benchmark=index).fit(market())
    w, root = cp.Variable(12), yearly(model)[1]
    active = w - np.pad([0.6, 0.4], (0, 10))
    least = optimum(cp.Minimize(cp.norm(root @ active)), LIMITS["long"][1](w))
    assert model.tracking_error_ == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize("limits", [[], [Bounds(0)], [Budget(0)]])
@pytest.mark.parametrize("target", [{"target_volatility": 0.1}, {"target_return": 0.3}])
def test_a_target_takes_one_solve_where_the_weights_only_scale(limits, target):
    starts = []
    model = wenet.MeanVariance(constraints=limits, solver=Counting(starts), **target).fit(market())
    assert len(starts) == 1
    direct = wenet.MeanVariance(constraints=limits, risk_aversion=model.risk_aversion_).fit(
        market()
    )
    assert model.weights_.to_numpy() == close(direct.weights_, 1e-8)
    assert model.solution_.objective == pytest.approx(direct.solution_.objective)
    assert model.penalty_.l2.to_numpy() == close(direct.penalty_.l2, 1e-15)


@settings(max_examples=15)
@for_all(st.integers(0, 1000), st.floats(0.05, 0.95), st.sampled_from([1e-3, 1.0]))
def test_a_reachable_volatility_is_hit_in_a_few_warm_solves_in_any_unit(seed, share, unit):
    returns, starts = unit * market(8, 60, seed), []
    model = wenet.MeanVariance("sample", penalty=None, constraints=LONG)
    low, high = (
        model.set_params(risk_aversion=a / unit).fit(returns).volatility_ for a in (1e3, 1)
    )
    target = low + share * (high - low)
    model.set_params(target_volatility=target, solver=Counting(starts)).fit(returns)
    assert model.volatility_ == pytest.approx(target, rel=1e-8)
    assert len(starts) < 25
    assert all(start is not None for start in starts[1:])


def test_a_volatility_below_the_least_is_refused_with_the_least():
    limits = {"constraints": [Budget()], "target_volatility": 0.1}
    with pytest.raises(wenet.InfeasibleError, match=r"10% cannot be reached.*14\.1421%.*nearest"):
        given([0.1, 0.05], 0.04 * np.eye(2), **limits)
    with pytest.warns(wenet.TargetWarning, match="least risky"):
        model = given([0.1, 0.05], 0.04 * np.eye(2), if_unreachable="nearest", **limits)
    assert model.weights_ == close([0.5, 0.5], 1e-8)


def test_a_volatility_above_what_is_allowed_gives_the_boldest_portfolio_and_says_so():
    limits = [Budget(), Bounds(0)]
    with pytest.warns(wenet.TargetWarning, match=r"50% cannot be reached.*has 20%"):
        model = given([0.1, 0.05], 0.04 * np.eye(2), constraints=limits, target_volatility=0.5)
    assert model.weights_ == close([1, 0])
    assert "cannot be reached" in model.notes_[0]


def test_a_return_out_of_range_is_refused_above_and_exceeded_below():
    limits = [Budget(), Bounds(0)]
    with pytest.raises(wenet.InfeasibleError, match=r"20% cannot be reached.*has 10%"):
        given([0.1, 0.05], 0.04 * np.eye(2), constraints=limits, target_return=0.2)
    with pytest.warns(wenet.TargetWarning, match=r"is exceeded.*7\.5%"):
        model = given([0.1, 0.05], 0.04 * np.eye(2), constraints=limits, target_return=0.06)
    assert model.weights_ == close([0.5, 0.5], 1e-8)


def test_an_empty_portfolio_stays_empty_under_a_target():
    with pytest.warns(wenet.TargetWarning, match="no asset is worth holding"):
        model = wenet.MeanVariance(penalty=WeightedElasticNet(1.0), target_volatility=0.1).fit(
            market()
        )
    assert not model.weights_.any()


@pytest.mark.parametrize("count", [MaxHoldings(4), MinPosition(0.2)])
@pytest.mark.parametrize("target", [0.16, 0.175, 0.19])
def test_a_target_is_met_also_where_the_holdings_jump(count, target):
    limits = [count, Budget(), Bounds(0)]
    model = wenet.MeanVariance("sample", penalty=None, constraints=limits, target_volatility=target)
    weights = model.fit(market()).weights_
    assert model.volatility_ == pytest.approx(target)
    held = weights[weights != 0]
    assert len(held) <= 4 if isinstance(count, MaxHoldings) else held.min() >= 0.2
    assert model.problem_.constraints == tuple(limits)
    assert len(model.solution_.multipliers) == 3
    relaxed = wenet.solve(model.problem_.replace(constraints=limits[1:]))
    assert model.solution_.gap >= model.solution_.objective - wenet.solve(model.problem_).objective
    assert model.solution_.objective >= relaxed.objective - 1e-12


def test_with_only_negative_means_long_only_is_cash_and_has_no_best_sharpe_ratio():
    mean, risk = [-0.01, -0.02], 0.04 * np.eye(2)
    assert not given(mean, risk, constraints=[Bounds(0)]).weights_.any()
    with pytest.raises(wenet.InfeasibleError, match="no portfolio has a positive mean"):
        wenet.MaximumSharpe(mean, risk, None, [Bounds(0)]).fit(market(2))


@pytest.mark.parametrize("mean", [[0.04, -0.04], [0.01, -0.04]])
def test_maximum_sharpe_does_not_flip_a_direction_that_is_net_short(mean):
    with pytest.raises(wenet.UnboundedError, match="keeps rising with leverage"):
        wenet.MaximumSharpe(mean, 0.04 * np.eye(2), None).fit(market(2))


def test_maximum_sharpe_finds_the_one_asset_that_barely_gains():
    model = wenet.MaximumSharpe([1e-9, -0.04], 0.04 * np.eye(2), None, [Bounds(0)])
    assert model.fit(market(2)).weights_.to_numpy() == close([1, 0])


def test_maximum_sharpe_needs_something_to_settle_the_size():
    with pytest.raises(wenet.InputError, match="target_volatility"):
        wenet.MaximumSharpe(constraints=[Budget(0)]).fit(market())


def test_the_calibrated_pairwise_penalty_scales_to_its_target_without_another_solve():
    model = wenet.MeanVariance(penalty=BootstrapPairwiseElasticNet(n_resamples=50))
    raw = model.fit(market()).weights_ * 0.1 / model.volatility_
    model.set_params(target_volatility=0.1).fit(market())
    assert model.weights_.to_numpy() == close(raw, 1e-5)
    path = wenet.solve_path(model, market(), target_volatility=[0.1, 0.2])
    assert path.solutions[1].n_iter == path.solutions[0].n_iter
    assert path.weights.loc[0.2].to_numpy() == close(2 * path.weights.loc[0.1], 1e-14)


def test_maximum_sharpe_refuses_a_gain_without_risk():
    model = wenet.MaximumSharpe("sample", "sample", WeightedElasticNet(l2=1e-4))
    with pytest.raises(wenet.UnboundedError, match="singular"):
        model.fit(market(30, 10))
