import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn import covariance as reference
from sklearn.decomposition import PCA
from support.windows import COVARIANCES, estimate, window

import wenet
from wenet import FactorCovariance, InputError, Sample
from wenet.estimators import Exponential, FactorModel, SampleMoments

SHAPES = [(60, 9), (12, 30), (15, 15), (16, 15)]
FACTORED = [name for name in COVARIANCES if name != "scikit-learn"]


def matrix(returns, estimator):
    return estimate(returns, None, estimator).covariance.value.to_dense()


def shrunk_by_the_book(returns, target):
    """Ledoit and Wolf's formulas, with every N by N matrix written out."""
    x = returns - returns.mean(axis=0)
    n, off = len(x) - 1, ~np.eye(x.shape[1], dtype=bool)
    s = x.T @ x / n
    variances = np.diag(s)
    if target == "constant-correlation":
        scale = np.sqrt(np.outer(variances, variances))
        average = (s / scale)[off].mean()
        goal = average * scale
        r = average * scale / variances[:, None] * ((x**3).T @ x / n - variances[:, None] * s)
    else:
        f = x.mean(axis=1, keepdims=True)
        c, v = x.T @ f / n, np.sum(f**2) / n
        goal = c @ c.T / v
        r = 2 * c.T / v * ((x**2).T @ (x * f) / n - c * s)
        r -= goal / v * ((x * f).T @ (x * f) / n - v * s)
    np.fill_diagonal(goal, variances)
    pi = (x**2).T @ x**2 / n - s**2
    intensity = np.clip((pi - r)[off].sum() / (n * np.sum((s - goal) ** 2)), 0, 1)
    return intensity * goal + (1 - intensity) * s, intensity


@pytest.mark.parametrize("shape", SHAPES)
def test_sample_and_exponential_covariances_agree_with_pandas(shape):
    returns = window(*shape)
    assert_allclose(matrix(returns, "sample"), returns.cov(), atol=1e-17)
    assert_allclose(matrix(returns, SampleMoments(ddof=0)), returns.cov(ddof=0), atol=1e-17)
    few = returns.iloc[:, :5]
    expected = few.ewm(halflife=7).cov().loc[few.index[-1]]
    assert_allclose(matrix(returns, Exponential(7))[:5, :5], expected, atol=1e-17)


def test_exponential_weights_follow_the_dates_not_the_rows():
    returns = window()
    shuffled = returns.sample(frac=1, random_state=0)
    fitted = estimate(Sample(shuffled, 252), Exponential(5), Exponential(5))
    assert_allclose(fitted.mean.value, returns.ewm(halflife=5).mean().iloc[-1])


@given(st.integers(2, 30), st.integers(1, 30), st.integers(0, 99))
def test_ledoit_wolf_agrees_with_scikit_learn(n_days, n_assets, seed):
    returns = window(n_days, n_assets, seed)
    expected = reference.LedoitWolf(store_precision=False).fit(returns.to_numpy())
    fitted = estimate(returns, None).covariance
    assert_allclose(fitted.value.to_dense(), expected.covariance_, atol=1e-16)
    assert fitted.details["intensity"] == pytest.approx(expected.shrinkage_, abs=1e-10)


@pytest.mark.parametrize("shape", SHAPES)
def test_ledoit_wolf_solves_like_its_matrix_also_after_pickling_and_reordering(shape):
    returns = window(*shape)
    covariance = estimate(returns).covariance.value
    right = np.random.default_rng(0).normal(size=(shape[1], 2))
    reordered = covariance.aligned(wenet.Assets(returns.columns[::-1]))
    for form in covariance, pickle.loads(pickle.dumps(covariance)), reordered:
        assert_allclose(form.to_dense() @ form.solve(right), right, atol=1e-11)


@pytest.mark.parametrize("shape", [*SHAPES[:3], (200, 12)])
@pytest.mark.parametrize("target", ["single-index", "constant-correlation"])
def test_other_targets_agree_with_their_formulas(target, shape):
    returns = window(*shape)
    expected, intensity = shrunk_by_the_book(returns.to_numpy(), target)
    fitted = estimate(returns, None, f"ledoit-wolf-{target}").covariance
    assert 0 < intensity < 1
    assert fitted.details["intensity"] == pytest.approx(intensity, rel=1e-9)
    assert_allclose(fitted.value.to_dense(), expected, atol=1e-15)


def test_a_negative_average_correlation_is_exact():
    returns = window(40, 4).to_numpy()
    returns = returns - 0.95 * returns.mean(axis=1, keepdims=True)
    fitted = estimate(returns, None, "ledoit-wolf-constant-correlation").covariance
    assert fitted.details["correlation"] < 0
    assert_allclose(fitted.value.to_dense(), shrunk_by_the_book(returns, "constant-correlation")[0])


