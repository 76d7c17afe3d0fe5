"""Files as brokers, funds and vendors export them."""

import shutil
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner
from support.commands import document, refusal, run

from wenet.cli import main

LISTS = Path(__file__).parents[1] / "io" / "lists"
FIT = "fit lists/prices.csv --train 56 --objective"
FUND = {"ALDR": 0.35, "BRCH": 0.25, "CEDR": 0.2, "DGWD": 0.125, "ELMW": 0.075}
BARS = "Date,Close,Adj Close\n2021-03-10,98,78.4\n2021-03-11,99,79.2\n2021-03-12,100,80\n"
BUY = "--objective equal-weight --capital 10000"


@pytest.fixture(autouse=True)
def lists(folder):
    shutil.copytree(LISTS, "lists")


def column(found, name):
    return {row["asset"]: row[name] for row in found["orders"] if row[name]}


@pytest.mark.parametrize("name", ["fund_ishares.csv", "fund_spdr.xlsx", "benchmark_more_names.csv"])
def test_a_fund_is_tracked_by_its_weights(name):
    found = document(f"{FIT} min-variance --benchmark lists/{name}")
    assert found["weights"] == pytest.approx(FUND, abs=1e-6)
    said = [text for text in found["notes"] + found["warnings"] if "4% of the weights" in text]
    assert len(said) == ("more_names" in name)


def test_dated_weights_in_percent_are_read_as_percent():
    rows = pd.DataFrame([FUND] * 2, pd.Index(["2020-01-31", "2020-02-28"], name="date"))
    (100 * rows).to_csv("dated.csv")
    found = document(f"{FIT} min-variance --benchmark dated.csv")
    assert found["weights"] == pytest.approx(FUND, abs=1e-6)


@pytest.mark.parametrize("broker", ["fidelity", "schwab", "vanguard", "degiro_french"])
def test_a_brokers_export_is_the_holdings(broker):
    found = document(f"{FIT} equal-weight --capital 20000 --holdings lists/broker_{broker}.csv")
    assert column(found, "held") == {"ALDR": 100, "BRCH": 40, "CEDR": 250}
    assert any("Passed over" in note for note in found["notes"])


def test_sectors_may_name_more_assets_than_the_prices():
    flags = "--long-only --groups lists/sectors_more_names.csv -p groups.upper=0.6"
    assert any("'FIRR', 'GNKO'" in n for n in document(f"{FIT} min-variance {flags}")["notes"])


def test_fractions_of_shares_are_held_and_ordered():
    line = f"{FIT} equal-weight --capital 20000 --holdings lists/holdings_fractional.csv"
    found = document(f"{line} --lot-size 0.001")
    assert column(found, "held") == {"ALDR": 100.4172, "BRCH": 40, "CEDR": 0.75}
    assert column(found, "weight") == pytest.approx(dict.fromkeys(FUND, 0.2), abs=1e-5)
    assert "worth 8,976.97" in " ".join(found["notes"])
    assert "100.4172" in run(line).stdout


def test_orders_use_the_traded_price_and_say_when_they_cannot():
    Path("A.csv").write_text(BARS)
    for flags in ("", "--column 'Adj Close'"):
        assert column(document(f"fit A.csv {BUY} {flags}"), "shares") == {"A": 100}
    piped = CliRunner().invoke(main, f"fit - {BUY} --format csv", input=BARS).stdout
    assert piped.splitlines()[1].split(",")[1:5] == ["100.0", "0", "100", "100"]
    pd.read_csv("A.csv").drop(columns="Close").to_csv("A.csv", index=False)
    found = document(f"fit A.csv {BUY}")
    assert column(found, "shares") == {"A": 125}
    assert any("adjusted close" in text and "read_prices" not in text for text in found["warnings"])


def test_a_dear_share_takes_money_from_a_cheap_one():
    Path("two.csv").write_text(
        "Date,A,B\n2021-03-10,5000,9\n2021-03-11,5050,11\n2021-03-12,5100,10"
    )
    assert column(document(f"fit two.csv {BUY}"), "shares") == {"A": 1, "B": 490}


def test_shares_are_no_initial_weights():
    assert "has shares" in refusal(
        "backtest lists/prices.csv --train 30 --initial lists/broker_schwab.csv"
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n# Réglages".encode("cp1252"), "s.toml, line 2: it is not UTF-8. Save"),
        (
            b"a." * 20_000 + b"a = 1",
            "s.toml: it is not a TOML file of settings: a key has too many",
        ),
    ],
    ids=["encoding", "dots"],
)
def test_a_settings_file_that_cannot_be_read_names_the_place(content, message):
    Path("s.toml").write_bytes(content)
    assert message in refusal("fit prices.csv --config s.toml")


def test_amounts_of_money_are_weights_and_never_shares():
    Path("now.csv").write_text("Symbol,Market Value\nALDR,3000\nBRCH,1000\n")
    line = f"{FIT} equal-weight --holdings now.csv"
    weights = document(f"{line} --max-turnover 0")["weights"]
    assert (weights["ALDR"], weights["BRCH"]) == pytest.approx((0.75, 0.25))
    assert "Add a column of shares" in refusal(f"{line} --capital 5000")


def test_the_output_may_go_to_a_stream_of_text():
    with redirect_stdout(StringIO()) as out:
        main(f"{FIT} equal-weight".split(), standalone_mode=False)
    assert "ALDR   20.00%" in out.getvalue()
