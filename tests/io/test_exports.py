"""Exports that are easy to misread, and advice that is tested by following it."""

import bz2
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.files import assert_panel, notes, saved

import wenet
from wenet import DataWarning, InputError

pytestmark = pytest.mark.filterwarnings("error::wenet.DataWarning")

CASES = Path(__file__).parent / "cases"
PRICES = pd.read_csv(CASES / "prices.csv", index_col=0, parse_dates=True)
DAYS = ["2021-03-12", "2021-03-15", "2021-03-16"]


def read(text, **options):
    return wenet.read_prices(io.StringIO(text), **options)


def refusal(text, reader=wenet.read_prices, **options):
    with pytest.raises(InputError) as caught:
        reader(io.StringIO(text), **options)
    return caught.value


def assert_same(frame, expected):
    assert_panel(frame, expected.index, expected.to_dict("list"))


def bars(count=40):
    random = np.random.default_rng(0)
    path = 50 * np.exp(random.normal(0, 0.004, 10 * count).cumsum()).reshape(count, 10)
    columns = {"o": path[:, 0], "h": path.max(axis=1), "l": path.min(axis=1), "c": path[:, -1]}
    columns |= {"a": 0.8 * path[:, -1], "v": random.integers(0, 9999, count)}
    return pd.DataFrame(columns, pd.bdate_range("2021-01-04", periods=count)).round(3)


def test_hourly_bars_with_a_column_of_times_are_one_asset():
    hours = pd.date_range("2021-09-07", periods=48, freq="h")
    expected = {"metatrader_h1": 1.2 + 1e-4 * np.arange(48)}
    assert_panel(wenet.read_prices(CASES / "metatrader_h1.csv"), hours, expected)


@pytest.mark.parametrize(
    ("header", "row", "times"),
    [
        ("Uhrzeit;Datum;A", "{1};12.03.2021;{0}", ["9:00", "14:00"]),
        ("Date,Local,A", "2021-03-12,{1},{0}", ["9:00 AM", "2:00 PM"]),
        ("Date,Local,A", "2021-03-12,{1},{0}", ["9:00 AM ET", "2:00 PM ET"]),
        ("Date,Time,A", "2021-03-12,{1},{0}", ["09:00:00+01:00", "14:00:00+01:00"]),
        ("Dato;Tid;A", "2021-03-12;{1};{0}", ["09.00.00", "14.00.00"]),
        ("Date,Hour,A", "2021-03-12,{1},{0}", ["9", "14"]),
        ("Date,Time,A", "2021-03-12,{1},{0}", ["900", "1400"]),
        ("<TICKER>,<DATE>,<TIME>,<CLOSE>", "A,20210312,{1},{0}", ["090000", "140000"]),
    ],
)
def test_other_spellings_of_a_column_of_times(header, row, times):
    text = "\n".join([header, *map(row.format, [10, 11], times)])
    expected = ["2021-03-12 09:00", "2021-03-12 14:00"]
    assert_panel(read(text, day_first=True), expected, {"A": [10, 11]})


def test_midnight_under_a_row_of_units_is_no_second_date():
    text = "Date,Time,Close\n,,USD\n2021-03-12,00:00:00,10\n2021-03-12,01:00:00,11"
    assert_panel(read(text), ["2021-03-12 00:00", "2021-03-12 01:00"], {"data": [10, 11]})


def test_one_time_a_day_is_dropped_and_a_ticker_called_time_is_kept():
    assert_panel(read("Date,Time,A\n2021-03-12,16:00,10"), DAYS[:1], {"A": [10]})
    assert list(read("Date,TIME,A\n2021-03-12,16,10\n2021-03-15,17,11")) == ["TIME", "A"]


def test_bars_without_a_header_give_their_close():
    prices = wenet.read_prices(CASES / "bars_without_header.csv")
    assert_same(prices, PRICES["ALDR"][:6].to_frame("bars_without_header"))


@pytest.mark.parametrize("order", ["ohlc", "ohlcv", "lhocv", "cohlv", "ochl", "vohlc", "ohlcav"])
@pytest.mark.parametrize("step", [1, -1])
def test_the_values_of_bars_show_the_order_of_their_columns(order, step):
    text = bars()[list(order)][::step].to_csv(header=False)
    assert_allclose(read(text)["data"], bars()["a" if "a" in order else "c"])
    assert_allclose(read(text, adjusted=False)["data"], bars()["c"])


def test_bars_without_a_header_may_name_their_assets():
    both = pd.concat({"A": bars(), "B": 2 * bars()})[list("ohlcv")]
    expected = pd.DataFrame({"A": bars()["c"], "B": 2 * bars()["c"]})
    assert_same(read(both.to_csv(header=False)), expected)


