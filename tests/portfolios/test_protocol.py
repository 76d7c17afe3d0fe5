"""A model meets its window in `estimate` and its holdings in `allocate`, whoever calls it."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from support.backtests import Halfway, market

import wenet
from wenet.constraints import Bounds, Turnover
from wenet.penalties import BootstrapElasticNet, TradingCost

RETURNS = market()


def weights(model, returns=RETURNS, **options):
    options = {"train": 60, "hold": 40, "drift": True} | options
    return wenet.backtest(returns, {"x": model}, **options).weights["x"]


def inverse_volatility(returns):
    return 1 / returns.std() / (1 / returns.std()).sum()


def test_an_outside_model_is_fitted_with_and_without_holdings():
    aim = inverse_volatility(RETURNS)
    pd.testing.assert_series_equal(Halfway().fit(RETURNS).weights_, aim / 2)
    model = Halfway().fit(RETURNS, previous={"S003": 1.0})
    pd.testing.assert_series_equal(model.weights_, (aim + (aim.index == "S003")) / 2)
    pd.testing.assert_series_equal(model.predict(RETURNS), RETURNS @ model.weights_)


def test_an_outside_model_gets_the_drifted_holdings_in_a_backtest():
    first, second, _ = weights(Halfway()).to_numpy()
    grown = first * (1 + RETURNS.iloc[60:100]).prod()
    held = grown / (grown.sum() + 1 - first.sum())
    np.testing.assert_allclose(first, inverse_volatility(RETURNS.iloc[:60]) / 2)
    np.testing.assert_allclose(second, (inverse_volatility(RETURNS.iloc[40:100]) + held) / 2)


def test_an_outside_model_runs_inside_skfolio():
    selection = pytest.importorskip("skfolio.model_selection")
    from wenet.portfolios.skfolio import SkfolioOptimization

    folds = selection.WalkForward(test_size=40, train_size=60)
    first, second = selection.cross_val_predict(SkfolioOptimization(Halfway()), RETURNS, cv=folds)
    np.testing.assert_allclose(first.weights, inverse_volatility(RETURNS.iloc[:60]) / 2)
    expected = (inverse_volatility(RETURNS.iloc[40:100]) + first.weights) / 2
    np.testing.assert_allclose(second.weights, expected)
    pd.testing.assert_frame_equal(weights(SkfolioOptimization(Halfway())), weights(Halfway()))


def watcher(seen):
    class Watcher(wenet.Portfolio):
        def estimate(self, sample, context):
            assert not context.invested
            assert not context.holdings.any()
            return sample

        def allocate(self, estimates, context):
            seen.append(context)
            return 1 / estimates.n_assets

    return Watcher()


def test_the_context_has_the_last_close_the_holdings_and_who_can_be_traded():
    seen, returns = [], RETURNS.copy()
    returns.iloc[99, 0] = returns.iloc[80:100, 1] = np.nan
    weights(watcher(seen), returns)
    first, second, _ = seen
    assert [context.date for context in seen] == list(returns.index[[59, 99, 139]])
    assert [context.invested for context in seen] == [False, True, True]
    assert len({context.seed for context in seen}) == 3
    assert first.holdings.to_dict() == dict.fromkeys(returns.columns, 0.0)
    assert list(second.holdings.index) == list(returns.columns.drop("S001"))
    assert list(second.tradable) == [False] + [True] * 6
    assert second.holdings.sum() + second.outside["S001"] == pytest.approx(1)
    with pytest.raises(dataclasses.FrozenInstanceError):
        first.date = None


def test_a_model_that_changes_its_holdings_in_place_reaches_no_other():
    class Careless(wenet.Portfolio):
        def allocate(self, estimates, context):
            held = context.holdings
            held += 0.1
            return held

    result = wenet.backtest(RETURNS, {"careless": Careless(), "x": Halfway()}, 60, 40, drift=True)
    pd.testing.assert_frame_equal(result.weights["x"], weights(Halfway()))


class Blend(wenet.Portfolio):
    def __init__(self, models):
        self.models = models

    def estimate(self, sample, context):
        return [model.at(context).estimate(sample, context) for model in self.models]

    def allocate(self, estimates, context):
        pairs = zip(self.models, estimates, strict=True)
        return sum(model.at(context).allocate(e, context) for model, e in pairs) / len(estimates)


class Refit(wenet.Portfolio):
    def __init__(self, model):
        self.model = model

    def allocate(self, sample, context):
        frame = pd.DataFrame(sample.values, sample.index, sample.assets.labels)
        return clone(self.model.at(context)).fit(frame).weights_


def limited():
    caps = wenet.ByDate({RETURNS.index[0]: 0.9, RETURNS.index[90]: 0.3})
    penalty = BootstrapElasticNet() + TradingCost(1e-5)
    return wenet.MinimumVariance(penalty=penalty, constraints=[Bounds(0, caps), Turnover(0.3)])


@pytest.mark.parametrize(
    "wrap",
    [
        lambda model: Blend([model, model]),
        Refit,
        make_pipeline,
        lambda model: make_pipeline(FunctionTransformer(np.asarray), model),
        lambda model: make_pipeline(FunctionTransformer(), make_pipeline(model)),
        lambda model: GridSearchCV(model, {"solver": ["auto"]}, cv=TimeSeriesSplit(2)),
    ],
    ids=["blend", "refit", "pipeline", "arrays", "nested", "search"],
)
@pytest.mark.parametrize("initial", [None, 1 / 8])
def test_a_model_within_another_gets_the_date_holdings_and_seed_of_a_bare_one(wrap, initial):
    bare = weights(limited(), initial=initial)
    pd.testing.assert_frame_equal(weights(wrap(limited()), initial=initial), bare, atol=1e-9)


def test_an_inner_fold_takes_its_own_last_date():
    seen = []
    search = GridSearchCV(watcher(seen), {}, cv=TimeSeriesSplit(2))
    weights(search, hold=999)
    assert [context.date for context in seen] == list(RETURNS.index[[19, 39, 59]])


def test_a_bound_model_survives_cloning_and_leaves_the_original_alone():
    model = wenet.MinimumVariance(constraints=[Turnover(0.1)])
    context = wenet.Context().on(wenet.Sample(RETURNS)).holding(1 / 8)
    bound = model.at(context)
    assert type(bound) is type(model)
    assert (clone(bound).fit(RETURNS).weights_ - 1 / 8).abs().sum() == pytest.approx(0.1)
    with pytest.raises(wenet.InfeasibleError):
        model.fit(RETURNS)


class HalfTurnover(Turnover):
    def region(self, assets):
        return Turnover(self.limit / 2, self.previous).region(assets)


class DoubleCost(TradingCost):
    def table(self, assets):
        return TradingCost(2 * self.rate, self.previous).table(assets)


@pytest.mark.parametrize(
    ("subclass", "parent"),
    [
        ({"constraints": [HalfTurnover(0.2)]}, {"constraints": [Turnover(0.1)]}),
        ({"penalty": DoubleCost(1e-5)}, {"penalty": TradingCost(2e-5)}),
    ],
)
def test_a_subclass_of_a_cost_or_limit_keeps_its_behaviour_in_a_backtest(subclass, parent):
    found, expected = (
        weights(wenet.MinimumVariance(**o), initial=1 / 8) for o in (subclass, parent)
    )
    pd.testing.assert_frame_equal(found, expected, atol=1e-9)


def test_whoever_overrides_how_holdings_are_met_needs_them_unless_it_says_otherwise():
    class Aware(Bounds):
        def at(self, context):
            return self

    class Unaware(Aware):
        needs_holdings = False

    assert Halfway().needs_holdings
    assert not wenet.MeanVariance(constraints=[Bounds(0), Unaware(0)]).needs_holdings
    assert wenet.MeanVariance(constraints=[Aware(0)]).needs_holdings


@pytest.mark.parametrize(
    ("answer", "message"),
    [(np.nan, "nan"), ([0.5, 0.5], "2 entries"), ({"nobody": 1.0}, "nobody"), (None, "")],
)
def test_unusable_weights_name_the_method_that_gave_them(answer, message):
    class Broken(wenet.Portfolio):
        def allocate(self, estimates, context):
            return answer

    with pytest.raises(wenet.InputError, match=rf"Broken\.allocate.*{message}"):
        Broken().fit(RETURNS)
