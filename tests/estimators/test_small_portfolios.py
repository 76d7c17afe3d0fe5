import warnings

import numpy as np
import pandas as pd
import pytest

import wenet
from wenet import DataWarning
from wenet.constraints import Bounds, Budget
from wenet.estimators import Exponential, JamesStein, LedoitWolf


def stocks(n_periods, n_assets, yearly_mean):
    rng = np.random.default_rng(1)
    moves = 0.012 * (rng.normal(size=(n_periods, n_assets)) + rng.normal(size=(n_periods, 1)))
    dates = pd.bdate_range("2020-01-01", periods=n_periods)
    return pd.DataFrame(moves - moves.mean(axis=0) + yearly_mean / 252, dates).add_prefix("S")


def with_bills(n_periods=252):
    noise = np.random.default_rng(2).normal(size=n_periods) * 0.003 / 252**0.5
    return stocks(n_periods, 5, 0.15).assign(BIL=noise)


def warned(model, returns):
    """Return the notes by code, having checked that each was also given as a warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model.fit(returns)
    notes = [note for note in model.notes_ if "warning" in note.facts]
    assert [str(warning.message) for warning in caught] == notes
    assert all(warning.category is DataWarning for warning in caught)
    return {note.code: note for note in notes}


def test_a_bill_fund_among_stocks_is_named_with_both_figures():
    returns, model = with_bills(), wenet.MeanVariance()
    notes = warned(model, returns)
    risk, mean = notes["volatility-inflated"], notes["mean-overruled"]
    before, after = returns["BIL"].std(ddof=0), model.covariance_.diagonal()[-1] ** 0.5
    assert f"'BIL' from {before * 252**0.5:.1%} to {after * 252**0.5:.1%}" in risk
    assert mean.facts["assets"] == ["BIL"]
    assert mean.facts["observed"] == pytest.approx(252 * returns["BIL"].mean())
    assert mean.facts["estimated"] == pytest.approx(252 * model.mean_["BIL"])
    assert not warned(model.set_params(**risk.facts["options"]), returns)
    assert model.covariance_.diagonal()[-1] == pytest.approx(returns["BIL"].var())


def test_the_floor_warns_and_can_be_lifted_as_advised():
    returns = stocks(252, 10, -0.126)
    model = wenet.MaximumSharpe(constraints=[Bounds(0, 1), Budget(1)])
    note = warned(model, returns)["mean-floor"]
    assert "10.08% a year has replaced every mean" in note
    assert "-12.60%" in note
    lifted = wenet.MeanVariance().set_params(**note.facts["options"])
    assert not warned(lifted, returns)
    assert 252 * lifted.mean_.to_numpy() == pytest.approx(-0.126)
    assert not warned(model, stocks(252, 10, 0.126))


@pytest.mark.parametrize("covariance", ["sample", Exponential(), stocks(20, 30, 0.1).cov()])
@pytest.mark.parametrize("constraints", [(), [Bounds(0, 1)]])
def test_a_singular_covariance_warns(covariance, constraints):
    returns = stocks(20, 30, 0.1)
    model = wenet.MinimumVariance(covariance=covariance, constraints=constraints)
    note = warned(model, returns)["singular-covariance"]
    assert "20 periods are too few for 30 assets" in note
    assert not warned(model.set_params(**note.facts["options"]), returns)


def test_an_asset_that_repeats_others_makes_the_covariance_singular():
    returns = stocks(100, 3, 0.1)
    model = wenet.MinimumVariance(covariance="sample")
    assert not warned(model, returns)
    assert "singular-covariance" in warned(model, returns.assign(Short=-returns["S0"]))


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_backtest_warns_once_and_notes_every_window(n_jobs):
    models = {"a": wenet.MinimumVariance(), "b": wenet.MinimumVariance(constraints=Bounds(0, 1))}
    with pytest.warns(DataWarning, match="'BIL'") as caught:
        result = wenet.backtest(with_bills(), models, train=100, hold=40, n_jobs=n_jobs)
    assert len(caught) == 1
    assert len(result.notes) == 8


def test_the_papers_stocks_get_no_warning(data_dir):
    returns = wenet.to_returns(wenet.read_prices(data_dir / "us630_2000_2014.csv.gz"))
    for stop in range(252, len(returns), 63):
        sample = wenet.Sample(returns[stop - 252 : stop])
        assert not wenet.Estimates.fit(sample, JamesStein(), LedoitWolf()).notes(np.ones(630))


def test_a_path_warns_once():
    with pytest.warns(DataWarning, match="floor") as caught:
        path = wenet.solve_path(wenet.MeanVariance(), stocks(252, 10, -0.1), risk_aversion=[1, 2])
    assert len(caught) == 1
    assert path.notes[0].code == "mean-floor"
