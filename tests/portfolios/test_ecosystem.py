import numpy as np
import pytest
from sklearn.base import clone
from sklearn.covariance import ShrunkCovariance
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer
from support.markets import close, market

import wenet
from wenet.constraints import Bounds, Budget
from wenet.penalties import BootstrapElasticNet, TradingCost, WeightedElasticNet


@pytest.mark.parametrize(
    "kind", [wenet.MeanVariance, wenet.MinimumVariance, wenet.MaximumSharpe, wenet.EqualWeight]
)
def test_a_clone_is_unfitted_and_fits_alike(kind):
    model = kind(constraints=[Bounds(0, {"S11": 0.05})]).fit(market())
    twin = clone(model)
    with pytest.raises(NotFittedError):
        twin.predict(market())
    assert twin.fit(market()).weights_.equals(model.weights_)


def test_a_part_given_by_name_takes_nested_parameters():
    model = wenet.MeanVariance().set_params(penalty__mean_aversion=0.3)
    assert model.get_params()["penalty__mean_aversion"] == 0.3
    direct = wenet.MeanVariance(penalty=BootstrapElasticNet(0.3))
    assert model.fit(market()).weights_.equals(direct.fit(market()).weights_)
    model.set_params(penalty="weighted-elastic-net", penalty__l1=0.5)
    assert model.penalty.l1 == 0.5


def test_nested_parameters_leave_the_callers_objects_alone():
    penalty, risk = WeightedElasticNet(0.1) + TradingCost(0.2), ShrunkCovariance(shrinkage=0.1)
    model = wenet.MeanVariance(covariance=risk, penalty=penalty)
    model.set_params(penalty__right__rate=0.3, covariance__shrinkage=0.5)
    assert (model.penalty.right.rate, model.covariance.shrinkage) == (0.3, 0.5)
    assert (penalty.right.rate, risk.shrinkage) == (0.2, 0.1)


@pytest.mark.parametrize("name", ["penalty__l1", "aversion", "solver__tol", "covariance__depth"])
def test_an_unknown_parameter_is_an_input_error(name):
    with pytest.raises(
        wenet.InputError, match=name.split("__")[0] if "cov" not in name else "depth"
    ):
        wenet.MinimumVariance().set_params(**{name: 1})


def test_predictions_match_columns_by_name_and_need_only_those_held():
    model = wenet.MeanVariance(constraints=[Budget(), Bounds(0)]).fit(market())
    later, held = market(seed=1), model.weights_.index[model.weights_ > 0]
    assert model.predict(later[held[::-1]]).to_numpy() == close(later @ model.weights_)
    assert model.predict(later).index.equals(later.index)
    with pytest.raises(wenet.InputError, match=f"no column for '{held[0]}'"):
        model.predict(later.drop(columns=held[0]))
    with pytest.raises(wenet.InputError, match="nan in row 2020-01-01"):
        model.predict(later.shift())
    with pytest.raises(wenet.InputError, match="11 columns"):
        model.predict(later.to_numpy()[:, 1:])


def test_a_grid_search_over_a_pipeline_scores_out_of_sample_sharpe_ratios():
    returns, levels, folds = market(n_days=200), [0.1, 0.6], TimeSeriesSplit(3)
    clip = FunctionTransformer(lambda x: x.clip(-0.03, 0.03))
    pipeline = Pipeline([("clip", clip), ("model", wenet.MeanVariance())])
    grid = {"model__penalty__mean_aversion": levels}
    search = GridSearchCV(pipeline, grid, cv=folds, error_score="raise").fit(returns)
    clipped = returns.clip(-0.03, 0.03)
    for level, score in zip(levels, search.cv_results_["mean_test_score"], strict=True):
        model = wenet.MeanVariance(penalty=BootstrapElasticNet(level))
        earned = [
            clipped.iloc[test] @ model.fit(clipped.iloc[train]).weights_
            for train, test in folds.split(returns)
        ]
        assert score == pytest.approx(np.mean([e.mean() / e.std() for e in earned]) * 252**0.5)
    assert search.predict(returns).index.equals(returns.index)
    assert "MeanVariance" in repr(search.best_estimator_)


@pytest.mark.parametrize("rate", [None, 2e-4])
def test_skfolio_walks_a_model_forward_and_passes_the_holdings_on(rate):
    selection = pytest.importorskip("skfolio.model_selection")
    from wenet.portfolios.skfolio import SkfolioOptimization

    def model(previous):
        cost = None if rate is None else TradingCost(rate, previous)
        return wenet.MinimumVariance(penalty=cost, constraints=[Bounds(0)])

    returns, weights = market(), 0.0
    walk = selection.WalkForward(test_size=20, train_size=60)
    record = selection.cross_val_predict(SkfolioOptimization(model(0.0)), returns, cv=walk)
    assert len(record.portfolios) == 3
    for start, portfolio in zip([0, 20, 40], record.portfolios, strict=True):
        weights = model(weights).fit(returns[start : start + 60]).weights_
        assert portfolio.returns == close(returns[start + 60 : start + 80] @ weights)


def test_the_skfolio_adapter_takes_nested_parameters_of_its_default_model():
    adapter = pytest.importorskip("wenet.portfolios.skfolio").SkfolioOptimization()
    adapter.set_params(model__penalty__mean_aversion=0.3).fit(market())
    direct = wenet.MeanVariance(penalty=BootstrapElasticNet(0.3)).fit(market())
    assert adapter.weights_ == close(direct.weights_)
