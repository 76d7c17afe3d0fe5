import numpy as np
import pandas as pd
import pytest
from support.backtests import market

import wenet


@pytest.mark.parametrize("unit", [1.0, 0.01])
def test_the_published_hedge_fund_test_is_reproduced_in_either_unit(data_dir, unit):
    funds = unit * pd.read_csv(data_dir / "hedge_funds_percent.csv", index_col=0)
    test = wenet.sharpe_test(funds["V1"], funds["V2"])
    assert (test.sharpe_a, test.sharpe_b) == pytest.approx((1.014228, 1.460547), abs=5e-7)
    assert (test.standard_error, test.p_value) == pytest.approx((0.3176271, 0.1599724), abs=5e-8)


def test_the_error_of_normal_returns_is_that_of_jobson_korkie_and_memmel():
    count, correlation, first, second = 40_000, 0.6, 0.3, 0.1
    covariance = [[1, correlation], [correlation, 1]]
    pair = 0.01 * np.random.default_rng(0).multivariate_normal([first, second], covariance, count)
    variance = 2 - 2 * correlation + (first**2 + second**2) / 2 - first * second * correlation**2
    test = wenet.sharpe_test(*pair.T)
    assert test.standard_error == pytest.approx((variance / count) ** 0.5, rel=0.04)


def test_equal_ratios_are_rejected_at_about_the_stated_rate_despite_autocorrelation():
    shocks = np.random.default_rng(1).standard_normal((400, 2, 401))
    samples = 0.001 + 0.01 * (shocks[..., 1:] + 0.6 * shocks[..., :-1])
    assert 0.03 < np.mean([wenet.sharpe_test(a, b).p_value < 0.05 for a, b in samples]) < 0.09


def test_leverage_is_no_difference():
    series = market().iloc[:, 0]
    assert wenet.sharpe_test(series, series).p_value == 1.0
    assert wenet.sharpe_test(series, 3 * series).p_value == 1.0


def test_series_are_matched_by_date_and_the_result_tests_its_own_strategies():
    result = wenet.backtest(market(), {"a": {"S000": 1}, "b": {"S001": 1}}, train=10)
    test = result.sharpe_test("a", "b")
    assert test == wenet.sharpe_test(result.returns["a"], result.returns["b"].iloc[::-1])
    assert test.difference == pytest.approx(result.summary()["sharpe"] @ [1, -1])
    assert f"p = {test.p_value:.3g}" in str(test)
    with pytest.raises(wenet.InputError, match="no strategy 'c', only 'a', 'b'"):
        result.sharpe_test("a", "c")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda b: b.iloc[1:], "only one of a and b has a return on 2000-01-04"),
        (lambda b: b.to_numpy()[1:], "160 returns and b 159"),
        (lambda b: b.mask(b.index == "2000-01-05"), "b is nan on 2000-01-05"),
        (lambda b: 0 * b + 0.01, "never varies"),
        (lambda b: b.to_numpy()[:4], "at least 10"),
        (lambda b: 100 + b, "look like prices"),
    ],
)
def test_series_that_cannot_be_compared_are_refused(spoil, message):
    returns = market()
    with pytest.raises(wenet.InputError, match=message):
        wenet.sharpe_test(returns["S000"], spoil(returns["S001"]))
