import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.covariance import GraphicalLasso, ShrunkCovariance
from sklearn.preprocessing import StandardScaler
from support.windows import estimate, window

from wenet import FactorCovariance, InputError, Sample
from wenet.estimators import LedoitWolf, as_estimator


def test_a_scikit_learn_estimator_is_used_and_left_unfitted():
    returns, model = window(), ShrunkCovariance(shrinkage=0.3)
    fitted = estimate(returns, model, model)
    assert not hasattr(model, "covariance_")
    assert_allclose(fitted.covariance.value.to_dense(), model.fit(returns).covariance_)
    assert_allclose(fitted.mean.value, model.location_)


def test_own_values_serve_a_window_that_leaves_assets_out():
    returns, kept = window(), ["S7", "S2", "S4"]
    sample = Sample(returns[kept], universe=returns.columns)
    mean, covariance = returns.mean(), returns.cov()
    factored = FactorCovariance((returns - mean).T / np.sqrt(59))
    for own in mean[::-1], mean.to_dict(), mean.to_numpy(), list(mean):
        assert_allclose(estimate(sample, own).mean.value, mean[kept])
    for own in covariance[::-1], covariance.to_dict(), covariance.to_numpy(), factored:
        value = estimate(sample, None, own).covariance.value
        assert_allclose(value.to_dense(), covariance.loc[kept, kept])


@pytest.mark.parametrize(
    ("value", "moment", "message"),
    [
        ("ledoit-wolf", "mean", "does not estimate a mean"),
        ("james-stein", "covariance", "does not estimate a covariance"),
        (LedoitWolf, "covariance", r"pass LedoitWolf\(...\)"),
        (GraphicalLasso, "covariance", r"pass GraphicalLasso\(...\)"),
        (None, "mean", "must be a registered name"),
        (np.mean, "mean", "must be a registered name"),
        (np.eye(9), "mean", "one number an asset"),
        (np.ones(9), "covariance", "square matrix"),
        ({"S0": 0.01}, "covariance", "must map each asset"),
        ("sample", "variance", "moment must be"),
    ],
)
def test_what_cannot_be_an_estimator_is_refused(value, moment, message):
    with pytest.raises(InputError, match=message):
        as_estimator(value, moment)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"mean": "given"}, "mean=values"),
        ({"mean": pd.Series({"S0": 0.01, "XX": 0.01})}, "'XX'"),
        ({"covariance": np.eye(4)}, "4 entries, but there are 9"),
        ({"covariance": StandardScaler()}, "no covariance_"),
        ({"covariance": ShrunkCovariance(shrinkage=7)}, "could not be fitted"),
    ],
)
def test_what_does_not_fit_the_returns_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        estimate(window(), **settings)
