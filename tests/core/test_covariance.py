import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wenet
from wenet.core import linalg
from wenet.penalties import WeightedElasticNet


@st.composite
def factor_models(draw):
    """Assets of very different sizes, of which a few have no variance of their own."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    n_assets, n_factors = draw(st.integers(1, 12)), draw(st.integers(1, 8))
    size = 10 ** rng.uniform(-4, 1, n_assets)
    specific = size**2 * rng.uniform(0.1, 1, n_assets)
    specific[: draw(st.integers(0, n_factors - 1))] = 0
    return size[:, None] * rng.normal(size=(n_assets, n_factors)), specific, size


@given(factor_models(), st.booleans())
def test_both_forms_behave_as_the_matrix(model, dense):
    loadings, specific, size = model
    matrix = loadings @ loadings.T + np.diag(specific)
    risk = wenet.DenseCovariance(matrix) if dense else wenet.FactorCovariance(loadings, specific)
    weights = np.linspace(1, 2, len(size)) / size
    np.testing.assert_allclose(np.asarray(risk), matrix)
    np.testing.assert_allclose(risk.diagonal(), matrix.diagonal())
    np.testing.assert_allclose(weights @ risk, matrix @ weights)
    np.testing.assert_allclose(risk.solve(matrix @ weights), weights, rtol=1e-6)
    assert risk.variance(weights) == pytest.approx(weights @ matrix @ weights)
    assert (risk.floor > 0).all()
    assert np.linalg.eigvalsh((matrix - np.diag(risk.floor)) / np.outer(size, size))[0] > -1e-12


@pytest.mark.parametrize("form", [wenet.FactorCovariance, lambda b: wenet.DenseCovariance(b @ b.T)])
def test_a_singular_covariance_has_no_inverse_and_no_floor(form):
    risk = form(np.random.default_rng(0).normal(size=(6, 3)))
    assert not risk.floor.any()
    with pytest.raises(wenet.InputError, match="singular"):
        risk.solve(np.ones(6))


def test_a_singular_matrix_in_single_precision_is_accepted():
    loadings = np.random.default_rng(0).normal(size=(40, 3))
    matrix = wenet.DenseCovariance((loadings @ loadings.T).astype(np.float32)).to_dense()
    np.testing.assert_allclose(matrix, loadings @ loadings.T, atol=1e-5)
    assert np.linalg.eigvalsh(matrix)[0] > -1e-12


def test_specific_variances_are_matched_to_the_loadings_by_name():
    risk = wenet.FactorCovariance(pd.DataFrame([[1.0], [2.0]], ["A", "B"]), {"B": 0.5, "A": 0.1})
    assert risk.to_frame().to_dict() == {"A": {"A": 1.1, "B": 2.0}, "B": {"A": 2.0, "B": 4.5}}


@pytest.mark.parametrize(
    ("loadings", "specific", "words"),
    [
        (np.ones(3), 1, "assets by factors"),
        ([[1], [np.nan]], 1, "loadings is NaN.* asset 1"),
        (np.ones((2, 1)), [1, -1], "specific is -1 for asset 1"),
    ],
)
def test_bad_factors_are_refused(loadings, specific, words):
    with pytest.raises(wenet.InputError, match=words):
        wenet.FactorCovariance(loadings, specific)


def random_matrix(n_assets, seed=0):
    loadings = np.random.default_rng(seed).normal(size=(n_assets, n_assets + 5))
    return loadings @ loadings.T / n_assets


@pytest.fixture
def checks(monkeypatch):
    """The matrices that were checked."""
    seen, check = [], linalg.semidefinite
    monkeypatch.setattr(linalg, "semidefinite", lambda *given: seen.append(given) or check(*given))
    return seen


@given(st.integers(1, 70), st.integers(0, 10**6), st.sampled_from("CF"), st.booleans())
def test_the_checked_matrix_is_a_symmetric_copy(n_assets, seed, order, rounded):
    noise = 1e-13 * rounded * np.random.default_rng(seed).normal(size=(n_assets, n_assets))
    matrix = np.array(random_matrix(n_assets, seed) + noise, order=order)
    held = wenet.DenseCovariance(matrix).matrix
    np.testing.assert_array_equal(held, (matrix + matrix.T) / 2)
    assert not np.shares_memory(held, matrix)


@given(st.integers(0, 69), st.integers(0, 69), st.sampled_from([np.nan, np.inf, -np.inf, -50.0]))
def test_one_bad_entry_is_found_anywhere(row, column, entry):
    matrix = random_matrix(70)
    matrix[row, column] = entry
    with pytest.raises(wenet.InputError, match=f"asset {row}"):
        wenet.DenseCovariance(matrix)


@pytest.mark.parametrize("form", [np.array, np.asfortranarray, pd.DataFrame])
def test_an_unchecked_matrix_is_not_copied_and_gives_the_same_weights(form, checks):
    matrix, mean = form(random_matrix(30)), np.linspace(-1, 1, 30)
    risk = wenet.DenseCovariance(matrix, check=False)
    weights = wenet.solve(wenet.Problem(mean, risk)).weights
    assert np.shares_memory(risk.matrix, np.asarray(matrix))
    assert not checks
    np.testing.assert_allclose(weights, np.linalg.solve(2 * np.asarray(matrix), mean), rtol=1e-7)


def test_an_unchecked_frame_is_still_matched_by_name():
    frame = pd.DataFrame([[1.0, 9.0], [4.0, 1.0]], index=["B", "A"], columns=["A", "B"])
    assert wenet.DenseCovariance(frame, check=False).diagonal().tolist() == [4.0, 9.0]


@pytest.mark.parametrize("solver", ["newton", "coordinate-descent", "fista", "split-bregman"])
@pytest.mark.parametrize("n_assets", [6, 250])
@pytest.mark.parametrize(
    ("cells", "entry", "words"),
    [
        (([0, 1], [1, 0]), -9.0, "not positive semidefinite"),
        (([2], [2]), -1.0, "its diagonal is -1"),
        (([0, 3], [3, 0]), np.nan, "is nan for asset 0 and asset 3"),
    ],
)
def test_a_solver_that_meets_the_fault_of_an_unchecked_matrix_raises(
    solver, n_assets, cells, entry, words
):
    matrix, mean = random_matrix(n_assets), np.zeros(n_assets)
    matrix[cells], mean[:2] = entry, 1.0
    risk, penalty = wenet.DenseCovariance(matrix, check=False), WeightedElasticNet(0.3, 0.1)
    with pytest.raises(wenet.InputError, match=words):
        wenet.solve(wenet.Problem(mean, risk, penalty), solver)


def test_a_matrix_is_checked_once_however_often_it_is_used(checks):
    returns = wenet.to_returns(wenet.simulate_prices(8, 200))
    model = wenet.MinimumVariance(covariance=returns.cov())
    wenet.backtest(returns, model, train=60, hold=30)
    assert len(checks) == 1
    problem = wenet.Problem(returns.mean()[::-1], returns.cov())
    wenet.solve(problem.replace(risk_aversion=2.0))
    assert len(checks) == 2


def test_the_built_in_estimators_results_are_not_checked(checks):
    returns = np.random.default_rng(0).normal(0.0, 0.01, (60, 4))
    returns -= 0.9 * returns.mean(axis=1, keepdims=True)
    model = wenet.MeanVariance(covariance="ledoit-wolf-constant-correlation", penalty=None)
    assert isinstance(model.fit(returns).covariance_, wenet.DenseCovariance)
    assert not checks


@pytest.mark.parametrize("copy", [True, False])
def test_loadings_are_copied_unless_that_is_declined(copy):
    loadings = np.random.default_rng(0).normal(size=(5, 19))
    risk = wenet.FactorCovariance(loadings, 1.0, copy=copy)
    np.testing.assert_array_equal(risk.loadings, loadings)
    np.testing.assert_allclose(risk.diagonal(), (loadings**2).sum(axis=1) + 1)
    assert np.shares_memory(risk.loadings, loadings) != copy
    loadings[3, 17] = np.inf
    with pytest.raises(wenet.InputError, match="asset 3"):
        wenet.FactorCovariance(loadings, 1.0, copy=copy)


@pytest.mark.parametrize("dense", [True, False])
def test_a_part_keeps_its_labels(dense):
    risk = wenet.FactorCovariance(pd.DataFrame([[1.0], [2.0], [3.0]], list("ABC")), 0.5)
    part = (wenet.DenseCovariance(risk.to_frame()) if dense else risk).take(np.array([2, 0]))
    pd.testing.assert_frame_equal(part.to_frame(), risk.to_frame().loc[["C", "A"], ["C", "A"]])