def test_a_market_that_cancels_leaves_a_diagonal_target():
    returns = window(40, 6).to_numpy()
    returns = returns - returns.mean(axis=1, keepdims=True)
    fitted = estimate(returns, None, "ledoit-wolf-single-index").covariance
    intensity, s = fitted.details["intensity"], np.cov(returns.T)
    expected = (1 - intensity) * s + intensity * np.diag(np.diag(s))
    assert_allclose(fitted.value.to_dense(), expected)


@pytest.mark.parametrize("shape", SHAPES)
def test_principal_components_agree_with_scikit_learn(shape):
    returns = window(*shape)
    pca = PCA(3).fit(returns)
    expected = pca.components_.T * pca.explained_variance_ @ pca.components_
    np.fill_diagonal(expected, returns.var())
    assert_allclose(matrix(returns, FactorModel(3)), expected, atol=1e-16)


@pytest.fixture
def factors():
    return window(80, 2, seed=5)


def test_given_factors_are_regressed_on_by_date(factors):
    returns = window(80)[10:70]
    design = np.column_stack([np.ones(60), factors[10:70]])
    expected = np.cov((design @ np.linalg.lstsq(design, returns, rcond=None)[0]).T)
    np.fill_diagonal(expected, returns.var())
    for version in (
        factors,
        100 * factors[::-1],
        factors.set_axis(factors.index.strftime("%Y-%m-%d")),
        factors.tz_localize("America/New_York"),
        factors.to_period("D"),
        factors.assign(twice=2 * factors["S0"], constant=0.1),
        factors[10:70].to_numpy(),
    ):
        assert_allclose(matrix(returns, FactorModel(factors=version)), expected, atol=1e-16)


def test_given_factors_follow_resampled_rows(factors):
    returns, rows = window(), np.random.default_rng(0).integers(60, size=60)
    drawn = Sample(returns).resample(rows[::-1]).resample(np.arange(60)[::-1])
    expected = matrix(returns.to_numpy()[rows], FactorModel(factors=factors.to_numpy()[rows]))
    assert_allclose(matrix(drawn, FactorModel(factors=factors)), expected, atol=1e-16)


def test_given_factors_are_matched_in_every_window_of_a_backtest(factors):
    returns, model = window(80), wenet.MeanVariance(covariance=FactorModel(factors=factors))
    model.set_params(penalty=None)
    weights = wenet.backtest(returns, {"model": model}, train=40, hold=20).weights["model"]
    assert_allclose(weights.iloc[1], model.fit(returns[20:60]).weights_, rtol=1e-6)


def test_unusable_factors_and_settings_are_named(factors):
    holed = factors.copy()
    holed.iloc[3, 1] = np.nan
    for estimator, message in [
        (FactorModel(factors=factors[1:]), "no row for '2020-01-01'"),
        (FactorModel(factors=holed), "nan for factor 'S1' at 2020-01-06"),
        (FactorModel(factors=pd.concat([factors, factors[:1]])), "duplicate"),
        (FactorModel(factors=factors.to_numpy()), "80 rows, but the returns have 60"),
        (FactorModel(2, factors), "not both"),
        (FactorModel(10), "only 9 principal components"),
        (Exponential(0), "half_life"),
        (SampleMoments(60), "ddof"),
    ]:
        with pytest.raises(InputError, match=message):
            matrix(window(), estimator)


@pytest.mark.parametrize("name", FACTORED)
def test_loadings_are_no_wider_than_the_assets(name):
    returns = window(500, 6).assign(copy=lambda frame: frame["S0"])
    covariance = estimate(returns, None, name).covariance.value
    assert isinstance(covariance, FactorCovariance)
    assert covariance.loadings.shape[1] <= 7
    assert_allclose(*covariance.to_dense()[1, [0, 6]])


@pytest.mark.parametrize("name", FACTORED)
def test_many_assets_take_a_few_copies_of_the_returns(name):
    returns = window(100, 4000).to_numpy()
    penalty = wenet.penalties.BootstrapElasticNet(n_resamples=20)
    penalty.calibrate(estimate(returns, covariance=name), 1.0)
    tracemalloc.start()
    penalty.calibrate(estimate(returns, covariance=name), 1.0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (2 if name == "ledoit-wolf" else 4) * returns.nbytes


@pytest.mark.parametrize("name", COVARIANCES)
@pytest.mark.parametrize("shape", SHAPES[:2])
def test_covariances_follow_the_units_and_the_column_order(name, shape):
    returns = window(*shape)
    other = matrix(1e-12 * returns.iloc[:, ::-1], name)
    assert_allclose(1e24 * other[::-1, ::-1], matrix(returns, name), atol=1e-15)


@pytest.mark.parametrize("name", FACTORED)
@pytest.mark.parametrize("shape", SHAPES[:2])
def test_a_constant_asset_moves_with_nothing(name, shape):
    returns = window(*shape).assign(S3=0.1 / 3)
    assert_allclose(np.delete(matrix(returns, name)[3], 3), 0, atol=0)
