import io
import pickle

import numpy as np
import pandas as pd
import pytest
from support.backtests import InverseVolatility, market, table

import wenet
from wenet.constraints import Bounds
from wenet.penalties import WeightedElasticNet


def test_the_reference_sharpe_ratios_on_630_stocks(data_dir):
    prices = pd.read_csv(data_dir / "us630_2000_2014.csv.gz", index_col=0, parse_dates=True)
    rate = wenet.io.read_risk_free(data_dir / "F-F_Research_Data_Factors_daily.CSV")
    models = {
        "1/N": wenet.EqualWeight(),
        "unpenalised": wenet.MeanVariance(penalty=None),
        "minvar": wenet.MinimumVariance(),
        "wenet": wenet.MeanVariance(),
    }
    result = wenet.backtest(wenet.to_returns(prices, rate), models)
    summary = result.summary()
    assert (len(result.weights["wenet"]), len(result.returns)) == (54, 3393)
    assert result.returns.index[0] == pd.Timestamp("2001-01-03")
    assert list(summary["sharpe"].iloc[:3]) == pytest.approx([0.765, 0.530, 1.113], abs=5e-4)
    assert summary.loc["wenet", "sharpe"] == pytest.approx(0.89, abs=0.03)
    assert list(summary["sharpe_se"]) == pytest.approx([0.27] * 4, abs=0.015)
    assert list(result.ruin) == ["unpenalised", "wenet"]


@pytest.mark.parametrize("expanding", [False, True])
def test_each_window_is_a_fit_on_the_rows_before_it_with_its_own_seed(expanding):
    returns = market(40)
    model = wenet.MeanVariance(random_state=7)
    result = wenet.backtest(returns, {"x": model}, train=60, hold=45, expanding=expanding)
    assert list(result.weights["x"].index) == list(returns.index[[60, 105, 150]])
    assert not hasattr(model, "weights_")
    for number, start in enumerate([60, 105, 150]):
        past = returns.iloc[0 if expanding else start - 60 : start]
        weights = wenet.MeanVariance(random_state=7 + number).fit(past).weights_
        np.testing.assert_allclose(result.weights["x"].iloc[number], weights, atol=1e-6)
        earned = returns.iloc[start : start + 45] @ weights
        np.testing.assert_allclose(result.returns["x"][earned.index], earned, atol=1e-7)


@pytest.mark.parametrize(
    ("hold", "days"),
    [
        ("month", ["05-01", "06-01", "07-03", "08-01"]),
        ("ME", ["05-01", "06-01", "07-03", "08-01"]),
        ("quarter", ["07-03"]),
        ("2 months", ["05-01", "07-03"]),
        ("year", []),
    ],
)
def test_calendar_terms_start_on_their_first_trading_day(hold, days):
    result = wenet.backtest(market(), {"x": wenet.EqualWeight()}, train=70, hold=hold)
    assert list(result.weights["x"].index.strftime("%m-%d")) == ["04-11", *days]


def test_weeks_start_on_monday_in_the_time_zone_of_the_dates():
    returns = market().tz_localize("Asia/Tokyo")
    result = wenet.backtest(returns, {"x": wenet.EqualWeight()}, train=140, hold="week")
    assert list(result.weights["x"].index.day_of_week) == [1, 0, 0, 0, 0]


def test_the_frequency_comes_from_the_dates_or_is_given():
    moves = np.resize([1.0, -1.0], 24)
    returns = table("ME", A=0.01 + 0.04 * moves / moves.std(ddof=1))
    for data, periods in [(returns, None), (returns.to_period(), None), (returns.to_numpy(), 12)]:
        result = wenet.backtest(data, np.ones(1), train=0, periods_per_year=periods)
        figures = result.summary().iloc[0]
        assert figures["sharpe"] == pytest.approx(0.866, abs=5e-4)
        assert list(figures[["return", "volatility"]]) == pytest.approx([0.12, 0.04 * 12**0.5])


def test_the_standard_error_is_the_scatter_of_the_ratio_over_skewed_samples():
    draws = 0.01 * (np.random.default_rng(0).exponential(size=(1000, 300)) - 0.5)
    strategies = {column: {column: 1.0} for column in range(300)}
    summary = wenet.backtest(draws, strategies, train=0, hold=1000).summary()
    assert summary["sharpe_se"].mean() == pytest.approx(summary["sharpe"].std(), rel=0.1)


