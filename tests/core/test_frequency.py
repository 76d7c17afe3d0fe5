import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wenet
from wenet import DataWarning, InputError
from wenet.core.frequency import periods_per_year

DAYS = pd.date_range("2019-01-01", "2021-12-31")
HOURS = pd.date_range("2021-01-04", "2021-03-01", freq="h")


def week(*weekdays):
    return DAYS[DAYS.day_of_week.isin(weekdays)]


WEEKDAYS = week(0, 1, 2, 3, 4)


@pytest.mark.parametrize(
    ("index", "periods"),
    [
        (WEEKDAYS, 252),
        (WEEKDAYS[::-1], 252),
        (WEEKDAYS[:200].union(WEEKDAYS[500:]), 252),
        (WEEKDAYS.union(DAYS[DAYS.day_of_week == 5][::30]), 252),
        (WEEKDAYS.strftime("%Y%m%d").astype(int), 252),
        (WEEKDAYS.strftime("%d.%m.%Y"), 252),
        (week(6, 0, 1, 2, 3), 252),
        (week(0, 1, 2, 3, 4, 5), 313),
        (WEEKDAYS.union(week(6, 0, 1, 2, 3)), 313),
        (DAYS, 365),
        (DAYS[::2], 182.5),
        (WEEKDAYS[::2], 126),
        (WEEKDAYS[:12:2], 126),
        (WEEKDAYS[::3], 84),
        (WEEKDAYS[::4], 63),
        (WEEKDAYS[::5], 52),
        (WEEKDAYS[::10], 26),
        (WEEKDAYS[::21], 12),
        (pd.date_range("2020", periods=30, freq="SME"), 24),
        (pd.Index([202011, 202012, 202101]), 12),
        (pd.RangeIndex(202001, 202013), 12),
        (pd.Index(["2020Q1", "2020Q2", "2020Q3"]), 4),
        (pd.period_range("2020-01", periods=5, freq="M"), 12),
        (pd.Index(range(1990, 2020), name="Year"), 1),
        (HOURS, 24 * 365),
        (HOURS[HOURS.day_of_week < 5], 24 * 252),
        (HOURS[(HOURS.day_of_week < 5) & HOURS.hour.isin(range(10, 17))], 7 * 252),
        (pd.RangeIndex(1990, 2020), 252),
        (pd.RangeIndex(200001, 200253), 252),
        (pd.Index(["a", "b"]), 252),
    ],
)
def test_the_frequency_of_a_calendar(index, periods):
    assert periods_per_year(index) == periods


def test_uneven_calendars_are_counted():
    assert periods_per_year(week(0, 2, 4)) == pytest.approx(252 * 3 / 5, rel=0.01)
    coin_from_2020 = WEEKDAYS.union(DAYS[365:])
    assert periods_per_year(coin_from_2020) == pytest.approx(len(coin_from_2020) / 3, rel=0.01)


@given(st.integers(0, 400), st.integers(20, 300), st.integers(0, 2**32))
def test_holidays_change_nothing(first, count, seed):
    days = WEEKDAYS[first : first + count]
    holidays = np.random.default_rng(seed).choice(count, count // 12)
    assert periods_per_year(days.delete(holidays)) == 252


def test_a_change_of_frequency_is_named_and_each_side_has_its_own():
    index = pd.date_range("2009-01-31", "2018-12-31", freq="ME").union(WEEKDAYS)
    assert (periods_per_year(index[:60]), periods_per_year(index[-60:])) == (12, 252)
    with pytest.warns(DataWarning, match="changes on 2018-12-31, from 12 to 252"):
        assert periods_per_year(index) == pytest.approx(len(index) / 13, rel=0.02)


@pytest.mark.parametrize("index", [HOURS[:48], DAYS[::45]])
def test_a_frequency_that_the_dates_do_not_show_is_asked_for(index):
    with pytest.raises(InputError, match="Give periods_per_year"):
        periods_per_year(index)


class Recorder(wenet.Portfolio):
    def allocate(self, estimates, context):
        return 1 / estimates.periods_per_year


@pytest.mark.filterwarnings("ignore:The frequency changes")
@pytest.mark.parametrize(("step", "old"), [("ME", 12), ("2B", 126), ("D", 365)])
def test_each_window_has_the_frequency_of_its_own_rows(step, old):
    older = pd.date_range(end="2019-12-31", periods=200, freq=step)
    dates = older.append(pd.bdate_range("2020-01-01", periods=300))
    returns = wenet.to_returns(wenet.simulate_prices(2, 501)).set_axis(dates)
    seen = 1 / wenet.backtest(returns, {"x": Recorder()}, 100, 100).weights["x"].iloc[:, 0]
    assert seen.tolist() == pytest.approx([old, old, 252, 252])
    assert wenet.backtest(returns, Recorder(), 200).settings["periods_per_year"] == 252
    with warnings.catch_warnings(action="error"):
        assert Recorder().fit(returns, train=252).periods_per_year_ == 252
