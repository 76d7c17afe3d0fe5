import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from babel.dates import format_date
from numpy.testing import assert_allclose
from support.files import notes

import wenet
from wenet import InputError

FILES = Path(__file__).parent / "dated"


def dates_of(cells, **options):
    text = "date;A\n" + "".join(f"{cell};10\n" for cell in cells)
    return list(wenet.read_prices(io.BytesIO(text.encode()), **options).index)


@pytest.mark.parametrize(
    ("name", "first", "last", "count"),
    [
        ("stata_day_numbers", "2021-09-07", "2021-09-22", 12),
        ("unix_times_1969", "1969-12-29", "1970-01-07", 7),
        ("unix_times_1973", "1973-02-27", "1973-03-08", 8),
        ("danish_months", "2021-02-26", "2021-07-30", 6),
    ],
)
def test_files_with_unusual_dates(name, first, last, count):
    index = wenet.read_prices(FILES / f"{name}.csv").index
    assert (index[0], index[-1], len(index)) == (pd.Timestamp(first), pd.Timestamp(last), count)
    assert index.day_of_week.max() < 5


@pytest.mark.parametrize(
    ("origin", "step"), [("1899-12-30", "B"), ("1960", "B"), ("1960", "ME"), ("1970", "B")]
)
def test_the_trading_days_show_where_a_count_of_days_starts(origin, step):
    days = pd.date_range("2021-03-01", periods=15, freq=step)
    assert dates_of((days - pd.Timestamp(origin)).days) == list(days)


def test_an_origin_that_nothing_shows_is_asked_for():
    with pytest.raises(InputError, match=r"1961-09-06 as Excel.* 2021-09-07 as Stata") as caught:
        dates_of(range(22530, 22550))
    assert caught.value.facts["options"] == {"date_format": ("excel", "stata")}
    assert dates_of(range(22530, 22550), date_format="stata")[0] == pd.Timestamp("2021-09-07")


@pytest.mark.parametrize("start", ["1962-01-02", "1969-12-29", "1976-05-03", "2001-09-03"])
@pytest.mark.parametrize("unit", ["s", "ms"])
def test_unix_times_of_any_year(start, unit):
    days = pd.bdate_range(start, periods=12)
    assert dates_of(days.as_unit(unit).astype("int64")) == list(days)


def test_digits_of_a_date_and_a_time_are_no_unix_time():
    times = pd.date_range("2021-03-15 09:30", periods=4, freq="h")
    assert dates_of(times.strftime("%Y%m%d%H%M")) == list(times)
    assert dates_of(times.strftime("%Y%m%d%H%M%S")) == list(times)
    with pytest.raises(InputError, match="line 3: '0' is not a date"):
        dates_of([20210315, 0, 20210317])


@pytest.mark.parametrize(
    "locale", ["nb", "sv", "fi", "is", "pl", "hr", "cs", "tr", "ru", "el", "sw"]
)
@pytest.mark.parametrize("pattern", ["long", "d MMM y"])
def test_months_in_other_languages(locale, pattern):
    days = pd.date_range("2021-01-01", periods=12, freq="BME")
    assert dates_of(format_date(day, pattern, locale) for day in days) == list(days)


def test_a_month_that_two_languages_dispute_is_refused():
    with pytest.raises(InputError, match="another month in another language"):
        dates_of(["15 listopada 2021", "16 listopada 2021"])


def test_usual_input_loads_neither_babel_nor_polars():
    script = (
        "import io, sys, wenet\n"
        "text = b'Date,A\\n15 March 2021,1e-05\\n16 March 2021,2e-05\\n'\n"
        "wenet.to_returns(wenet.read_prices(io.BytesIO(text)))\n"
        "assert not {'babel', 'polars'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def flat_prices(days):
    return pd.DataFrame({"A": 1.0}, days)


@pytest.mark.parametrize("name", ["fred_dtb3_dots", "fred_dtb3_empty"])
def test_a_rate_is_carried_over_a_holiday_of_the_bond_market(name):
    rates = wenet.io.read_risk_free(FILES / f"{name}.csv", percent=True, yearly=True)
    returns = wenet.to_returns(flat_prices(pd.bdate_range("2021-09-07", "2021-11-11")), rates)
    assert_allclose(returns.loc[["2021-10-11", "2021-11-11"], "A"], [-1e-4, -2e-4])
    assert "carried to '2021-10-11', '2021-11-11'" in notes(returns)
    with pytest.raises(InputError, match="no rate for"):
        wenet.to_returns(flat_prices(pd.bdate_range("2021-09-07", "2021-12-24")), rates)


def test_a_year_earns_the_yearly_rate_on_any_calendar():
    rates = pd.Series(0.05 / 252, pd.bdate_range("2020-12-01", "2022-01-31"))
    every_day = flat_prices(pd.date_range("2020-12-31", "2021-12-31"))
    assert wenet.to_returns(every_day, rates)["A"].sum() == pytest.approx(-0.05)
    with pytest.raises(InputError, match="about 12 risk-free rates a year"):
        wenet.to_returns(every_day, rates.resample("ME").sum())


def test_monthly_and_daily_rows_each_get_their_own_rate():
    months = pd.date_range("2019-01-31", periods=24, freq="ME")
    returns = wenet.to_returns(flat_prices(months.union(pd.bdate_range("2021", periods=40))), 0.12)
    assert_allclose(returns["A"], np.repeat([-0.01, -0.12 / 252], [23, 40]))
