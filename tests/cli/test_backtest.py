"""``wenet backtest`` and ``wenet demo``."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.commands import PRICES, RETURNS, document, refusal, run

import wenet
from wenet.constraints import Bounds, Budget


def summary(line):
    return pd.DataFrame(document(line)["summary"]).set_index("strategy")


def test_the_reference_sharpe_ratios_and_the_ruin_are_printed(data_dir):
    prices, rates = "us630_2000_2014.csv.gz", "F-F_Research_Data_Factors_daily.CSV"
    text = run(f"backtest '{data_dir / prices}' --risk-free '{data_dir / rates}'").stdout
    table = text.split("\n\n")[1].splitlines()[1:]
    sharpe = {name: figures[0] for name, *figures in (row.rsplit(None, 8) for row in table)}
    assert [sharpe[name] for name in ("1/N", "unpenalised", "minimum variance")] == [
        "0.765",
        "0.530",
        "1.113",
    ]
    assert float(sharpe["wenet"]) == pytest.approx(0.89, abs=0.03)
    assert float(sharpe["wenet 10%"]) == pytest.approx(0.80, abs=0.05)
    assert "'wenet' is levered 28 times and was ruined on 2007-08-09" in text
    assert "--target-volatility" in text


def test_the_default_rows_are_the_librarys():
    models = {
        "wenet 10%": wenet.MeanVariance(target_volatility=0.1),
        "wenet": wenet.MeanVariance(),
        "unpenalised": wenet.MeanVariance(penalty=None),
        "minimum variance": wenet.MinimumVariance(),
        "1/N": wenet.EqualWeight(),
    }
    expected = wenet.backtest(wenet.to_returns(PRICES, 0.02), models).summary()
    found = run("backtest prices.csv --risk-free 2% --format csv").stdout
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(found), index_col=0), expected)


def test_constraints_costs_and_drift_reach_the_backtest_and_its_records_read_back():
    limits = [Bounds(0, 0.2), Budget()]
    models = {
        "wenet": wenet.MeanVariance(constraints=limits),
        "unpenalised": wenet.MeanVariance(penalty=None, constraints=limits),
        "minimum variance": wenet.MinimumVariance(constraints=[Bounds(0)]),
        "1/N": wenet.EqualWeight(),
    }
    expected = wenet.backtest(RETURNS, models, train=300, hold="month", cost=0.002, drift=True)
    found = document(
        "backtest prices.csv --long-only --max-weight 0.2 --budget 1 --train 300 --hold month "
        "--cost 0.002 --drift --save-returns r.csv --save-weights w.csv"
    )
    returns = wenet.read_returns("r.csv")
    assert list(returns.columns) == list(models)
    np.testing.assert_allclose(returns, expected.returns, atol=1e-9)
    weights = wenet.read_returns("w.csv", percent=False)
    assert list(weights.columns) == list(PRICES.columns)
    np.testing.assert_allclose(weights, expected.weights["wenet"], atol=1e-7)
    assert found["tests"][-1]["p_value"] == pytest.approx(
        expected.sharpe_test("wenet", "1/N").p_value
    )


def test_a_model_that_weighs_the_cost_trades_less():
    line = "backtest prices.csv --long-only --budget 1 --cost 0.002 --hold 21 --drift"
    blind, aware = summary(line), summary(f"{line} --cost-horizon 5")
    assert aware["turnover"]["wenet"] < 0.7 * blind["turnover"]["wenet"]


def test_monthly_returns_get_monthly_defaults():
    prices = wenet.simulate_prices(n_assets=6, n_days=1700, seed=2).resample("ME").last()
    wenet.io.write_table(wenet.to_returns(prices), "monthly.csv")
    text = " ".join(run("backtest monthly.csv --returns").stdout.split())
    assert "every 3 months on the 60 months before" in text


def test_ruin_is_said_on_standard_error_when_the_output_is_for_programs():
    result = run("backtest prices.csv --risk-aversion 0.001 --format csv")
    assert "'wenet' is levered" in result.stderr
    assert "was ruined on" in result.stderr
    assert list(pd.read_csv(io.StringIO(result.stdout))["ruined"]) == [1, 1, 0, 0]


def test_a_strategy_in_cash_has_null_and_no_nan_in_json():
    found = document("backtest prices.csv --penalty lasso -p strength=1")
    assert found["summary"][0]["sharpe"] is None
    assert any("empty" in note for note in found["notes"])


def test_a_rival_without_a_solution_is_left_out_and_the_model_is_not():
    line = "backtest prices.csv --covariance sample --train 10 --hold 200"
    found = document(line)
    assert "unpenalised" not in found["strategies"]
    assert "singular" in found["warnings"][0]
    assert "--on-error hold" in refusal(f"{line} --penalty none")
    assert "failed in 2 of 2 windows" in run(f"{line} --penalty none --on-error hold").stderr


def test_what_a_ragged_panel_loses_is_said():
    ragged = PRICES.copy()
    ragged.iloc[:50, 0], ragged.iloc[300:, 1] = np.nan, np.nan
    wenet.io.write_table(ragged, "ragged.csv")
    said = run("backtest ragged.csv").stderr
    assert "no price (1), short history (1)" in said
    assert "Written off when their prices ended: '0700'" in said


def test_the_demo_says_that_it_is_simulated_and_is_the_backtest_of_that_market():
    line = "demo --assets 20 --days 400 --market-seed 0"
    result = run(line)
    assert "simulated" in result.stdout
    assert "simulated" in result.stderr
    same = "backtest prices.csv --risk cross-validated --compare diversified"
    pd.testing.assert_frame_equal(summary(line), summary(same))
    Path("market.toml").write_text("[market]\ndays = 30\n")
    assert len(document("fit --config market.toml")["weights"]) == 630


def test_threads_and_a_cluster_give_the_same_result():
    expected = summary("backtest prices.csv --jobs 1")
    pd.testing.assert_frame_equal(summary("backtest prices.csv --jobs 2"), expected)
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        found = summary(f"backtest prices.csv --scheduler {cluster.scheduler_address}")
        assert cluster.scheduler.n_tasks > 0
    pd.testing.assert_frame_equal(found, expected)


def test_a_scheduler_that_does_not_answer_is_one_line(monkeypatch):
    def refuse(address, timeout):
        raise OSError(f"Timed out\nafter {timeout} s")

    monkeypatch.setattr(pytest.importorskip("distributed"), "Client", refuse)
    assert "no Dask scheduler answers" in refusal("backtest prices.csv --scheduler stand-in")
