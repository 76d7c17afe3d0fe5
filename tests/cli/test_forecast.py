"""Forecasts, indices, views, and the warnings about small portfolios."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.commands import PRICES, RETURNS, document, refusal, run

import wenet
from wenet import estimators

WINDOW = RETURNS[-252:]
PLAIN = "fit prices.csv --penalty none --risk-aversion 5 --no-forecast"
INDEX = (1 + RETURNS.iloc[:, 8:11] @ [0.5, 0.3, 0.2]).cumprod().reindex(PRICES.index, fill_value=1)


def words(text):
    return " ".join(text.split())


def advised(text):
    """The flags that a message ends on."""
    return re.findall(r"[Pp]ass (--\S+ [^\s,]+?)[.,]?(?: |$)", words(text))[-1]


def assert_fits(line, model, returns=WINDOW):
    found = pd.Series(document(line)["weights"])
    np.testing.assert_allclose(found, model.fit(returns).weights_, atol=1e-6)


def test_fit_leads_with_the_librarys_forecast_and_its_advice_makes_the_target_true():
    line = "fit prices.csv --seed 3"
    expected = wenet.forecast(wenet.MeanVariance(target_volatility=0.1, random_state=3), WINDOW)
    found = document(line)
    assert found["forecast"] == pytest.approx(expected.to_dict())
    assert found["forecast"]["in_sample_return"] == pytest.approx(found["expected_return"])
    assert found["volatility"] == pytest.approx(0.1)
    _, table, meaning, *_ = run(line).stdout.split("\n\n")
    assert words(table).startswith(
        f"a year cross-validated s.e. in sample volatility {expected.volatility:.1%} 10.0%"
    )
    true = document(f"{line} {advised(meaning)}")
    assert true["forecast"]["volatility"] == pytest.approx(0.1, rel=0.01)
    assert not any("--risk cross" in note for note in true["notes"])


def test_without_a_forecast_the_figures_are_labelled_in_sample():
    for flags in ("--no-forecast", "--train 15"):
        assert "in-sample volatility" in run(f"fit prices.csv {flags}").stdout
        assert document(f"fit prices.csv {flags}")["forecast"] is None
    line = "backtest prices.csv --objective equal-weight --train 15 --forecast"
    assert any("no forecast" in note for note in document(line)["notes"])


def test_a_backtest_records_the_forecasts_of_your_model():
    model = wenet.MinimumVariance()
    expected = wenet.backtest(RETURNS, {"wenet": model}, forecast=True).forecasts
    found = document("backtest prices.csv --objective min-variance --forecast")["forecasts"]
    for column in ("volatility", "realised_volatility"):
        np.testing.assert_allclose([row[column] for row in found], expected[column])


def test_the_demo_aims_at_a_risk_that_comes_true_and_shows_the_diversified_model():
    models = [wenet.MeanVariance(target_volatility=0.1, risk="cross-validated"), "diversified"]
    expected = wenet.backtest(wenet.to_returns(wenet.simulate_prices(20, 300)), models).summary()
    found = {r["strategy"]: r["return"] for r in document("demo --assets 20 --days 300")["summary"]}
    assert [found["wenet 10%"], found["diversified"]] == pytest.approx(expected["return"].tolist())


def test_the_diversified_model_weighs_the_given_cost_from_the_holdings():
    Path("now.csv").write_text("asset,weight\nNA,0.6\n_a,0.4\n")
    found = document("fit prices.csv --objective diversified --cost 1% --holdings now.csv")
    expected = wenet.Diversified(cost=0.01).fit(WINDOW, previous={"NA": 0.6, "_a": 0.4})
    np.testing.assert_allclose(pd.Series(found["weights"]), expected.weights_, atol=1e-8)


@pytest.mark.parametrize("form", ["levels", "bars", "returns", "column"])
def test_an_index_is_tracked_without_its_weights(form):
    levels = 100 * INDEX.rename("Index")
    tables = {
        "levels": levels,
        "bars": pd.DataFrame({"Open": levels.shift().bfill(), "Close": levels, "Volume": 1e6}),
        "returns": wenet.to_returns(levels),
        "column": PRICES.join(levels),
    }
    wenet.io.write_table(tables[form], "it.csv")
    files = "it.csv --index Index" if form == "column" else "prices.csv --benchmark it.csv"
    found = document(f"fit {files} --objective min-variance --risk-free 5% --long-only")
    expected = dict.fromkeys(PRICES, 0.0) | {"S008": 0.5, "S009": 0.3, "S010": 0.2}
    assert found["weights"] == pytest.approx(expected, abs=1e-4)
    assert found["forecast"]["tracking_error"] < 1e-4


def test_an_index_is_brought_to_the_assets_dates_unless_it_has_too_few():
    wenet.io.write_table(INDEX.rename("Index"), "daily.csv")
    wenet.io.write_table(PRICES[::2], "sparse.csv")
    found = document("fit sparse.csv --benchmark daily.csv --objective min-variance --train 150")
    assert found["weights"]["S008"] == pytest.approx(0.5, abs=0.01)
    wenet.io.write_table(INDEX.rename("Index")[::5], "weekly.csv")
    assert "far fewer dates" in refusal("fit prices.csv --benchmark weekly.csv")


def test_yearly_means_are_noticed_and_the_advice_settles_it():
    means = pd.Series(np.linspace(0.04, 0.1, 20), PRICES.columns.rename("asset"), name="mean")
    wenet.io.write_table(means, "means.csv")
    line = f"{PLAIN} --mean given -p mean.values.file=means.csv"
    (warning,) = [text for text in document(line)["warnings"] if "yearly" in text]
    model = wenet.MeanVariance(means / 252, penalty=None, risk_aversion=5)
    assert_fits(f"{line} {advised(warning)}", model)


def test_views_come_from_a_list_a_dated_file_or_the_settings():
    views, caps = {"S010": 0.2, "S011 - S012": 0.05}, pd.Series(np.arange(1.0, 21), PRICES.columns)
    mean = estimators.BlackLitterman(caps, views, confidence=0.8)
    model = wenet.MeanVariance(mean, penalty=None, risk_aversion=5)
    wenet.io.write_table(caps.rename("cap").rename_axis("asset"), "caps.csv")
    Path("list.csv").write_text("view,return\nS010,20%\nS011 - S012,5%\n")
    Path("dated.csv").write_text("date,S010,S011 - S012\n2000-01-03,0.2,0.05\n2030-01-03,-1,\n")
    line = f"{PLAIN} --mean black-litterman -p market.file=caps.csv -p confidence=0.8"
    for given in (".file=list.csv", ".file=dated.csv", '={S010=0.2, "S011 - S012"=0.05}'):
        assert_fits(f"{line} -p 'mean.views{given}'", model)
    Path("one.csv").write_text("date,S011 - S012\n2000-01-03,0.05\n2000-01-04,0.05\n")
    model.set_params(mean__views={"S011 - S012": 0.05})
    assert_fits(f"{line} -p mean.views.file=one.csv", model)


def test_the_advice_on_a_floor_that_replaced_every_mean_can_be_followed_to_its_end():
    falling = WINDOW - WINDOW.mean() - 0.0005
    wenet.io.write_table(falling, "falling.csv")
    line = "fit falling.csv --returns --long-only --objective max-sharpe"
    (warning,) = [text for text in document(line)["warnings"] if "floor" in text]
    error = refusal(f"{line} {advised(warning)}")
    assert "drop any setting of the mean" in error
    assert document(f"{line} {advised(error)}")["warnings"] == []


@pytest.mark.parametrize("command", ["fit", "backtest"])
@pytest.mark.parametrize(
    ("flags", "sign"),
    [("--train 100", "'BILL'"), ("--train 20 --covariance sample --long-only", "is singular")],
)
def test_a_warning_about_the_covariance_is_given_once_and_its_advice_ends_it(command, flags, sign):
    bill = np.random.default_rng(0).normal(1e-4, 2e-4, len(RETURNS))
    table = RETURNS.assign(BILL=bill)[-130:]
    wenet.io.write_table(table.iloc[:, -6:] if "BILL" in sign else table, "r.csv")
    line = f"{command} r.csv --returns --objective min-variance {flags}"
    line += " --hold 20 --forecast" * (command == "backtest")
    found = document(line)
    (warning,) = [text for text in found["warnings"] + found["notes"] if sign in text]
    assert warning in found["warnings"]
    assert not any(sign in text for text in document(f"{line} {advised(warning)}")["warnings"])


def test_a_backtest_gives_the_tracking_error_that_followed():
    wenet.io.write_table(INDEX.rename("Index"), "index.csv")
    Path("weights.csv").write_text("asset,weight\nS008,0.5\nS009,0.3\nS010,0.2\n")
    for name in ("index.csv", "weights.csv"):
        flags = f"--objective min-variance --max-weight 0.2 --benchmark {name} --save-returns r.csv"
        found = document(f"backtest prices.csv {flags}")["tracking_error"]
        gaps = wenet.read_returns("r.csv")["wenet"] - INDEX.pct_change()
        assert found == pytest.approx(gaps.std() * 252**0.5)


def test_advice_to_replace_a_plug_in_names_the_parameters_that_must_go():
    bill = np.random.default_rng(0).normal(1e-5, 1e-4, len(WINDOW))
    wenet.io.write_table(WINDOW.iloc[:, -5:].add(0.003).assign(BILL=bill), "r.csv")
    found = document("fit r.csv --returns --no-forecast -p mean.floor=0.004")["warnings"]
    assert any(text.endswith("Pass --mean sample without mean.floor.") for text in found)
