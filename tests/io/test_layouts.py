"""Each vendor's layout, with invented numbers."""

import zipfile

import pandas as pd
import pytest
from numpy import nan
from support.files import assert_panel, notes, saved

import wenet

DAYS = ["2021-03-12", "2021-03-15"]
ONE = {"AAA": [10.0, 10.5]}
TWO = {"AAA": [10.0, 10.5], "BBB": [20.0, 19.5]}

SINGLE = {
    "yahoo": "Date,Open,High,Low,Close,Adj Close,Volume\n"
    "2021-03-12,31,33,30,32,10,500\n2021-03-15,32,34,31,33,10.5,600\n",
    "yahoo newest first": "Date,Open,Close,Volume,Adj Close\n"
    "2021-03-15,32,33,600,10.5\n2021-03-12,31,32,500,10\n",
    "yahoo web page": "Date,Open,Close*,Adj Close**\n"
    '"Mar 15, 2021",1,33,10.5\n"Mar 12, 2021",1,32,10\n',
    "yfinance history": "Date,Open,Close,Volume,Dividends,Stock Splits\n"
    "2021-03-12 00:00:00-05:00,9,10,5,0,0\n2021-03-15 00:00:00-04:00,9,10.5,5,0,0\n",
    "yfinance ticker row": "Date,Close,High\n,AAA,AAA\n2021-03-12,10,11\n2021-03-15,10.5,11\n",
    "stooq": "Data,Otwarcie,Zamkniecie,Wolumen\r\n2021-03-12,9,10,5\r\n2021-03-15,9,10.5,5\r\n",
    "stooq bulk": "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>,<VOL>\n"
    "AAA,D,20210312,000000,9,10,5\nAAA,D,20210315,000000,9,10.5,5\n",
    "nasdaq": "Date, Close/Last, Volume, Open\n03/15/2021, $10.5, 7, $9\n03/12/2021, $10, 7, $9\n",
    "investing": '\ufeff"Date","Price","Open","Vol.","Change %"\n'
    '"03/15/2021","10.50","9","1.2M","5.00%"\n"03/12/2021","10.00","9","980K","-0.10%"',
    "bloomberg": "\ufeffDate,PX_OPEN,PX_LAST,PX_VOLUME\n3/15/21,#N/A N/A,10.5,7\n3/12/21,9,10,7\n",
    "bloomberg with its settings": "Security,AAA\nStart Date,3/12/2021\nPeriod,D\n\n"
    "Date,PX_LAST\n3/15/2021,10.5\n3/12/2021,10\n",
    "units": "Date,Open,Close,Volume\n,USD,USD,shares\n2021-03-12,9,10,5\n2021-03-15,9,10.5,5\n",
    "indicators": "Date,Close,Volume,RSI,MACD\n2021-03-12,10,9,50,-1\n2021-03-15,10.5,9,60,1\n",
    "no header": "2021-03-12,10\n2021-03-15,10.5\n",
}

SEVERAL = {
    "dates last": "AAA,BBB,Date\n10,20,2021-03-12\n10.5,19.5,2021-03-15\n",
    "row numbers": ",date,AAA,BBB\n0,2021-03-12,10,20\n1,2021-03-15,10.5,19.5\n",
    "R": '"AAA","BBB"\n"2021-03-12",10,20\n"2021-03-15",10.5,19.5\n',
    "aligned": "Date        AAA   BBB\n2021-03-12  10.0  20.0\n2021-03-15  10.5  19.5\n",
    "weekdays": "Date,Weekday,AAA,BBB\n2021-03-12,Fri,10,20\n2021-03-15,Mon,10.5,19.5\n",
    "currencies": "Date,AAA,BBB\nCurrency,USD,EUR\n2021-03-12,10,20\n2021-03-15,10.5,19.5\n",
    "yfinance": "Price,Adj Close,Adj Close,Close,Close\nTicker,AAA,BBB,AAA,BBB\nDate,,,,\n"
    "2021-03-12,10,20,1,2\n2021-03-15,10.5,19.5,1,2\n",
    "yfinance by ticker": "Ticker,AAA,AAA,BBB,BBB\nPrice,Open,Close,Open,Close\nDate,,,,\n"
    "2021-03-12,1,10,2,20\n2021-03-15,1,10.5,2,19.5\n",
    "merged tickers": ",AAA,,BBB,\nDate,Open,Close,Open,Close\n"
    "2021-03-12,1,10,2,20\n2021-03-15,1,10.5,2,19.5\n",
    "merged fields": ",Close,,Open,\n,AAA,BBB,AAA,BBB\nDate,,,,\n"
    "2021-03-12,10,20,1,2\n2021-03-15,10.5,19.5,1,2\n",
    "bloomberg": ",AAA,BBB\n,Last Price,Last Price\nDates,PX_LAST,PX_LAST\n"
    "3/12/2021,10,20\n3/15/2021,10.5,19.5\n",
    "quantmod": "Index,AAA.Close,AAA.Adjusted,BBB.Close,BBB.Adjusted\n"
    "2021-03-12,1,10,2,20\n2021-03-15,1,10.5,2,19.5\n",
    "kaggle": "Date,Open,Close,Volume,Name\n2021-03-12,1,10,5,AAA\n2021-03-15,1,10.5,5,AAA\n"
    "2021-03-12,1,20,5,BBB\n2021-03-15,1,19.5,5,BBB\n",
    "long with other labels": "firm,when,level\nAAA,2021-03-12,10\nBBB,2021-03-12,20\n"
    "AAA,2021-03-15,10.5\nBBB,2021-03-15,19.5\n",
    "long in mixed case": "date,ticker,close\n2021-03-12,AAA,10\n2021-03-15,aaa,10.5\n"
    "2021-03-12,BBB,20\n2021-03-15,BBB,19.5\n",
    "long with two exchanges": "time,symbol,price\n2021-03-12T16:00-05:00,AAA,10\n"
    "2021-03-12T15:00+09:00,BBB,20\n2021-03-15T16:00-04:00,AAA,10.5\n2021-03-15T15:00+09:00,BBB,19.5\n",
    "pages": "Date,AAA,BBB\n2021-03-12,10,20\n\nPage 2\nDate,AAA,BBB\n2021-03-15,10.5,19.5\n",
    "summary": "Date,AAA,BBB\n2021-03-12,10,20\n2021-03-15,10.5,19.5\nAverage,10.25,19.75\n",
}

