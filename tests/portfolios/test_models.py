import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given as for_all
from hypothesis import settings
from hypothesis import strategies as st
from sklearn.covariance import LedoitWolf
from support.markets import close, given, market

import wenet
from wenet.constraints import Bounds, Budget, Groups, Turnover
from wenet.estimators import SampleMoments
from wenet.penalties import TradingCost, WeightedElasticNet

MODELS = [wenet.MeanVariance, wenet.MinimumVariance, wenet.MaximumSharpe, wenet.EqualWeight]


def test_the_unpenalised_portfolio_is_the_closed_form():
    returns = market()
    model = wenet.MeanVariance("sample", penalty=None, risk_aversion=3).fit(returns)
    risk = LedoitWolf().fit(returns).covariance_
    assert model.weights_.to_numpy() == close(np.linalg.solve(6 * risk, returns.mean()), 1e-7)
    assert model.weights_.index.equals(returns.columns)
    assert model.volatility_ == pytest.approx(np.sqrt(252 * model.weights_ @ risk @ model.weights_))
    assert model.expected_return_ == pytest.approx(252 * returns.mean() @ model.weights_)


def test_the_fitted_parts_give_the_weights_again():
    model = wenet.MeanVariance(risk_aversion=2).fit(market())
    assert isinstance(model.penalty_, WeightedElasticNet)
    problem = wenet.Problem(model.mean_, model.covariance_, model.penalty_, risk_aversion=2)
    assert wenet.solve(problem).weights.to_numpy() == close(model.weights_, 1e-7)
    assert model.solution_.converged


def test_a_calibrated_portfolio_is_inversely_proportional_to_the_aversion():
    one, five = (wenet.MeanVariance(risk_aversion=a).fit(market()).weights_ for a in (1, 5))
    assert one.any()
    assert 5 * five.to_numpy() == close(one, 1e-7)


def test_few_days_need_a_ridge_with_the_sample_covariance():
    returns = market(30, 10)
    model = wenet.MeanVariance("sample", "sample", WeightedElasticNet(0, 1e-4)).fit(returns)
    curvature = np.asarray(model.covariance_) + 1e-4 * np.eye(30)
    assert 2 * curvature @ model.weights_.to_numpy() == close(returns.mean())
    with pytest.raises(wenet.UnboundedError, match=r"(?s)singular.*ledoit-wolf"):
        model.set_params(penalty=None).fit(returns)


def test_identical_assets_share_the_position():
    model = given([0.08, 0.08], np.full((2, 2), 0.04), penalty=WeightedElasticNet(0, 0.01))
    assert model.weights_ == close([4 / 9, 4 / 9])


def test_weights_that_add_up_to_nothing_are_not_rescaled():
    model = given([0.04, -0.04], 0.04 * np.eye(2))
    assert model.weights_ == close([0.5, -0.5], 1e-7)
    assert "net exposure              0\n" in repr(model)


def test_an_empty_portfolio_says_why():
    model = wenet.MeanVariance(penalty=WeightedElasticNet(1.0)).fit(market())
    assert not model.weights_.any()
    assert "penalty (l1) is at least as large as its mean" in repr(model)
    assert model.score(market()) == 0


def test_the_frequency_comes_from_the_dates_or_is_given():
    signs = np.resize([1.0, -1.0], 60)
    values = 0.01 + 0.04 * signs / signs.std(ddof=1)
    monthly = pd.DataFrame({"A": values}, pd.date_range("2010-01-31", periods=60, freq="ME"))
    assert wenet.EqualWeight().fit(monthly).score(monthly) == pytest.approx(0.866, abs=1e-4)
    plain = monthly.to_numpy()
    model = wenet.EqualWeight(periods_per_year=12).fit(plain)
    assert model.score(plain) == pytest.approx(0.866, abs=1e-4)
    aimed = wenet.MeanVariance(penalty=None, target_volatility=0.1).fit(monthly)
    assert aimed.predict(monthly).std(ddof=0) * np.sqrt(12) == pytest.approx(0.1)


