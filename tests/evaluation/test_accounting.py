import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.backtests import market, ragged_prices, table

import wenet

NAN = np.nan
HALVES = {"A": 0.5, "B": 0.5}


def follow(returns, weights=HALVES, **options):
    return wenet.backtest(returns, {"x": weights}, **({"train": 0} | options))


@pytest.mark.parametrize(("drift", "value", "trade"), [(True, 1.0, 0), (False, 1.125, 1 / 3)])
@pytest.mark.filterwarnings("ignore:returns look like percent")
def test_a_round_trip_pays_only_fixed_weights(drift, value, trade):
    result = follow(table(A=[1.0, -0.5], B=[0, 0]), drift=drift)
    assert result.wealth["x"].iloc[-1] == pytest.approx(value)
    assert list(result.turnover["x"]) == pytest.approx([1, trade])


def test_a_rebalancing_trades_from_the_drifted_weights_at_each_assets_cost():
    result = follow(table(A=[1.0, 0], B=[0, 0]), drift=True, hold=1, initial=HALVES, cost=[0.06, 0])
    assert list(result.turnover["x"]) == pytest.approx([0, 1 / 3])
    assert list(result.returns["x"]) == pytest.approx([0.5, -0.01])


@pytest.mark.parametrize("drift", [False, True])
@pytest.mark.parametrize("max_halt", [None, 0, 1])
@pytest.mark.parametrize(("loss", "value"), [(0.0, 1.0), (-0.3, 0.85)])
def test_a_delisted_asset_is_sold_at_its_delisting_return(drift, max_halt, loss, value):
    returns = wenet.to_returns(table(A=[10] * 8, B=[20] * 5 + [NAN] * 3))
    options = {"drift": drift, "delisting_return": loss, "max_halt": max_halt}
    result = follow(returns, wenet.EqualWeight(), train=2, **options)
    assert result.wealth["x"].iloc[-1] == pytest.approx(value)
    day = returns.index[-1 if max_halt is None else 4 + max_halt]
    assert result.delistings.to_numpy().tolist() == [[day, "x", "B", 0.5]]


@pytest.mark.parametrize("drift", [False, True])
@pytest.mark.parametrize("max_halt", [0, 21])
@pytest.mark.parametrize("hold", [1, 2, 63])
def test_a_halt_that_resumes_keeps_the_move_across_the_gap(drift, max_halt, hold):
    returns = wenet.to_returns(table(A=[10] * 6, B=[20, 20, NAN, NAN, NAN, 24]))
    result = follow(returns, drift=drift, hold=hold, max_halt=max_halt)
    assert result.wealth["x"].iloc[-1] == pytest.approx(1.1)


def test_a_write_off_is_undone_when_the_asset_trades_again():
    returns = wenet.to_returns(table(A=[10] * 5, B=[20, 20, NAN, NAN, 24]))
    result = follow(returns, drift=True, max_halt=1, delisting_return=-0.3)
    assert list(result.wealth["x"]) == pytest.approx([1, 1, 0.85, 1.1])


def test_a_halted_position_is_not_traded_and_the_others_make_room_for_it():
    returns = table("ME", A=[0.01, -0.01, 0.2, -0.1, 0, 0], B=[0.02, 0.01, 0, NAN, NAN, 0.1])
    result = follow(returns, wenet.EqualWeight(), train=2, hold=2, drift=True, max_halt=3)
    assert list(result.weights["x"].iloc[1]) == [1, 0]
    assert list(result.positions["x"].iloc[1]) == pytest.approx([0.54 / 1.04, 0.5 / 1.04])
    assert result.turnover["x"].iloc[2] == pytest.approx(0)
    assert result.wealth["x"].iloc[-1] == pytest.approx(1.09)


def test_cash_earns_the_risk_free_rate():
    returns = wenet.to_returns(table(A=[10, 11, 12.1]), risk_free=0.252)
    result = follow(returns, {"A": 0.4}, drift=True)
    assert result.wealth["x"].iloc[-1] == pytest.approx(0.4 * 1.21 + 0.6 * 1.001**2)
    assert result.returns["x"].iloc[0] == pytest.approx(0.4 * 0.099)