CRSP = """PERMNO,date,TICKER,PRC,RET
10001,{0},ABC,10.00,C
10001,{1},ABC,-10.50,0.05
10001,{2},XYZ,0,-99
10002,{0},XYZ,20.00,-0.02
10002,{1},XYZ,,-66
10002,{2},XYZ,19.00,-0.05
"""

FRENCH = """This file was created by CMPT_IND_RETS using the 202001 CRSP database.
Missing data are indicated by -99.99 or -999.

  Average Value Weighted Returns -- Monthly
,Farms,Soda ,Toys
195001,   1.50, -99.99,  -0.20
195002,  -2.00,   0.30,   0.10


  Average Equal Weighted Returns -- Monthly
,Farms,Soda ,Toys
195001,   3.00, -99.99,   1.00
195002,   4.00,   0.50,   2.00

  Annual
,Farms,Soda ,Toys
  1950,  12.00,   -999,   5.00

Copyright 2020
"""


@pytest.mark.parametrize("layout", SINGLE)
def test_a_file_of_one_asset_gives_its_best_close(tmp_path, layout):
    assert_panel(wenet.read_prices(saved(tmp_path, SINGLE[layout], "AAA.csv")), DAYS, ONE)


@pytest.mark.parametrize("layout", SEVERAL)
def test_a_file_of_several_assets_gives_a_column_each(tmp_path, layout):
    assert_panel(wenet.read_prices(saved(tmp_path, SEVERAL[layout])), DAYS, TWO)


def test_the_choice_of_field_is_reported_and_can_be_overruled(tmp_path):
    path = saved(tmp_path, SINGLE["yahoo"], "AAA.csv")
    assert "adjusted close" in notes(wenet.read_prices(path))
    assert_panel(wenet.read_prices(path, column="close"), DAYS, {"AAA": [32, 33]})


@pytest.mark.parametrize(
    "dates", [("19970131", "19970228", "19970331"), ("31JAN1997", "28FEB1997", "31MAR1997")]
)
def test_crsp_goes_by_permno_and_resolves_its_codes(tmp_path, dates):
    path, months = saved(tmp_path, CRSP.format(*dates)), ["1997-01-31", "1997-02-28", "1997-03-31"]
    assert_panel(
        wenet.read_prices(path), months, {"10001": [10, 10.5, nan], "10002": [20, nan, 19]}
    )
    returns = {"10001": [nan, 0.05, nan], "10002": [-0.02, nan, -0.05]}
    assert_panel(wenet.read_returns(path), months, returns)


def test_french_tables_are_in_percent_and_can_be_chosen(tmp_path):
    path, months = saved(tmp_path, FRENCH), ["1950-01-31", "1950-02-28"]
    first = wenet.read_returns(path)
    expected = {"Farms": [0.015, -0.02], "Soda": [nan, 0.003], "Toys": [-0.002, 0.001]}
    assert_panel(first, months, expected)
    assert "table 1 of 3" in notes(first)
    assert wenet.read_returns(path, table=2)["Farms"].tolist() == [0.03, 0.04]
    annual = {"Farms": [0.12], "Soda": [nan], "Toys": [0.05]}
    assert_panel(wenet.read_returns(path, table=3), ["1950-12-31"], annual)


