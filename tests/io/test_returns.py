import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal
from support.files import saved

import wenet
from wenet import InputError
from wenet.core.rates import RiskFree, risk_free_of


def daily(*prices):
    return pd.DataFrame({"A": prices}, pd.bdate_range("2021-03-01", periods=len(prices)))


def rates_for(prices):
    return pd.Series(1e-5 * np.arange(len(prices)), prices.index)


def test_a_yearly_rate_is_spread_over_the_periods_of_the_dates():
    prices = daily(100, 110, 99)
    assert_allclose(wenet.to_returns(prices, 0.0252)["A"], [0.0999, -0.1001])
    assert_allclose(wenet.to_returns(prices, 0.02, periods_per_year=2)["A"], [0.09, -0.11])
    prices.index = pd.date_range("2021-01-31", periods=3, freq="ME")
    assert_allclose(wenet.to_returns(prices, 0.12)["A"], [0.09, -0.11])


def test_listing_halt_and_delisting_leave_gaps_and_keep_the_move_across_a_halt():
    returns = wenet.to_returns(daily(nan, 10, 11, nan, nan, 22, nan).assign(B=1.0))
    assert_allclose(returns["A"], [nan, 0.1, nan, nan, 1.0, nan])
    assert_array_equal(returns["B"], 0.0)


@given(st.lists(st.floats(0.5, 50) | st.just(nan), max_size=20))
def test_total_returns_compound_to_the_last_price(middle):
    prices = daily(1.0, *middle, 7.0)
    returns = wenet.to_returns(prices, rates_for(prices))
    assert (1 + returns["A"] + risk_free_of(returns)).prod() == pytest.approx(7.0)


def test_a_flat_price_can_be_told_from_a_riskless_bet():
    prices = daily(5, 5, 5, 5)
    returns = wenet.to_returns(prices, rates_for(prices))
    assert_array_equal(returns["A"] + risk_free_of(returns), 0.0)


def test_rows_and_rates_are_matched_by_date_and_the_inputs_are_untouched():
    prices = daily(100.0, 110.0, 99.0).iloc[::-1].tz_localize("Asia/Tokyo")
    rates, before = (
        pd.Series([2e-4, 1e-4], pd.to_datetime(["2021-03-03", "2021-03-02"])),
        prices.copy(),
    )
    assert_allclose(wenet.to_returns(prices, rates)["A"], [0.0999, -0.1002])
    pd.testing.assert_frame_equal(prices, before)
    assert prices.attrs == {}


def test_monthly_rates_are_matched_by_month():
    prices = daily(100, 110, 99).set_axis(
        pd.to_datetime(["2021-01-29", "2021-02-26", "2021-03-31"])
    )
    rates = pd.Series([0.001, 0.002, 0.003], pd.date_range("2021-01-31", periods=3, freq="ME"))
    assert_allclose(wenet.to_returns(prices, rates)["A"], [0.098, -0.103])


def test_a_series_gives_a_series_and_an_array_a_frame():
    assert wenet.to_returns(daily(1, 2)["A"]).to_dict() == {pd.Timestamp("2021-03-02"): 1.0}
    assert_array_equal(wenet.to_returns([[1, 4], [2, 3]]), [[1, -0.25]])


@pytest.mark.parametrize(
    ("prices", "rate", "cause"),
    [
        (daily(0.01, -0.02, 0.015), 0, "look like returns.*Pass prices"),
        (daily(10, 11, -3, 12), 0, "A on 2021-03-03: the price -3 is not positive"),
        (daily(10, np.inf), 0, "A on 2021-03-02: the price inf is not finite"),
        (daily(10), 0, "two rows"),
        (daily("a", "b"), 0, "column 'A'"),
        (daily(1, 2).iloc[[0, 0, 1]], 0, "duplicate dates: '2021-03-01'"),
        (daily(1, 2), 5, "looks like percent"),
        (daily(1, 2), daily(0.03, 0.03)["A"], "percent or a yearly rate"),
        (daily(1, 2, 3), daily(0, 0)["A"], "no rate for 1 of the 2 dates: '2021-03-03'"),
        (daily(*[1] * 30).iloc[::5], daily(*[0] * 30)["A"], "252 risk-free rates a year.* 52"),
    ],
)
def test_bad_input_is_named(prices, rate, cause):
    with pytest.raises(InputError, match=cause):
        wenet.to_returns(prices, rate)


def test_the_subtracted_rate_survives_what_pandas_does_to_a_frame(tmp_path):
    prices = daily(1, 2, 3, 4, 5)
    rates = rates_for(prices)
    returns = wenet.to_returns(prices, rates)
    copies = [copy.deepcopy(returns), pickle.loads(pickle.dumps(returns)), returns.iloc[[3, 1]]]
    copies += [pd.concat([returns[:2], returns[2:]]), returns["A"], returns.dropna()]
    pytest.importorskip("pyarrow")
    returns.to_parquet(tmp_path / "returns.parquet")
    for other in [*copies, pd.read_parquet(tmp_path / "returns.parquet")]:
        assert_array_equal(risk_free_of(other), rates[other.index])


def test_an_unknown_rate_is_zero():
    prices = daily(1, 2, 3)
    returns = wenet.to_returns(prices, rates_for(prices))
    assert RiskFree.of(returns).on(prices.index) is None
    for unknown in (prices, returns.to_numpy(), returns.reset_index(drop=True)):
        assert_array_equal(risk_free_of(unknown), np.zeros(len(unknown)))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("date,rate\n2021-03-01,0.0001\n2021-03-02,0.0002\n", {}),
        ("2021-03-01,0.01%\n2021-03-02,0.02%\n", {}),
        (",Mkt-RF,SMB,RF\n20210301,1.2,0.3,0.01\n20210302,-0.8,0.1,0.02\n", {}),
        (",Mkt-RF,SMB,RF\n20210301,0.012,0.003,0.0001\n20210302,-0.008,0.001,0.0002\n", {}),
        (
            "DATE,DTB3\n2021-03-01,2.52\n2021-03-02,5.04\n2021-03-03,.\n",
            {"percent": 1, "yearly": 1},
        ),
    ],
)
def test_a_risk_free_file_gives_decimals_a_period(tmp_path, text, options):
    rates = wenet.io.read_risk_free(saved(tmp_path, text), **options)
    assert_allclose(rates, [1e-4, 2e-4])
    assert list(rates.index) == list(daily(1, 1).index)


def test_a_risk_free_file_in_other_units_names_the_options(tmp_path):
    with pytest.raises(InputError, match=r"percent=True.*yearly=True"):
        wenet.io.read_risk_free(saved(tmp_path, "DATE,DTB3\n2021-03-01,2.52\n2021-03-02,2.53\n"))