def test_hourly_bars_need_no_header_either():
    path = CASES / "metatrader_h1.csv"
    assert_allclose(read(path.read_text().partition("\n")[2]), wenet.read_prices(path))


def test_assets_without_a_header_are_not_taken_for_bars():
    assert "no header" in str(refusal(PRICES.to_csv(header=False)))


def test_bars_under_unknown_labels_do_not_pass_for_assets_in_silence():
    text = bars()[list("ohlc")].set_axis(["Avaus", "Ylin", "Alin", "Päätös"], axis=1).to_csv()
    with pytest.warns(DataWarning, match="open, high, low and close.*column="):
        read(text)
    assert_allclose(read(text, column="Päätös")["data"], bars()["c"])


@pytest.mark.parametrize(("name", "first"), [("low", 0.05), ("lowest", 0.01)])
@pytest.mark.parametrize("options", [{}, {"yearly": True}])
def test_rates_near_zero_need_their_unit(name, first, options):
    path = CASES / f"tbill_monthly_{name}.csv"
    with pytest.raises(InputError, match=r"percent=.*yearly="):
        wenet.io.read_risk_free(path, **options)
    rates = wenet.io.read_risk_free(path, percent=True, yearly=True)
    assert rates.iloc[0] == pytest.approx(first / 1200)


def monthly(*rates):
    return "".join(f"2021-{month:02}-01,{rate}\n" for month, rate in enumerate(rates, 1))


def test_finer_quotes_in_percent_are_known_by_their_steps_and_decimals_pass():
    error = refusal(monthly(0.005, 0.013, 0.008, 0.018), wenet.io.read_risk_free)
    assert error.code == "rate-unit"
    assert len(wenet.io.read_risk_free(io.StringIO(monthly(0.0041, 0.0038, 0.0044)))) == 3
    assert len(wenet.io.read_risk_free(io.StringIO(monthly(0, 0, 0)))) == 3
    rates = wenet.io.read_risk_free(io.StringIO(monthly(0.06, 0.06)), percent=False, yearly=True)
    assert_allclose(rates, 0.005)
    with pytest.warns(DataWarning, match="18% a year"):
        wenet.io.read_risk_free(io.StringIO(monthly(1.5, 1.5)), percent=True)


def test_levels_beside_returns_are_passed_over_with_a_warning():
    with pytest.warns(DataWarning, match="'Index', for holding levels") as caught:
        returns = wenet.read_returns(CASES / "returns_beside_index_level.csv")
    assert len(caught) == 1
    assert list(returns) == list(PRICES)


@pytest.mark.parametrize("level", [1, 15, 3000])
@pytest.mark.parametrize("percent", [False, True])
def test_levels_of_any_size_are_told_from_returns_in_either_unit(level, percent):
    returns = PRICES.pct_change()[1:].assign(Bill=1e-4)
    table = (returns * (100 if percent else 1)).assign(X=PRICES["ALDR"] / 50 * level * 4**percent)
    with pytest.warns(DataWarning, match="'X'"):
        frame = wenet.read_returns(io.StringIO(table.to_csv()), percent=percent)
    assert_same(frame, returns)


def test_prices_do_not_pass_for_returns_in_percent():
    error = refusal(PRICES.to_csv(), wenet.read_returns, percent=True)
    assert (error.code, error.facts["options"]) == ("prices-as-returns", {})


def test_a_total_return_index_is_the_adjusted_price():
    prices = wenet.read_prices(CASES / "price_and_total_return.csv")
    assert prices.iloc[:, 0].tolist() == [250, 252.5, 252.5, 255.03, 256.33]


@pytest.mark.parametrize(
    ("label", "cells", "adjusted"),
    [
        ("Net Total Return Index", [1, 1.01, 1.02], True),
        ("Cierre ajustado", [8, 8.1, 8.2], True),
        ("Close (adjusted)", [8, 8.1, 8.2], True),
        ("Total Return", [0.01, 0.011, 0.012], False),
        ("Total Return", [1.2, 0.4, 2.5], False),
        ("Total Return", [0, 1.0, 1.1], False),
        ("Total Return (%)", [5, 5.1, 5.2], False),
        ("Gross TR", [8, 8.1, 8.2], True),
        ("Benchmark Total Return", [8, 8.1, 8.2], False),
        ("Adj Factor", [1, 1, 1], False),
    ],
)
def test_an_adjusted_column_is_known_by_its_label_and_values(label, cells, adjusted):
    text = pd.DataFrame({label: cells, "Price": [10, 11, 12], "Volume": 5}, DAYS).to_csv()
    prices = read(text)
    assert prices["data"].tolist() == (cells if adjusted else [10, 11, 12])
    assert prices.attrs["adjusted"] == ["data"] * adjusted


