"""A benchmark that is known only by its returns."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wenet
from wenet import ByDate, MeanVariance, MinimumVariance
from wenet.constraints import Bounds, Budget, MaxHoldings

pytestmark = pytest.mark.filterwarnings("ignore::wenet.DataWarning")

MARKET = wenet.to_returns(wenet.simulate_prices(n_assets=60, n_days=201, seed=4))
SIZES = pd.Series(np.random.default_rng(0).dirichlet(np.ones(60)), MARKET.columns)
INDEX = MARKET @ SIZES
SOME = MARKET.iloc[:, :12]


def tracker(benchmark=INDEX, covariance="ledoit-wolf", *limits):
    return MinimumVariance(covariance, constraints=[Bounds(0), *limits], benchmark=benchmark)


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.integers(2, 50), st.integers(20, 90))
def test_with_the_sample_covariance_it_is_constrained_least_squares(n_assets, n_periods):
    returns, index = MARKET.iloc[:n_periods, :n_assets], INDEX.iloc[:n_periods]
    w = cp.Variable(n_assets)
    gaps = (returns - returns.mean()).to_numpy() @ w - (index - index.mean()).to_numpy()
    best = cp.Problem(cp.Minimize(cp.norm(gaps)), [w >= 0, cp.sum(w) == 1]).solve("CLARABEL")
    model = tracker(INDEX, "sample").fit(returns)
    measured = (returns @ model.weights_ - index).std() * 252**0.5
    assert measured == pytest.approx(best * (252 / (n_periods - 1)) ** 0.5, abs=1e-5)
    assert model.tracking_error_ == pytest.approx(measured, abs=1e-6)


def test_an_index_of_these_very_assets_is_the_same_as_its_weights():
    by_returns, by_weights = (
        MeanVariance(constraints=[Budget()], benchmark=b, target_volatility=0.03).fit(MARKET)
        for b in (INDEX, SIZES)
    )
    assert by_returns.benchmark_weights_.to_numpy() == pytest.approx(SIZES.to_numpy(), abs=1e-7)
    assert by_returns.weights_.to_numpy() == pytest.approx(by_weights.weights_.to_numpy(), abs=1e-6)


def test_the_mix_stays_tame_with_about_as_many_assets_as_periods():
    for start in range(0, 150, 10):
        window = MARKET.iloc[start : start + 42, :40]
        assert tracker().fit(window).benchmark_weights_.abs().sum() < 3


def test_a_target_counts_the_part_of_the_index_that_no_asset_follows():
    model = MeanVariance("sample", "sample", None, [Budget()], benchmark=INDEX)
    weights = model.set_params(target_volatility=0.12).fit(SOME).weights_
    assert (SOME @ weights - INDEX).std() * 252**0.5 == pytest.approx(0.12, rel=1e-5)
    least = MinimumVariance("sample", benchmark=INDEX).fit(SOME).tracking_error_
    frontier = wenet.efficient_frontier(model, SOME, n_points=3).summary()
    assert frontier["volatility"].iloc[0] == pytest.approx(least)
    with pytest.raises(wenet.InfeasibleError, match=f"tracking error of 0.1%.*{100 * least:.6g}"):
        model.set_params(target_volatility=0.001).fit(SOME)


def test_few_assets_follow_it_out_of_sample_and_nothing_looks_ahead():
    def run(index):
        models = {"tracker": tracker(index, "ledoit-wolf", MaxHoldings(15))}
        models["blind"] = tracker(None, "ledoit-wolf", MaxHoldings(15))
        return wenet.backtest(MARKET, models, 120, 40)

    result, changed = run(INDEX), run(INDEX.where(np.arange(200) < 160, -3 * INDEX))
    errors = result.returns.sub(INDEX[120:], axis=0).std()
    assert errors["tracker"] < 0.6 * errors["blind"]
    assert changed.weights["tracker"].equals(result.weights["tracker"])


@pytest.mark.parametrize(
    "form",
    [
        ByDate(INDEX),
        ByDate(INDEX.to_frame()),
        ByDate(INDEX.to_dict()),
        INDEX.to_frame("SPX"),
        INDEX[::-1],
        INDEX.tz_localize("UTC"),
        INDEX.to_period("D"),
    ],
    ids=["by-date", "by-date-frame", "by-date-dict", "frame", "reversed", "zone", "periods"],
)
def test_the_form_of_the_series_does_not_matter(form):
    assert tracker(form).fit(SOME).weights_.equals(tracker().fit(SOME).weights_)


def test_weights_of_assets_that_are_named_by_dates_are_still_weights():
    bonds = SOME.set_axis(pd.date_range("2030", periods=12, freq="YS"), axis=1)
    ladder = pd.Series(1 / 12, bonds.columns)
    assert tracker(ladder).fit(bonds).weights_.to_numpy() == pytest.approx(1 / 12)


def test_a_holiday_of_the_index_is_passed_over():
    weights = tracker(INDEX.drop(INDEX.index[[5, 50]])).fit(SOME).weights_
    assert weights.to_numpy() == pytest.approx(tracker().fit(SOME).weights_.to_numpy(), abs=0.01)


@pytest.mark.parametrize(
    ("index", "returns", "message"),
    [
        (100 * (1 + INDEX).cumprod(), SOME, "look like prices"),
        (100 * INDEX, SOME, "look like percent"),
        (INDEX[:150], SOME, "no return for 50 of the window's 200 dates"),
        (INDEX, SOME.resample("W-FRI").sum(), "about 252 returns a year, and the assets have 52"),
        (INDEX, SOME.to_numpy(), "need dates too"),
        (SOME, SOME, "12 columns.*ByDate"),
        (INDEX.replace(INDEX.iloc[3], np.inf), SOME, "infinite on 2000-01-07"),
    ],
)
def test_an_index_that_does_not_fit_the_returns_is_refused(index, returns, message):
    with pytest.raises(wenet.InputError, match=message):
        tracker(index).fit(returns)


def test_the_share_of_a_benchmark_that_is_left_out_is_said():
    model = tracker({"S000": 0.75, "FLAT": 0.25}).fit(SOME.assign(FLAT=0.0))
    assert any(note.startswith("25.0% of the benchmark") for note in model.notes_)
