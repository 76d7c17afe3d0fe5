import numpy as np
import pytest
from support.random_cases import plain_case

import wenet
from wenet.solvers import CoordinateDescent


def test_a_seed_fixes_the_path_and_not_the_answer():
    problem = plain_case(0, 60).problem()
    first, again, other = (wenet.solve(problem, CoordinateDescent(s)).weights for s in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)
    np.testing.assert_allclose(first, other, atol=1e-4)


def test_a_market_factor_does_not_make_it_crawl():
    mean = np.random.default_rng(0).normal(size=400)
    risk = wenet.FactorCovariance(np.ones((400, 1)), 1.0)
    solution = wenet.solve(wenet.Problem(mean, risk), "coordinate-descent", max_iter=100)
    np.testing.assert_allclose(solution.weights, risk.solve(mean) / 2, atol=1e-5)


def test_uncorrelated_assets_take_one_sweep():
    problem = wenet.Problem([0.04, -0.04], 0.04 * np.eye(2))
    solution = wenet.solve(problem, "coordinate-descent", max_iter=1)
    assert solution.weights == pytest.approx([0.5, -0.5])
