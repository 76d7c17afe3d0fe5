import numpy as np
import pytest
from wenet_tyler import Tyler

import wenet
from wenet.testing import check_estimator


def estimate(returns, **params):
    result = Tyler(**params).covariance(wenet.Sample(returns))
    return result.value.to_dense(), result.details["intensity"]


def shape_of(matrix):
    return matrix / matrix.diagonal().mean()


def test_conforms():
    check_estimator("tyler")


@pytest.mark.parametrize(("t", "n"), [(80, 6), (10, 25)])
@pytest.mark.parametrize("shrinkage", [None, 0.3, 1.0])
def test_is_the_fixed_point_at_the_samples_scale(t, n, shrinkage):
    returns = 0.01 * np.random.default_rng(0).standard_t(3, (t, n)) * np.linspace(0.3, 2, n)
    matrix, rho = estimate(returns, shrinkage=shrinkage)
    x, shape = returns - returns.mean(axis=0), shape_of(matrix)
    scatter = sum(np.outer(row, row) / (row @ np.linalg.solve(shape, row)) for row in x)
    again = shape_of((1 - rho) * n / t * scatter + rho * np.eye(n))
    assert shape == pytest.approx(again, abs=1e-7)
    assert np.trace(matrix) == pytest.approx(returns.var(axis=0).sum())


def test_beats_the_sample_covariance_on_fat_tails():
    rng = np.random.default_rng(1)
    truth = 0.7 ** np.abs(np.subtract.outer(np.arange(20), np.arange(20)))
    normal = rng.multivariate_normal(np.zeros(20), truth, 200)
    returns = 0.005 * normal / np.sqrt(rng.chisquare(2.5, (200, 1)) / 2.5)
    errors = [
        np.linalg.norm(shape_of(m) - truth) for m in (estimate(returns)[0], np.cov(returns.T))
    ]
    assert errors[0] < 0.6 * errors[1]


def test_one_asset_has_its_sample_variance():
    returns = np.array([[0.01], [-0.01], [0.0], [0.03], [-0.03]])
    assert estimate(returns)[0].item() == pytest.approx(returns.var())


def test_stopping_early_warns():
    with pytest.warns(wenet.ConvergenceWarning, match="after 2 steps"):
        estimate(np.random.default_rng(0).normal(0, 0.01, (30, 4)), shrinkage=0.1, max_iter=2)


@pytest.mark.parametrize(
    "params", [{"shrinkage": 0}, {"shrinkage": "much"}, {"tol": -1}, {"max_iter": 0}]
)
def test_bad_parameters_are_named(params):
    with pytest.raises(wenet.InputError, match=next(iter(params))):
        estimate(0.01 * np.eye(3), **params)


def test_constant_returns_are_refused():
    with pytest.raises(wenet.InputError, match="never vary"):
        estimate(np.full((7, 3), 0.01))
