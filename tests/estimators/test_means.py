import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.windows import estimate, window

import wenet
from wenet import InputError, Sample
from wenet.estimators import JamesStein

SHAPES = [(60, 9), (25, 40)]


@pytest.mark.parametrize("shape", SHAPES)
def test_james_stein_agrees_with_its_formula(shape):
    returns = window(*shape)
    fitted, mean = estimate(returns), returns.mean().to_numpy()
    target = max(mean.mean(), 0.0004)
    distance = (mean - target) @ np.linalg.inv(fitted.covariance.value) @ (mean - target)
    intensity = (shape[1] - 2) / (shape[0] * distance)
    assert 0 < intensity < 1
    assert_allclose(fitted.mean.value, (1 - intensity) * mean + intensity * target)


@pytest.mark.parametrize("shape", SHAPES)
def test_bayes_stein_agrees_with_its_formula(shape):
    returns = window(*shape)
    fitted, mean = estimate(returns, "bayes-stein"), returns.mean().to_numpy()
    precision = np.linalg.inv(fitted.covariance.value)
    target = precision.sum(axis=0) @ mean / precision.sum()
    distance = (mean - target) @ precision @ (mean - target)
    intensity = (shape[1] + 2) / (shape[1] + 2 + shape[0] * distance)
    assert_allclose(fitted.mean.value, (1 - intensity) * mean + intensity * target)


def test_the_floor_is_per_trading_day_and_can_be_removed():
    falling = window() - 0.02
    monthly = falling.set_axis(pd.date_range("2000-01-31", periods=60, freq="ME"))
    assert estimate(falling).mean.details["target"] == 0.0004
    assert estimate(monthly).mean.details["target"] == pytest.approx(21 * 0.0004)
    target = estimate(falling, JamesStein(floor=None)).mean.details["target"]
    assert target == pytest.approx(falling.to_numpy().mean())


@pytest.mark.parametrize("n_assets", [1, 2])
def test_james_stein_leaves_one_or_two_means_alone(n_assets):
    returns = window(60, n_assets)
    assert_allclose(estimate(returns).mean.value, returns.mean())


def test_equal_means_are_shrunk_fully():
    returns = window()
    assert estimate(returns - returns.mean() + 0.001).mean.details["intensity"] == 1


@pytest.mark.parametrize("name", ["james-stein", "bayes-stein"])
def test_ledoit_wolf_stands_in_for_a_singular_covariance(name):
    returns = window(10, 30)
    assert_allclose(
        estimate(returns, name, "sample").mean.value, estimate(returns, name).mean.value
    )


def test_returns_that_never_vary_are_refused():
    with pytest.raises(InputError, match="no asset's returns vary"):
        estimate(Sample(np.full((20, 4), 0.001)))


def test_the_first_real_window_has_the_reference_values(data_dir):
    prices = pd.read_csv(data_dir / "us630_2000_2014.csv.gz", index_col=0, nrows=253)
    lines = (data_dir / "F-F_Research_Data_Factors_daily.CSV").read_text().splitlines()
    rates = {line[:8]: float(line.split(",")[-1]) / 100 for line in lines if line[:8].isdigit()}
    returns = (prices / prices.shift() - 1)[1:]
    fitted = estimate(returns.sub([rates[day.replace("-", "")] for day in returns.index], axis=0))
    assert fitted.covariance.details["intensity"] == pytest.approx(0.150462847948, abs=1e-12)
    assert fitted.mean.details["intensity"] == pytest.approx(0.821309752428, abs=1e-12)
    assert fitted.mean.details["target"] == pytest.approx(0.000731722395, abs=1e-12)
    penalty = wenet.penalties.WeightedElasticNet(5e-4, 1e-4)
    solution = wenet.solve(wenet.Problem(fitted.mean.value, fitted.covariance.value, penalty))
    assert solution.objective == pytest.approx(-0.002935204790, abs=1e-12)
    assert np.count_nonzero(solution.weights) == 132
