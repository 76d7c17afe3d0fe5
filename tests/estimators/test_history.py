import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import wenet
from wenet import ByDate, DataWarning
from wenet.estimators import FactorModel, Given
from wenet.testing import ConformanceError, check_estimator

RETURNS = wenet.to_returns(wenet.simulate_prices(4, 301, seed=3))


class Momentum(wenet.Estimator):
    def __init__(self, periods=150):
        self.periods = periods

    def periods_needed(self, periods_per_year):
        return self.periods

    def mean(self, sample, covariance):
        return wenet.Estimate(self.history(sample).mean(), sensitivity=0.0)


def model(mean):
    return wenet.MeanVariance(mean=mean, penalty=None)


def test_a_fit_reaches_back_beyond_train():
    returns = RETURNS.assign(S003=RETURNS["S003"][200:])
    assert_allclose(model(Momentum()).fit(returns, train=50).mean_, returns[-150:].mean())
    assert_allclose(model(Momentum(20)).fit(returns, train=50).mean_, returns[-20:].mean())


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_each_window_of_a_backtest_gets_its_own_past(n_jobs):
    models = {
        "bare": model(Momentum()),
        "piped": make_pipeline(FunctionTransformer(), model(Momentum())),
        "longer": model(Momentum(250)),
    }
    with pytest.warns(DataWarning, match="asks for 150 periods, but got only 100") as caught:
        result = wenet.backtest(RETURNS, models, train=100, hold=80, n_jobs=n_jobs)
    assert len(caught) == 1
    for row, stop in enumerate([100, 180, 260]):
        past = RETURNS[:stop]
        expected = model(past[-150:].mean()).fit(past[-100:]).weights_
        for name in ("bare", "piped"):
            assert_allclose(result.weights[name].iloc[row], expected)


def test_returns_that_a_pipeline_has_changed_are_not_mixed_with_earlier_ones():
    halved = make_pipeline(FunctionTransformer(lambda frame: frame / 2), model(Momentum()))
    with pytest.warns(DataWarning, match="got only 100"):
        result = wenet.backtest(RETURNS, {"x": halved}, train=100, hold=100)
    window = RETURNS[100:200] / 2
    assert_allclose(result.weights["x"].iloc[1], model(window.mean()).fit(window).weights_)


def test_a_fold_has_the_earlier_rows_but_not_those_held_out():
    sample = wenet.Sample(RETURNS[200:])
    sample.earlier = RETURNS[:200]
    fold = sample.without(20, 40)
    expected = RETURNS.drop(RETURNS.index[220:240])[-150:]
    pd.testing.assert_frame_equal(Momentum().history(fold), expected, check_freq=False)
    assert_array_equal(fold.values, expected[-80:])
    assert fold.original is None


@pytest.mark.parametrize("wrap", [lambda it: it, lambda it: make_pipeline("passthrough", it)])
def test_no_fit_of_a_forecast_sees_its_held_out_rows(wrap):
    seen = []

    class Spy(Momentum):
        def mean(self, sample, covariance):
            seen.append(self.history(sample).index)
            return super().mean(sample, covariance)

    wenet.forecast(wrap(model(Spy())), RETURNS, train=100)
    assert seen[0].equals(RETURNS.index[-150:])
    for start, dates in zip(range(200, 300, 20), seen[1:], strict=True):
        assert dates.equals(RETURNS.index.delete(slice(start, start + 20))[-150:])


def test_estimators_with_history_or_dated_tables_pass_their_check():
    means = ByDate(RETURNS.iloc[:3] / 10)
    for estimator in (Momentum(756), Given(means), FactorModel(factors=RETURNS.mean(axis=1))):
        assert check_estimator(estimator)


class RowByNumber(wenet.Estimator):
    def mean(self, sample, covariance):
        return pd.DataFrame(sample.values, sample.index, sample.assets.labels).loc[1] / 10


class NeedsDates(wenet.Estimator):
    def mean(self, sample, covariance):
        return sample.values[sample.index.day > 15].mean(axis=0)


class Careless(Momentum):
    def mean(self, sample, covariance):
        return np.mean(self.history(sample).to_numpy(), axis=0)


@pytest.mark.parametrize(
    ("estimator", "fault"),
    [(RowByNumber, "KeyError"), (NeedsDates, "without dates"), (Careless, "lists late")],
)
def test_faults_with_dates_are_caught(estimator, fault):
    with pytest.raises(ConformanceError, match=fault):
        check_estimator(estimator)
