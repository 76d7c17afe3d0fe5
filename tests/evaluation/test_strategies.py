import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from support.backtests import InverseVolatility, market

import wenet
from wenet.constraints import Bounds, Turnover
from wenet.penalties import TradingCost

RETURNS = market()


def weights(model, returns=RETURNS, **options):
    return wenet.backtest(returns, {"x": model}, train=60, hold=50, **options).weights["x"]


def test_weights_of_an_outside_estimator_are_matched_by_name():
    inverse = 1 / RETURNS.iloc[:60].std()
    np.testing.assert_allclose(weights(InverseVolatility()).iloc[0], inverse / inverse.sum())


def test_a_subclass_that_overrides_fit_is_fitted():
    class Halved(wenet.EqualWeight):
        def fit(self, X, y=None):
            super().fit(X).weights_ /= 2

    np.testing.assert_allclose(weights(Halved()), 1 / 16)


def test_a_pipeline_may_drop_assets_and_a_search_is_run_in_each_window():
    pipeline = make_pipeline(FunctionTransformer(lambda X: X.iloc[:, 4:]), wenet.EqualWeight())
    assert weights(pipeline).iloc[1].tolist() == [0] * 4 + [0.25] * 4
    grid = {"constraints": [[], [Bounds(0, 0.2)]]}
    search = GridSearchCV(wenet.MinimumVariance(), grid, cv=TimeSeriesSplit(2))
    found = weights(search).iloc[1]
    np.testing.assert_allclose(found, search.fit(RETURNS.iloc[50:110]).best_estimator_.weights_)


def test_a_skfolio_model_is_a_strategy_and_is_told_the_holdings():
    optimization = pytest.importorskip("skfolio.optimization")
    found = weights(optimization.MeanRisk(max_turnover=0.01), initial=1 / 8)
    # Fixed weights have drifted for one day when the next rebalancing comes.
    grown = found.to_numpy()[0] * (1 + RETURNS.to_numpy()[109])
    trades = found.to_numpy() - [np.full(8, 1 / 8), grown / grown.sum()]
    np.testing.assert_allclose(np.abs(trades).max(axis=1), 0.01, atol=1e-6)
    np.testing.assert_allclose(found.sum(axis=1), 1, atol=1e-6)


class Careless(BaseEstimator):
    def __init__(self, answer=None, random_state=None):
        self.answer, self.random_state = answer, random_state

    def fit(self, X, y=None):
        X.iloc[:] = 0.0
        drawn = np.random.default_rng(self.random_state).random(X.shape[1])
        self.weights_ = drawn if self.answer is None else self.answer


def test_an_unseeded_estimator_gets_a_seed_a_window_and_cannot_change_the_data():
    first = weights(Careless())
    assert first.equals(weights(Careless(), n_jobs=2))
    assert not first.iloc[0].equals(first.iloc[1])
    assert RETURNS.equals(market())


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Careless(np.full(8, np.nan)), "weights_ is nan for asset 'S000'"),
        (Careless(np.ones(3)), "weights_ has 3 entries"),
        (FunctionTransformer(), "no weights_"),
    ],
)
def test_unusable_weights_fail_their_window(model, message):
    with pytest.raises(wenet.InputError, match=f"2000-03-28: .*{message}"):
        weights(model)


@pytest.mark.parametrize("wrap", [lambda model: model, make_pipeline])
@pytest.mark.parametrize("drift", [False, True])
def test_turnover_limits_the_trades_that_are_really_made(wrap, drift):
    model = wrap(wenet.MinimumVariance(constraints=[Turnover(0.05)]))
    result = wenet.backtest(RETURNS, {"x": model}, 40, 30, drift=drift, initial=1 / 8)
    np.testing.assert_allclose(result.turnover["x"][result.weights["x"].index], 0.05, atol=1e-8)


def test_a_first_purchase_from_cash_is_not_limited_if_it_cannot_be():
    model = wenet.MinimumVariance(constraints=[Turnover(0.05)])
    result = wenet.backtest(RETURNS, {"x": model}, 40, 30, drift=True)
    first = wenet.MinimumVariance().fit(RETURNS.iloc[:40]).weights_
    np.testing.assert_allclose(result.weights["x"].iloc[0], first, atol=1e-8)
    assert result.turnover["x"].iloc[1:].max() <= 0.05 + 1e-8
    assert "Turnover" in result.notes["note"].item()


def test_a_prohibitive_trading_cost_buys_and_holds():
    start = pd.Series(1 / 8, RETURNS.columns)
    model = wenet.MinimumVariance(penalty=TradingCost(1.0, previous=start))
    result = wenet.backtest(RETURNS, {"x": model}, 40, 30, drift=True)
    np.testing.assert_allclose(result.wealth["x"], (1 + RETURNS.iloc[40:]).cumprod() @ start)
    assert result.turnover["x"].iloc[1:].max() < 1e-8