def test_assets_beside_their_own_dates_are_aligned_by_date(tmp_path):
    text = (
        "AAA,,,BBB,\nDate,PX_LAST,,Date,PX_LAST\n3/15/2021,10.5,,3/12/2021,20\n,,,3/15/2021,19.5\n"
    )
    assert_panel(wenet.read_prices(saved(tmp_path, text)), DAYS, {**TWO, "AAA": [nan, 10.5]})


@pytest.mark.parametrize(
    "names", [("LOW", "OPEN"), ("NAV", "HD"), ("ID", "NAME"), ("2001", "7203")]
)
def test_tickers_that_resemble_labels_or_dates_stay_assets(tmp_path, names):
    path = saved(tmp_path, "Date,{},{}\n2021-03-12,10,20\n2021-03-15,11,21\n".format(*names))
    assert_panel(wenet.read_prices(path), DAYS, dict(zip(names, ([10, 11], [20, 21]), strict=True)))


def test_an_asset_called_close_needs_an_option(tmp_path):
    path = saved(tmp_path, "Date,Close,BBB\n2021-03-12,10,20\n2021-03-15,11,21\n")
    with pytest.raises(wenet.InputError, match="column='Close' or wide=True"):
        wenet.read_prices(path)
    assert list(wenet.read_prices(path, wide=True)) == ["Close", "BBB"]


def test_a_folder_a_list_and_an_archive_give_the_union_of_dates(tmp_path):
    (folder := tmp_path / "data").mkdir()
    paths = [
        saved(folder, SINGLE["nasdaq"], "0700.HK.csv"),
        saved(folder, "Date,Adj Close\n2021-03-15,7\n2021-03-16,8\n", "NA.CSV"),
    ]
    saved(folder, "not a table", "notes.pdf")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for path in paths:
            archive.write(path, f"daily/{path.name}")
        archive.writestr("__MACOSX/daily/._NA.CSV", b"\0\5")
    for source in (folder, paths, tmp_path / "all.zip"):
        prices = wenet.read_prices(source)
        assert_panel(prices, [*DAYS, "2021-03-16"], {"0700.HK": [10, 10.5, nan], "NA": [nan, 7, 8]})
        assert "In 'NA': Used the adjusted close" in notes(prices)


def test_files_that_split_the_dates_are_joined_and_conflicts_refused(tmp_path):
    early = saved(tmp_path, "Date,AAA,BBB\n2021-03-12,10,20\n", "early.csv")
    late = saved(tmp_path, "Date,BBB,AAA\n2021-03-15,19.5,10.5\n", "late.csv")
    assert_panel(wenet.read_prices([early, late, late]), DAYS, TWO)
    other = saved(tmp_path, "Date,AAA\n2021-03-15,11\n", "other.csv")
    with pytest.raises(wenet.InputError, match=r"other.csv: AAA on 2021-03-15.*duplicates="):
        wenet.read_prices([early, late, other])
    assert wenet.read_prices([early, late, other], duplicates="last")["AAA"].tolist() == [10, 11]


@pytest.mark.parametrize(("suffix", "module"), [("xlsx", "openpyxl"), ("parquet", "pyarrow")])
def test_typed_files_from_pandas_read_as_their_csv_does(tmp_path, suffix, module):
    pytest.importorskip(module)
    wide = pd.DataFrame(TWO, pd.to_datetime(DAYS))
    stacked = pd.concat({"Close": wide, "Open": 2 * wide}, axis=1).rename_axis("Date")
    long = wide.rename_axis("date").reset_index().melt("date", var_name="ticker")
    zoned = wide.tz_localize("Asia/Tokyo") if suffix == "parquet" else wide
    for frame in (zoned, stacked, long):
        path = tmp_path / f"prices.{suffix}"
        frame.to_excel(path) if suffix == "xlsx" else frame.to_parquet(path)
        assert_panel(wenet.read_prices(path), DAYS, TWO)


def test_a_workbook_with_two_tables_needs_a_sheet(tmp_path):
    pytest.importorskip("openpyxl")
    wide, path = pd.DataFrame(TWO, pd.to_datetime(DAYS)), tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        (2 * wide).to_excel(book, sheet_name="Old")
        wide.to_excel(book, sheet_name="New", startrow=3, startcol=2)
    with pytest.raises(wenet.InputError, match=r"'Old', 'New'.*sheet="):
        wenet.read_prices(path)
    assert_panel(wenet.read_prices(path, sheet="New"), DAYS, TWO)
    assert_panel(wenet.read_prices(path, sheet=2), DAYS, TWO)
