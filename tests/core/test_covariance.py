import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wenet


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