def test_the_traded_close_is_read_where_there_is_one():
    text = ",A,A,B\nDate,Close,Adj Close,Adj Close\n2021-03-12,100,80,7"
    assert read(text).attrs["adjusted"] == ["A", "B"]
    traded = read(text, adjusted=False)
    assert_panel(traded, DAYS[:1], {"A": [100], "B": [7]})
    assert traded.attrs["adjusted"] == ["B"]


def test_assets_with_numbers_for_names_are_kept_apart():
    prices = wenet.read_prices(CASES / "csmar_long.csv")
    assert prices.iloc[0].to_dict() == {"000901": 10, "000902": 20, "600903": 30}
    text = (CASES / "csmar_long.csv").read_text().replace("000", "100")
    text = text.replace("Stkcd,Trddt,Opnprc,Clsprc", "Kod,Gun,Ilk,Son")
    error = refusal(text)
    assert error.facts["options"] == {"asset_column": "Kod"}
    assert "duplicates=" not in str(error)
    assert refusal(text, asset_column="Kod").facts["options"] == {"column": ...}
    assert_allclose(read(text, asset_column="Kod", column="Son"), prices)


def test_series_of_one_symbol_are_no_duplicates():
    error = refusal(text := (CASES / "nse_bhavcopy.csv").read_text())
    assert "'SERIES'" in error.cause
    assert "duplicates=" not in str(error)
    prices = read(text, **error.facts["options"])
    assert prices.iloc[0].to_dict() == {"BANYAN": 410, "NEEMFIN": 220, "TEAK": 75}
    with pytest.warns(DataWarning, match="Passed over 'BANYAN', 'TEAK'"):
        assert list(read(text, where="series=N1")) == ["NEEMFIN"]
    assert refusal(text, where="SERIES=XX").facts["option"] == "where"


def test_a_column_of_fields_leads_to_the_close():
    rows = [f"{day},A,{field}" for day in DAYS for field in ("volume,900", "close,10")]
    error = refusal(text := "\n".join(["date,ticker,item,value", *rows]))
    assert_panel(read(text, **error.facts["options"]), DAYS, {"A": [10, 10, 10]})


def test_no_advice_would_drop_a_series_or_a_value(tmp_path):
    rows = [f"{day},{price}" for day in DAYS for price in (10.5, 20.5)]
    assert not refusal("\n".join(["Date,Close", *rows])).advice
    assert not refusal("Date,A\n2021-03-12,50.1*").advice
    paths = [saved(tmp_path, PRICES[n].to_frame("Kurz").to_csv(), f"{n}.csv") for n in PRICES]
    with pytest.raises(InputError, match="column=") as caught:
        wenet.read_prices(paths)
    assert "duplicates=" not in str(caught.value)
    assert_same(wenet.read_prices(paths, column="Kurz"), PRICES)


def test_a_corrected_row_is_still_a_duplicate():
    text = bars()[["c", "v"]].set_axis(["Close", "Stk"], axis=1).assign(Open=1).to_csv()
    assert refusal(text + "2021-01-04,51,77,1").code == "duplicate-dates"


@pytest.mark.parametrize(
    "text",
    [
        (CASES / "header_only_stacked.csv").read_text(),
        "Prices of 2021\n\nDate,A,B\n",
        "Exported,2021-03-12\nDatum;7203;6758\n;;\n;;\nQuelle: Börse\n",
        ",A,B\n,,\n",
    ],
)
def test_a_header_alone_has_no_rows_of_data(text):
    error = refusal(text)
    assert "no rows of data" in error.cause
    assert not error.advice


def test_a_last_row_without_a_date_is_passed_over_with_a_warning():
    with pytest.warns(DataWarning, match="line 6"):
        prices = wenet.read_prices(CASES / "bloomberg_undated_last_row.csv")
    assert prices.iloc[:, 0].tolist() == [50.2, 50.7, 51.1, 51.4]
    assert "line 6" in notes(prices)


@pytest.mark.parametrize(("step", "line"), [(1, 4), (-1, 2)])
def test_the_latest_row_may_lack_its_date_at_either_end(step, line):
    rows = [f"{DAYS[0]},10", f"{DAYS[1]},11", ",12"][::step]
    with pytest.warns(DataWarning, match=f"line {line}"):
        assert_panel(read("\n".join(["Date,A", *rows])), DAYS[:2], {"A": [10, 11]})


def test_rows_within_a_json_object():
    assert_same(wenet.read_prices(CASES / "rows_in_an_object.json"), PRICES.iloc[:3, :2])


ROWS = [{"date": day, "close": 10 + n} for n, day in enumerate(DAYS)]
SECONDS = [int(pd.Timestamp(day).timestamp()) for day in DAYS]


