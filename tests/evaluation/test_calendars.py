"""Holidays, halts, listings and trading weeks, against a ledger of shares and cash."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wenet
from wenet.constraints import Bounds, Budget, GrossExposure, Groups, Linear, MaxHoldings, Turnover
from wenet.penalties import TradingCost

NAN = np.nan
TRAIN = 40


def two_exchanges(holiday=(TRAIN + 20,)):
    """Four assets, of which the first two are shut on these rows of the prices."""
    prices = wenet.simulate_prices(4, 100)
    prices.iloc[list(holiday), :2] = NAN
    return prices


def run(prices, model, **options):
    options = {"train": TRAIN, "hold": 20, "drift": True} | options
    return wenet.backtest(wenet.to_returns(prices), {"x": model}, **options)


@pytest.mark.parametrize("drift", [False, True])
@pytest.mark.parametrize("holiday", [[TRAIN], [TRAIN + 20], range(TRAIN + 17, TRAIN + 23)])
def test_a_holiday_on_the_rebalancing_day_changes_no_target(holiday, drift):
    result = run(two_exchanges(holiday), wenet.EqualWeight(), drift=drift)
    assert (result.weights["x"] == 0.25).all(axis=None)
    assert result.left_out.empty
    assert result.delistings.empty
    assert result.turnover["x"].sum() < 1.0 + (0.2 if drift else 1.0)


def test_a_trade_in_a_closed_market_waits_for_its_next_price():
    prices = two_exchanges([TRAIN])
    result = run(prices, wenet.EqualWeight(), hold=99)
    assert list(result.positions["x"].iloc[0]) == [0, 0, 0.25, 0.25]
    assert list(result.turnover["x"].iloc[:3]) == pytest.approx([0.5, 0.5, 0], abs=0.02)


def test_a_fit_does_not_sell_a_closed_market():
    returns = wenet.to_returns(two_exchanges([99]))
    assert list(wenet.EqualWeight().fit(returns).weights_) == [0.25] * 4


def test_a_holiday_does_not_get_round_a_limit_on_turnover():
    model = wenet.MinimumVariance(constraints=[Bounds(0), Turnover(0.2)])
    result = run(two_exchanges(), model, initial=[0.5, 0.5, 0, 0])
    traded = result.turnover["x"].groupby(np.arange(len(result.turnover)) // 20).sum()
    assert traded.max() == pytest.approx(0.2, abs=0.005)


def test_a_benchmark_keeps_the_names_whose_market_is_closed():
    returns = wenet.to_returns(two_exchanges([99]))
    model = wenet.MinimumVariance(benchmark=pd.Series(0.25, returns.columns)).fit(returns)
    np.testing.assert_allclose(model.weights_, 0.25, atol=1e-7)


def trading_weeks(weeks, days=700):
    """One asset for each list of weekdays, with a volatility of 1% a trading day."""
    dates = pd.date_range("2020-01-06", periods=days)
    steps = np.random.default_rng(0).normal(0, 0.01, (days, len(weeks)))
    trades = np.column_stack([dates.day_of_week.isin(week) for week in weeks])
    prices = np.where(trades, 100 * np.exp(np.cumsum(steps * trades, axis=0)), NAN)
    return pd.DataFrame(prices, dates, [f"A{i}" for i in range(len(weeks))]).dropna(how="all")


WEEKDAYS, EVERY_DAY, SUNDAY_TO_THURSDAY = range(5), range(7), [6, 0, 1, 2, 3]


@pytest.mark.parametrize(
    "weeks",
    [
        [WEEKDAYS] * 3 + [EVERY_DAY],
        [WEEKDAYS] + [EVERY_DAY] * 3,
        [WEEKDAYS, WEEKDAYS, SUNDAY_TO_THURSDAY, SUNDAY_TO_THURSDAY],
        [WEEKDAYS, SUNDAY_TO_THURSDAY, EVERY_DAY, [2]],
    ],
)
def test_any_mix_of_trading_weeks_keeps_every_asset_and_its_volatility(weeks):
    prices = trading_weeks(weeks)
    result = run(prices, wenet.EqualWeight(), train=200, hold=37)
    assert (result.weights["x"] == 0.25).all(axis=None)
    assert result.delistings.empty
    for asset, week in zip(prices, weeks, strict=True):
        model = wenet.EqualWeight([Bounds({asset: 1}), Bounds(0)]).fit(wenet.to_returns(prices))
        own = prices[asset].dropna().pct_change().std() * np.sqrt(len(week) * 365.25 / 7)
        assert model.volatility_ == pytest.approx(own, rel=0.03)


@pytest.mark.parametrize(("days", "left_out"), [(180, True), (22, True), (5, False)])
def test_a_price_that_has_stopped_for_a_month_is_left_out(days, left_out):
    prices = wenet.simulate_prices(5, 253)
    prices.iloc[-days:, 0] = prices.iloc[-days - 1, 0]
    with pytest.warns(wenet.DataWarning, match="S000") if left_out else contextlib.nullcontext():
        model = wenet.MinimumVariance().fit(wenet.to_returns(prices, 0.03))
    assert (model.weights_["S000"] == 0) == left_out
    assert model.left_out_.to_dict() == ({"S000": "stale price"} if left_out else {})


@pytest.mark.parametrize(
    "floor",
    [Groups({"S003": "new"}, lower=0.1), Linear({"S003": 1.0}, lower=0.1)],
    ids=["group", "row"],
)
def test_a_floor_is_waived_until_its_only_member_has_listed(floor):
    prices = wenet.simulate_prices(4, 140)
    prices.iloc[:50, 3] = NAN
    result = run(prices, wenet.MinimumVariance(constraints=[floor]))
    held = result.weights["x"]["S003"]
    assert list(held.iloc[:3]) == [0, 0, 0]
    assert (held.iloc[3:] >= 0.1 - 1e-9).all()
    assert [note.code for note in result.notes["note"]] == ["limit-waived"] * 3


@st.composite
def markets(draw, n_assets=6, n_days=110):
    """Prices on two exchanges with their own holidays, and assets that halt, list and leave."""
    prices = wenet.simulate_prices(n_assets, n_days, draw(st.integers(0, 999)))
    rows, assets = st.integers(1, n_days - 1), st.integers(2, n_assets - 1)
    # Rebalancing days are as likely to be hit as all the others together.
    rows |= st.sampled_from(range(TRAIN, n_days - 1, 10))
    for exchange in (slice(0, None, 2), slice(1, None, 2)):
        for row, length in draw(st.lists(st.tuples(rows, st.integers(1, 3)), max_size=3)):
            prices.iloc[row : row + length, exchange] = NAN
    for asset, row, length in draw(st.lists(st.tuples(assets, rows, rows), max_size=2)):
        prices.iloc[row : row + length // 3, asset] = NAN
    if draw(st.booleans()):
        prices.iloc[: draw(rows), draw(assets)] = NAN
    if draw(st.booleans()):
        prices.iloc[draw(rows) :, draw(assets)] = NAN
    # The first asset marks where the table and the record start.
    prices.iloc[[1, TRAIN], 0] = prices.iloc[:, 0].ffill().iloc[[1, TRAIN]]
    return prices.dropna(how="all", axis=1)


class Broker:
    """Shares and cash. Money moves only by a trade at a quoted price, a fee or interest."""

    def __init__(self, prices, result, cost, rate):
        self.quoted, self.last = prices.notna().to_numpy(), prices.ffill().fillna(1).to_numpy()
        self.shares, self.cash, self.cost = np.zeros(prices.shape[1]), 1.0, cost
        self.values, self.traded, waiting = [], [], np.zeros(prices.shape[1], bool)
        weights = result.weights["x"]
        for row in range(prices.index.get_loc(weights.index[0]), len(prices)):
            if prices.index[row] in weights.index:
                target = weights.loc[prices.index[row]].to_numpy()
                waiting, due = (target != 0) | (self.shares != 0), True
            paid = 0.0
            if due or (waiting & self.quoted[row - 1] & ~self.quoted[row - 2]).any():
                paid, waiting = self.trade(row - 1, target, waiting)
            else:
                self.traded.append(0.0)
            self.cash, due = self.cash * (1 + rate) - paid, False
            self.values.append(self.cash + self.shares @ self.last[row])

    def trade(self, row, target, waiting):
        """Sell first, then buy with no more cash than there is."""
        wealth = self.cash + self.shares @ self.last[row]
        money = (target * wealth - self.shares * self.last[row]) * (waiting & self.quoted[row])
        buys, funds = money.clip(0), max(self.cash - money.clip(None, 0).sum(), 0)
        short = buys.sum() > funds + 1e-9 * wealth
        money -= buys * (1 - funds / buys.sum()) if short else 0
        self.shares, self.cash = self.shares + money / self.last[row], self.cash - money.sum()
        self.traded.append(np.abs(money).sum() / wealth)
        return self.cost * np.abs(money).sum(), waiting & (~self.quoted[row] | short & (buys > 0))


@given(prices=markets(), seed=st.integers(0, 999))
def test_money_is_conserved_through_holidays(prices, seed):
    # A long halt is a matter of its own, below.
    gaps = prices.isna() & prices.ffill(limit=4).isna()
    prices = prices.loc[:, ~gaps.any()]
    weights = np.random.default_rng(seed).dirichlet(np.ones(prices.shape[1]), len(prices))
    plan = wenet.ByDate(pd.DataFrame(weights, prices.index, prices.columns).iloc[TRAIN::10])
    result = run(prices, plan, cost=0.002, risk_free=0.0504, max_halt=99)
    broker = Broker(prices, result, 0.002, 0.0002)
    np.testing.assert_allclose(result.wealth["x"], broker.values, rtol=1e-9)
    np.testing.assert_allclose(result.turnover["x"], broker.traded, atol=1e-9)


@given(prices=markets(), loss=st.sampled_from([0.0, -0.4]))
def test_buy_and_hold_is_worth_its_shares_whatever_happens_to_them(prices, loss):
    start = prices.iloc[TRAIN].dropna()
    held = pd.Series(1 / (len(start) + 1), start.index)
    result = run(prices, held, hold=999, initial=held, delisting_return=loss, max_halt=6)
    last = prices.ffill()[held.index].iloc[TRAIN + 1 :] / start
    silent = prices.ffill(limit=6).isna()[held.index].iloc[TRAIN + 1 :]
    expected = last.mask(silent, last * (1 + loss)) @ held + 1 - held.sum()
    # A write-off that is undone is settled in cash, so the shares tell the wealth only until then.
    until = ~(silent.shift(fill_value=False) & ~silent).any(axis=1).shift(fill_value=False).cummax()
    np.testing.assert_allclose(result.wealth["x"][until][:-1], expected[until][:-1], rtol=1e-10)


@settings(max_examples=25)
@given(prices=markets(), limit=st.sampled_from([0.05, 0.3]))
def test_limits_hold_on_what_was_really_traded(prices, limit):
    model = wenet.MinimumVariance(constraints=[Bounds(0), Turnover(limit)])
    start = prices.iloc[TRAIN].notna() / prices.iloc[TRAIN].count()
    result = run(prices, model, hold=10, initial=start, max_halt=99, on_error="hold")
    periods = result.weights["x"].index.searchsorted(result.turnover.index, side="right")
    assert result.turnover["x"].groupby(periods).sum().max() <= limit + 1e-7
    assert (result.positions["x"] >= 0).all(axis=None)
    assert result.positions["x"].sum(axis=1).max() <= 1 + 1e-7


@settings(max_examples=15)
@given(prices=markets())
def test_limits_count_the_positions_that_cannot_be_sold(prices):
    limits = [Budget(), Bounds(0), GrossExposure(1.0), MaxHoldings(4)]
    result = run(prices, wenet.MinimumVariance(constraints=limits), hold=10, max_halt=99)
    chosen = result.weights["x"].loc[lambda table: table.any(axis=1)]
    np.testing.assert_allclose(chosen.sum(axis=1), 1, atol=1e-7)
    assert ((chosen != 0).sum(axis=1) <= 4).all()


@settings(max_examples=15)
@given(first=markets(), second=markets(), cut=st.integers(TRAIN + 2, 105), drift=st.booleans())
def test_no_later_holiday_halt_or_listing_changes_the_past(first, second, cut, drift):
    second = pd.concat([first.iloc[:cut], second.iloc[cut:].reindex(columns=first.columns)])
    model = wenet.MinimumVariance(penalty=TradingCost(1e-5), constraints=[Bounds(0)])
    options = {"hold": 10, "drift": drift, "cost": 0.001, "delisting_return": -0.3, "max_halt": 7}
    a, b = (run(prices.dropna(how="all", axis=1), model, **options) for prices in (first, second))
    day, shared = first.index[cut - 1], a.weights["x"].columns.intersection(b.weights["x"].columns)
    pd.testing.assert_frame_equal(*(r.weights["x"].loc[:day, shared] for r in (a, b)), atol=1e-9)
    pd.testing.assert_frame_equal(a.returns.loc[:day], b.returns.loc[:day], atol=1e-12)


@settings(max_examples=15)
@given(prices=markets())
@pytest.mark.filterwarnings("ignore::wenet.DataWarning")
def test_a_fit_chooses_what_a_backtest_does_on_that_day(prices):
    returns, model = wenet.to_returns(prices), wenet.MinimumVariance()
    result = wenet.backtest(returns, {"x": model}, TRAIN, 30)
    for day, weights in result.weights["x"].iterrows():
        past = returns.loc[:day].iloc[:-1]
        if weights.any() and past.iloc[-1].notna().any():
            np.testing.assert_allclose(model.fit(past, train=TRAIN).weights_, weights, atol=1e-9)


def test_a_night_is_no_gap_for_a_stock_beside_a_coin_in_hourly_rows():
    hours = pd.date_range("2021-01-04", periods=24 * 40, freq="h")
    moves = np.random.default_rng(0).normal(0, 0.002, (len(hours), 3))
    prices = pd.DataFrame(np.exp(moves.cumsum(axis=0)), hours, ["stock", "patchy", "coin"])
    prices.loc[(hours.hour < 9) | (hours.hour > 13) | (hours.day_of_week > 4), :"patchy"] = np.nan
    prices.loc["2021-01-12":"2021-01-21", "patchy"] = np.nan
    with pytest.warns(wenet.DataWarning, match="too many prices are missing for 'patchy'"):
        model = wenet.EqualWeight().fit(wenet.to_returns(prices))
    assert list(model.weights_) == [0.5, 0.0, 0.5]


def test_closes_that_were_joined_across_time_zones_are_kept_with_a_warning():
    prices = wenet.simulate_prices(n_assets=4, n_days=300)
    zones = ["America/New_York"] * 3 + ["Asia/Tokyo"]
    tables = [prices[name].tz_localize(zone) for name, zone in zip(prices, zones, strict=True)]
    joined = pd.concat([table.tz_convert("UTC") for table in tables], axis=1, sort=True)
    with pytest.warns(wenet.DataWarning, match="'S000' and .*'S003' never share a row"):
        assert list(wenet.EqualWeight().fit(wenet.to_returns(joined)).weights_) == [0.25] * 4
    by_day = [table.set_axis(table.index.tz_localize(None).normalize()) for table in tables]
    assert not wenet.EqualWeight().fit(wenet.to_returns(pd.concat(by_day, axis=1))).notes_


def test_fixed_weights_earn_through_holidays_what_the_last_prices_give():
    prices = wenet.simulate_prices(n_assets=3, n_days=60)
    model = wenet.EqualWeight().fit(wenet.to_returns(prices))
    prices.iloc[[1, 20, 21, 59], 0] = np.nan
    returns, filled = wenet.to_returns(prices), wenet.to_returns(prices.ffill())
    assert model.predict(returns).to_numpy() == pytest.approx(filled.mean(axis=1).to_numpy())
    assert model.score(returns) == pytest.approx(model.score(filled))
    assert returns.isna().to_numpy().sum() == 4
    prices.iloc[:30, 1] = np.nan
    with pytest.raises(wenet.InputError, match=r"'S001'.*Start at its first return"):
        model.predict(wenet.to_returns(prices))


def test_an_index_that_rests_at_weekends_is_tracked_beside_a_coin():
    days = pd.date_range("2021-01-04", periods=200)
    returns = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (200, 3)), days, list("ABC"))
    returns.loc[days.day_of_week > 4, :"B"] = np.nan
    index = (0.3 * returns["A"] + 0.7 * returns["B"]).dropna()
    model = wenet.MinimumVariance(benchmark=index).fit(returns)
    assert model.weights_.to_numpy() == pytest.approx([0.3, 0.7, 0.0], abs=1e-6)


@pytest.mark.filterwarnings("ignore::wenet.DataWarning")
@pytest.mark.parametrize(("silence", "stays"), [(15, 0.5), (60, 0.0)])
def test_a_fit_keeps_a_halted_position_and_says_so_but_none_that_is_gone(silence, stays):
    returns = wenet.to_returns(wenet.simulate_prices(n_assets=4, n_days=200))
    returns.iloc[-silence:, 0] = np.nan
    held = {"S000": 0.5, "S001": 0.5}
    weights = wenet.Diversified().fit(returns, previous=held).weights_
    assert (weights["S000"], weights.sum()) == pytest.approx((stays, 1.0))
    notes = wenet.forecast(wenet.Diversified(), returns, previous=held).notes
    assert any(note.code == "halted-held" for note in notes) == bool(stays)
