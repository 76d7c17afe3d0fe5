"""Diversified, against its recipe written out for CVXPY."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wenet
from wenet import ByDate, Diversified
from wenet.constraints import Bounds, Budget, Groups, MaxHoldings, Turnover

RETURNS = wenet.to_returns(wenet.simulate_prices(n_assets=20, n_days=301, seed=5))
EQUAL = pd.Series(0.05, RETURNS.columns)


def test_it_solves_its_recipe():
    risk = RETURNS.std() * 252**0.5
    lead = RETURNS[-252:-21].mean() * 252 / risk
    mean = ((0.3 + 0.04 * (lead - lead.mean()).clip(-2, 2)) * risk / 252).to_numpy()
    penalty = wenet.penalties.BootstrapElasticNet(n_resamples=200)
    parts = wenet.MinimumVariance("ledoit-wolf-single-index", penalty).fit(RETURNS)
    covariance = np.asarray(parts.covariance_) + 3 * np.diag(parts.penalty_.l2)
    w = cp.Variable(20)
    loss = 4 * cp.quad_form(w, covariance) - mean @ w + 0.001 / 63 * cp.norm1(w - 0.05)
    cp.Problem(cp.Minimize(1e4 * loss), [w >= 0, cp.sum(w) == 1]).solve("CLARABEL")
    model = Diversified().fit(RETURNS, previous=EQUAL)
    assert model.weights_.to_numpy() == pytest.approx(w.value, abs=1e-5)
    assert model.expected_return_ == pytest.approx(252 * mean @ w.value, rel=1e-4)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 200), st.integers(3, 60), st.sampled_from([1, 4, 12, 52, 252, 8760]))
def test_it_is_long_only_and_fully_invested_at_any_size_and_frequency(assets, rows, periods):
    returns = np.random.default_rng(assets).normal(0, 0.1 / periods**0.5, (rows, assets))
    weights = Diversified(periods_per_year=periods).fit(returns).weights_
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)


def test_the_unit_of_time_does_not_matter():
    """Returns of a quarter the length have a quarter of the mean and half the volatility."""
    slow = RETURNS[:40].to_numpy()
    # Neither has momentum up to its last month, which is 3 periods of one and 13 of the other.
    slow, quick = slow - slow[:-3].mean(axis=0), (slow - slow[:-13].mean(axis=0)) / 2
    fits = [
        Diversified(periods_per_year=periods).fit(returns, previous=EQUAL.to_numpy())
        for returns, periods in ((slow, 40), (quick, 160))
    ]
    assert fits[0].weights_ == pytest.approx(fits[1].weights_, abs=1e-6)


def test_costs_keep_it_near_its_holdings():
    traded = [
        (Diversified(cost=cost).fit(RETURNS, previous=EQUAL).weights_ - EQUAL).abs().sum()
        for cost in (0.0, 0.001, 0.1)
    ]
    assert traded[0] > traded[1] > traded[2] == pytest.approx(0, abs=1e-9)


def test_it_takes_constraints_and_stays_long_only():
    limits = [Budget(0.9), Bounds({"S003": 0.6, "S004": -0.2}), MaxHoldings(6)]
    limits += [Groups({"pair": ["S000", "S001"]}, lower=ByDate({"2000-01-01": 0.1}))]
    weights = Diversified(limits).fit(RETURNS).weights_
    assert weights.sum() == pytest.approx(0.9)
    assert weights.min() == 0
    assert weights["S003"] >= 0.6 - 1e-9
    assert weights[["S000", "S001"]].sum() >= 0.1 - 1e-9
    assert np.count_nonzero(weights) <= 6


def test_a_backtest_gives_it_its_holdings_on_any_workers():
    one, two = (
        wenet.backtest(RETURNS, Diversified([Turnover(0.1)]), 100, n_jobs=n) for n in (1, 2)
    )
    assert one.returns.equals(two.returns)
    assert one.turnover["Diversified"].iloc[1:].max() == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("model", "error", "message"),
    [
        (Diversified(cost=10), wenet.InputError, "basis points"),
        (Diversified(cost=-0.001), wenet.InputError, "cost is -0.001"),
        (Diversified(risk_aversion=0), wenet.InputError, "risk_aversion"),
        (Diversified([Bounds(upper=0.01)]), wenet.InfeasibleError, "upper bounds add up to 0.2"),
    ],
)
def test_bad_input_is_refused_with_its_cause(model, error, message):
    with pytest.raises(error, match=message):
        model.fit(RETURNS)
