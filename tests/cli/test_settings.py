"""Settings files."""

import html
import inspect
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.commands import PRICES, RETURNS, document, refusal, run

import wenet
from wenet import constraints as c
from wenet.cli.options import OPTIONS, READER_KEYS

MANUAL = Path(__file__).parents[2] / "docs" / "cli.md"
SECTORS = pd.Series(["x", "y"] * 10, PRICES.columns, name="sector")
EVERYTHING = """
[data]
files = "../prices.csv"
risk-free = "1%"
start = 2000-02-01

[model]
covariance = { name = "factor-model", n_factors = 2 }
penalty = [{ name = "ridge", strength = { file = "ridge.csv" } }, "bootstrap-elastic-net"]
risk_aversion = 2
benchmark = { NA = 0.5, "=A1" = 0.5 }

[constraints]
budget = 1
min_weight = -0.05
max_weight = { NA = "10%", 0700 = 0.2 }
max_gross = 1.3

[[constraints.groups]]
file = "sectors.csv"
upper = { x = 0.4 }

[[constraints.groups]]
membership = { pair = ["<b>", "$x$"] }
lower = "30%"

[[constraints.linear]]
coefficients = { _a = 1, TRUE = -1 }
lower = 0.05
upper = 0.05

[backtest]
hold = 80
"""


@pytest.fixture
def config(folder):
    (folder / "plan").mkdir()
    wenet.io.write_table(SECTORS, "plan/sectors.csv")
    wenet.io.write_table(pd.Series(1e-4, PRICES.columns), "plan/ridge.csv")
    Path("plan/all.toml").write_text(EVERYTHING)
    return "plan/all.toml"


def test_a_file_holds_every_kind_of_setting_and_its_paths_start_from_its_folder(config):
    limits = [
        c.Budget(),
        c.Bounds(-0.05, {"NA": 0.1, "0700": 0.2}),
        c.GrossExposure(1.3),
        c.Groups(SECTORS, upper={"x": 0.4}),
        c.Linear({"<b>": 1, "$x$": 1}, lower=0.3),
        c.Linear({"_a": 1, "TRUE": -1}, 0.05, 0.05),
    ]
    model = wenet.MeanVariance(
        covariance=wenet.estimators.FactorModel(2),
        penalty=wenet.penalties.Ridge(1e-4) + "bootstrap-elastic-net",
        constraints=limits,
        risk_aversion=2,
        benchmark={"NA": 0.5, "=A1": 0.5},
    ).fit(wenet.to_returns(PRICES, 0.01)[-252:])
    found = document(f"fit -c {config}")["weights"]
    np.testing.assert_allclose(list(found.values()), model.weights_, atol=1e-6)


def test_the_reports_settings_repeat_the_run_from_another_folder(config, folder, monkeypatch):
    pytest.importorskip("matplotlib")
    first = document(f"backtest -c {config} --cost 0.001 -p mean_aversion=0.6 --report page.html")
    page = Path("page.html").read_text(encoding="utf-8")
    for part in (
        "Growth",
        "Forecast and realised risk",
        "Drawdown",
        "Holdings over time",
        "Weights",
        "Aversion path",
        "Frontier",
    ):
        assert f"<h3>{part}</h3>" in page
    assert page.index("What to expect") < page.index("Out of sample: ")
    assert "wenet against minimum variance" in page
    (folder / "elsewhere").mkdir()
    monkeypatch.chdir(folder / "elsewhere")
    settings = re.search(r'<pre id="settings">(.*?)</pre>', page, re.DOTALL)[1]
    Path("saved.toml").write_text(html.unescape(settings), encoding="utf-8")
    assert document("backtest --config saved.toml") == first


def test_a_fit_on_a_short_file_still_gets_a_report_with_its_orders():
    pytest.importorskip("matplotlib")
    line = "fit prices.csv --start 2001 --objective min-variance --capital 9999 --report page.html"
    assert "The report has no backtest" in run(line).stderr
    page = Path("page.html").read_text(encoding="utf-8")
    assert "<h3>Orders</h3>" in page
    assert "capital = 9999.0" in page


def test_flags_override_the_file():
    Path("s.toml").write_text(
        '[data]\nfiles = ["lost.csv"]\n[model]\ntarget_volatility = 0.05\npenalty = "lasso"\n'
        "[constraints]\nlong_only = true\nmax_holdings = 2\n"
    )
    flags = "prices.csv --risk-aversion 7 --penalty none"
    overridden = document(f"fit -c s.toml {flags} --no-long-only --max-holdings none")
    assert overridden == document(f"fit {flags}")


