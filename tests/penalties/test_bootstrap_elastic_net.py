import pickle
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm
from sklearn.covariance import OAS
from support.windows import COVARIANCES, MEANS, error_quantile, estimate, window
from threadpoolctl import threadpool_limits

import wenet
from wenet import InputError
from wenet.bootstrap import blocks, resampling
from wenet.estimators import Exponential, FactorModel, Given
from wenet.penalties import BootstrapElasticNet


def weights(estimates, *aversions, risk_aversion=1.0, **settings):
    penalty = BootstrapElasticNet(*aversions, **settings).calibrate(estimates, risk_aversion)
    return np.array([penalty.l1, penalty.l2])


def test_held_errors_are_the_samples_times_what_the_shrinkage_leaves():
    returns = window()
    fitted, values = estimate(returns, seed=4), returns.to_numpy()
    penalty = BootstrapElasticNet(0.07, 0.901, 100).calibrate(fitted, 3.0)
    mean = error_quantile(lambda x: x.mean(axis=0), values, 100, 7, seed=4)
    variance = error_quantile(lambda x: x.var(axis=0), values, 100, 91, seed=4)
    assert_allclose(penalty.l1, (1 - fitted.mean.details["intensity"]) * mean, rtol=1e-5)
    assert_allclose(penalty.l2, 3 * (1 - fitted.covariance.details["intensity"]) * variance, 1e-5)
    assert penalty.l1.index.equals(returns.columns)


def test_normal_returns_give_the_textbook_standard_errors():
    returns = np.random.default_rng(0).normal(0, 0.01, (1000, 60))
    average = weights(estimate(returns, "sample", "sample")).mean(axis=1)
    expected = norm.ppf(0.875) * np.array([0.01, np.sqrt(2) * 1e-4]) / np.sqrt(1000)
    assert_allclose(average, expected, rtol=0.02)


def test_refitted_errors_are_those_of_the_whole_estimators():
    def moments(rows):
        fitted = estimate(rows)
        return np.array([fitted.mean.value, fitted.covariance.value.diagonal()])

    returns = window().to_numpy()
    found = weights(estimate(returns), n_resamples=40, refit=True)
    assert_allclose(found, error_quantile(moments, returns, 40, 30), rtol=1e-6)


def test_only_the_estimator_that_cannot_hold_is_refitted():
    returns = window().to_numpy()
    l1, l2 = weights(estimate(returns, "sample", OAS()), n_resamples=12)
    assert_allclose(l1, error_quantile(lambda x: x.mean(axis=0), returns, 12, 9), rtol=1e-5)
    expected = error_quantile(lambda x: np.diag(OAS().fit(x).covariance_), returns, 12, 9)
    assert_allclose(l2, expected, rtol=1e-6)


@pytest.mark.parametrize(
    "covariance",
    [*COVARIANCES[2:5], "sample", FactorModel(factors=window(80, 2, seed=3))],
    ids=lambda value: value if isinstance(value, str) else "factors",
)
def test_both_readings_agree_where_the_variances_are_not_shrunk(covariance):
    fitted = estimate(window(), "sample", covariance)
    held = weights(fitted, n_resamples=20)
    assert_allclose(weights(fitted, n_resamples=20, refit=True), held, rtol=1e-5)


def test_exponential_errors_are_those_of_fitting_each_resample():
    class Slow(Exponential):
        pass

    fast, slow = (estimate(window(), kind(9), kind(9)) for kind in (Exponential, Slow))
    assert_allclose(weights(fast, n_resamples=30), weights(slow, n_resamples=30), rtol=1e-6)


