import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wenet
from wenet import DataWarning, InputError
from wenet.constraints import Bounds
from wenet.core.date_index import as_dates
from wenet.core.frames import as_frame

PRICES = wenet.simulate_prices(4, 41, seed=1).set_axis(
    pd.date_range("2018-01-31", periods=41, freq="ME", name="Date")
)


def polars(frame):
    return pytest.importorskip("polars").DataFrame(frame.reset_index().to_dict("list"))


def text(frame, pattern):
    return frame.set_axis(frame.index.strftime(pattern))


FORMS = {
    "reversed": lambda frame: frame[::-1],
    "text": lambda frame: text(frame, "%m/%d/%Y")[::-1],
    "sorted as text": lambda frame: text(frame, "%d %b %Y").sort_index(),
    "months": lambda frame: frame.set_axis(frame.index.strftime("%Y%m").astype(int).rename(None)),
    "periods": lambda frame: frame.to_period("M").reset_index(),
    "column": lambda frame: frame[::-1].reset_index(),
    "column of text": lambda frame: text(frame, "%d.%m.%Y").reset_index(names="When").iloc[:, ::-1],
    "column of digits": lambda frame: text(frame, "%Y%m%d").reset_index().astype({"Date": float}),
    "polars": lambda frame: polars(frame[::-1]).cast({"Date": pytest.importorskip("polars").Date}),
    "lazy": lambda frame: polars(text(frame, "%Y-%m-%d")).lazy(),
    "arrow": lambda frame: pytest.importorskip("pyarrow").table(frame.reset_index()),
}
forms = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


@forms
def test_any_frame_of_prices_gives_the_same_returns(form):
    returns = wenet.to_returns(form(PRICES), 0.12)
    assert_allclose(returns[PRICES.columns], PRICES.pct_change()[1:] - 0.01, atol=1e-15)
    assert_array_equal(as_dates(returns.index), PRICES.index[1:])


@forms
def test_any_frame_of_returns_gives_the_same_sample(form):
    returns = wenet.to_returns(PRICES)
    sample = wenet.Sample(form(returns))
    assert sample.periods_per_year == 12
    assert_array_equal(sample.values, returns[sample.assets.labels])


def test_rows_keep_their_labels_and_the_input_is_untouched():
    frame = pd.DataFrame({"Day": ["03/15/2021", "03/12/2021", "03/11/2021"], "A": [121, 110, 100]})
    returns = wenet.to_returns(frame)["A"]
    assert returns.to_dict() == pytest.approx({"03/12/2021": 0.1, "03/15/2021": 0.1})
    assert list(frame.columns) == ["Day", "A"]


def test_nothing_is_copied():
    assert as_frame(PRICES, "prices") is PRICES
    values, column = np.ones((3, 2)), PRICES.reset_index()
    assert np.shares_memory(as_frame(values, "prices"), values)
    assert np.shares_memory(as_frame(column, "prices").iloc[:, 0], column.iloc[:, 1])


def test_polars_keeps_the_date_of_the_exchange():
    frame = polars(PRICES.tz_localize("Asia/Tokyo"))
    frame = frame.with_columns(frame["Date"].dt.convert_time_zone("Asia/Tokyo"))
    assert_array_equal(as_frame(frame, "prices").index.day, PRICES.index.day)
    assert wenet.to_returns(frame[:, 1]).shape == (40, 1)


@pytest.mark.parametrize(
    "columns",
    [
        {"Won": [45000, 45100, 45300], "Volume": [1615766400, 1615852800, 1615939200]},
        {"10-Year": [1e-05, 0.0, 0.002], "Target Date": [2020.5, 2021.0, 2022.0]},
        {"A": [2019, 2020, 2021], "B": [200100, 200200, 200300]},
    ],
)
def test_numbers_that_could_be_dates_stay_assets(columns):
    assert list(as_frame(pd.DataFrame(columns), "prices")) == list(columns)


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        (["03/04/2020", "04/03/2020", "05/03/2020"], "'03/04/2020' is ambiguous.*to_datetime"),
        (["2021-02-26", "2021-02-30", "2021-03-01"], "row 1: '2021-02-30' is not a possible"),
        (["2021-02-26", "2021-03-01", "Total"], "row 2: 'Total' is not a date"),
        (["2021-02-26", None, "2021-03-01"], "no date in row 1"),
        ([20210226, np.nan, 20210301], "no date in row 1"),
        (["2021-02-26", "26 Feb 2021", "2021-03-01"], "duplicate dates: '2021-02-26'"),
        (pd.MultiIndex.from_product([PRICES.index[:3], ["A", "B"]]), "pivot"),
    ],
)
def test_bad_dates_are_named(labels, cause):
    frame = pd.DataFrame({"A": np.linspace(0.01, 0.02, len(labels))}, labels)
    for call in (wenet.to_returns, wenet.Sample):
        with pytest.raises(InputError, match=cause):
            call(frame)


