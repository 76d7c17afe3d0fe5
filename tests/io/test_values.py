"""Numbers, dates and units within a table."""

import warnings

import numpy as np
import pytest
from numpy import nan
from support.files import assert_panel, notes, saved

import wenet
from wenet import InputError

DAYS = ["2021-03-12", "2021-03-15", "2021-03-16", "2021-03-17"]


@pytest.fixture
def column(tmp_path):
    """Save cells as the asset A, on successive days."""

    def save(*cells, dates=DAYS, delimiter="\t"):
        rows = zip(["Date", *dates], ["A", *cells], strict=False)
        return saved(tmp_path, "".join(f"{date}{delimiter}{cell}\n" for date, cell in rows))

    return save


@pytest.mark.parametrize(
    "cell",
    [
        *("1,234.5", "1.234,5", "1 234,5", "1\u202f234,50", "1'234.5", "$1,234.50", "1.234,5 €"),
        *("USD 1234.5", "R$ 1.234,5", "+1234.5", " 1234.5 ", '"1234.5"', "1.2345E3", "1,2345e+03"),
    ],
)
def test_spellings_of_a_number(column, cell):
    assert wenet.read_prices(column(cell))["A"].tolist() == [1234.5]


@pytest.mark.parametrize("cell", ["-1.5%", "(1.5%)", "(1.5)%", "−1,5 %", "-.015", "0.015-"])
def test_spellings_of_a_loss(column, cell):
    assert wenet.read_returns(column(cell))["A"].tolist() == [-0.015]


@pytest.mark.parametrize(
    "cell", ["", " ", "NA", "n/a", "#N/A N/A", "NULL", "nan", "-", ".", "#DIV/0!", "-999"]
)
def test_spellings_of_missing(column, cell):
    assert_panel(wenet.read_prices(column(10, cell, 11)), DAYS[:3], {"A": [10, nan, 11]})


@pytest.mark.parametrize("cell", ["TRUE", "1.2.3", "12M", "1,23,4.5", "inf", "1_0", "--5", "0x1f"])
def test_anything_else_is_refused_with_its_place(column, cell):
    with pytest.raises(InputError, match=r"prices.csv, line 3, column A: .* not a number"):
        wenet.read_prices(column(10.5, cell, 11))


def test_further_marks_of_missing_can_be_named(column):
    prices = wenet.read_prices(column(10, "halted", "0.0", 11), missing=["halted", 0])
    assert_panel(prices, DAYS, {"A": [10, nan, nan, 11]})


def test_a_mark_that_may_be_thousands_needs_proof_or_an_option(column):
    path = column("1.234", "1.240", delimiter=";")
    with pytest.raises(InputError, match=r"may be 1.234 or 1234.*decimal="):
        wenet.read_prices(path)
    assert wenet.read_prices(path, decimal=",")["A"].tolist() == [1234, 1240]


@pytest.mark.parametrize("delimiter", [";", "\t"])
def test_proof_of_the_decimal_mark_may_come_late(column, delimiter):
    dates = np.datetime64("2020-01-01") + np.arange(81)
    prices = wenet.read_prices(column(*["1.004"] * 80, "999,5", dates=dates, delimiter=delimiter))
    assert prices["A"].tolist() == [1004] * 80 + [999.5]


def test_mixed_decimal_marks_are_refused(column):
    with pytest.raises(InputError, match=r"line 3.*'10,5'.*decimal mark '\.'"):
        wenet.read_prices(column("10.5", "10,5"))


@pytest.mark.parametrize(
    "cell",
    [
        *("2021/3/15", "15.03.2021", "3/15/21", "15-Mar-21", "March 15th, 2021", "15MAR2021"),
        *("Mon, 15 Mar 2021", "15. März 2021", "2021年3月15日", "20210315", "44270", "1615766400"),
        *("2021-03-15T00:00:00.000Z", "2021-03-15 00:00:00+09:00", "3/15/2021 4:00 PM EST"),
    ],
)
def test_spellings_of_a_date(column, cell):
    assert_panel(wenet.read_prices(column(10, dates=[cell])), ["2021-03-15"], {"A": [10]})


@pytest.mark.parametrize(
    "cell", ["2021-03", "202103", "Mar 2021", "Mar-21", "03/2021", "2021Q1", "2021M03"]
)
def test_a_period_is_dated_by_its_last_day(column, cell):
    assert_panel(wenet.read_prices(column(10, dates=[cell])), ["2021-03-31"], {"A": [10]})


def test_two_digit_years_lie_in_the_past(column):
    assert wenet.read_prices(column(1, 1, dates=["1/31/62", "1/31/05"])).index.year.tolist() == [
        1962,
        2005,
    ]


def test_an_open_order_of_day_and_month_needs_the_option(column):
    path = column(10, 11, dates=["03/04/2020", "03/05/2020"])
    with pytest.raises(InputError, match=r"'03/04/2020' is ambiguous.*day_first=True"):
        wenet.read_prices(path)
    assert wenet.read_prices(path, day_first=True).index.month.tolist() == [4, 5]
    assert wenet.read_prices(path, day_first=False).index.day.tolist() == [4, 5]


@pytest.mark.parametrize(
    ("dates", "cause"),
    [
        (["13/04/2020", "04/14/2020"], "line 3: '04/14/2020' cannot have the day first"),
        (["2021-02-26", "2021-02-30"], "line 3: '2021-02-30' is not a possible date"),
        (["21/03/15", "21/03/16"], "may begin with the year.*date_format="),
        (["Mar-15", "Mar-16"], "day without a year"),
        (["2021-03-15", "2021-03"], "line 3: '2021-03' has no day"),
    ],
)
def test_dates_that_fit_no_one_convention_are_refused(column, dates, cause):
    with pytest.raises(InputError, match=cause):
        wenet.read_prices(column(10, 11, dates=dates))


