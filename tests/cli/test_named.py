"""Constraints, models and their parameters, by registered name."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.commands import PRICES, RETURNS, document, refusal, run

import wenet
from wenet.constraints import Budget, Groups


class Favourites(wenet.Portfolio):
    def __init__(self, sectors, liked="x"):
        self.sectors = sectors
        self.liked = liked

    def allocate(self, estimates, context):
        liked = self.sectors == self.liked
        return liked / liked.sum()


class Shunned(wenet.Constraint):
    def __init__(self, groups, most=0.0):
        self.groups = groups
        self.most = most

    def region(self, assets):
        return Groups(self.groups, upper={"x": self.most}).region(assets)


SECTORS = pd.Series(["x", "y", "y", "z"] * 5, PRICES.columns.rename("asset"), name="sector")
FAVOURITES = "--objective favourites -p objective.sectors.file=sectors.csv"


@pytest.fixture(autouse=True)
def registered(folder):
    wenet.io.write_table(SECTORS, "sectors.csv")
    wenet.registry.register("portfolio", "favourites", Favourites)
    wenet.registry.register("constraint", "shunned", Shunned)
    yield
    wenet.registry.unregister("portfolio", "favourites")
    wenet.registry.unregister("constraint", "shunned")


def weights(line):
    return pd.Series(document(f"fit prices.csv {line}")["weights"])


def test_a_constraint_by_name_takes_a_file_of_labels():
    limits = [Shunned(SECTORS, -0.2), Budget(0.5)]
    expected = wenet.MinimumVariance(constraints=limits).fit(RETURNS[-252:]).weights_
    flags = "--constraint shunned -p shunned.groups.file=sectors.csv -p most=-0.2"
    found = weights(f"--objective min-variance {flags} --constraint budget -p constraint.total=0.5")
    np.testing.assert_allclose(found, expected, atol=1e-8)
    Path("s.toml").write_text(
        '[model]\nobjective = "min-variance"\n[constraints]\nbudget = 0.5\n'
        '[[constraints.constraint]]\nname = "shunned"\nmost = -0.2\ngroups.file = "sectors.csv"'
    )
    np.testing.assert_allclose(weights("-c s.toml"), expected, atol=1e-8)


def test_a_model_by_name_is_fitted_tested_and_compared():
    assert weights(f"{FAVOURITES} -p liked=y").tolist() == [0, 0.1, 0.1, 0] * 5
    run(f"backtest prices.csv {FAVOURITES} --compare equal-weight --save-returns r.csv")
    found = wenet.read_returns("r.csv")
    np.testing.assert_allclose(found["wenet"], RETURNS[252:].loc[:, SECTORS == "x"].mean(axis=1))
    assert found["equal-weight"].equals(found["1/N"].rename("equal-weight"))


def test_labels_may_be_dated_or_look_like_numbers():
    wenet.io.write_table(pd.DataFrame([SECTORS] * 2, PRICES.index[:2]), "sectors.csv")
    assert weights(FAVOURITES).tolist() == [0.2, 0, 0, 0] * 5
    wenet.io.write_table(SECTORS.map({"x": "010", "y": "10", "z": "20"}), "sectors.csv")
    found = weights(f"{FAVOURITES} -p sectors.csv.labels=true -p 'liked=\"010\"'")
    assert found.tolist() == [0.2, 0, 0, 0] * 5


def test_one_slip_does_not_turn_numbers_into_labels():
    Path("means.csv").write_text("asset,mean\nNA,0.001\n_a,0.002\nS010,O.003\n")
    assert "line 4" in refusal("fit prices.csv --mean given -p mean.values.file=means.csv")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--objective favorites", "Did you mean 'favourites'?"),
        ("--objective favourites", "needs sectors"),
        (f"{FAVOURITES} --long-only", "--long-only has no effect with --objective favourites"),
        ("-p objective.risk_aversion=2", "Pass --risk-aversion."),
        ("--constraint shunned", "--param constraint.KEY=VALUE"),
        ("--mean given", "--param mean.values.file=FILE"),
        ("--budget 1 --constraint budget -p total=2", "Change --budget or --constraint."),
    ],
)
def test_a_mistake_is_named(flags, message):
    assert message in refusal(f"fit prices.csv {flags}")


class Noisy(wenet.Portfolio):
    def allocate(self, estimates, context):
        return np.random.default_rng(context.seed).random(estimates.n_assets) / 10


class Refitted(Noisy):
    def fit(self, X, y=None, **options):
        return super().fit(X, **options)


class Homonyms(wenet.Portfolio):
    def __init__(self, risk="cvar", penalty=0.01, mean="trimmed"):
        self.risk = risk
        self.penalty = penalty
        self.mean = mean

    def allocate(self, estimates, context):
        return self.penalty * len(self.risk) / len(self.mean)


class Narrow(wenet.MeanVariance):
    def __init__(self, penalty="bootstrap-elastic-net"):
        super().__init__(penalty=penalty, risk_aversion=50)


@pytest.fixture
def outside():
    """Registers a model as "mine"."""
    yield lambda cls: wenet.registry.register("portfolio", "mine", cls)
    wenet.registry.unregister("portfolio", "mine")


@pytest.mark.parametrize("cls", [Noisy, Refitted])
def test_every_model_gets_the_frequency_and_the_seed(outside, cls):
    outside(cls)
    found = document("fit prices.csv --objective mine --periods-per-year 365 --seed 7")
    expected = np.random.default_rng(7).random(20) / 10
    np.testing.assert_allclose(pd.Series(found["weights"]), expected)
    volatility = (RETURNS[-252:] @ expected).std() * 365**0.5
    assert found["volatility"] == pytest.approx(volatility)
    assert found["forecast"]["in_sample_volatility"] == pytest.approx(volatility)
    run("backtest prices.csv --objective mine --seed 7 --save-weights w.csv")
    np.testing.assert_allclose(pd.read_csv("w.csv", index_col=0).iloc[0], expected)


def test_a_parameter_that_only_shares_its_name_with_a_flag_is_the_models_own(outside):
    outside(Homonyms)
    flags = "--objective mine -p risk=var -p objective.penalty=0.02 -p mean=ab"
    np.testing.assert_allclose(weights(flags), 0.03)
    found = document(f"backtest prices.csv {flags} --borrow-cost 1%")
    assert any("--borrow-cost does not change" in note for note in found["notes"])
    assert "--penalty has no effect" in refusal("fit prices.csv --objective mine --penalty lasso")


def test_a_subclass_may_take_fewer_parameters(outside):
    outside(Narrow)
    expected = Narrow().fit(RETURNS[-252:]).weights_
    np.testing.assert_allclose(weights("--objective mine --no-forecast"), expected, atol=1e-8)
    run("backtest prices.csv --objective mine --save-returns r.csv")
    assert {"wenet", "unpenalised"} <= set(wenet.read_returns("r.csv"))


def test_a_parameters_file_takes_options_under_the_parameters_name():
    wenet.io.write_table(SECTORS.to_frame().assign(style=["x", "v"] * 10), "sectors.csv")
    assert weights(f"{FAVOURITES} -p objective.sectors.column=style").tolist() == [0.1, 0] * 10


def test_a_path_that_is_passed_as_text_is_pointed_out():
    found = document("fit prices.csv --objective favourites -p sectors.file=sectors.csv -p liked=x")
    assert not found["warnings"]
    Path("x.csv").touch()
    wenet.io.write_table(SECTORS.replace("x", "x.csv"), "sectors.csv")
    (warning,) = document(f"fit prices.csv {FAVOURITES} -p liked=x.csv")["warnings"]
    assert "set liked.file" in warning