@pytest.mark.parametrize(("drift", "later"), [(True, [0, 0]), (False, [-1.5, 0.3])])
def test_ruin_is_dated_and_nothing_compounds_through_it(drift, later):
    returns = table(A=[0.1, -0.4, -0.5, 0.1])
    result = follow(returns, {"A": 3.0}, drift=drift, hold=1)
    assert result.ruin == {"x": returns.index[1]}
    assert list(result.wealth["x"]) == pytest.approx([1.3, 0, 0, 0])
    assert list(result.returns["x"]) == pytest.approx([0.3, -1.2, *later])
    assert list(result.summary().loc["x", ["max_drawdown", "growth", "ruined"]]) == [1, -1, 1]
    assert "ruined on 2021-01-05" in repr(result)


def test_a_trade_cannot_cost_more_than_all_that_is_left():
    returns = table(A=[-0.099999, 0.01, 0.01])
    result = follow(returns, {"A": 10.0}, initial={"A": 10.0}, cost=0.001)
    assert result.ruin == {"x": returns.index[1]}
    assert result.returns["x"].iloc[1] == -1
    assert result.summary().loc["x", "turnover"] <= 252 * 20


def broker(prices, positions, rate, cost, drift):
    """The same account in shares and money, which trades at the last close if there was one."""
    last, quoted = prices.ffill().fillna(0).to_numpy(), prices.notna().to_numpy()
    shares, cash, values = np.zeros(prices.shape[1]), 1.0, []
    for row in range(prices.index.get_loc(positions.index[0]), len(prices)):
        due, paid = prices.index[row] in positions.index, 0.0
        if due or not drift:
            target = positions.loc[: prices.index[row]].iloc[-1].to_numpy()
            money = target * (cash + shares @ last[row - 1]) - shares * last[row - 1]
            money[~quoted[row - 1]] = 0
            shares = shares + money / np.where(quoted[row - 1], last[row - 1], 1)
            cash, paid = cash - money.sum(), cost * np.abs(money).sum()
        cash = cash * (1 + rate) - paid
        values.append(cash + shares @ last[row])
    return values


@given(seed=st.integers(0, 10_000), drift=st.booleans())
def test_wealth_is_that_of_a_broker_who_counts_shares(seed, drift):
    prices = ragged_prices(7, 50, seed).bfill(limit_area="outside")
    prices.iloc[:3] = prices.bfill().iloc[:3]
    # Orders that wait for a closed market have a broker of their own, in test_calendars.py.
    prices.iloc[2::9] = prices.ffill().iloc[2::9]
    weights = np.random.default_rng(seed).normal(0.1, 0.3, 7)
    options = {"train": 2, "hold": 9 if drift else 99, "max_halt": 99}
    result = follow(wenet.to_returns(prices, 0.0504), weights, cost=0.002, drift=drift, **options)
    expected = broker(prices, result.positions["x"], 0.0002, 0.002, drift)
    np.testing.assert_allclose(result.wealth["x"], expected, rtol=1e-10)


def test_fixed_weights_earn_what_skfolio_says():
    skfolio = pytest.importorskip("skfolio")
    returns = market()
    result = follow(returns, wenet.MinimumVariance(), train=60, hold=30)
    theirs = skfolio.MultiPeriodPortfolio(
        [
            skfolio.Portfolio(returns.loc[day:].iloc[:30], weights.to_numpy(), compounded=True)
            for day, weights in result.weights["x"].iterrows()
        ],
        compounded=True,
    )
    ours = result.summary().loc["x"]
    np.testing.assert_allclose(result.returns["x"], theirs.returns, atol=1e-15)
    assert ours["sharpe"] == pytest.approx(theirs.annualized_sharpe_ratio)
    assert ours["return"] == pytest.approx(theirs.annualized_mean)
    assert ours["max_drawdown"] == pytest.approx(theirs.max_drawdown)


def test_a_result_is_repeated_from_its_own_weights():
    returns, options = market(), {"train": 60, "drift": True, "cost": 0.001}
    fitted = follow(returns, wenet.MinimumVariance(), hold=17, **options)
    shuffled = fitted.weights["x"].iloc[::-1, ::-1]
    pd.testing.assert_frame_equal(
        follow(returns, wenet.HeldFrom(shuffled), **options).returns, fitted.returns
    )


def test_dated_weights_wait_in_cash_and_start_with_the_next_period():
    returns = table(A=[0.01, -0.02, 0.03, -0.04, 0.05, 0.06, -0.07])
    saturday = pd.DataFrame({"A": [1.0]}, pd.to_datetime(["2021-01-09"]))
    assert list(follow(returns, wenet.HeldFrom(saturday)).returns["x"]) == [
        0,
        0,
        0,
        0,
        0,
        0.06,
        -0.07,
    ]