def test_factor_returns_and_a_labelled_matrix_reach_a_plug_in():
    market = RETURNS.mean(axis=1).rename("market")
    wenet.io.write_table(market, "market.csv")
    flags = """--covariance factor-model -p 'factors={returns_file="market.csv"}' --penalty none"""
    estimator = wenet.estimators.FactorModel(factors=market)
    expected = wenet.MinimumVariance(estimator).fit(RETURNS[-252:]).weights_
    found = document(f"fit prices.csv --objective min-variance {flags}")["weights"]
    np.testing.assert_allclose(list(found.values()), expected, atol=1e-8)

    wenet.io.write_table(PRICES[["NA", "_a"]], "two.csv")
    matrix = "{_a={_a=1e-4, NA=0}, NA={_a=0, NA=3e-4}}"
    found = document(
        f"fit two.csv --objective min-variance --covariance given -p 'values={matrix}'"
    )
    assert found["weights"] == pytest.approx({"NA": 0.25, "_a": 0.75})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[constraints]\nlong_onyl = true", "unknown key 'long_onyl'. Did you mean 'long_only'?"),
        ("[modle]\nseed = 1", "Did you mean 'model'?"),
        ("long_only = true", "belongs under [constraints]"),
        ("[model]\ncost = 0.1", "belongs under [costs]"),
        ("model = 3", "Write it as [model]"),
        ("[backtest]\ndirft = true", "Did you mean 'drift'?"),
        ('[constraints]\nlong_only = "no"', "must be true or false"),
        ("[constraints]\nmax_holdings = 2.5", "must be a whole number"),
        ("[constraints]\nbudget = nan", "must be a number"),
        ("[constraints]\nmax-net = 1\nmax_net = 2", "twice"),
        ("[[constraints.linear]]\ncoefficients = {NA = 1}\nuper = 1", "Did you mean 'upper'?"),
        ("[[constraints.linear]]\ncoefficients = {NA = 1}", "needs a 'lower' or an 'upper'"),
        ("[constraints]\nmax_weight = {ZZZ = 1}", "'ZZZ'"),
        ('[model]\npenalty = {name = "lasso", strenght = 1}', "Did you mean 'strength'?"),
        ("[model]\npenalty = {strength = 1}", "must be a name, or a table"),
        ("[model]\nrisk_aversion = 1\ntarget_return = 0.1", "Give one"),
        ("[model\n", "line 1"),
    ],
)
def test_a_mistake_in_the_file_is_named(text, message):
    Path("s.toml").write_text(text)
    assert message in refusal("fit prices.csv -c s.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_is_read(encoding):
    Path("s.toml").write_text("[constraints]\r\nbudget = 0.5\r\n", encoding=encoding, newline="")
    assert document("fit prices.csv -c s.toml")["net_exposure"] == pytest.approx(0.5)


def test_every_option_of_the_readers_is_a_flag():
    keywords = set(inspect.signature(wenet.read_prices).parameters) - {"source"}
    assert set(READER_KEYS) == keywords | {"percent"}


def test_the_manual_names_every_key_and_its_example_runs():
    text = MANUAL.read_text(encoding="utf-8")
    assert [key for key in OPTIONS if f"`{key}`" not in text] == []
    prices = PRICES.set_axis([f"S{number:03}" for number in range(20)], axis=1)
    wenet.io.write_table(prices, "prices.csv")
    wenet.io.write_table(wenet.simulated_sectors(20), "sectors.csv")
    Path("now.csv").write_text("ticker,shares\nS001,100\n")
    Path("plan.toml").write_text(re.search(r"```toml\n(.*?)```", text, re.DOTALL)[1])
    assert document("fit -c plan.toml")["cash"] >= 0
    assert document("backtest -c plan.toml --hold 100")["summary"][0]["costs"] > 0


def test_the_manuals_commands_run():
    prices = PRICES.set_axis([f"S{number:03}" for number in range(20)], axis=1)
    wenet.io.write_table(prices, "prices.csv")
    wenet.io.write_table(prices.iloc[-1].rename("cap").rename_axis("asset"), "caps.csv")
    wenet.io.write_table((prices.iloc[0] / 1000).rename("mean").rename_axis("asset"), "means.csv")
    Path("now.csv").write_text("ticker,shares\nS001,100\n")
    text = MANUAL.read_text(encoding="utf-8")
    Path("by-date.csv").write_text(re.search(r"```text\n(date,S000,S001\n.*?)```", text, re.S)[1])
    lines = re.findall(r"^wenet (.*)", "".join(re.findall(r"```sh(.*?)```", text, re.S)), re.M)
    assert len(lines) > 8
    for line in lines:
        run(line.removesuffix(" --report report.html"))