@pytest.mark.parametrize("refit", [False, True])
@pytest.mark.parametrize("shape", [(2, 1), (2, 4), (3, 2), (12, 20), (40, 5)])
def test_every_estimator_works_with_the_bootstrap(shape, refit):
    returns = window(*shape)
    pairs = [("james-stein", name) for name in COVARIANCES]
    for mean, covariance in pairs + [(name, "ledoit-wolf") for name in MEANS]:
        found = weights(estimate(returns, mean, covariance), n_resamples=8, refit=refit)
        assert (found >= 0).all()
        assert found.max() < 0.2
        assert shape[0] == 2 or found[1].all()


@pytest.mark.parametrize("refit", [False, True])
def test_own_values_are_exact_unless_they_are_called_uncertain(refit):
    returns, settings = window(), {"n_resamples": 20, "refit": refit}
    own = returns.mean(), returns.cov()
    assert not weights(estimate(returns, *own), **settings).any()
    found = weights(estimate(returns, *(Given(v, uncertain=True) for v in own)), **settings)
    expected = weights(estimate(returns, "sample", wenet.estimators.SampleMoments(0)), **settings)
    assert_allclose(found, expected, rtol=1e-5)


@pytest.mark.parametrize("refit", [False, True])
def test_no_mean_or_no_aversion_gives_zero(refit):
    settings = {"n_resamples": 10, "refit": refit}
    l1, l2 = weights(estimate(window(), None), **settings)
    assert not l1.any()
    assert l2.all()
    l1, l2 = weights(estimate(window()), 1.0, 0.0, **settings)
    assert l1.all()
    assert not l2.any()


def test_its_own_seed_overrides_the_models():
    first, second = (estimate(window(), seed=seed) for seed in (1, 2**70))
    assert (weights(first) != weights(second)).all()
    assert_array_equal(weights(first, random_state=2**70), weights(second))


@pytest.mark.parametrize("refit", [False, True])
def test_a_pickled_sweep_never_resamples_again(refit, monkeypatch):
    settings = {"n_resamples": 20, "refit": refit}
    expected = weights(estimate(window()), 0.3, 0.9, **settings)
    swept = estimate(window(), sweep=True)
    weights(swept, **settings)
    monkeypatch.setattr(resampling, "Resamples", None)
    assert_array_equal(weights(pickle.loads(pickle.dumps(swept)), 0.3, 0.9, **settings), expected)


def test_another_risk_aversion_scales_l2_from_the_cache(monkeypatch):
    fitted = estimate(window().to_numpy())
    expected = weights(fitted) * [[1], [5]]
    BootstrapElasticNet().calibrate(fitted, 1.0).l1[:] = -1
    monkeypatch.setattr(resampling, "Resamples", None)
    assert_array_equal(weights(fitted, risk_aversion=5.0), expected)


@pytest.mark.parametrize("sweep", [False, True])
def test_blocks_and_threads_change_no_bit(sweep, monkeypatch):
    returns = window(30, 200)
    expected = weights(estimate(returns))
    monkeypatch.setattr(resampling, "_BLOCK_WORK", 1)
    monkeypatch.setattr(blocks, "_thread_limit", lambda: 3)
    assert_array_equal(weights(estimate(returns, sweep=sweep)), expected)


def test_a_blas_that_has_no_threads_sets_no_limit(monkeypatch):
    class Libraries:
        def info(self):
            return [{"num_threads": 1, "threading_layer": "disabled"}, {"num_threads": 3}]

    monkeypatch.setattr(blocks, "_blas", Libraries)
    assert blocks._thread_limit() == 3


def test_a_blas_limit_of_one_starts_no_thread():
    seen = set()
    with threadpool_limits(1):
        blocks.run_blocks(lambda _: seen.add(threading.get_ident()), blocks.blocks(100, 10))
    assert seen == {threading.get_ident()}


@pytest.mark.parametrize(
    "settings",
    [
        {"mean_aversion": 75},
        {"variance_aversion": -0.1},
        {"n_resamples": 0},
        {"n_resamples": 10**12},
        {"refit": "no"},
        {"random_state": -1},
    ],
)
def test_a_bad_setting_is_named(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        weights(estimate(window()), **settings)
