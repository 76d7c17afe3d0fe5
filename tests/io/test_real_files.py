"""Real exports, against pandas with each file's layout spelt out."""

import pandas as pd
import pytest

import wenet

pytestmark = pytest.mark.filterwarnings("ignore::wenet.DataWarning")


def assert_same(frame, expected, **dates):
    expected.index = pd.to_datetime(expected.index.astype(str), **dates)
    expected = expected.sort_index().astype(float)
    pd.testing.assert_frame_equal(frame, expected, check_names=False, check_freq=False, rtol=1e-14)


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("investing_com_AAPL", "Price"),
        ("investing_com_MSFT", "Price"),
        ("nasdaq_com_HistoricalQuotes", " Close/Last"),
        ("stooq_aapl_us_d", "Close"),
        ("yahoo_old_newest_first_IBM", "Adj Close"),
        ("yahoo_single_AAPL", "Adj Close"),
        ("yahoo_single_MMM", "Adj Close"),
        ("yfinance_history_tz", "Adj Close"),
    ],
)
def test_files_of_one_asset(data_dir, name, column):
    path = data_dir / "formats" / f"{name}.csv"
    expected = pd.read_csv(path, index_col=0, dtype=str)[column].str.strip(" $").to_frame(name)
    assert_same(wenet.read_prices(path), expected.rename(index=lambda date: date[:10]))


@pytest.mark.parametrize(
    ("name", "field"), [("multi_price_ticker", "Close"), ("multi_tz_adjclose", "Adj Close")]
)
def test_stacked_headers(data_dir, name, field):
    path = data_dir / "formats" / f"yfinance_{name}.csv"
    expected = pd.read_csv(path, header=[0, 1], index_col=0)[field]
    assert_same(wenet.read_prices(path), expected.rename(index=lambda date: date[:10]))


def test_long_table(data_dir):
    path = data_dir / "formats" / "kaggle_long_djia.csv"
    long = pd.read_csv(path)
    expected = long.pivot(index="Date", columns="Name", values="Close")[long["Name"].unique()]
    assert_same(wenet.read_prices(path), expected)


def test_french_industries(data_dir):
    path = data_dir / "formats" / "french_49_industry_monthly.CSV"
    table = pd.read_csv(path, skiprows=11, nrows=12, index_col=0).rename(columns=str.strip)
    expected = table.where(table > -99) / 100
    expected.index = pd.period_range("1926-07", periods=12, freq="M").strftime("%Y-%m-%d")
    assert_same(wenet.read_returns(path), expected)


def test_unmarked_percent_with_decimal_commas(data_dir):
    path = data_dir / "formats" / "semicolon_decimal_comma_returns.csv"
    with pytest.raises(wenet.InputError, match=r"look like percent.*percent=True"):
        wenet.read_returns(path)
    expected = pd.read_csv(path, sep=";", decimal=",", index_col="Data").drop(columns="Periodo")
    assert_same(wenet.read_returns(path, percent=True), expected / 100, format="%d/%m/%y")


def test_fama_french_risk_free_rate(data_dir):
    path = data_dir / "F-F_Research_Data_Factors_daily.CSV"
    expected = pd.read_csv(path, skiprows=4, index_col=0)["RF"].dropna() / 100
    assert_same(wenet.io.read_risk_free(path).to_frame(), expected.to_frame("risk_free"))


def test_ragged_panel(data_dir):
    path = data_dir / "us572_ragged_2000_2012.csv.gz"
    assert_same(wenet.read_prices(path), pd.read_csv(path, index_col=0))
