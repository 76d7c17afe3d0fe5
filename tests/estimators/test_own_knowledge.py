import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import wenet
from wenet import ByDate, DataWarning, InputError
from wenet.estimators import BlackLitterman, Given, SampleMoments

RETURNS = wenet.to_returns(wenet.simulate_prices(5, 201, seed=2)).set_axis(list("ABCDE"), axis=1)
MONTHLY = (4 * RETURNS).set_axis(pd.date_range("2000-01-31", periods=200, freq="ME"))
CAPS = pd.Series({"E": 50.0, "A": 400.0, "B": 250.0, "C": 200.0, "D": 100.0})
MEANS = pd.Series([0.08, 0.06, 0.10, 0.05, 0.07], list("ABCDE"))


def fit(returns=RETURNS, **parts):
    return wenet.MeanVariance(**{"mean": "sample", "penalty": None} | parts).fit(returns)


def mean_of(estimator, returns=RETURNS):
    return wenet.Estimates.fit(wenet.Sample(returns), estimator, SampleMoments()).mean.value


@pytest.mark.parametrize(("returns", "periods"), [(RETURNS, 252), (MONTHLY, 12)])
def test_yearly_values_give_the_textbook_weights(returns, periods):
    risk = periods * returns.cov()
    factors = wenet.FactorCovariance(pd.DataFrame(np.linalg.cholesky(risk), risk.index))
    for form in (risk, risk.to_dict(), factors):
        model = fit(returns, mean=Given(MEANS, yearly=True), covariance=Given(form, yearly=True))
        assert_allclose(model.weights_, np.linalg.solve(2 * risk, MEANS), rtol=1e-6)
        assert not model.notes_


@pytest.mark.parametrize("returns", [RETURNS, MONTHLY])
def test_values_in_another_unit_are_doubted(returns):
    periods = wenet.Sample(returns).periods_per_year
    with pytest.warns(DataWarning, match=r"means look yearly.*Given\(values, yearly=True\)"):
        assert fit(returns, mean=MEANS).notes_[0].facts["options"] == {"mean__yearly": True}
    with pytest.warns(DataWarning, match="covariance looks yearly"):
        fit(returns, covariance=periods * returns.cov())
    with pytest.warns(DataWarning, match="percent"):
        fit(returns, mean=Given(100 * MEANS, yearly=True))
    assert not fit(returns, mean=3 * MEANS / periods, covariance=3 * returns.cov()).notes_


def test_a_polars_covariance_is_matched_by_name():
    risk = RETURNS.iloc[:, ::-1].cov()
    frame = pytest.importorskip("polars").DataFrame(risk.to_dict("list"))
    assert_allclose(fit(covariance=frame).covariance_.to_dense(), RETURNS.cov())


def test_without_views_the_market_is_held():
    model = fit(mean=BlackLitterman(CAPS, risk_aversion=3.0), risk_aversion=1.5)
    assert_allclose(model.weights_, CAPS.sort_index() / CAPS.sum(), rtol=1e-6)


@pytest.mark.parametrize("confidence", [None, [0.25, 1.0, 0.7]])
def test_black_litterman_agrees_with_pyportfolioopt(confidence):
    theirs = pytest.importorskip("pypfopt.black_litterman")
    risk, views = 252 * RETURNS.cov(), {"A": 0.1, ("B", "C"): 0.02, "pair - A": -0.01}
    picks = np.array([[1, 0, 0, 0, 0], [0, 1, -1, 0, 0], [-1, 0, 0, 0.7, 0.3]])
    prior = theirs.market_implied_prior_returns(CAPS, 2.5, risk, risk_free_rate=0.0)
    trust = {"omega": "idzorek", "view_confidences": confidence} if confidence else {}
    model = theirs.BlackLittermanModel(risk, prior, Q=np.array([*views.values()]), P=picks, **trust)
    by_name = dict(zip(views, confidence, strict=True)) if confidence else 0.5
    ours = BlackLitterman(CAPS, views, by_name, {"pair": {"D": 0.7, "E": 0.3}})
    assert_allclose(252 * mean_of(ours), model.bl_returns())


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.floats(0, 1), st.floats(-0.3, 0.3))
def test_a_view_moves_its_portfolio_by_its_confidence(confidence, view):
    prior = 252 * mean_of(BlackLitterman(CAPS)) @ [0, 1, -1, 0, 0]
    moved = 252 * mean_of(BlackLitterman(CAPS, {"B - C": view}, confidence)) @ [0, 1, -1, 0, 0]
    assert moved == pytest.approx(prior + confidence * (view - prior), abs=1e-12)


def test_certain_views_may_repeat_each_other():
    views = {"A": 0.1, "B": 0.06, "A - B": 0.04}
    assert_allclose(252 * mean_of(BlackLitterman(CAPS, views, 1.0))[:2], [0.1, 0.06])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"views": {"A - Z": 0.1}}, "names 'Z', which is neither"),
        ({"views": {"A - A": 0.1}}, "holds nothing"),
        ({"views": {"A": np.nan}}, "the view on 'A' must be a finite number"),
        ({"views": [0.1]}, "dict or Series"),
        ({"views": {"A": 0.1}, "confidence": 60}, "at most 1"),
        ({"views": {"A": 0.1}, "confidence": {"B": 0.5}}, "no entry for the view on 'A'"),
        ({"views": {"A": 0.1}, "baskets": {"A": {"B": 1}}}, "both an asset and a basket"),
        ({"views": {"A": 0.1, "B": 0.1, "A - B": 0.1}, "confidence": 1}, "contradict"),
        ({"market": {"A": 0}}, "no weight"),
    ],
)
def test_bad_views_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        mean_of(BlackLitterman(**arguments))


def test_a_backtest_reads_views_caps_and_yearly_means_by_date():
    dates = RETURNS.index[[0, 120]]
    views = pd.DataFrame({"A": [0.1, np.nan], "B - C": [np.nan, 0.05]}, dates)
    caps, means = (pd.DataFrame([row, row**2], dates) for row in (CAPS, MEANS))
    dated = {
        "bl": BlackLitterman(ByDate(caps), ByDate(views)),
        "own": Given(ByDate(means), yearly=True),
    }
    models = {name: wenet.MeanVariance(mean=mean, penalty=None) for name, mean in dated.items()}
    result = wenet.backtest(RETURNS, models, train=100, hold=50)
    for row, window in enumerate([RETURNS[:100], RETURNS[50:150]]):
        plain = BlackLitterman(caps.iloc[row], views.iloc[row].dropna())
        assert_allclose(result.weights["bl"].iloc[row], fit(window, mean=plain).weights_)
        own = fit(window, mean=means.iloc[row] / 252)
        assert_allclose(result.weights["own"].iloc[row], own.weights_)


def test_a_view_on_an_asset_that_is_left_out_is_set_aside():
    late = RETURNS.assign(E=RETURNS["E"][150:])
    with pytest.warns(DataWarning, match="Left out"):
        model = fit(late, mean=BlackLitterman(CAPS, {"A - E": 0.1, "B": 0.2}))
    rest = fit(RETURNS.drop(columns="E"), mean=BlackLitterman(CAPS.drop("E"), {"B": 0.2}))
    assert_allclose(model.weights_.drop("E"), rest.weights_)
    assert [note.code for note in model.notes_] == ["left-out", "view-set-aside"]
