"""The study's tables, against plain backtests and the values of an independent implementation."""

import numpy as np
import pandas as pd
import pytest

import wenet
from wenet.penalties import SCAD, BootstrapElasticNet, CalibratedElasticNet, WeightedLasso

RETURNS = wenet.to_returns(wenet.simulate_prices(n_assets=30, n_days=161, seed=2))
# Means that differ, so that they are not all shrunk to one value.
RETURNS += np.linspace(-0.01, 0.01, 30)


@pytest.fixture(scope="module")
def study():
    return wenet.Study(RETURNS, train=60, hold=40, random_state=3)


def alone(penalty):
    model = wenet.MeanVariance(penalty=penalty, random_state=3)
    return wenet.backtest(RETURNS, model, train=60, hold=40).summary().iloc[0]


@pytest.mark.parametrize(
    ("sweep", "penalty"),
    [
        (lambda s: s.aversion([0.2, 0.7]), BootstrapElasticNet(0.7, 0.7)),
        (lambda s: s.weighted_lasso([1e-4, 2e-3]), WeightedLasso(2e-3)),
        (lambda s: s.elastic_net([0.0, 0.6], [5.0]), CalibratedElasticNet(5.0, 0.6)),
        (lambda s: s.scad([1e-3, 0.1]), SCAD(0.1)),
    ],
)
def test_a_step_of_a_sweep_is_the_backtest_of_that_penalty(study, sweep, penalty):
    table, expected = sweep(study), alone(penalty)
    assert len(table) == 2
    for column in ("sharpe", "volatility", "holdings"):
        assert table[column].iloc[1] == pytest.approx(expected[column], rel=1e-6)
    assert table["volatility"].iloc[0] != table["volatility"].iloc[1]


def test_no_aversion_is_the_unpenalised_baseline(study):
    row, baselines = study.aversion([0.0]).iloc[0], study.baselines()
    assert row["sharpe"] == pytest.approx(baselines.loc["unpenalised", "sharpe"], rel=1e-8)
    equal = RETURNS.iloc[60:].mean(axis=1)
    assert baselines.loc["1/N", "sharpe"] == pytest.approx(equal.mean() / equal.std() * 252**0.5)


def test_scaling_changes_the_size_of_the_portfolio_and_not_its_holdings(study):
    table = study.portfolios()
    assert table.loc["wenet at a gross exposure of 1", "gross_exposure"] == pytest.approx(1)
    assert table["holdings"].iloc[:3].nunique() == 1


def test_the_quartiles_are_those_of_the_fitted_penalties(study):
    penalties = [
        wenet.MeanVariance(random_state=3 + number).fit(RETURNS.iloc[start:][:60]).penalty_
        for number, start in enumerate((0, 40, 80))
    ]
    row = study.quartiles([0.75]).iloc[0]
    assert row["beta_median"] == pytest.approx(np.median([p.l1 for p in penalties]), rel=1e-5)
    assert row["alpha_q3"] == pytest.approx(np.quantile([p.l2 for p in penalties], 0.75), rel=1e-5)


def test_more_aversion_holds_fewer_assets(study):
    held = (study.sparsity([0.3, 0.99]) != 0).sum()
    assert 30 == held.iloc[0] > held.iloc[1] > held.iloc[2]


def test_the_pairwise_form_is_compared_with_the_diagonal_one(study):
    diagonal, pairwise = (row for _, row in study.pairwise([0.5]).iterrows())
    assert pairwise["difference"] == pytest.approx(pairwise["sharpe"] - diagonal["sharpe"])
    assert pairwise["gross_exposure"] < diagonal["gross_exposure"]


def test_a_speed_row_that_needs_more_assets_is_left_out_and_named(study):
    with pytest.warns(wenet.DataWarning, match="left out: 500/53"):
        table = study.speed([(25, 8), (500, 53)])
    assert list(table.index) == [("dense", 25, 8), ("factor", 25, 8)]
    assert table["converged"].all()


def test_an_empty_sweep_is_refused(study):
    with pytest.raises(wenet.InputError, match="at least one value"):
        study.aversion([])


def test_the_hump_on_630_stocks(data_dir):
    with pytest.warns(wenet.DataWarning):
        prices = wenet.read_prices(data_dir / "us630_2000_2014.csv.gz")
    rate = wenet.read_returns(data_dir / "F-F_Research_Data_Factors_daily.CSV")["RF"]
    expected = pd.DataFrame(
        {"sharpe": [0.63, 0.77, 0.86, 0.89, 0.80, 0.76], "holdings": [539, 405, 205, 76, 31, 17]},
        [0.1, 0.25, 0.5, 0.75, 0.9, 0.95],
    )
    table = wenet.Study(wenet.to_returns(prices, rate)).aversion([*expected.index, 1.0])
    np.testing.assert_allclose(table["sharpe"][:-1], expected["sharpe"], atol=0.03)
    np.testing.assert_allclose(table["holdings"][:-1], expected["holdings"], rtol=0.02, atol=2)
    assert table["sharpe"].iloc[-1] < 0.53