def test_printing_shows_the_exposures_and_the_risk():
    model = given([0.10, 0.01, -0.06], 0.04 * np.eye(3), penalty=WeightedElasticNet(0.02, 0.01))
    text = " ".join(str(model).split())
    assert "holdings 2 of 3 (1 long, 1 short) gross exposure 1.2 net exposure 0.4" in text
    assert "in-sample volatility 17.89% a year" in text
    assert repr(wenet.MeanVariance()) == "MeanVariance()"


def test_names_stay_text_in_a_notebook():
    model = wenet.EqualWeight(Bounds(upper={"<b>": 0.01})).fit(
        market().rename(columns={"S0": "<b>"})
    )
    page = model._repr_mimebundle_()["text/html"]
    assert "gross exposure" in page
    assert "<b>" not in page


@pytest.mark.parametrize("kind", MODELS)
def test_arrays_of_any_layout_give_what_frames_do_and_stay_unchanged(kind):
    returns = market()
    strided = np.repeat(returns.to_numpy(), 2, axis=1)[:, ::2]
    strided.flags.writeable = False
    weights = kind().fit(strided).weights_
    assert isinstance(weights, np.ndarray)
    assert weights == close(kind().fit(returns).weights_, 1e-6)


@settings(max_examples=10)
@for_all(st.integers(0, 1000), st.sampled_from(MODELS[:2]))
def test_weights_do_not_depend_on_column_order(seed, kind):
    returns = market(6, 40, seed)
    model = kind(constraints=[Bounds(upper={"S5": 0.1})])
    forward = model.fit(returns).weights_
    assert model.fit(returns.iloc[:, ::-1]).weights_[forward.index].to_numpy() == close(
        forward, 1e-4
    )


def test_minimum_variance_is_the_closed_form():
    returns = market()
    direction = np.linalg.solve(LedoitWolf().fit(returns).covariance_, np.ones(12))
    weights = wenet.MinimumVariance().fit(returns).weights_
    assert weights.to_numpy() == close(direction / direction.sum(), 1e-8)


@pytest.mark.parametrize("kind", MODELS[1:])
def test_constraints_keep_the_full_investment_unless_they_have_a_budget(kind):
    weights = kind(constraints=[Bounds(0)]).fit(market()).weights_
    assert weights.sum() == pytest.approx(1)
    assert weights.min() >= 0
    assert kind(constraints=Budget(0.5)).fit(market()).weights_.sum() == pytest.approx(0.5)


def test_equal_weights_spread_what_a_limit_cuts_off():
    assert wenet.EqualWeight().fit(market(4)).weights_.tolist() == [0.25] * 4
    capped = wenet.EqualWeight([Bounds(upper={"S0": 0.1})]).fit(market(4))
    assert capped.weights_.to_numpy() == close([0.1, 0.3, 0.3, 0.3])


def test_a_target_that_looks_like_percent_is_pointed_out():
    with pytest.warns(wenet.DataWarning, match="1000% a year"):
        wenet.MeanVariance(target_volatility=10).fit(market())


def test_the_seed_decides_the_resamples():
    def fit(state):
        return wenet.MeanVariance(random_state=state).fit(market()).weights_

    assert fit(1).equals(fit(1))
    assert not fit(1).equals(fit(2))
    assert not fit(None).equals(fit(None))
    assert fit(np.random.default_rng(3)).equals(fit(np.random.default_rng(3)))
    assert fit(np.random.RandomState(3)).equals(fit(np.random.RandomState(3)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"risk_aversion": 0}, "risk_aversion must be above 0"),
        ({"target_volatility": -0.1}, "target_volatility must be above 0"),
        ({"target_volatility": "10%"}, "target_volatility must be a finite number"),
        ({"target_volatility": 0.1, "target_return": 0.1}, "not both"),
        ({"if_unreachable": "clip"}, "if_unreachable"),
        ({"random_state": -1}, "random_state"),
        ({"periods_per_year": 0}, "periods_per_year"),
        ({"benchmark": {"SPY": 1}}, "benchmark.*'SPY'"),
        ({"constraints": iter([Budget()])}, "iterator"),
        ({"constraints": [0.5]}, "constraints must be"),
        ({"penalty": "bootstrap-elastic-nett"}, "bootstrap-elastic-net"),
        ({"covariance": "james-stein"}, "does not estimate a covariance"),
    ],
)
def test_a_bad_setting_is_named(options, message):
    with pytest.raises(wenet.InputError, match=message):
        wenet.MeanVariance(**options).fit(market())


