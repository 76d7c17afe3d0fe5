"""The public bootstrap, against resamples that are formed row by row."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.windows import window

import wenet
from wenet.bootstrap import Bootstrap
from wenet.estimators import Exponential, SampleMoments


@pytest.fixture
def drawn():
    sample = wenet.Sample(window(40, 6))
    bootstrap = Bootstrap(wenet.Estimates.fit(sample, SampleMoments(), SampleMoments()), 50)
    return sample.values, bootstrap, [np.repeat(sample.values, c, 0) for c in bootstrap.counts()]


def test_a_statistic_sees_the_moves_of_the_counted_rows(drawn):
    _, bootstrap, rows = drawn
    spread = bootstrap.summarize(lambda means, _, volatility: volatility * means.std(axis=1))
    assert_allclose(spread, np.std([x.mean(axis=0) for x in rows], axis=0), rtol=1e-5)


def test_covariance_bounds_are_quantiles_of_each_entrys_error(drawn):
    values, bootstrap, rows = drawn
    errors = np.sort([np.abs(np.cov(x.T) - np.cov(values.T)) for x in rows], axis=0)
    bootstrap.covariance_bounds(0.8)[:] = 0
    assert_allclose(bootstrap.covariance_bounds(0.8), errors[39], rtol=1e-4)


def test_a_subclass_does_not_inherit_its_parents_shortcut():
    class Doubled(Exponential):
        def mean(self, sample, covariance):
            return 2 * super().mean(sample, covariance)

    sample = wenet.Sample(window(40, 6))
    plain, doubled = (
        Bootstrap(wenet.Estimates.fit(sample, mean, SampleMoments()), 20).error_bounds(0.5, 0)[0]
        for mean in (Exponential(), Doubled())
    )
    assert_allclose(doubled, 2 * plain, rtol=1e-5)
