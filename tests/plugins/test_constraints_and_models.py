"""Constraints and models from outside go wherever the built-in ones do."""

from dataclasses import replace

import joblib
import numpy as np
import pytest

import wenet
from wenet import registry
from wenet.constraints import Bounds, Linear

RETURNS = wenet.to_returns(wenet.simulate_prices(n_assets=6, n_days=161, seed=0))
PACKAGE = """
class Halves(wenet.Constraint):
    def region(self, assets):
        return wenet.constraints.Bounds(0, 0.5).region(assets)

class Calmest(wenet.Portfolio):
    def allocate(self, sample, context):
        return {sample.assets.labels[sample.values.std(axis=0).argmin()]: 1.0}

@wenet.hookimpl
def wenet_constraints():
    return {"halves": Halves}

@wenet.hookimpl
def wenet_portfolios():
    return {"calmest": Calmest}
"""


class Neutral(wenet.Constraint):
    def calibrate(self, estimates, risk_aversion):
        rows = estimates.sample.deviations()
        return Linear(rows @ rows.mean(axis=0), lower=0, upper=0)


class Fixed(wenet.Constraint):
    def __init__(self, **fields):
        self.fields = fields

    def region(self, assets):
        return replace(wenet.Region.everything(len(assets)), **self.fields)


def solve(*constraints):
    """Without constraints, each weight is 1."""
    return wenet.solve(wenet.Problem({"A": 2.0, "B": 2.0}, np.eye(2), None, constraints))


def test_hooks_give_names_that_stand_for_objects(install):
    install("acme", PACKAGE)
    assert solve("halves").weights.tolist() == [0.5, 0.5]
    fitted = wenet.MinimumVariance(constraints=["halves", "budget"]).fit(RETURNS)
    assert 0 <= fitted.weights_.min() <= fitted.weights_.max() <= 0.5
    weights = wenet.backtest(RETURNS, ["calmest", "equal-weight"], train=100).weights
    assert weights["calmest"].iloc[0].idxmax() == RETURNS.iloc[:100].std().idxmin()
    assert weights["equal-weight"].to_numpy() == pytest.approx(1 / 6)


def test_every_built_in_constraint_and_model_has_a_name():
    classes = {
        getattr(module, name) for module in (wenet, wenet.constraints) for name in module.__all__
    }
    for kind, base in {"constraint": wenet.Constraint, "portfolio": wenet.Portfolio}.items():
        public = {c for c in classes if isinstance(c, type) and issubclass(c, base)}
        concrete = (
            {c for c in public - {base} if not c.__abstractmethods__}
            if kind == "portfolio"
            else public - {base}
        )
        assert concrete <= set(registry.available(kind).values())


def test_a_worker_needs_no_name_that_was_registered_at_run_time():
    registry.register("constraint", "neutral", Neutral)
    try:
        model = wenet.MinimumVariance(constraints="neutral").resolved()
    finally:
        registry.unregister("constraint", "neutral")
    with joblib.parallel_config(backend="threading"):
        result = wenet.backtest(RETURNS, {"it": model}, train=100, hold=30, n_jobs=2)
    for start, weights in zip((0, 30), result.weights["it"].to_numpy(), strict=True):
        window = RETURNS.iloc[start : start + 100]
        assert np.polyfit(window.mean(axis=1), window @ weights, 1)[0] == pytest.approx(0, abs=1e-7)


def test_a_learnt_row_without_labels_survives_a_halted_position():
    returns = RETURNS.copy()
    returns.iloc[-15:, 0] = np.nan
    model = wenet.MinimumVariance(constraints=Neutral())
    with pytest.warns(wenet.DataWarning, match="Left out 1"):
        model.fit(returns, previous={"S000": 0.2})
    assert (model.weights_["S000"], model.weights_.sum()) == pytest.approx((0.2, 1.0))
    others = returns.iloc[:, 1:]
    slope = np.polyfit(others.mean(axis=1), others @ model.weights_.iloc[1:], 1)[0]
    assert slope == pytest.approx(0, abs=1e-7)


def test_a_constraint_must_say_what_it_allows():
    class Empty(wenet.Constraint):
        pass

    with pytest.raises(wenet.PluginError, match="region or calibrate"):
        registry.register("constraint", "empty", Empty)
    with pytest.raises(wenet.PluginError, match="region or calibrate"):
        solve(Empty())
    with pytest.raises(wenet.InputError, match="Neutral learns from returns"):
        solve(Neutral())


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"upper": np.ones(3)}, r"upper as a NumPy array of the shape \(2,\)"),
        ({"upper": [1.0, 1.0]}, "not as a list"),
        ({"lower": np.array([0, np.nan])}, "nan in lower"),
        ({"upper": np.array([np.nan, 0])}, "nan in upper"),
        ({"lower": np.array([0, np.inf])}, "inf in lower"),
        ({"matrix": np.ones((1, 2))}, r"matrix as a NumPy array of the shape \(0, 2\)"),
        ({"centers": np.zeros((1, 2)), "radii": np.array([np.inf])}, "inf in radii"),
    ],
)
def test_a_malformed_region_never_reaches_a_kernel(fields, words):
    with pytest.raises(wenet.PluginError, match=f"Fixed.region .*{words}"):
        solve(Fixed(**fields))


@pytest.mark.parametrize(
    ("fields", "place"),
    [
        ({"lower": np.array([0, 1]), "upper": np.array([1, 0])}, "asset 'B'"),
        ({"matrix": np.ones((1, 2)), "row_lower": np.ones(1), "row_upper": np.zeros(1)}, "row 0"),
        ({"centers": np.zeros((1, 2)), "radii": -np.ones(1)}, "row 0"),
    ],
)
def test_a_region_that_contradicts_itself_is_infeasible(fields, place):
    with pytest.raises(wenet.InfeasibleError, match=f"no room for {place}"):
        solve(Fixed(**fields))


def test_multipliers_take_the_shape_of_the_region():
    # The slope of w² − 2w is −2 at 0.
    rows = Fixed(
        matrix=np.eye(2, dtype=int), row_lower=np.array([-5, -5]), row_upper=np.array([0, 5])
    )
    assert solve(rows).multipliers[0] == pytest.approx([2, 0])
    capped = Fixed(upper=np.array([0.0, np.inf]))
    assert solve(capped).multipliers[0].to_dict() == pytest.approx({"A": 2, "B": 0})
    with pytest.raises(wenet.InfeasibleError, match=r"Fixed in 0 and Bounds"):
        solve(rows, Bounds(1))
