"""wenet scoreboard, against backtests made through the library."""

import numpy as np
import pandas as pd
import pytest
from support.commands import document, refusal, run

import wenet

DAILY = wenet.simulate_prices(n_assets=6, n_days=360, seed=1)
WEEKLY = DAILY.resample("W-FRI").last()[:-1]
SHORT = "--train 40 --hold 100 --jobs 1"


@pytest.fixture(autouse=True)
def markets(folder):
    (folder / "markets").mkdir()
    (folder / "markets" / "README.md").write_text("Two markets.")
    DAILY.to_csv("markets/daily.csv.gz")
    WEEKLY.to_csv("markets/weekly.csv")


def scores(line):
    found = document(line)
    return pd.DataFrame(found["scores"]).set_index(["market", "strategy"]), found["warnings"]


def test_the_figures_are_those_of_a_backtest_and_a_bad_market_loses_no_other(folder):
    (folder / "markets" / "broken.csv").write_text("no prices\n")
    table, warnings = scores(f"scoreboard markets {SHORT}")
    assert list(table.index.unique("market")) == ["daily", "weekly"]
    assert warnings[0].startswith("broken is left out")
    result = wenet.backtest(
        wenet.to_returns(DAILY), "diversified", 40, 100, 0.001, True, forecast=True
    )
    row, whole = table.loc["daily", "diversified"], result.forecasts[:-1]
    assert row["sharpe"] == pytest.approx(result.summary()["sharpe"].item())
    assert row["turnover"] == pytest.approx(result.summary()["turnover"].item())
    ratio = (whole["realised_volatility"] / whole["volatility"]).median()
    assert row["realised_over_forecast"] == pytest.approx(ratio)


def test_one_file_of_daily_rates_serves_a_weekly_market_that_outlasts_it():
    pd.Series(2e-4, DAILY.index[:300], name="RF").to_csv("rates.csv")
    line = f"scoreboard markets/weekly.csv {SHORT} --risk-free rates.csv"
    table, warnings = scores(f"{line} --param risk-free.percent=false")
    rate = 52 * np.expm1(5 * np.log1p(2e-4))
    result = wenet.backtest(
        wenet.to_returns(WEEKLY), "equal-weight", 40, 100, 0.001, True, risk_free=rate
    )
    assert table.loc["weekly", "1/N"]["return"] == pytest.approx(
        result.summary()["return"].item(), abs=3e-4
    )
    assert any("rates end on" in warning for warning in warnings)


def test_the_text_gives_errors_losses_and_the_bias():
    text = " ".join(run(f"scoreboard markets/weekly.csv {SHORT}").stdout.split())
    for words in ("±", "turnover", "Realised over forecast", "loses to 1/N", "those that failed"):
        assert words in text


def test_what_is_no_folder_of_markets_is_refused(folder):
    (folder / "empty").mkdir()
    assert "holds no market" in refusal("scoreboard empty")
    assert "give a folder" in refusal("scoreboard")
    assert "folder of input files" in refusal("scoreboard markets -o markets/scores.csv")
