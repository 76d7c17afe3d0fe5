"""Cross-validated forecasts, against the method written out with plain fits."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import wenet
from wenet import ByDate, Diversified, MeanVariance, MinimumVariance, forecast
from wenet.constraints import Bounds, Budget, MaxHoldings, Turnover
from wenet.penalties import TradingCost, WeightedElasticNet

pytestmark = pytest.mark.filterwarnings("ignore::wenet.DataWarning")

RETURNS = wenet.to_returns(wenet.simulate_prices(n_assets=15, n_days=151, seed=2))
EQUAL = pd.Series(1 / 15, RETURNS.columns)
LONG = [Budget(), Bounds(0)]
PLAIN = {"mean": "sample", "penalty": None}
TRUE_TARGET = {"risk": "cross-validated", **PLAIN}


def noise(seed, periods=100, assets=20):
    values = np.random.default_rng(seed).normal(0, 0.01, (periods, assets))
    return pd.DataFrame(values, pd.bdate_range("2020-01-01", periods=periods)).add_prefix("A")


def by_plain_fits(model, returns, figure="volatility_", less=0.0, **holdings):
    """The held-out returns, each scaled from its fit's risk to that of the whole window's fit."""
    full, earned = clone(model).fit(returns, **holdings), []
    for rows in np.array_split(returns.index, 5):
        fit = clone(model).fit(returns.drop(rows), **holdings)
        active = returns.loc[rows] @ (fit.weights_ - less)
        earned.append(active * getattr(full, figure) / getattr(fit, figure))
    return full, pd.concat(earned)


class InverseVolatility(wenet.Portfolio):
    seen = []  # noqa: RUF012

    def allocate(self, estimates, context):
        self.seen.append((estimates, context))
        weights = 1 / estimates.values.std(axis=0)
        return weights / weights.sum()


class Foreign(BaseEstimator):
    def fit(self, X, y=None):
        self.weights_ = (1 / X.std() / (1 / X.std()).sum()).to_numpy()
        return self


@pytest.mark.parametrize(
    ("model", "holdings"),
    [
        (MinimumVariance(), {}),
        (MeanVariance(**PLAIN, constraints=LONG, risk_aversion=5), {}),
        (
            MinimumVariance(penalty=TradingCost(1e-5), constraints=[Turnover(0.5)]),
            {"previous": EQUAL},
        ),
        (Diversified(), {"previous": EQUAL}),
        (InverseVolatility(), {}),
    ],
    ids=["minimum", "long", "costs", "diversified", "outside"],
)
def test_the_forecast_is_what_plain_fits_earn_on_the_rows_that_they_left_out(model, holdings):
    full, earned = by_plain_fits(model, RETURNS, **holdings)
    found = forecast(model, RETURNS, **holdings)
    assert found.volatility == pytest.approx(earned.std() * 252**0.5, rel=1e-5)
    assert found.expected_return == pytest.approx(earned.mean() * 252, rel=1e-4)
    assert found.sharpe == pytest.approx(found.expected_return / found.volatility)
    assert 0.9 < found.sharpe_se / (252 / 150) ** 0.5 < 1.55
    assert found.in_sample_volatility == pytest.approx(full.volatility_)
    assert found.tracking_error is None
    assert not hasattr(model, "weights_")


def test_a_benchmark_adds_a_tracking_error_whether_it_is_weights_or_their_returns():
    model = MinimumVariance("sample", constraints=[Bounds(0, {"S000": 0, "S001": 0})])
    weighted = clone(model).set_params(benchmark=EQUAL)
    _, active = by_plain_fits(weighted, RETURNS, "tracking_error_", EQUAL)
    for benchmark in (EQUAL, RETURNS @ EQUAL, ByDate(RETURNS @ EQUAL)):
        found = forecast(model.set_params(benchmark=benchmark), RETURNS)
        assert found.tracking_error == pytest.approx(active.std() * 252**0.5, rel=1e-4)


def test_pipelines_foreign_estimators_names_and_arrays_give_the_same():
    pipeline = make_pipeline(FunctionTransformer(), Diversified())
    expected = forecast(Diversified(), RETURNS, previous=EQUAL).to_dict()
    assert forecast(pipeline, RETURNS, previous=EQUAL).to_dict() == pytest.approx(expected)
    plain = forecast("diversified", RETURNS.to_numpy(), previous=EQUAL.to_numpy())
    assert plain.to_dict() == pytest.approx(expected)
    own = forecast(InverseVolatility(), RETURNS).to_dict()
    assert forecast(Foreign(), RETURNS).to_dict() == pytest.approx(own)


def test_it_takes_six_fits_and_no_fold_can_reach_the_rows_that_it_holds_out():
    InverseVolatility.seen.clear()
    forecast(InverseVolatility(), RETURNS, train=100)
    (whole, _), *folds = InverseVolatility.seen
    assert [sample.n_periods for sample, _ in folds] == [80] * 5
    held_out = [whole.index.difference(sample.index) for sample, _ in folds]
    assert held_out[0].append(held_out[1:]).equals(RETURNS.index[-100:])
    for sample, context in folds:
        assert sample.original is None
        assert context.sample is sample
        assert context.date == sample.index[-1]


def test_a_cross_validated_target_does_not_nest_its_folds():
    class Counted(wenet.estimators.LedoitWolf):
        def covariance(self, sample):
            calls.append(sample.n_periods)
            return super().covariance(sample)

    calls = []
    forecast(MeanVariance(covariance=Counted(), target_volatility=0.1, **TRUE_TARGET), RETURNS)
    assert calls == [150] + [120] * 5


def test_on_noise_it_forecasts_the_true_risk_and_no_return():
    model, found, true = MeanVariance(covariance="sample", **PLAIN), [], []
    for seed in range(20):
        found.append(forecast(model, noise(seed)))
        true.append(0.01 * 252**0.5 * np.linalg.norm(model.fit(noise(seed)).weights_))
    table = pd.DataFrame([one.to_dict() for one in found])
    assert table["in_sample_sharpe"].mean() > 6
    assert abs(table["sharpe"].mean()) < 2.5 * table["sharpe"].sem()
    assert (table["in_sample_volatility"] / true).mean() < 0.85
    assert (table["volatility"] / true).mean() == pytest.approx(1.05, abs=0.1)


@pytest.mark.parametrize("follows_means", [False, True])
def test_the_standard_error_is_the_spread_of_the_forecasts(follows_means):
    class Simple(wenet.Portfolio):
        def allocate(self, estimates, context):
            return estimates.mean if follows_means else 1.0

    found = [forecast(Simple(), noise(seed).to_numpy()) for seed in range(120)]
    spread = np.std([one.sharpe for one in found])
    assert np.mean([one.sharpe_se for one in found]) == pytest.approx(spread, rel=0.15)


def test_a_signal_by_date_is_read_before_the_rows_that_it_is_tested_on():
    returns = noise(0, 200, 30)
    trailing = ByDate(returns.rolling(100).mean().dropna())
    model = MeanVariance(trailing, penalty=None)
    found = forecast(model, returns, train=100)
    assert found.in_sample_sharpe > 6
    assert abs(found.sharpe) < 2 * found.sharpe_se
    aimed = model.set_params(target_volatility=0.1, risk="cross-validated")
    assert forecast(aimed, returns, train=100).sharpe == pytest.approx(found.sharpe)


def test_an_input_that_starts_with_the_last_row_holds_for_every_fold():
    cap = ByDate({RETURNS.index[-1]: 0.1, RETURNS.index[-1] + pd.Timedelta(days=1): 0.0})
    dated, fixed = (
        forecast(MinimumVariance(constraints=[Bounds(0, c)]), RETURNS) for c in (cap, 0.1)
    )
    assert dated == fixed


def test_the_assets_are_screened_once_as_in_a_fit():
    ragged = RETURNS.assign(FLAT=0.0, LATE=RETURNS["S000"].where(np.arange(150) > 90))
    with pytest.warns(wenet.DataWarning, match="Left out 2 of 17"):
        found = forecast(MinimumVariance(), ragged)
    assert found.to_dict() == pytest.approx(forecast(MinimumVariance(), RETURNS).to_dict())


def test_an_empty_portfolio_forecasts_nothing():
    found = forecast(MeanVariance(penalty=WeightedElasticNet(1.0)), RETURNS)
    assert (found.volatility, found.expected_return, found.sharpe) == (0, 0, 0)


def test_a_singular_covariance_that_sees_no_risk_gets_a_finite_forecast():
    found = forecast(MinimumVariance("sample"), noise(1, 20, 30))
    assert found.in_sample_volatility < 1e-4
    assert 0.01 * (252 / 30) ** 0.5 < found.volatility < 0.2


def test_folds_that_fail_are_passed_over_and_said_or_end_in_an_error():
    class Fussy(InverseVolatility):
        needs = RETURNS.index[:1]

        def allocate(self, estimates, context):
            if not self.needs.isin(estimates.index).all():
                raise wenet.InfeasibleError("a row is missing.")
            return super().allocate(estimates, context)

    (note,) = forecast(Fussy(), RETURNS).notes
    assert note.code == "folds-passed-over"
    Fussy.needs = RETURNS.index[:-1]
    with pytest.raises(wenet.InputError, match=r"5 of the 5 fits.*a row is missing"):
        forecast(Fussy(), RETURNS)
    result = wenet.backtest(RETURNS, Fussy(), 149, forecast=True)
    assert result.forecasts.empty
    assert result.notes["note"][0].code == "folds-failed"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: forecast(MinimumVariance(), RETURNS[:19]), "19 periods is too short.*at least 20"),
        (lambda: MeanVariance(target_volatility=0.1, **TRUE_TARGET).fit(RETURNS[:9]), "too short"),
        (lambda: wenet.backtest(RETURNS, MinimumVariance(), 10, forecast=True), "too short"),
        (lambda: wenet.backtest(RETURNS, MinimumVariance(), 50, forecast=["x"]), "forecast must"),
        (lambda: forecast(RETURNS, MinimumVariance()), "must be a model"),
        (lambda: MeanVariance(risk="true").fit(RETURNS), "risk must be"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, message):
    with pytest.raises(wenet.InputError, match=message):
        call()


def test_a_backtest_records_each_windows_forecast_and_trades_as_without():
    models = {"least": MinimumVariance(), "1/N": wenet.EqualWeight()}
    result = wenet.backtest(RETURNS, models, 60, 45, drift=True, forecast=["least"], n_jobs=2)
    plain = wenet.backtest(RETURNS, models, 60, 45, drift=True)
    assert plain.forecasts is None
    assert result.returns.equals(plain.returns)
    assert list(result.forecasts["date"]) == list(result.weights["least"].index)
    for row, start in zip(result.forecasts.itertuples(), (60, 105), strict=True):
        alone = forecast(models["least"], RETURNS[:start], train=60)
        assert row.volatility == pytest.approx(alone.volatility)
        followed = result.returns["least"][start - 60 :][:45]
        assert row.realised_volatility == pytest.approx(followed.std() * 252**0.5)


def test_a_target_without_constraints_is_the_target_in_sample_over_the_optimism():
    usual = MeanVariance(target_volatility=0.1, **PLAIN)
    found, model = forecast(usual, RETURNS), clone(usual).set_params(risk="cross-validated")
    expected = usual.fit(RETURNS).weights_ / found.optimism
    assert model.fit(RETURNS).weights_.to_numpy() == pytest.approx(expected.to_numpy())
    assert "forecast volatility       10.00%" in repr(pickle.loads(pickle.dumps(model)))


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.floats(0.0, 1.0), st.booleans())
def test_a_target_under_constraints_is_the_forecast_at_its_risk_aversion(share, tracked):
    figure, benchmark = ("tracking_error", EQUAL) if tracked else ("volatility", None)
    model = MeanVariance(constraints=LONG, benchmark=benchmark, **PLAIN)
    ends = (forecast(clone(model).set_params(risk_aversion=a), RETURNS) for a in (30, 3))
    target = float(np.interp(share, [0, 1], [getattr(end, figure) for end in ends]))
    aimed = clone(model).set_params(target_volatility=target, risk="cross-validated").fit(RETURNS)
    fixed = model.set_params(risk_aversion=aimed.risk_aversion_)
    assert getattr(forecast(fixed, RETURNS), figure) == pytest.approx(target, rel=1e-4)


def test_a_target_out_of_reach_quotes_the_cross_validated_limit():
    least = forecast(MinimumVariance(constraints=LONG), RETURNS).volatility
    model = MeanVariance(constraints=LONG, target_volatility=0.5 * least, **TRUE_TARGET)
    with pytest.raises(wenet.InfeasibleError, match=f"cross-validated.*least risky.*{least:.2%}"):
        model.fit(RETURNS)
    for change in ({"if_unreachable": "nearest"}, {"target_volatility": 1.5}):
        with pytest.warns(wenet.TargetWarning, match="cross-validated"):
            model.set_params(**change).fit(RETURNS)
    assert model.weights_.max() == pytest.approx(1)


@pytest.mark.filterwarnings("ignore::wenet.TargetWarning")
def test_a_target_is_met_or_undershot_where_the_holdings_jump():
    model = MeanVariance(constraints=[MaxHoldings(4)], target_volatility=0.1, **TRUE_TARGET)
    assert np.count_nonzero(model.fit(RETURNS).weights_) == 4
    assert 0.09 < model.forecast_.volatility < 0.101
