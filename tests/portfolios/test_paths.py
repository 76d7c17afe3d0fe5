import cvxpy as cp
import numpy as np
import pytest
from sklearn.base import clone
from support.markets import Counting, close, market

import wenet
from wenet.constraints import Bounds, Budget
from wenet.estimators import SampleMoments
from wenet.penalties import BootstrapElasticNet, WeightedElasticNet

LONG = [Budget(), Bounds(0)]
MEAN, RISK = np.array([0.10, 0.01, -0.06]), 0.04 * np.eye(3)


@pytest.mark.parametrize("limits", [[], LONG])
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("penalty__mean_aversion", [0.0, 0.5, 0.9]),
        ("risk_aversion", [8.0, 1.0, 3.0]),
        ("target_volatility", [0.15, 0.16]),
        ("covariance", ["sample", "ledoit-wolf"]),
        ("random_state", [1, 2]),
    ],
)
def test_each_step_is_what_a_fit_would_give(name, values, limits):
    model = wenet.MeanVariance(constraints=limits)
    path = wenet.solve_path(model, market(), **{name: values})
    assert path.weights.index.name == name
    for value in values:
        fitted = clone(model).set_params(**{name: value}).fit(market())
        assert path.weights.loc[value].to_numpy() == close(fitted.weights_, 1e-5)
        row = path.summary().loc[value]
        assert row["volatility"] == pytest.approx(fitted.volatility_, rel=1e-5)
        assert row["return"] == pytest.approx(fitted.expected_return_, rel=1e-5)
        assert row["holdings"] == np.count_nonzero(fitted.weights_)
    assert repr(model) == repr(wenet.MeanVariance(constraints=limits))


def test_a_path_estimates_and_resamples_once_and_starts_warm():
    samples, starts = [], []

    class Watched(SampleMoments):
        def covariance(self, sample):
            samples.append(sample)
            return super().covariance(sample)

    penalty = BootstrapElasticNet(n_resamples=20, refit=True)
    model = wenet.MeanVariance(covariance=Watched(), penalty=penalty, solver=Counting(starts))
    model.fit(market())
    in_one_fit = len(samples)
    levels = [0.2, 0.4, 0.6]
    path = wenet.solve_path(
        model, market(), penalty__mean_aversion=levels, penalty__variance_aversion=levels
    )
    assert len(samples) == 2 * in_one_fit
    assert starts[-1] == close(path.weights.loc[0.4, 0.4])
    assert penalty.mean_aversion == 0.75


def test_a_bare_problem_follows_the_soft_threshold():
    problem = wenet.Problem(MEAN, RISK, WeightedElasticNet(0.0, 0.01))
    strengths = np.array([0.0, 0.02, 0.2])
    path = wenet.solve_path(problem, penalty__l1=strengths)
    expected = np.sign(MEAN) * np.maximum(np.abs(MEAN) - strengths[:, None], 0) / 0.1
    assert path.weights.to_numpy() == close(expected)
    assert path.summary()["sharpe"].iloc[-1] == 0
    assert problem.penalty.l1 == 0
    by_aversion = wenet.solve_path(problem, risk_aversion=[1, 2]).weights
    assert by_aversion.to_numpy() == close([MEAN / 0.1, MEAN / 0.18])


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "name a parameter"),
        ({"risk_aversion": 2}, "sequence"),
        ({"risk_aversion": [1, 2], "random_state": [1]}, "one value for every step"),
        ({"penalty__aversion": [1]}, "aversion"),
        ({"risk_aversion": [1], "target_volatility": [0.1]}, "target"),
        ({"risk_aversion": [1, -1]}, "above 0"),
    ],
)
def test_a_bad_path_is_named(parameters, message):
    for source in [
        (wenet.MeanVariance(), market()),
        (wenet.Problem(MEAN, RISK, WeightedElasticNet()),),
    ]:
        with pytest.raises(wenet.InputError, match=message if len(parameters) < 2 else None):
            wenet.solve_path(*source, **parameters)


