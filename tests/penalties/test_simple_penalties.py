import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.windows import drawn_rows, estimate, window

import wenet
from wenet import InputError
from wenet.bootstrap import resampling
from wenet.penalties import (
    BorrowCost,
    CalibratedElasticNet,
    ElasticNet,
    Lasso,
    Ridge,
    WeightedLasso,
)


def solved(penalty):
    mean = {"A": 0.10, "B": 0.01, "C": -0.06}
    return wenet.solve(wenet.Problem(mean, 0.04 * np.eye(3), penalty)).weights


@pytest.mark.parametrize(
    ("penalty", "expected"),
    [
        (Lasso(0.02), [1.0, 0.0, -0.5]),
        (Ridge(0.01), [1.0, 0.1, -0.6]),
        (ElasticNet(0.02, 0.01), [0.8, 0.0, -0.4]),
        (WeightedLasso(0.02, {"C": 2.0, "B": 0.0, "A": 1.0}), [1.0, 0.125, -0.25]),
        (BorrowCost(0.02), [1.25, 0.125, -0.5]),
        (BorrowCost({"C": 0.07}), [1.25, 0.125, 0.0]),
    ],
)
def test_uncorrelated_assets_have_the_closed_form(penalty, expected):
    assert_allclose(solved(penalty), expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("penalty", "message"),
    [
        (Lasso(-1), "strength"),
        (Ridge(np.nan), "strength"),
        (BorrowCost({"C": -0.01}), "rate is -0.01 for asset 'C'"),
        (WeightedLasso(1.0, [1, -1, 1]), "weights is -1 for asset 'B'"),
        (WeightedLasso([1, 1, 1], 1.0), "weights="),
        (WeightedLasso(), "learns from returns"),
        (CalibratedElasticNet(), "learns from returns"),
    ],
)
def test_an_unusable_penalty_says_why(penalty, message):
    with pytest.raises(InputError, match=message):
        solved(penalty)


def test_weighted_lasso_follows_the_bootstrap_spread_of_volatility(monkeypatch):
    returns = window()
    fitted = estimate(returns)
    spread = np.std([returns.to_numpy()[rows].std(axis=0) for rows in drawn_rows(60, 200)], axis=0)
    for strength in 1e-3, 2e-3:
        penalty = WeightedLasso(strength, n_resamples=200).calibrate(fitted, 7.0)
        l1, l2 = penalty.table(fitted.sample.assets).elastic_net()
        assert_allclose(l1, strength * spread / spread.mean(), rtol=1e-5)
        assert not l2.any()
        # The second strength must come from the cache.
        monkeypatch.setattr(resampling, "Resamples", None)


def test_the_calibrated_elastic_net_splits_the_largest_error():
    returns = window()
    total = 2 * returns.var(ddof=0).mean() * np.sqrt(2 * np.log(9) / 60)
    penalty = CalibratedElasticNet(2.0, l1_ratio=0.25).calibrate(estimate(returns), 4.0)
    assert_allclose([penalty.l1, penalty.l2], [0.25 * total, 4 * 0.75 * total])


@pytest.mark.parametrize(
    "name", ["lasso", "ridge", "elastic-net", "weighted-lasso", "calibrated-elastic-net"]
)
def test_a_name_alone_gives_a_smaller_portfolio(name):
    plain, penalised = (wenet.MeanVariance(penalty=p).fit(window()).weights_ for p in (None, name))
    assert 0 < penalised.abs().sum() < plain.abs().sum()
