import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wenet
from wenet import DataWarning, InputError, make_orders


def test_weights_that_fit_whole_shares_are_met_exactly():
    result = make_orders({"A": 0.29, "B": 0.71}, {"B": 71.0, "A": 1.0, "C": np.nan}, 100)
    assert (result.shares.to_dict(), result.cash) == ({"A": 29, "B": 1}, 0.0)


def test_orders_are_measured_from_the_holdings_and_pay_their_cost():
    prices = {"A": 10.0, "B": 20.0, "C": 50.0}
    result = make_orders({"A": 0.5, "B": 0.4}, prices, 1000, {"A": 50, "C": 4}, cost=0.01)
    assert result.orders.to_dict() == {"B": 20, "C": -4}
    assert (result.cost, result.cash) == pytest.approx((6.0, 94.0))
    *trades, last = str(result).splitlines()[1:]
    assert [line.split()[:2] for line in trades] == [["C", "-4"], ["B", "20"]]
    assert last == "Cash left: 94.00, after a cost of 6.00."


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


@settings(max_examples=30)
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
    # No other number of shares of one asset would be nearer and keep the limits.
    errors = shares * prices - weights * capital
    for asset in errors.index[errors.abs() > prices * 0.500001]:
        moved = shares.copy()
        moved[asset] -= int(np.sign(errors[asset]))
        assert not keeps_limits(moved.to_numpy(), weights, prices, capital, held, 0.002 * costly)


def keeps_limits(shares, weights, prices, capital, held, cost, slack=-1e-12):
    weights, prices, held = map(np.asarray, (weights, prices, held))
    spent = shares @ prices + cost * np.abs(shares - held) @ prices
    return (spent <= capital * (max(1, weights.sum()) + slack)) & (
        np.abs(shares) @ prices <= capital * (max(1, np.abs(weights).sum()) + slack)
    )


def test_a_dear_share_is_paid_for_by_a_cheap_one():
    result = make_orders({"A": 0.5, "B": 0.5}, {"A": 5100, "B": 10}, 10_000)
    assert (result.shares.to_dict(), result.cash) == ({"A": 1, "B": 490}, 0)
    assert list(result.table.dtypes[["held", "order", "shares"]]) == [np.int64] * 3


@settings(max_examples=100)
@given(st.integers(0, 10**6), st.integers(1, 4), st.booleans(), st.sampled_from([0, 0.01, 0.1]))
def test_the_shares_are_the_nearest_of_all_that_keep_the_limits(seed, count, shorts, cost):
    random = np.random.default_rng(seed)
    weights = random.dirichlet(np.ones(count)) * random.choice([1, 1, 1.5])
    weights *= np.where(shorts & (random.random(count) < 0.4), -1, 1)
    prices, lots = random.integers(12, 70, count), random.choice([1, 1, 2], count)
    held = random.integers(-1, 3, count)
    result = make_orders(weights, prices, 100, held, cost=cost, lot_size=lots)

    every = np.array(
        [
            *itertools.product(
                *(range(0, 150 // p + 1, n) for p, n in zip(prices, lots, strict=True))
            )
        ]
    )
    every = every * np.sign(weights)
    every = every[keeps_limits(every, weights, prices, 100, held, cost, 1e-12)]
    shares = result.shares.sort_index().to_numpy()
    assert (every == shares).all(axis=1).any()
    least = ((every * prices - 100 * weights) ** 2).sum(axis=1).min()
    assert ((shares * prices - 100 * weights) ** 2).sum() == pytest.approx(least)


def test_equal_assets_use_all_the_money():
    result = make_orders(np.full(3000, 1 / 3000), np.full(3000, 100.0), 180_000)
    assert (result.shares.sum(), result.shares.max()) == (1800, 1)


def test_fractions_of_a_share_are_exact_decimals():
    result = make_orders({"A": 0.3, "B": 0.7}, {"A": 10, "B": 10}, 10, {"B": 0.4}, lot_size=0.1)
    assert (
        result.table[["order", "shares"]].to_csv() == "asset,order,shares\nA,0.3,0.3\nB,0.3,0.7\n"
    )
    assert result.cash == 0
    result = make_orders({"A": 1.0}, {"A": 10, "B": 4}, 1100, {"A": 100.4172, "B": 0.75})
    assert result.orders.to_dict() == {"A": 9.5828, "B": -0.75}
    assert result.shares.dtype == np.int64


def test_weights_given_as_holdings_are_doubted():
    with pytest.warns(DataWarning, match="never weights"):
        make_orders({"A": 1.0}, {"A": 10, "B": 10}, 100, {"A": 0.4, "B": 0.6})


@pytest.mark.filterwarnings("error")
def test_two_levels_of_columns_give_the_traded_close():
    columns = pd.MultiIndex.from_product([["Adj Close", "Close", "Volume"], ["A", "B"]])
    prices = pd.DataFrame([[80, 40, 100, 50, 7, 9]], pd.to_datetime(["2021-03-15"]), columns)
    for given_ in (prices, prices.swaplevel(axis=1), prices.iloc[-1]):
        assert list(make_orders({"A": 0.5, "B": 0.5}, given_, 10_000).shares) == [50, 100]
    with pytest.warns(DataWarning, match="adjusted close"):
        assert make_orders({"A": 1.0}, prices.drop(columns="Close"), 10_000).shares["A"] == 125
    with pytest.raises(InputError, match="no field 'Close'"):
        make_orders({"A": 1.0}, prices[["Volume"]], 10_000)


def test_a_closed_market_gives_its_last_price_and_one_that_is_gone_does_not():
    dates = pd.to_datetime(["2021-01-04", "2021-03-12", "2021-03-15"])
    prices = pd.DataFrame({"A": [9, 9, 10], "B": [9, 20, None], "C": [9, None, None]}, dates)
    with pytest.warns(DataWarning, match="no price on 2021-03-15 for 'B'"):
        result = make_orders({"A": 0.5, "B": 0.5}, prices, 1000)
    assert (list(result.shares), result.notes[0].code) == ([50, 25], "closed-market")
    with pytest.raises(InputError, match="no positive latest price for 'C'"):
        make_orders({"C": 1.0}, prices, 1000)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"weights": {"Z": 1.0}}, "no positive latest price for 'Z'"),
        ({"holdings": {"Z": 3}}, "no positive latest price for 'Z'"),
        ({"prices": {"A": 0.0}}, "no positive latest price for 'A'"),
        ({"weights": {"A": np.nan}}, "weights is nan for asset 'A'"),
        ({"holdings": pd.Series({"A": 0.4}, name="weight")}, "these are weights"),
        ({"holdings": pd.Series({"A": 40}, name="value")}, "these are values in money"),
        ({"lot_size": 0}, "lot_size must be above 0"),
        ({"lot_size": 1e-20}, "too many lots"),
        ({"weights": {"A": 0.0}, "holdings": {"A": 10**6}, "cost": 0.01}, "does not cover"),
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