def test_an_open_order_of_day_and_month_is_refused_only_where_it_matters():
    prices = pd.DataFrame({"A": [121, 110, 100]}, ["03/01/2021", "02/01/2021", "01/01/2021"])
    assert_allclose(wenet.to_returns(prices)["A"], 0.1)
    assert_allclose(wenet.to_returns(prices, 0.12, periods_per_year=12)["A"], 0.09)
    with pytest.raises(InputError, match="ambiguous"):
        wenet.to_returns(prices, 0.12)


def test_a_resample_can_be_fitted_with_a_warning():
    drawn = wenet.to_returns(PRICES).iloc[[0, 1, 1, 2, 3, 4]]
    with pytest.warns(DataWarning, match="duplicate dates, first on 2018-03-31"):
        assert wenet.Sample(drawn).n_periods == 6


@pytest.mark.parametrize("name", ["text", "months", "column of text", "polars"])
def test_any_frame_is_fitted_scored_and_backtested_alike(name):
    form = FORMS[name]
    returns = wenet.to_returns(PRICES)
    plain, other = (wenet.MinimumVariance().fit(frame) for frame in (returns, form(returns)))
    assert_allclose(other.weights_[PRICES.columns], plain.weights_)
    assert other.volatility_ == pytest.approx(plain.volatility_)
    assert plain.score(form(returns)) == pytest.approx(plain.score(returns))

    caps = pd.DataFrame(np.linspace(0.5, 0.26, 40)[:, None] + [0, 0.1, 0, 0.2], *returns.axes)

    def run(shape):
        model = wenet.MinimumVariance(constraints=Bounds(0, wenet.ByDate(shape(caps))))
        strategies = {"model": model, "table": wenet.ByDate(shape(caps))}
        rate = wenet.ByDate(shape(caps[["S000"]] / 10))
        return wenet.backtest(shape(returns), strategies, 12, "year", risk_free=rate)

    expected, result = run(lambda frame: frame), run(form)
    assert_allclose(result.returns, expected.returns, atol=1e-9)
    assert_allclose(result.summary()["sharpe"], expected.summary()["sharpe"], rtol=1e-6)


@forms
def test_orders_take_the_latest_prices_of_any_frame(form):
    weights = pd.Series(0.25, PRICES.columns)
    expected = wenet.make_orders(weights, PRICES.iloc[-1], 100_000).table
    assert wenet.make_orders(weights, form(PRICES), 100_000).table.equals(expected)


MONTHS = pd.date_range("2018-01-01", periods=40, freq="MS")
WEEKS = pd.date_range("2020-09-04", periods=40, freq="W-FRI")
QUARTERS = pd.period_range("2010Q2", periods=40, freq="Q")


@pytest.mark.parametrize(
    ("labels", "periods"),
    [
        (MONTHS.strftime("%d/%m/%Y"), 12),
        (MONTHS.strftime("%m/%d/%Y"), 12),
        (pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month]), 12),
        (pd.MultiIndex.from_arrays([QUARTERS.year, QUARTERS.quarter]), 4),
        (WEEKS.to_period("W").astype(str), 52),
        (WEEKS.strftime("%G%V").astype(int), 52),
    ],
)
def test_labels_of_longer_periods_give_their_order_and_frequency(labels, periods):
    returns = wenet.to_returns(PRICES[1:].set_axis(labels)[::-1])
    assert_allclose(returns, PRICES.pct_change()[2:], atol=1e-15)
    assert wenet.EqualWeight().fit(returns).periods_per_year_ == periods


def test_ambiguous_dates_can_be_fitted_once_the_frequency_is_given():
    returns = wenet.to_returns(PRICES)[:12].set_axis(MONTHS[:12].strftime("%d/%m/%Y"))
    with pytest.raises(InputError, match="ambiguous"):
        wenet.EqualWeight().fit(returns)
    assert wenet.EqualWeight(periods_per_year=12).fit(returns).periods_per_year_ == 12


def test_a_polars_row_is_matched_by_name():
    returns = wenet.to_returns(PRICES)
    means = polars(returns.iloc[:, ::-1]).drop("Date").mean()
    assert_allclose(wenet.MeanVariance(mean=means).fit(returns).mean_, returns.mean())
