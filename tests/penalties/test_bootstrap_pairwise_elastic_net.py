import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.covariance import ledoit_wolf
from support.windows import COVARIANCES, error_quantile, estimate, window

import wenet
from wenet.bootstrap import pairwise, resampling
from wenet.penalties import BootstrapElasticNet, BootstrapPairwiseElasticNet


def delta(estimates, *aversions, **settings):
    return BootstrapPairwiseElasticNet(*aversions, **settings).calibrate(estimates, 1.0).delta


def test_delta_is_the_quantile_of_the_errors_where_that_is_convex():
    returns = window(60, 3).to_numpy()
    fitted = estimate(returns)
    errors = error_quantile(lambda x: np.cov(x.T, ddof=0), returns, 200, 150)
    penalty = BootstrapPairwiseElasticNet(n_resamples=200).calibrate(fitted, 2.0)
    assert np.linalg.eigvalsh(errors)[0] > 0
    assert_allclose(penalty.delta, 2 * fitted.covariance.sensitivity * errors, rtol=1e-5)
    assert_allclose(penalty.l1, BootstrapElasticNet(n_resamples=200).calibrate(fitted, 2.0).l1)


@pytest.mark.parametrize("room", [60, 10**6])
def test_refitting_uses_the_whole_estimator(room, monkeypatch):
    monkeypatch.setattr(pairwise, "_AT_ONCE", room)
    returns = window(60, 3).to_numpy()
    errors = error_quantile(lambda x: ledoit_wolf(x)[0], returns, 20, 15)
    assert_allclose(delta(estimate(returns), n_resamples=20, refit=True), errors, rtol=1e-5)


@given(st.integers(2, 30), st.integers(2, 40), st.floats(0, 1))
def test_the_repair_is_convex_and_keeps_the_diagonal_forms_protection(n_days, n_assets, aversion):
    fitted = estimate(window(n_days, n_assets).assign(S1=0.001))
    matrix = delta(fitted, 0.5, aversion, n_resamples=30).to_numpy()
    diagonal = BootstrapElasticNet(0.5, aversion, 30).calibrate(fitted, 1.0).l2
    assert (matrix >= 0).all()
    assert (matrix == matrix.T).all()
    assert np.linalg.eigvalsh(matrix)[0] >= -1e-14 * matrix.max()
    assert (matrix.diagonal() >= diagonal - 1e-5 * fitted.covariance.value.diagonal()).all()


def test_delta_follows_the_units_and_the_column_order():
    returns = window(20, 25)
    other = delta(estimate(1e-9 * returns.iloc[:, ::-1]), n_resamples=50)
    expected = delta(estimate(returns), n_resamples=50)
    assert_allclose(1e18 * other.loc[returns.columns, returns.columns], expected, rtol=1e-4)


@pytest.mark.parametrize("room", [45 * 20, 10**6])
def test_a_pickled_sweep_never_resamples_again(room, monkeypatch):
    monkeypatch.setattr(pairwise, "_KEPT", room)
    expected, swept = delta(estimate(window()), 0.2, 0.35), estimate(window(), sweep=True)
    delta(swept)
    monkeypatch.setattr(resampling, "Resamples", None)
    assert_allclose(delta(pickle.loads(pickle.dumps(swept)), 0.2, 0.35), expected)


@pytest.mark.parametrize("covariance", COVARIANCES)
def test_a_model_solves_with_it(covariance):
    penalty = BootstrapPairwiseElasticNet(0.3, 0.5, n_resamples=10)
    model = wenet.MeanVariance(covariance=covariance, penalty=penalty).fit(window())
    assert model.solution_.converged
    assert model.solution_.objective < 0
    assert model.penalty_.delta.index.equals(model.weights_.index)
