"""Plug-ins of interface 1 and subclasses, written against the release, behave as they did."""

import numpy as np
import pandas as pd
import pytest
from release.objects import ASSETS, EVEN, RETURNS
from sklearn.base import BaseEstimator

import wenet
from wenet.constraints import Bounds, Budget, Turnover
from wenet.penalties import TradingCost, WeightedElasticNet
from wenet.testing import check_estimator, check_penalty

TRAIN, HOLD = 40, 20
WINDOWS = [RETURNS.iloc[end - TRAIN : end] for end in range(TRAIN, len(RETURNS), HOLD)]


def weights_of(model, **options):
    return wenet.backtest(RETURNS, {"it": model}, TRAIN, HOLD, **options).weights["it"]


def assert_close(actual, expected):
    assert np.allclose(np.asarray(actual), np.asarray(expected), rtol=0, atol=1e-5)


def model(**parts):
    return wenet.MeanVariance(**{"mean": "sample", "penalty": None, "risk_aversion": 10} | parts)


class Fee(wenet.Penalty):
    def __init__(self, rate=1e-3, held=0.0):
        self.rate = rate
        self.held = held

    def table(self, assets):
        held = assets.align(self.held, "held", fill=0.0)
        return wenet.PiecewiseQuadratic.absolute(assets.align(self.rate, "rate"), center=held)

    def with_holdings(self, previous):
        return type(self)(self.rate, previous)


class PythonFee(wenet.Penalty):
    __init__, with_holdings = Fee.__init__, Fee.with_holdings

    def value(self, weights, assets):
        return self.rate * np.abs(weights - assets.align(self.held, "held", fill=0.0)).sum()

    def prox(self, point, step, assets):
        away = point - assets.align(self.held, "held", fill=0.0)
        return point - np.clip(away, -step * self.rate, step * self.rate)


class StandardErrors(wenet.Penalty):
    def calibrate(self, estimates, risk_aversion):
        sample = estimates.sample
        error = np.sqrt(estimates.covariance.value.diagonal() / sample.n_periods)
        return WeightedElasticNet(l1=sample.assets.label(error))


class Moments(wenet.Estimator):
    def mean(self, sample, covariance):
        return sample.mean

    def covariance(self, sample):
        return wenet.Estimate(np.cov(sample.values.T), sensitivity=1.0)


class Direct(wenet.Solver):
    capabilities = frozenset({"dense", "factor"})

    def solve(self, problem, tol, max_iter, warm_start):
        hessian = 2 * problem.risk_aversion * problem.covariance.to_dense()
        return wenet.SolverResult(np.linalg.solve(hessian, problem.mean), 1)


class Near(Bounds):
    """No weight moves by more than 0.1 at once."""

    def with_holdings(self, previous):
        held = pd.Series(previous, ASSETS).fillna(0.0)
        return Near(held - 0.1, held + 0.1)


class Halved(wenet.MinimumVariance):
    def fit(self, X, y=None):
        super().fit(X, y)
        self.weights_ = self.weights_ / 2
        return self


class InverseVolatility(BaseEstimator):
    def fit(self, X):
        self.weights_ = 1 / X.std() / (1 / X.std()).sum()
        return self


def test_weights_are_dated_by_the_first_period_held():
    result = wenet.backtest(RETURNS, {"it": model()}, TRAIN, HOLD)
    for table in result.weights["it"], result.positions["it"]:
        assert list(table.index) == list(RETURNS.index[TRAIN::HOLD])
        assert list(table.columns) == ASSETS
    assert list(result.returns.index) == list(RETURNS.index[TRAIN:])
    assert_close(result.weights["it"], [model().fit(window).weights_ for window in WINDOWS])


def test_the_weights_of_a_result_replay_as_a_strategy():
    first = wenet.backtest(RETURNS, {"it": model()}, TRAIN, HOLD)
    again = wenet.backtest(RETURNS, {"it": first.weights["it"]}, TRAIN, HOLD)
    assert_close(again.returns, first.returns)


@pytest.mark.parametrize("fee", [Fee, PythonFee])
@pytest.mark.parametrize("n_jobs", [None, 2])
def test_a_penalty_is_given_the_holdings(fee, n_jobs):
    ridge, options = wenet.penalties.Ridge(), {"initial": EVEN, "drift": True, "n_jobs": n_jobs}
    theirs = weights_of(model(penalty=fee(2e-3) + ridge), **options)
    assert_close(theirs, weights_of(model(penalty=TradingCost(2e-3) + ridge), **options))
    first = model(penalty=TradingCost(2e-3, EVEN) + ridge).fit(WINDOWS[0])
    assert_close(theirs.iloc[0], first.weights_)