def test_returns_go_with_a_model_and_not_with_a_problem():
    with pytest.raises(wenet.InputError, match="needs returns"):
        wenet.efficient_frontier(wenet.MeanVariance())
    with pytest.raises(wenet.InputError, match="takes no returns"):
        wenet.efficient_frontier(wenet.Problem(MEAN, RISK), [0.05, 0.06])
    with pytest.raises(wenet.InputError, match="not a EqualWeight"):
        wenet.efficient_frontier(wenet.EqualWeight(), market())
    with pytest.raises(wenet.InputError, match="every mean is zero"):
        wenet.efficient_frontier(wenet.MinimumVariance(), market())


def test_the_frontier_runs_from_least_variance_to_the_best_asset_as_cvxpy_finds_it():
    model = wenet.MeanVariance("sample", penalty=None, constraints=LONG).fit(market())
    table = wenet.efficient_frontier(model, market(), n_points=6).summary()
    least = wenet.MinimumVariance(constraints=LONG).fit(market()).volatility_
    assert table["volatility"].iloc[0] == pytest.approx(least)
    assert table["return"].to_numpy() == close(
        np.linspace(table["return"].iloc[0], 252 * model.mean_.max(), 6), 1e-8
    )
    w, mean = cp.Variable(12, nonneg=True), 252 * model.mean_.to_numpy()
    variance = cp.quad_form(w, 252 * np.asarray(model.covariance_))
    for target, volatility in table["volatility"].items():
        program = cp.Problem(cp.Minimize(variance), [cp.sum(w) == 1, mean @ w >= target - 1e-9])
        assert volatility**2 == pytest.approx(program.solve(cp.CLARABEL), rel=1e-5)


def test_without_constraints_the_frontier_is_a_line_through_cash():
    table = wenet.efficient_frontier(wenet.Problem(MEAN, RISK), n_points=4).summary()
    assert table["volatility"].to_numpy() == close([0.05, 0.1, 0.15, 0.2])
    assert table["sharpe"].to_numpy() == close([np.linalg.norm(MEAN) / 0.2] * 4)


def test_a_frontier_meets_given_volatilities_and_refuses_a_return_out_of_reach():
    problem = wenet.Problem(MEAN, RISK, constraints=LONG)
    frontier = wenet.efficient_frontier(problem, target_volatility=[0.18, 0.12])
    assert 0.2 * np.linalg.norm(frontier.weights, axis=1) == close([0.18, 0.12])
    with pytest.raises(wenet.InfeasibleError, match="11% cannot be reached"):
        wenet.efficient_frontier(problem, target_return=[0.05, 0.11])


# The last published point lies a rounding error below the least-variance portfolio.
@pytest.mark.filterwarnings("ignore::wenet.TargetWarning")
@pytest.mark.parametrize("number", [1, 3, 5])
def test_the_published_or_library_frontiers_are_reproduced(data_dir, number):
    numbers = np.array((data_dir / "orlib" / f"port{number}.txt").read_text().split(), float)
    count = int(numbers[0])
    mean, deviation = numbers[1 : 1 + 2 * count].reshape(-1, 2).T
    first, second, values = numbers[1 + 2 * count :].reshape(-1, 3).T
    pairs = first.astype(int) - 1, second.astype(int) - 1
    correlation = np.zeros((count, count))
    correlation[pairs] = correlation[pairs[::-1]] = values
    problem = wenet.Problem(mean, correlation * np.outer(deviation, deviation), constraints=LONG)
    published = np.loadtxt(data_dir / "orlib" / f"portef{number}.txt")[np.r_[0:2000:50, 1999]]
    frontier = wenet.efficient_frontier(problem, target_return=published[:, 0])
    assert frontier.summary()["volatility"].to_numpy() ** 2 == close(published[:, 1], 2e-9)


def test_a_model_may_be_given_by_its_registered_name():
    named, given = (
        wenet.efficient_frontier(model, market(), n_points=3)
        for model in ("mean-variance", wenet.MeanVariance())
    )
    assert named.weights.equals(given.weights)