@pytest.mark.parametrize(
    "value",
    [
        {"symbol": "A", "errors": [], "links": [{"rel": "next"}], "result": {"bars": ROWS}},
        [{"ticker": "A", "history": ROWS}],
        {"bars": {"A": ROWS}, "next": None},
        {"Meta": {"Size": "full"}, "Daily": {row["date"]: {"1. A": row["close"]} for row in ROWS}},
        {"columns": ["A"], "index": DAYS, "data": [[10], [11], [12]]},
        {"set": {"column_names": ["Date", "A"], "data": [list(row.values()) for row in ROWS]}},
        "\n".join(json.dumps({"ticker": "A", **row}) for row in ROWS),
        {"date": DAYS, "A": [10, 11, 12]},
        {"A": dict(zip(DAYS, [10, 11, 12], strict=True))},
        {"Date": dict(enumerate(DAYS)), "A": dict(enumerate([10, 11, 12]))},
        [["Date", "A"], *([*row.values()] for row in ROWS)],
        {"symbol": "A", "timestamp": SECONDS, "more": {"quote": [{"close": [10, 11, 12]}]}},
        {"A": [{"t": t, "o": 9, "h": 13, "l": 8, "c": 10 + n} for n, t in enumerate(DAYS)]},
    ],
)
def test_other_shapes_of_json(value):
    text = value if isinstance(value, str) else json.dumps(value)
    assert_panel(read(text), DAYS, {"A": [10, 11, 12]})


def test_json_with_two_tables_is_refused():
    assert "'daily', 'weekly'" in str(refusal(json.dumps({"daily": ROWS, "weekly": ROWS})))


def test_bzip2_at_every_level():
    assert_same(wenet.read_prices(CASES / "level_1.csv.bz2"), PRICES[:6])
    for level in range(2, 10):
        packed = bz2.compress(PRICES[:2].to_csv().encode(), level)
        assert_same(wenet.read_prices(io.BytesIO(packed)), PRICES[:2])


@pytest.mark.parametrize(
    ("header", "row", "footer"),
    [
        ("Date,NAV,Shares Outstanding,Total Net Assets", "{0:%F},{1},900,9{1}", ""),
        ("As Of,NAV per Share,Ex-Dividends,Units", '"{0:%b %d, %Y}",{1},--,900', ""),
        ("Datum;Kurs;Stück;Umsatz;Börse", "{0:%d.%m.%Y};{1},00;7;9{1};1", ""),
        ("Tarih;Şimdi;Hac.", "{0:%d.%m.%Y};{1},00 TRY;1,2M", ""),
        ("Year,Month,Day,data", "{0.year},{0.month},{0.day},{1}", ""),
        ('"year";"month";"day";"Close"', '"{0:%Y";"%b";"%d}";"{1}"', ""),
        ("Date,Settled,data", "{0:%F},{0:%d %b %Y},{1}", ""),
        ("Datum;data", "Freitag, {0.day}. März 2021;{1}", ""),
        ("", "{0:%Y%m%d} 160000;{1}", ""),
        ("", "{2}000,{1}", ""),
        ("Date;Open;Close;Volume", "{0:%F};9;{1};7", "\nPage;Rows;Size\n1;3;100"),
        ("<table><tr><th>Date<th>Close", "<tr><td>{0:%F}<td><b>{1}</b><sup>1</sup>", "</table>2"),
    ],
)
def test_other_exports_of_one_asset(header, row, footer):
    rows = map(row.format, pd.to_datetime(DAYS), [10, 11, 12], SECONDS)
    assert_panel(read("\n".join([header, *rows, footer])), DAYS, {"data": [10, 11, 12]})


@pytest.mark.parametrize("header", ["Stocks,Bonds,Price Index", "NAV,SPREAD,A,B,C"])
def test_an_asset_that_sounds_like_a_price_does_not_displace_the_others(header):
    names = header.split(",")
    assert list(read(f"Date,{header}\n2021-03-12" + ",10" * len(names))) == names


def test_a_share_price_beside_an_index_is_not_taken_for_the_only_asset():
    error = refusal(text := "Date,Share Price,Benchmark\n2021-03-12,10,20\n")
    assert list(read(text, wide=error.facts["options"]["wide"])) == ["Share Price", "Benchmark"]


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table"])
def test_json_as_pandas_writes_it(orient):
    table = PRICES[:3].rename(columns=str.title)
    assert_same(read(table.to_json(orient=orient, date_format="iso")), table)


def test_cells_that_span_millions_of_columns_are_refused():
    assert "far apart" in str(refusal('<table><tr><td colspan="999999999">Date<td>A'))