@pytest.mark.parametrize("kind", MODELS)
def test_bad_returns_are_named(kind):
    returns = market(3)
    cases = {
        "duplicate labels: 'A'": returns.set_axis(["A", "A", "B"], axis=1),
        "too few rows": returns[:1],
        "look like prices": 100 + returns,
        "inf for asset 'S0' on 2020-01-01": returns.shift(fill_value=np.inf),
    }
    for message, bad in cases.items():
        with pytest.raises(wenet.InputError, match=message):
            kind().fit(bad)


def test_a_large_fit_forms_no_matrix_of_assets_by_assets():
    returns = np.random.default_rng(0).normal(5e-4, 0.02, (252, 8000))
    tracemalloc.start()
    model = wenet.MeanVariance(target_volatility=0.1).set_params(penalty__n_resamples=50)
    model.fit(returns).worst_case()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * returns.nbytes


def test_a_prepared_window_travels_and_serves_any_holdings():
    returns, start = market(), np.full(12, 1 / 12)

    def model(previous):
        cost = "bootstrap-elastic-net" + TradingCost(1e-4, previous)
        limits = [Budget(), Turnover(0.6, previous)]
        return wenet.MeanVariance(penalty=cost, constraints=limits, target_volatility=0.15)

    sent, sample = model(0.0).resolved(), wenet.Sample(returns)
    context = wenet.Context().on(sample)
    sent, estimates = pickle.loads(pickle.dumps((sent, sent.estimate(sample, context))))
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(
            lambda _: sent.allocate(estimates, context.holding(start)).to_numpy(), range(2)
        )
    assert first == close(model(start).fit(returns).weights_)
    assert np.array_equal(first, second)
    assert sent.needs_holdings
    assert wenet.EqualWeight([Turnover(1.0)]).needs_holdings
    assert not wenet.MeanVariance(constraints=[Budget()]).needs_holdings


def test_arguments_may_describe_assets_that_a_window_lacks():
    returns = market(4)
    part = returns.iloc[:, 1:]

    def model(start):
        return wenet.MinimumVariance(
            penalty=WeightedElasticNet(l2=[1e-4, 2e-4, 3e-4, 4e-4][start:]),
            constraints=[Groups(["a", "a", "b", "b"][start:], upper=0.55)],
            benchmark=pd.Series([0.1, 0.2, 0.3, 0.4], returns.columns)[start:],
        )

    estimates = model(0).estimate(wenet.Sample(part, universe=returns.columns), wenet.Context())
    assert model(0).allocate(estimates, wenet.Context()).to_numpy() == close(
        model(1).fit(part).weights_
    )


def test_models_on_one_window_estimate_a_covariance_once():
    calls = []

    class Watched(SampleMoments):
        def covariance(self, sample):
            calls.append(sample)
            return super().covariance(sample)

    sample, context = wenet.Sample(market()), wenet.Context()
    for kind in MODELS[:3]:
        kind(covariance=Watched()).estimate(sample, context)
    assert len(calls) == 1


def test_a_solver_registered_here_is_still_chosen_where_it_is_not():
    class Halves(wenet.Solver):
        priority = 10**6

        def solve(self, problem, tol, max_iter, warm_start):
            return wenet.SolverResult(np.full(12, 0.5), 1, gap=0.0, converged=True)

    wenet.registry.register("solver", "halves", Halves)
    try:
        free, invested = wenet.MeanVariance().resolved(), wenet.MinimumVariance().resolved()
    finally:
        wenet.registry.unregister("solver", "halves")
    assert (free.fit(market()).weights_ == 0.5).all()
    assert invested.fit(market()).weights_.sum() == pytest.approx(1)