def test_a_pattern_reads_any_other_dates(column):
    prices = wenet.read_prices(
        column(10, 11, dates=["21/03/12", "21/03/15"]), date_format="%y/%m/%d"
    )
    assert_panel(prices, DAYS[:2], {"A": [10, 11]})


def test_a_zone_restores_the_date_of_the_exchange(column):
    path = column(10, 11, dates=["2021-03-11T15:00:00Z", "2021-03-14T15:00:00Z"])
    assert "timezone=" in notes(wenet.read_prices(path))
    assert_panel(wenet.read_prices(path, timezone="Asia/Tokyo"), DAYS[:2], {"A": [10, 11]})


def test_times_within_a_day_are_kept(column):
    times = ["2021-03-12 09:30", "2021-03-12 10:30"]
    assert_panel(wenet.read_prices(column(10, 11, dates=times)), times, {"A": [10, 11]})


@pytest.mark.parametrize("header", ["Date,A\n{},{}\n", "Date,Ticker,Close\n{},A,{}\n"])
def test_duplicate_dates_join_unless_they_conflict(tmp_path, header):
    def read(*prices, **options):
        top, row = header.splitlines(keepends=True)
        rows = "".join(row.format("2021-03-12", price) for price in prices)
        return wenet.read_prices(saved(tmp_path, top + rows), **options)["A"].tolist()

    assert read(10, "", 10) == [10]
    with pytest.raises(InputError, match=r"line 3, A on 2021-03-12: .* 10 and 11.*duplicates="):
        read(10, 11)
    assert read(10, 11, duplicates="first") == [10]
    assert read(10, 11, duplicates="last") == [11]


def test_returns_given_as_prices_are_named(column):
    with pytest.raises(InputError, match=r"look like returns.*read_returns"):
        wenet.read_prices(column(0.01, -0.02, 0.015))
    with pytest.raises(InputError, match=r"percent signs.*read_returns"):
        wenet.read_prices(column("1%", "2%"))


def test_prices_given_as_returns_are_named(column, tmp_path):
    with pytest.raises(InputError, match=r"look like prices.*read_prices"):
        wenet.read_returns(column(100, 101, 99))
    with pytest.raises(InputError, match=r"look like prices.*read_prices"):
        wenet.read_returns(saved(tmp_path, "Date,Open,Close\n2021-03-12,1,2\n"))


def test_returns_in_percent_need_a_mark_or_the_option(column, tmp_path):
    path, expected = column(1, -2, 1.5), {"A": [0.01, -0.02, 0.015]}
    with pytest.raises(InputError, match=r"look like percent.*percent=True"):
        wenet.read_returns(path)
    assert_panel(wenet.read_returns(path, percent=True), DAYS[:3], expected)
    titled = saved(tmp_path, "Daily returns in percent\n" + path.read_text(), "titled.csv")
    assert_panel(wenet.read_returns(titled), DAYS[:3], expected)
    assert_panel(wenet.read_returns(column("1%", "-2%", "1.5%"), percent=True), DAYS[:3], expected)


def test_decimals_under_a_header_in_percent_need_the_option(tmp_path):
    rows = "".join(f"2021-03-{day},{(-1) ** day / 100}\n" for day in range(10, 22))
    path = saved(tmp_path, f"Date,Change %\n{rows}")
    with pytest.raises(InputError, match=r"look like decimals.*percent=False"):
        wenet.read_returns(path)
    assert wenet.read_returns(path, percent=False).iloc[0, 0] == 0.01


def test_cells_with_and_without_percent_signs_are_refused(column):
    with pytest.raises(InputError, match="with and without a percent sign"):
        wenet.read_returns(column("1%", "0.5"))


@pytest.mark.parametrize("price", [-3, 0])
def test_a_price_that_is_not_positive_is_named_by_asset_and_date(column, price):
    with pytest.raises(InputError, match=f"line 4, A on 2021-03-16: the price {price} is not pos"):
        wenet.read_prices(column(10, 11, price, 12))


@pytest.mark.parametrize(
    ("prices", "finding"),
    [
        ((100, 101, 50, 51), "split, 2 for 1"),
        ((100, "", 25, 26), "split, 4 for 1"),
        ((100, 101, 1010, 102), "bad tick"),
    ],
)
def test_splits_and_bad_ticks_warn_once_and_stay_as_they_are(column, prices, finding):
    with pytest.warns(wenet.DataWarning, match=f"A on 2021-03-16 .*{finding}") as caught:
        frame = wenet.read_prices(column(*prices))
    assert len(caught) == 1
    assert frame["A"].iloc[2] == prices[2]
    assert str(caught[0].message) in frame.attrs["notes"]


def test_ordinary_moves_do_not_warn(column):
    with warnings.catch_warnings(action="error"):
        assert wenet.read_prices(column(100, 120, 95, 97)).attrs["notes"] == []


def test_the_warning_is_short_however_many_moves_there_are(tmp_path):
    prices = np.random.default_rng(0).lognormal(size=(400, 300))
    dates = np.datetime64("2020-01-01") + np.arange(400)
    lines = [["Date", *(f"S{n}" for n in range(300))], *np.c_[dates.astype(str), prices]]
    with pytest.warns(wenet.DataWarning) as caught:
        wenet.read_prices(saved(tmp_path, "\n".join(map(",".join, lines))))
    assert len(str(caught[0].message)) < 600