def test_an_empty_portfolio_is_a_period_in_cash_with_a_note():
    model = wenet.MeanVariance(mean="sample", penalty=WeightedElasticNet(l1=1.0, l2=0.0))
    result = wenet.backtest(market(risk_free=0.0252), {"x": model}, train=60, cost=0.01)
    assert not result.returns["x"].any()
    assert result.wealth["x"].iloc[-1] == pytest.approx(1.0001**100)
    assert np.isnan(result.summary().loc["x", "sharpe"])
    assert list(result.notes["date"]) == list(result.weights["x"].index)
    assert result.notes["note"].str.contains("empty").all()


def test_a_failing_window_raises_its_own_error_with_the_date():
    returns = market()
    with pytest.raises(ArithmeticError, match="'x', rebalancing on 2000-04-25: no weights today"):
        wenet.backtest(returns, {"x": InverseVolatility(returns.index[79])}, train=40, hold=40)
    with pytest.raises(wenet.InfeasibleError, match="2000-02-29"):
        wenet.backtest(returns, wenet.MinimumVariance(constraints=[Bounds(0.5)]), train=40)


@pytest.mark.parametrize("drift", [False, True])
def test_a_failing_window_can_keep_the_holdings(drift):
    returns, options = market().iloc[:120], {"train": 40, "drift": drift, "cost": 0.001}
    failing = {"x": InverseVolatility(returns.index[79])}
    result = wenet.backtest(returns, failing, hold=40, on_error="hold", **options)
    assert result.returns.equals(wenet.backtest(returns, failing, hold=80, **options).returns)
    failure = [returns.index[80], "x", "ArithmeticError: no weights today"]
    assert result.failures.to_numpy().tolist() == [failure]


def test_the_order_of_the_rows_and_an_empty_first_row_do_not_matter():
    prices = wenet.simulate_prices(5, 100)
    expected = wenet.backtest(wenet.to_returns(prices), wenet.MinimumVariance(), 40).returns
    result = wenet.backtest(prices.pct_change().iloc[::-1], wenet.MinimumVariance(), 40)
    pd.testing.assert_frame_equal(result.returns, expected, check_freq=False)


def test_a_result_pickles_prints_and_keeps_its_settings():
    result = wenet.backtest(market(), [wenet.EqualWeight(), wenet.EqualWeight()], 60, cost=0.001)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.summary().equals(result.summary())
    assert f"{result.summary().loc['EqualWeight 2', 'sharpe']:.3f}" in repr(copy)
    assert copy.settings["strategies"]["EqualWeight"] == "EqualWeight()"
    assert (copy.settings["cost"], copy.settings["max_halt"]) == (0.001, 21)


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_is_shown_on_a_terminal_only(monkeypatch, terminal):
    stream = type("Stream", (io.StringIO,), {"isatty": lambda self: terminal})()
    monkeypatch.setattr("sys.stderr", stream)
    wenet.backtest(market(), wenet.EqualWeight(), train=60)
    assert ("0/2" in stream.getvalue()) if terminal else not stream.getvalue()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"train": 160}, "too few rows: 160"),
        ({"train": 1}, "train must be"),
        ({"hold": 0}, "hold must be"),
        ({"hold": "21D"}, "calendar term"),
        ({"hold": "month", "returns": market().to_numpy()}, "indexed by date"),
        ({"cost": -0.001}, "cost"),
        ({"cost": 10}, "basis points"),
        ({"drift": "no"}, "True or False"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"on_error": "skip"}, "on_error"),
        ({"delisting_return": -30}, "at least -1"),
        ({"strategies": {}}, "empty"),
        ({"strategies": wenet.EqualWeight}, r"pass EqualWeight\(\)"),
        ({"strategies": {"x": "minvar"}}, "Did you mean 'min-variance'"),
        ({"strategies": {"x": None}}, "strategy 'x' must be"),
        ({"strategies": {"IBM": 1.0}}, "match no asset: 'IBM'"),
        ({"strategies": market().where(market() > 0)}, "is nan for"),
        ({"strategies": wenet.EqualWeight(periods_per_year=12), "periods_per_year": 52}, "both"),
        ({"returns": 100 * market()}, "percent"),
        ({"returns": wenet.simulate_prices(3, 99)}, "look like prices"),
        (
            {"returns": market().clip(upper=0.04).replace(0.04, np.inf)},
            "inf for asset 'S0.*on 2000",
        ),
        ({"returns": pd.concat([market(), market()])}, "more than one row on 2000-01-04"),
        ({"returns": market().iloc[:, [0, 0]]}, "duplicate"),
        ({"returns": market() * np.nan}, "no number"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, message):
    arguments = {"returns": market(), "strategies": wenet.EqualWeight(), "train": 60}
    with pytest.raises(wenet.InputError, match=message):
        wenet.backtest(**(arguments | change))
