"""``wenet fit`` gives what the library gives, and something a person could hold."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from support.commands import AWKWARD, PRICES, RETURNS, document, refusal, run

import wenet
from wenet import constraints as c
from wenet import estimators, penalties
from wenet.cli import main

TEN = {"target_volatility": 0.1}
LONG = [c.Bounds(0), c.Budget()]


def weights(flags, files="prices.csv"):
    return pd.Series(document(f"fit {files} {flags}")["weights"])


def assert_close(found, expected):
    assert list(found.index) == list(expected.index)
    assert found.abs().sum() > 0
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_the_default_aims_at_ten_percent_on_the_last_year_and_says_so():
    assert "aims at 10% volatility" in run("fit prices.csv").stderr
    found = weights("")
    covariance = wenet.MeanVariance().fit(RETURNS[-252:]).covariance_.to_frame()
    assert np.sqrt(252 * found @ covariance @ found) == pytest.approx(0.1)


@pytest.mark.parametrize("flags", ["--budget 1", "--risk-aversion 5", "--target-return 5%"])
def test_any_size_that_is_given_replaces_the_default(flags):
    assert "aims at 10%" not in run(f"fit prices.csv {flags}").stderr


def test_levered_weights_get_a_warning():
    assert "--target-volatility" in document("fit prices.csv --risk-aversion 0.1")["warnings"][0]


@pytest.mark.parametrize(
    ("flags", "model"),
    [
        ("--risk-aversion 3 --seed 5", wenet.MeanVariance(risk_aversion=3, random_state=5)),
        ("--long-only --budget 1", wenet.MeanVariance(constraints=LONG)),
        (
            "--max-weight 10% --penalty none",
            wenet.MeanVariance(penalty=None, constraints=[c.Bounds(-0.1, 0.1)], **TEN),
        ),
        ("--max-holdings 3", wenet.MeanVariance(constraints=[c.MaxHoldings(3)], **TEN)),
        (
            "--budget 1 --max-gross 1.2 --penalty none",
            wenet.MeanVariance(penalty=None, constraints=[c.Budget(), c.GrossExposure(1.2)]),
        ),
        ("--objective min-variance --long-only", wenet.MinimumVariance(constraints=LONG)),
        ("--objective max-sharpe --long-only", wenet.MaximumSharpe(constraints=LONG)),
        ("--objective equal-weight", wenet.EqualWeight()),
        (
            "-p mean_aversion=0.5 -p penalty.n_resamples=200 --solver fista",
            wenet.MeanVariance(penalty=penalties.BootstrapElasticNet(0.5, 0.75, 200), **TEN),
        ),
        (
            "--penalty lasso --penalty ridge -p lasso.strength=1e-4 -p ridge.strength=2e-4 "
            "--covariance exponential -p covariance.half_life=30 -p mean.floor=none "
            "--risk-aversion 4",
            wenet.MeanVariance(
                estimators.JamesStein(None),
                estimators.Exponential(30),
                penalties.WeightedElasticNet(1e-4, 2e-4),
                risk_aversion=4,
            ),
        ),
        (
            "--penalty none --borrow-cost 2.52% --cost 0.001 --cost-horizon 10 --risk-aversion 9",
            wenet.MeanVariance(
                penalty=penalties.BorrowCost(1e-4) + penalties.TradingCost(1e-4), risk_aversion=9
            ),
        ),
    ],
)
def test_flags_give_the_librarys_weights(flags, model):
    assert_close(weights(flags), model.fit(RETURNS[-252:]).weights_)


def test_a_plug_in_from_outside_is_chosen_by_name_with_its_parameters():
    class Scaled(wenet.Penalty):
        def __init__(self, scale):
            self.scale = scale

        def table(self, assets):
            return penalties.Ridge(self.scale * 1e-4).table(assets)

    wenet.registry.register("penalty", "scaled", Scaled)
    try:
        found = weights("--penalty scaled -p scale=3")
    finally:
        wenet.registry.unregister("penalty", "scaled")
    assert_close(found, weights("--penalty ridge -p strength=3e-4"))


def test_the_window_follows_train_end_and_expanding():
    model = wenet.MeanVariance(penalty=None, **TEN)
    expected = model.fit(RETURNS.loc[:"2000-11-30"][-100:]).weights_
    assert_close(weights("--penalty none --train 100 --end 2000-11"), expected)
    assert_close(weights("--penalty none --expanding"), model.fit(RETURNS).weights_)


def test_returns_folders_and_standard_input_give_the_same_weights(folder):
    flags = "--risk-free 3% --penalty none"
    expected = weights(flags)
    wenet.io.write_table(100 * RETURNS, "returns.csv")
    assert_close(weights(f"{flags} --returns --percent", "returns.csv"), expected)
    (folder / "parts").mkdir()
    wenet.io.write_table(PRICES.iloc[:, :9], "parts/a.csv")
    wenet.io.write_table(PRICES.iloc[:, 9:], "parts/b.csv")
    assert_close(weights(flags, "parts"), expected)
    assert_close(weights(flags, "parts/a.csv parts/b.csv"), expected)
    piped = CliRunner().invoke(main, "fit - --format csv", input=Path("prices.csv").read_bytes())
    assert piped.stdout == run("fit prices.csv --format csv").stdout


def test_a_file_of_yearly_rates_in_percent_is_read_with_its_own_options():
    pd.Series(3.0, PRICES.index, name="yield").to_csv("rates.csv")
    assert "--param risk-free.percent=true" in refusal("fit prices.csv --risk-free rates.csv")
    found = weights("--risk-free rates.csv -p risk-free.percent=true -p risk-free.yearly=true")
    assert_close(found, weights("--risk-free 0.03"))


def test_ragged_data_loses_only_the_assets_that_it_must():
    ragged = PRICES.copy()
    ragged.iloc[:300, 0], ragged.iloc[-15:, 1], ragged.iloc[100:, 2] = np.nan, np.nan, 7.0
    ragged.iloc[320, 3] = np.nan
    wenet.io.write_table(ragged, "ragged.csv")
    Path("caps.csv").write_text("ticker,weight\nNA,0.5\n")
    found = document("fit ragged.csv --penalty none --budget 1 --max-weight caps.csv")
    assert found["left_out"] == {"NA": "short history", "0700": "no price", "=A1": "stale price"}
    said = [text for text in found["warnings"] + found["notes"] if "eft out" in text]
    assert len(said) == 1
    assert "3 of 20" in said[0]
    rest = wenet.to_returns(ragged.iloc[:, 3:].ffill())[-252:]
    expected = wenet.MeanVariance(penalty=None, constraints=[c.Budget()]).fit(rest).weights_
    assert_close(pd.Series(found["weights"]), expected.reindex(PRICES.columns, fill_value=0.0))


@pytest.mark.parametrize("name", ["out.csv", "out.tsv", "out.xlsx", "out.parquet"])
def test_names_stay_text_and_read_back(name):
    assert run(f"fit prices.csv --penalty none -o {name}").stdout == ""
    assert_close(wenet.io.read_holdings(name), weights("--penalty none"))


def test_names_stay_text_in_the_table_and_no_csv_cell_is_a_formula():
    firsts = [
        line.split(" ")[0] for line in run("fit prices.csv --penalty none").stdout.split("\n")
    ]
    assert set(AWKWARD) <= set(firsts)
    assert "\n=A1" not in run("fit prices.csv --format csv").stdout


def test_a_name_cannot_steer_the_terminal():
    wenet.io.write_table(PRICES.rename(columns={"NA": "N\x1b[2JA"}), "odd.json")
    assert "N\\x1b[2JA" in run("fit odd.json --penalty none").stdout


def test_orders_are_whole_shares_and_the_money_adds_up():
    Path("now.csv").write_text("Symbol,Quantity\nNA,100\n0700,-20\n")
    line = "fit prices.csv --long-only --budget 1 --capital 50000 --holdings now.csv --cost 0.2%"
    found = document(line)
    book, last = pd.DataFrame(found["orders"]).set_index("asset"), PRICES.iloc[-1]
    assert book["order"].dtype == np.int64
    assert book["held"][book["held"] != 0].to_dict() == {"NA": 100, "0700": -20}
    cash_now = 50000 - 100 * last["NA"] + 20 * last["0700"]
    traded = book["order"] * last[book.index]
    assert found["cash"] == pytest.approx(cash_now - traded.sum() - 0.002 * traded.abs().sum())
    assert 0 <= found["cash"] < last.max() * len(book)
    assert (traded >= 0).is_monotonic_increasing
    assert f"Cash left: {found['cash']:,.2f}" in run(f"{line} -o orders.csv").stderr
    assert wenet.io.read_holdings("orders.csv").to_dict() == book["shares"].to_dict()


def test_orders_borrow_only_when_asked_to():
    line = "fit prices.csv --long-only --penalty none --target-volatility 20%"
    assert document(line)["net_exposure"] > 1.2
    limited = document(f"{line} --capital 1e5")
    assert limited["cash"] >= 0
    assert limited["volatility"] == pytest.approx(0.2)
    assert "limited to 100%" in " ".join(limited["notes"])
    assert document(f"{line} --capital 1e5 --max-net 3")["cash"] < -2e4


def test_holdings_are_where_costs_and_turnover_start_from():
    Path("now.csv").write_text("asset,weight\nNA,0.6\n_a,0.4\n")
    now = pd.Series({"NA": 0.6, "_a": 0.4}).reindex(PRICES.columns, fill_value=0.0)
    flags = "--long-only --budget 1 --holdings now.csv"
    assert (weights(f"{flags} --max-turnover 0.3") - now).abs().sum() == pytest.approx(0.3)
    assert_close(weights(f"{flags} --cost 0.5"), now)
    assert (weights(f"{flags} --cost 0.5 --cost-horizon 0") - now).abs().sum() > 0.5


@pytest.mark.parametrize(
    ("holdings", "flags", "message"),
    [
        ("asset,shares\nNA,5\n", "", "give --capital"),
        ("asset,weight\nNA,0.5\n", "--capital 100", "look like weights"),
        ("asset,shares\nZZZ,5\n", "--capital 100", "'ZZZ'"),
        ("asset,x,y\nNA,5,6\n", "--capital 100", "--param holdings.column="),
        ("asset,shares\nNA,5\n", "--capital 100 -p holdings.colum=x", "Did you mean 'column'"),
    ],
)
def test_holdings_that_cannot_be_used_are_refused(holdings, flags, message):
    Path("now.csv").write_text(holdings)
    assert message in refusal(f"fit prices.csv --holdings now.csv {flags}")


def test_older_monthly_rows_do_not_change_a_fit_on_daily_ones():
    months = pd.date_range(end="1999-12-31", periods=450, freq="ME")
    old = pd.DataFrame(np.resize(PRICES[:2], (450, 20)), months, PRICES.columns)
    wenet.io.write_table(pd.concat([old, PRICES]), "mixed.csv")
    mixed, daily = (document(f"fit {name}.csv --risk-free 2%") for name in ("mixed", "prices"))
    assert mixed["weights"] == pytest.approx(daily["weights"])
