"""Dated files give what `wenet.ByDate` gives, and the output says which rate was used."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.commands import PRICES, RETURNS, document, refusal, run

import wenet
from wenet import ByDate, estimators, penalties
from wenet import constraints as c

# The backtest rebalances after rows 252 and 352, so each window has its own row.
DATES = PRICES.index[[0, 300]].append(pd.DatetimeIndex(["2030-01-01"])).rename("date")
NOISE = pd.DataFrame(np.random.default_rng(0).random((3, 20)), DATES, PRICES.columns).round(3)
LEVEL = pd.Series([0.5, 0.8, 0.1], DATES, name="level")
SECTORS = (NOISE > 0.5).map({True: "x", False: "y"}.get)
FILE = '{file="dated.csv"}'


def model(*constraints, **settings):
    settings = {"penalty": None, "risk_aversion": 5} | settings
    return wenet.MeanVariance(constraints=list(constraints), **settings)


@pytest.mark.parametrize(
    ("flags", "table", "expected"),
    [
        (
            f"--mean given -p 'values={FILE}'",
            NOISE / 1000,
            lambda d: model(mean=estimators.Given(d)),
        ),
        ("--max-weight dated.csv", NOISE / 10, lambda d: model(c.Bounds(ByDate(-d.table), d))),
        ("--max-weight dated.csv --long-only", LEVEL / 10, lambda d: model(c.Bounds(0, d))),
        ("--min-weight dated.csv --max-weight 0.2", -NOISE, lambda d: model(c.Bounds(d, 0.2))),
        ("--budget dated.csv", LEVEL, lambda d: model(c.Budget(d))),
        ("--benchmark dated.csv", NOISE / 10, lambda d: model(benchmark=d)),
        ("--groups dated.csv -p groups.upper=0", SECTORS, lambda d: model(c.Groups(d, upper=0))),
        ("--risk-aversion dated.csv", 10 * LEVEL, lambda d: model(risk_aversion=d)),
        (
            f"--penalty lasso -p 'strength={FILE}'",
            LEVEL / 1000,
            lambda d: model(penalty=penalties.Lasso(d)),
        ),
    ],
)
def test_a_dated_file_stands_for_a_value(flags, table, expected):
    wenet.io.write_table(table, "dated.csv")
    flags += " --penalty none" * ("--penalty" not in flags)
    run(f"backtest prices.csv --risk-aversion 5 {flags} --hold 100 --jobs 1 --save-weights w.csv")
    weights = wenet.backtest(RETURNS, {"it": expected(ByDate(table))}, hold=100).weights["it"]
    np.testing.assert_allclose(wenet.io.read_by_date("w.csv"), weights, atol=1e-6)


def test_fit_and_its_orders_read_the_last_row_that_is_known():
    wenet.io.write_table(LEVEL / 100, "dated.csv")
    line = "fit prices.csv --penalty none --capital 1e6 --cost-horizon 50 --long-only"
    dated = document(f"{line} --cost dated.csv --max-weight dated.csv")
    plain = document(f"{line} --cost 0.008 --max-weight 0.008")
    assert dated["orders"] == plain["orders"]
    assert dated["cost"] == plain["cost"] > 0
    wenet.io.write_table(LEVEL[1:], "late.csv")
    assert "no row on or before" in refusal("fit prices.csv --budget late.csv --end 2000")


def test_a_table_of_weights_is_a_strategy_that_does_not_earn_its_own_day():
    days = PRICES.index[[252, 300]]
    Path("mine.csv").write_text(f"date,NA,_a\n{days[0]:%Y-%m-%d},1,\n{days[1]:%Y-%m-%d},,1\n")
    Path("fixed.csv").write_text("asset,weight\nNA,0.5\n")
    flags = "--objective equal-weight --weights mine.csv --weights fixed.csv --save-returns r.csv"
    run(f"backtest prices.csv {flags}")
    found, held = wenet.read_returns("r.csv"), RETURNS[252:]
    np.testing.assert_allclose(found["mine"], held["NA"].where(held.index <= days[1], held["_a"]))
    np.testing.assert_allclose(found["fixed"], held["NA"] / 2)


def test_the_output_says_which_rate_was_used():
    line = "backtest prices.csv --objective equal-weight --risk-free"
    assert "The risk-free rate is 2% a year." in run(f"{line} 2%").stdout
    assert document(f"{line} 2%")["risk_free"] == 0.02
    rates = pd.Series(np.linspace(0, 2e-4, 400), PRICES.index, name="rf")
    wenet.io.write_table(rates, "rf.csv")
    assert f"{252 * rates[253:].mean():.2%} a year on average" in run(f"{line} rf.csv").stdout
    assert document(f"{line} rf.csv")["risk_free"] == "by date"
    assert "rates in rf.csv" in " ".join(run("fit prices.csv --risk-free rf.csv").stdout.split())


def test_the_fee_on_shorts_is_charged():
    Path("short.csv").write_text("asset,weight\nNA,-0.5\n")
    flags = "--objective equal-weight --weights short.csv --borrow-cost 4%"
    costs = {r["strategy"]: r["costs"] for r in document(f"backtest prices.csv {flags}")["summary"]}
    assert (costs["short"], costs["1/N"]) == (pytest.approx(0.02, rel=0.02), 0)


def test_a_yearly_rate_holds_until_its_next_row():
    Path("policy.csv").write_text("date,rate\n1999-11-16,5.5\n2001-03-20,2\n")
    line = "backtest prices.csv --objective equal-weight --risk-free policy.csv"
    line += " -p risk-free.yearly=true"
    assert "--param risk-free.percent=true" in refusal(line)
    run(f"{line} -p risk-free.percent=true --save-returns r.csv")
    held = RETURNS[252:].mean(axis=1)
    expected = held - np.where(held.index <= "2001-03-20", 0.055, 0.02) / 252
    np.testing.assert_allclose(wenet.read_returns("r.csv")["1/N"], expected, atol=1e-12)


@pytest.mark.parametrize("dated", [False, True])
def test_a_row_of_linear_and_the_limits_of_groups_come_from_files(dated):
    sectors, caps = SECTORS.iloc[0].rename("sector"), (-LEVEL).rename("x").to_frame()
    row = NOISE if dated else NOISE.iloc[0].rename("beta").rename_axis("asset")
    caps = caps if dated else caps.iloc[0].rename("cap").rename_axis("name")
    for name, table in {"row": row, "caps": caps, "sectors": sectors.rename_axis("asset")}.items():
        wenet.io.write_table(table, f"{name}.csv")
    Path("s.toml").write_text(
        '[[constraints.linear]]\nfile = "row.csv"\nlower = 1\n'
        '[[constraints.groups]]\nfile = "sectors.csv"\nupper.file = "caps.csv"'
    )
    row, caps = (ByDate(row), ByDate(caps)) if dated else (row, caps)
    expected = model(c.Linear(row, lower=1), c.Groups(sectors, upper=caps)).fit(RETURNS[-252:])
    found = document("fit prices.csv -c s.toml --penalty none --risk-aversion 5 --no-forecast")
    np.testing.assert_allclose(pd.Series(found["weights"]), expected.weights_, atol=1e-6)


def test_rates_that_end_early_come_with_the_dates_that_fit():
    wenet.io.write_table(pd.Series(1e-4, PRICES.index[20:-50], name="rf"), "rf.csv")
    line = "fit prices.csv --risk-free rf.csv --objective equal-weight"
    dates = refusal(line).partition("The rates fit ")[2].rstrip(".")
    assert document(f"{line} {dates}")["end"] == f"{PRICES.index[-51]:%Y-%m-%d}"
