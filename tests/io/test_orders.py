import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wenet
from wenet import InputError, make_orders


def test_weights_that_fit_whole_shares_are_met_exactly():
    result = make_orders({"A": 0.29, "B": 0.71}, {"B": 71.0, "A": 1.0, "C": np.nan}, 100)
    assert (result.shares.to_dict(), result.cash) == ({"A": 29, "B": 1}, 0.0)


def test_orders_are_measured_from_the_holdings_and_pay_their_cost():
    prices = {"A": 10.0, "B": 20.0, "C": 50.0}
    result = make_orders({"A": 0.5, "B": 0.4}, prices, 1000, {"A": 50, "C": 4}, cost=0.01)
    assert result.orders.to_dict() == {"B": 20, "C": -4}
    assert (result.cost, result.cash) == pytest.approx((6.0, 94.0))


def test_leftover_cash_buys_the_share_that_is_most_lacking():
    result = make_orders({"A": 0.58, "B": 0.42}, {"A": 100, "B": 100}, 1000)
    assert result.shares.to_dict() == {"A": 6, "B": 4}


def test_cash_that_the_weights_keep_is_not_invested():
    result = make_orders({"A": 0.5, "B": -0.5}, {"A": 10, "B": 25}, 1000, lot_size={"A": 20})
    assert (result.shares.to_dict(), result.cash) == ({"A": 40, "B": -20}, 1100.0)


def test_an_empty_portfolio_is_all_cash():
    result = make_orders(pd.Series({"A": 0.0}), {"A": 1.0}, 50)
    assert (len(result.table), result.cash) == (0, 50)


def test_a_table_of_prices_gives_its_latest_row():
    prices = pd.DataFrame({"A": [10.0, 99.0]}, pd.to_datetime(["2021-03-15", "2021-03-12"]))
    assert make_orders({"A": 1.0}, prices, 100).shares["A"] == 10


@settings(max_examples=80)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([0.4, 1.0, 1.6]), st.booleans())
def test_orders_never_overspend_and_stay_near_the_weights(seed, shorts, total, costly):
    random = np.random.default_rng(seed)
    count, capital = random.integers(1, 30), 10 ** random.uniform(4, 8)
    weights = pd.Series(random.dirichlet(np.ones(count)) * total)
    if shorts:
        weights += (tilt := random.normal(0, 0.2, count)) - tilt.mean()
    prices = pd.Series(10 ** random.uniform(-1, 3, count))
    held = np.floor(random.dirichlet(np.ones(count)) * capital / prices)
    result = make_orders(weights, prices, capital, held, cost=0.002 * costly)

    shares = result.shares.sort_index()
    cost = 0.002 * costly * (shares - held).abs() @ prices
    assert shares.dtype == np.int64
    assert result.cash == pytest.approx(capital - shares @ prices - cost, abs=1e-12 * capital)
    assert result.cash >= (0 if total <= 1 else capital * (1 - total) * (1 + 1e-12))
    assert shares.abs() @ prices <= capital * max(1, weights.abs().sum()) * (1 + 1e-12)
    assert (shares * weights >= 0).all()
    # Beyond its own rounding, a long pays at most for the costs and for the rounding of shorts.
    slack = 1.01 * (cost + prices[weights < 0].sum()) + 1e-9 * capital
    assert ((shares * prices - weights * capital).abs() <= prices + slack).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"weights": {"Z": 1.0}}, "no positive latest price for 'Z'"),
        ({"holdings": {"Z": 3}}, "no positive latest price for 'Z'"),
        ({"prices": {"A": 0.0}}, "no positive latest price for 'A'"),
        ({"weights": {"A": np.nan}}, "weights is nan for asset 'A'"),
        ({"holdings": {"A": 0.4}}, "whole shares"),
        ({"capital": 0}, "capital must be above 0"),
        ({"cost": 10}, "basis points"),
        ({"holdings": {"A": 10**6}, "cost": 0.01}, "does not cover the cost"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        wenet.make_orders(
            **{"weights": {"A": 1.0}, "prices": {"A": 10}, "capital": 100} | arguments
        )
