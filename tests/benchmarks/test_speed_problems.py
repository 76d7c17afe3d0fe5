import numpy as np
import pytest
from sklearn.covariance import ledoit_wolf

import wenet
from wenet.study.speed_problems import speed_problems


@pytest.fixture(scope="module")
def returns():
    return wenet.to_returns(wenet.simulate_prices(510, 300, seed=1))


def test_rows_that_need_more_assets_are_left_out(returns):
    rows = speed_problems(returns)
    assert [(row.n_assets, row.n_holdings) for row in rows] == [(500, 53), (500, 150), (500, 261)]
    for row in rows:
        for dense in (False, True):
            assert wenet.solve(row.problem(dense), tol=1e-12).n_holdings == row.n_holdings


def test_a_row_takes_the_last_year_of_the_first_usable_assets(returns):
    spoiled = returns.copy()
    spoiled.iloc[-1, 0], spoiled.iloc[:, 1], spoiled.iloc[0, 2] = np.nan, 0.0, np.nan
    (row,) = speed_problems(spoiled, [(300, 40)])
    window = returns.to_numpy()[-252:, 2:302]
    np.testing.assert_allclose(row.covariance.to_dense(), ledoit_wolf(window)[0], atol=1e-15)
    squares = (window - window.mean(axis=0)) ** 2
    np.testing.assert_allclose(row.l2, 1.15 * squares.std(axis=0) / np.sqrt(252))
    multiples = row.l1 / window.std(axis=0)
    np.testing.assert_allclose(multiples, multiples[0])
