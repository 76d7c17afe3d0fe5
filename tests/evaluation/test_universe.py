import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.backtests import InverseVolatility, market, ragged_prices

import wenet
from wenet.constraints import Bounds
from wenet.penalties import TradingCost


def reasons(result, asset):
    return list(result.left_out.query("asset == @asset")["reason"])


@pytest.mark.parametrize("rate", ["none", "constant", "varying", "unrecorded"])
def test_a_flat_price_is_left_out_of_that_window_and_recorded(rate):
    prices = wenet.simulate_prices(6, 161)
    prices.iloc[40:81, 2] = prices.iloc[40, 2]
    varying = pd.Series(np.linspace(1e-4, 2e-4, 161), prices.index)
    returns = wenet.to_returns(prices, {"none": 0.0, "constant": 0.03}.get(rate, varying))
    if rate == "unrecorded":
        returns.attrs = {}
    result = wenet.backtest(returns, {"x": wenet.MinimumVariance()}, train=40, hold=40)
    assert list(result.weights["x"]["S002"] != 0) == [True, False, True]
    assert result.left_out.to_numpy().tolist() == [[returns.index[80], "S002", "stale price"]]


def test_a_price_that_has_hardly_moved_is_stale_too():
    returns = market()
    returns.iloc[:40, 0] = [0.02, -0.02] + [0.0] * 38
    assert reasons(wenet.backtest(returns, wenet.EqualWeight(), 40), "S000") == ["stale price"]
    assert wenet.backtest(returns, wenet.EqualWeight(), 40, max_unchanged=1).left_out.empty


def test_a_window_in_which_nothing_moved_is_spent_in_cash():
    returns = market()
    returns.iloc[:40] = 0.0
    result = wenet.backtest(returns, {"x": wenet.MinimumVariance()}, train=40)
    assert list(result.weights["x"].sum(axis=1)) == pytest.approx([0, 1])
    assert "stale" in result.notes["note"].item()


def test_a_late_listing_waits_for_a_full_window_and_costs_the_others_no_rows():
    prices = wenet.simulate_prices(5, 100)
    prices.iloc[:60, 4] = np.nan
    returns, model = wenet.to_returns(prices), {"x": wenet.MinimumVariance()}
    result = wenet.backtest(returns, model, train=20, hold=10)
    without = wenet.backtest(returns.iloc[:, :4], model, train=20, hold=10)
    assert list(result.weights["x"]["S004"] != 0) == [False] * 6 + [True] * 2
    assert reasons(result, "S004") == ["not listed"] * 5 + ["short history"]
    np.testing.assert_allclose(result.returns.iloc[:60], without.returns.iloc[:60], atol=1e-14)


def test_a_short_gap_is_a_price_that_stood_still_and_a_long_one_is_left_out():
    prices = wenet.simulate_prices(4, 50)
    prices.iloc[10:13, 0] = prices.iloc[10:20, 1] = prices.iloc[30:41, 2] = np.nan
    result = wenet.backtest(wenet.to_returns(prices, 0.05), {"x": wenet.MinimumVariance()}, 40)
    assert (reasons(result, "S001"), reasons(result, "S002")) == (["gaps"], ["no price"])
    filled = wenet.to_returns(prices.ffill(), 0.05).iloc[:40, [0, 3]]
    expected = wenet.MinimumVariance().fit(filled).weights_
    np.testing.assert_allclose(result.weights["x"].iloc[0, [0, 3]], expected)


def test_a_rebalancing_waits_out_a_day_without_prices():
    prices = wenet.simulate_prices(4, 80)
    prices.iloc[[40, 45, 46, 47, 48]] = np.nan
    result = wenet.backtest(wenet.to_returns(prices), {"x": wenet.EqualWeight()}, 20, 20)
    assert list(result.weights["x"].index) == list(prices.index[[21, 42, 61]])
    assert result.left_out.empty


def test_arguments_may_name_assets_that_a_window_leaves_out():
    returns = wenet.to_returns(ragged_prices())
    caps = pd.Series(np.linspace(0.3, 0.65, 8), returns.columns)
    models = {
        "named": wenet.MinimumVariance(constraints=[Bounds(0, caps)]),
        "in order": wenet.MinimumVariance(constraints=[Bounds(0, caps.to_numpy())]),
    }
    result = wenet.backtest(returns, models, train=30, hold=20)
    assert len(result.left_out)
    assert (result.weights["named"] <= caps).all(axis=None)
    assert result.weights["named"].equals(result.weights["in order"])


@settings(max_examples=12)
@given(seed=st.integers(0, 10_000), cut=st.integers(45, 110), drift=st.booleans())
def test_changing_the_future_never_changes_the_past(seed, cut, drift):
    prices = ragged_prices(9, 121, seed)
    prices.iloc[cut - 3 : cut + 2, 1] = np.nan
    other = prices.copy()
    other.iloc[cut:] = ragged_prices(9, 121, seed + 1).to_numpy()[cut:] / 50 + 30
    other.iloc[cut:, 1] = np.nan
    models = {
        "default": wenet.MeanVariance(target_volatility=0.1),
        "holdings": wenet.MinimumVariance(penalty=TradingCost(1e-5)),
        "outside": InverseVolatility(),
    }
    options = {"cost": 0.001, "drift": drift, "delisting_return": -0.3, "max_halt": 5}
    first, second = (
        wenet.backtest(wenet.to_returns(table, 0.02), models, 30, 16, **options)
        for table in (prices, other)
    )
    day = prices.index[cut]
    for name in models:
        assert first.weights[name].loc[:day].equals(second.weights[name].loc[:day])
        assert first.positions[name].loc[:day].equals(second.positions[name].loc[:day])
    assert first.returns.loc[:day].iloc[:-1].equals(second.returns.loc[:day].iloc[:-1])
    assert not first.returns.equals(second.returns)


def test_a_real_ragged_market_gives_no_nan(data_dir):
    prices = pd.read_csv(data_dir / "us572_ragged_2000_2012.csv.gz", index_col=0, parse_dates=True)
    returns = wenet.to_returns(prices, 0.02)
    models = {"raw": wenet.MeanVariance(), "1/N": wenet.EqualWeight()}
    result = wenet.backtest(returns, models, drift=True, cost=0.001, delisting_return=-0.3)
    tables = [result.returns, result.wealth, result.summary(), *result.positions.values()]
    assert all(np.isfinite(table.to_numpy()).all() for table in tables)
    weights = result.weights["1/N"]
    gone = returns.ffill(limit=10).shift().loc[weights.index].isna()
    assert not weights.to_numpy()[gone].any()
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    # Only the orders for an asset that has just stopped trading are left unfilled.
    assert result.positions["1/N"].sum(axis=1).between(0.97, 1 + 1e-9).all()
    assert result.left_out["reason"].nunique() == 5
