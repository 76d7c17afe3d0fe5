"""Inputs that change with time, the risk-free rate and the fee on shorts."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.backtests import market, table

import wenet
from wenet import ByDate
from wenet.constraints import Bounds, Groups, Linear
from wenet.estimators import Given
from wenet.penalties import TradingCost

RETURNS = market()


def dated_inputs(seed):
    """A table of each kind, with a row every third day."""
    rng, dates = np.random.default_rng(seed), RETURNS.index[::3]

    def drawn(low, high):
        return pd.DataFrame(rng.uniform(low, high, (len(dates), 8)), dates, RETURNS.columns)

    return {
        "mean": drawn(-1e-3, 2e-3),
        "cap": drawn(0.3, 0.6),
        "rate": drawn(0, 1e-4),
        "benchmark": drawn(0, 0.25),
        "sector": drawn(0, 3).astype(int).astype(str),
        "row": drawn(-1, 1),
        "aversion": drawn(1, 10)["S000"],
        "cost": drawn(0, 0.01),
        "fee": drawn(0, 0.1),
        "risk_free": drawn(0, 0.05)["S000"],
        "signal": drawn(-0.2, 0.4),
    }


def model_of(inputs):
    return wenet.MeanVariance(
        mean=Given(inputs["mean"]),
        penalty=TradingCost(inputs["rate"]),
        constraints=[
            Bounds(-0.3, inputs["cap"]),
            Groups(inputs["sector"], upper=0.5),
            Linear(inputs["row"], -0.1, 0.1),
        ],
        benchmark=inputs["benchmark"],
        risk_aversion=inputs["aversion"],
    )


def backtest_of(tables):
    inputs = {name: ByDate(table) for name, table in tables.items()}
    strategies = {"model": model_of(inputs), "signal": inputs["signal"]}
    rates = {"cost": inputs["cost"], "borrow_cost": inputs["fee"], "risk_free": inputs["risk_free"]}
    return wenet.backtest(RETURNS, strategies, 60, 20, drift=True, **rates)


@settings(max_examples=10)
@given(seed=st.integers(0, 10_000), cut=st.integers(59, 135))
def test_changing_anything_dated_after_a_window_changes_nothing_in_it(seed, cut):
    close, following = RETURNS.index[[cut, cut + 1]]
    tables, others = dated_inputs(seed), dated_inputs(seed + 1)
    changed = {
        name: pd.concat([table.loc[:close], others[name].loc[following:]])
        for name, table in tables.items()
    }
    first, second = backtest_of(tables), backtest_of(changed)
    for name in first.weights:
        assert first.weights[name].loc[:following].equals(second.weights[name].loc[:following])
        assert not first.weights[name].equals(second.weights[name])
    assert first.returns.loc[:close].equals(second.returns.loc[:close])


@pytest.mark.parametrize("rows", [61, 62, 63])
def test_a_fit_reads_the_last_row_dated_on_or_before_its_last_close(rows):
    tables, window = dated_inputs(0), RETURNS.iloc[:rows]
    dated = model_of({name: ByDate(table) for name, table in tables.items()})
    plain = model_of({name: table.loc[RETURNS.index[60]] for name, table in tables.items()})
    pd.testing.assert_series_equal(dated.fit(window).weights_, plain.fit(window).weights_)


def test_an_input_that_starts_too_late_is_named_with_both_dates():
    model = wenet.MinimumVariance(constraints=[Bounds(0, ByDate({"2001-01-01": 0.5}))])
    with pytest.raises(wenet.InputError, match=r"upper.*2001-01-01.*2000-03-27"):
        wenet.backtest(RETURNS, model, 60)


def test_a_signal_by_date_does_not_earn_its_own_day_and_a_bare_table_warns():
    returns, signal = wenet.to_returns(table(A=[100, 100, 110, 110])), table(A=[0, 0, 1, 1])

    def wealth(strategy):
        return wenet.backtest(returns, {"x": strategy}, train=0).wealth["x"].iloc[-1]

    assert wealth(ByDate(signal)) == 1
    assert wealth(wenet.HeldFrom(signal)) == pytest.approx(1.1)
    with pytest.warns(wenet.DataWarning, match="ByDate"):
        assert wealth(signal) == pytest.approx(1.1)


@pytest.mark.parametrize(
    "dates", [lambda d: d, lambda d: d.astype(str), lambda d: d.to_period("D")]
)
def test_rows_of_linear_from_the_future_are_refused(dates):
    rows = dated_inputs(0)["row"]
    model = wenet.MinimumVariance(constraints=[Linear(rows.set_axis(dates(rows.index)), upper=9)])
    with pytest.raises(wenet.InputError, match="ByDate"):
        wenet.backtest(RETURNS, model, 60)


@pytest.mark.parametrize(
    "model",
    [
        lambda table: wenet.MeanVariance(mean=Given(table * 1e-3)),
        lambda table: wenet.MinimumVariance(constraints=[Bounds(0, table)]),
        lambda table: wenet.MinimumVariance(constraints=[Groups(table, upper=1)]),
        lambda table: wenet.MinimumVariance(benchmark=table),
        lambda table: wenet.MinimumVariance(penalty=TradingCost(table)),
    ],
)
def test_a_bare_table_of_dates_in_place_of_a_value_is_told_of_by_date(model):
    with pytest.raises(wenet.InputError, match="ByDate"):
        model(dated_inputs(0)["cap"]).fit(RETURNS)


@pytest.mark.parametrize("kind", ["yearly", "series", "by date"])
def test_a_rate_given_to_the_backtest_equals_one_that_was_subtracted_before(kind):
    prices = wenet.simulate_prices(5, 120)
    rate = {
        "yearly": 0.05,
        "series": pd.Series(np.linspace(1e-4, 2e-4, 120), prices.index),
        "by date": ByDate({prices.index[0]: 0.05, prices.index[80]: 0.01}),
    }[kind]
    total = wenet.to_returns(prices)
    rebuilt = pd.DataFrame(total.to_numpy(), total.index, total.columns)
    model = wenet.MeanVariance(risk_aversion=20, penalty=None)
    result = wenet.backtest(rebuilt, model, 60, 20, risk_free=rate)
    expected = wenet.backtest(wenet.to_returns(prices, rate), model, 60, 20)
    pd.testing.assert_frame_equal(result.wealth, expected.wealth)
    assert result.settings["risk_free"] == (0.05 if kind == "yearly" else "by date")
    assert ("rate of 5%" if kind == "yearly" else "rate by date") in repr(result)
    with pytest.raises(wenet.InputError, match="already subtracted"):
        wenet.backtest(wenet.to_returns(prices, rate), model, 60, risk_free=rate)


@pytest.mark.parametrize("fee", [0.04, {"A": 0.04, "B": 0.5}])
def test_a_short_of_a_half_for_a_year_costs_half_the_fee(fee):
    returns = table(A=[0.0] * 252, B=[0.0] * 252)
    result = wenet.backtest(returns, {"x": {"A": -0.5, "B": 1.5}}, train=0, borrow_cost=fee)
    assert result.summary().loc["x", ["return", "costs"]].tolist() == pytest.approx([-0.02, 0.02])


@pytest.mark.parametrize(("known", "first"), [("2020-01-31", 0.1), ("2020-02-20", 0.0)])
def test_a_row_from_within_the_first_period_does_not_earn_that_period(known, first):
    returns = pd.DataFrame({"A": [0.1, 0.2, 0.3]}, pd.date_range("2020-02", periods=3, freq="ME"))
    result = wenet.backtest(returns, {"x": ByDate({known: {"A": 1.0}})}, train=0)
    assert list(result.returns["x"]) == pytest.approx([first, 0.2, 0.3])


def test_tomorrows_row_from_an_eastern_market_is_not_read_at_a_western_close():
    days = pd.date_range("2021-03-01", periods=2, tz="Asia/Tokyo")
    close = pd.Timestamp("2021-03-01 16:00", tz="America/New_York")
    assert ByDate(pd.Series([1, 2], days)).on(close) == 1
    assert ByDate(pd.Series([1, 2], days + pd.Timedelta(hours=1))).on(close) == 2


def test_holdings_may_come_by_date():
    returns = wenet.to_returns(wenet.simulate_prices(n_assets=2, n_days=30))
    held = ByDate({returns.index[0]: {"S000": 1.0}, "2030-01-01": {"S001": 1.0}})
    assert list(wenet.Diversified(cost=0.5).fit(returns, previous=held).weights_) == [1.0, 0.0]
