import doctest
import re
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
import wenet_exposures
from sklearn.covariance import EmpiricalCovariance, LedoitWolf
from wenet_exposures import BetaNeutral, GroupLasso, RiskParity

import wenet
from wenet.constraints import Bounds, Budget
from wenet.penalties import TradingCost
from wenet.testing import check_constraint, check_penalty, check_portfolio

RETURNS = wenet.to_returns(wenet.simulate_prices(n_assets=24, n_days=251, seed=1))
MEAN, COVARIANCE = RETURNS.mean(), RETURNS.cov()
SECTORS = pd.Series(np.arange(24) % 6, RETURNS.columns)


def minimise(w, objective, limits=()):
    # Daily figures are too small for Clarabel's absolute tolerances.
    problem = cp.Problem(cp.Minimize(1e3 * objective), limits)
    problem.solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
    return w.value


def mean_variance(w):
    return 5 * cp.quad_form(w, COVARIANCE.to_numpy()) - MEAN.to_numpy() @ w


def test_all_three_conform():
    check_penalty("group-lasso")
    check_penalty(GroupLasso({"A": "oil", "B": "tech", "C": "oil", "D": "tech"}))
    check_constraint("beta-neutral")
    check_portfolio("risk-parity")


@pytest.mark.parametrize("limited", [False, True])
def test_the_group_lasso_agrees_with_cvxpy_and_drops_whole_sectors(limited):
    w, previous = cp.Variable(24), np.full(24, 1 / 24)
    # The last two assets are in no sector, and the map is in another order than the returns.
    penalty, limits = GroupLasso(SECTORS.iloc[21::-1], 8e-4), []
    groups = [np.arange(k, 22, 6) for k in range(6)] + [[22], [23]]
    cost = 8e-4 * sum(np.sqrt(len(group)) * cp.norm2(w[group]) for group in groups)
    if limited:
        penalty, limits = penalty + TradingCost(1e-4, previous), [Budget(), Bounds(0, 0.15)]
        cost += 1e-4 * cp.norm1(w - previous)
    rows = [cp.sum(w) == 1, w >= 0, w <= 0.15] if limited else []
    expected = minimise(w, mean_variance(w) + cost, rows)
    problem = wenet.Problem(MEAN, COVARIANCE, penalty, limits, risk_aversion=5)
    found = wenet.solve(problem, tol=1e-10).weights.to_numpy()
    assert found == pytest.approx(expected, abs=2e-5)
    held = [bool(found[group].any()) for group in groups]
    assert held == [np.abs(expected[group]).max() > 1e-5 for group in groups]
    assert any(held[:6])
    assert not all(held[:6])


@pytest.mark.parametrize("tolerance", [0.0, 0.2])
def test_beta_neutral_agrees_with_a_regression_and_cvxpy(tolerance):
    sizes = pd.Series(np.arange(24.0, 0, -1), RETURNS.columns)
    betas = np.polyfit(RETURNS @ sizes / sizes.sum(), RETURNS, 1)[0]
    w = cp.Variable(24)
    expected = minimise(w, mean_variance(w), [cp.sum(w) == 3, cp.abs(betas @ w) <= tolerance])
    limits = [Budget(3), BetaNeutral(sizes.iloc[::-1], tolerance)]
    model = wenet.MeanVariance(
        mean="sample", covariance="sample", penalty=None, constraints=limits, risk_aversion=5
    )
    found = model.fit(RETURNS).weights_.to_numpy()
    assert found == pytest.approx(expected, abs=1e-5)
    assert betas @ found == pytest.approx(tolerance, abs=1e-8)


@pytest.mark.parametrize(
    ("covariance", "peer"),
    [("ledoit-wolf", LedoitWolf()), (EmpiricalCovariance(), EmpiricalCovariance())],
    ids=["factor", "dense"],
)
def test_risk_parity_agrees_with_cvxpy(covariance, peer):
    budgets, y = np.geomspace(1, 50, 24), cp.Variable(24)
    risk = 1e4 * peer.fit(RETURNS).covariance_
    barrier = cp.quad_form(y, risk) / 2 - budgets / budgets.sum() @ cp.log(y)
    expected = minimise(y, barrier / 1e3)
    found = RiskParity(covariance, budgets).fit(RETURNS).weights_.to_numpy()
    assert found == pytest.approx(expected / expected.sum(), abs=1e-5)
    shares = found * (risk @ found)
    assert shares / shares.sum() == pytest.approx(budgets / budgets.sum())


def test_two_assets_are_held_inversely_to_their_volatility():
    model = RiskParity("sample", budgets={"S003": 1, "S007": 1}).fit(RETURNS)
    inverse = 1 / RETURNS[["S003", "S007"]].std()
    held = model.weights_[model.weights_ != 0]
    assert held.to_dict() == pytest.approx((inverse / inverse.sum()).to_dict())


def test_risk_parity_takes_more_assets_than_periods():
    returns = wenet.to_returns(wenet.simulate_prices(n_assets=2000, n_days=100, seed=0))
    assert RiskParity().fit(returns).risk_shares_.to_numpy() == pytest.approx(1 / 2000)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (RiskParity("sample"), "next to none"),
        (RiskParity(budgets=0), "no asset"),
        (wenet.EqualWeight(BetaNeutral()), "does not move"),
        (wenet.MinimumVariance(penalty=GroupLasso({"C": 1})), "match no asset: 'C'"),
        (wenet.MinimumVariance(penalty=GroupLasso([1, 1], -1)), "strength"),
    ],
)
def test_what_has_no_answer_is_refused(model, words):
    with pytest.raises(wenet.InputError, match=words):
        model.fit(pd.DataFrame({"A": RETURNS["S000"], "B": -RETURNS["S000"]}))


def test_the_examples_run():
    for name in ("beta_neutral", "group_lasso", "risk_parity"):
        assert not doctest.testmod(getattr(wenet_exposures, name)).failed
    readme, names = Path(__file__).parents[1].joinpath("README.md").read_text("utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1], names)
    assert np.abs(names["neutral"].fit(names["returns"]).weights_).max() == pytest.approx(0.2)