def test_a_constraint_is_given_the_holdings():
    weights = weights_of(model(constraints=[Near()]), initial=EVEN)
    assert_close((weights.iloc[0] - 1 / 6).abs().max(), 0.1)
    # The last period's returns move the holdings a little before they are traded.
    assert weights.diff().abs().max(axis=1).iloc[1:].between(0.05, 0.15).all()


def test_an_estimator_a_calibration_and_a_solver_run_in_a_backtest():
    weights = weights_of(model(mean=Moments(), covariance=Moments(), solver=Direct()))
    assert_close(weights, [np.linalg.solve(20 * each.cov(), each.mean()) for each in WINDOWS])
    weights = weights_of(model(covariance=Moments(), penalty=StandardErrors()))
    for row, window in zip(weights.to_numpy(), WINDOWS, strict=True):
        lasso = WeightedElasticNet(l1=window.sem())
        problem = wenet.Problem(window.mean(), window.cov(), lasso, risk_aversion=10)
        assert_close(row, wenet.solve(problem).weights)


def test_plug_ins_still_conform():
    for check, plugin in (check_penalty, Fee), (check_estimator, Moments):
        assert "failed" not in {outcome.status for outcome in check(plugin).outcomes}


def test_a_distribution_offers_its_classes_through_the_hooks(tmp_path, monkeypatch):
    hooks = {"penalties": "Fee", "estimators": "Moments", "solvers": "Direct"}
    source = "import wenet\nfrom release.test_programs import Direct, Fee, Moments\n"
    for hook, cls in hooks.items():
        source += f"@wenet.hookimpl\ndef wenet_{hook}():\n    return {{'first': {cls}}}\n"
    source += "@wenet.hookimpl\ndef wenet_interface_version():\n    return 1\n"
    (tmp_path / "wenet_first.py").write_text(source)
    (info := tmp_path / "wenet_first-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: wenet-first\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[wenet]\nfirst = wenet_first\n")
    try:
        with monkeypatch.context() as patch:
            patch.syspath_prepend(tmp_path)
            patch.setenv("WENET_PLUGINS", "wenet-first")
            wenet.registry.refresh()
            named = weights_of(model(mean="first", covariance="first", solver="first"))
            assert wenet.registry.create("penalty", "first", rate=0.5).rate == 0.5
    finally:
        wenet.registry.refresh()
    assert_close(named, weights_of(model(mean=Moments(), covariance=Moments())))


def test_a_subclass_that_overrides_fit_is_fitted_by_it():
    plain = weights_of(wenet.MinimumVariance())
    assert_close(weights_of(Halved()), plain / 2)
    assert_close(Halved().fit(WINDOWS[0]).weights_, plain.iloc[0] / 2)


def test_a_foreign_estimator_is_fitted_on_each_window():
    expected = [InverseVolatility().fit(window).weights_ for window in WINDOWS]
    assert_close(weights_of(InverseVolatility()), expected)


def test_turnover_keeps_its_own_previous_in_the_first_window():
    limited = model(constraints=[Budget(), Turnover(0.2, previous=EVEN)])
    first = weights_of(limited).iloc[0]
    assert_close((first - 1 / 6).abs().sum(), 0.2)
    assert_close(first, limited.fit(WINDOWS[0]).weights_)
    start = pd.Series({"A": 1.0}).reindex(ASSETS, fill_value=0.0)
    assert_close((weights_of(limited, initial=start).iloc[0] - start).abs().sum(), 0.2)


def test_a_trading_cost_keeps_its_own_previous_in_the_first_window():
    assert_close(weights_of(model(penalty=TradingCost(1.0, previous=EVEN))).iloc[0], 1 / 6)


def test_a_first_purchase_that_cannot_meet_turnover_is_let_through():
    weights = weights_of(model(constraints=[Budget(), Turnover(0.2)]))
    assert_close(weights.iloc[0], model(constraints=[Budget()]).fit(WINDOWS[0]).weights_)


def test_the_rate_that_was_subtracted_reaches_the_backtest():
    excess = wenet.to_returns((1 + RETURNS).cumprod(), risk_free=0.05)
    assert "risk_free" in excess.attrs
    result = wenet.backtest(excess, {"F": {"F": 1.0}}, TRAIN, HOLD)
    assert_close(result.wealth["F"], (1 + RETURNS["F"].iloc[TRAIN + 1 :]).cumprod())
