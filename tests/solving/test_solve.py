import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.random_cases import plain_case

import wenet
from wenet.constraints import Bounds, Budget, Groups, MaxHoldings
from wenet.penalties import WeightedElasticNet

SOLVERS = ["newton", "adaptive-split-bregman"]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("mean", "covariance", "l1", "l2", "expected"),
    [
        pytest.param([0.08] * 2, np.full((2, 2), 0.04), 0, 0.01, [4 / 9] * 2, id="twins"),
        pytest.param([0.1, 0.01, -0.06], 0.04 * np.eye(3), 0.02, 0.01, [0.8, 0, -0.4], id="soft"),
        pytest.param([0.04, -0.04], 0.04 * np.eye(2), 0, 0, [0.5, -0.5], id="zero sum"),
    ],
)
def test_closed_forms(solver, mean, covariance, l1, l2, expected):
    solution = wenet.solve(wenet.Problem(mean, covariance, WeightedElasticNet(l1, l2)), solver)
    np.testing.assert_allclose(
        solution.weights, expected, rtol=1e-12 if solver == "newton" else 1e-6
    )
    assert solution.solver == solver


def test_the_covariance_is_matched_to_the_means_by_name():
    covariance = pd.DataFrame(np.diag([0.01, 0.04]), index=["B", "A"], columns=["B", "A"])
    solution = wenet.solve(wenet.Problem({"A": 0.10, "B": 0.02}, covariance))
    assert solution.weights.to_dict() == pytest.approx({"A": 1.25, "B": 1.0}, rel=1e-12)


@pytest.mark.parametrize(
    ("penalty", "limits", "reason"),
    [(WeightedElasticNet(0.2), [], "penalty"), (None, [Bounds(0)], "bounds")],
)
def test_an_empty_portfolio_says_why(penalty, limits, reason):
    solution = wenet.solve(wenet.Problem([-0.1, -0.05], 0.04 * np.eye(2), penalty, limits))
    assert (solution.n_holdings, solution.objective, solution.converged) == (0, 0, True)
    assert reason in solution.notes[0]


def test_stopping_early_warns_at_the_caller():
    with pytest.warns(wenet.ConvergenceWarning, match="after 1 iterations") as caught:
        solution = wenet.solve(plain_case(0).problem(), max_iter=1)
    assert not solution.converged
    assert caught[0].filename == __file__


def test_a_refusal_names_what_is_missing_and_who_would_do():
    problem = replace(plain_case(0), limits=[Budget()]).problem()
    with pytest.raises(wenet.InputError, match=r"'fista' does not take linear.*These do: newton"):
        wenet.solve(problem, "fista")


@pytest.mark.parametrize(
    ("argument", "value"),
    [("tol", -1), ("tol", np.nan), ("max_iter", 0), ("warm_start", [1, 2]), ("solver", 3)],
)
def test_a_bad_argument_is_named(argument, value):
    with pytest.raises(wenet.InputError, match=argument):
        wenet.solve(plain_case(0).problem(), **{argument: value})


def test_problems_and_solutions_pickle():
    problem = replace(plain_case(0), limits=[Budget(), Bounds(0)]).problem()
    solution = pickle.loads(pickle.dumps(wenet.solve(pickle.loads(pickle.dumps(problem)))))
    np.testing.assert_array_equal(solution.weights, wenet.solve(problem).weights)


@pytest.mark.parametrize("limits", [[], [Bounds(0)], [Budget(), Bounds(-0.1, 0.3)]])
def test_the_optimality_of_another_librarys_weights_is_recognised(limits):
    case = replace(plain_case(4), limits=limits)
    _, best = case.reference()
    assert wenet.check_optimality(case.problem(), best, tol=1e-7).optimal
    worse = 0.9 * best + 0.1 / 30
    report = wenet.check_optimality(case.problem(), worse)
    true_gap = case.objective(worse) - case.objective(best)
    assert not report.optimal
    assert report.objective == pytest.approx(case.objective(worse))
    assert (1 - 1e-6) * true_gap <= report.gap <= (1 + 1e-6) * true_gap


def test_the_worst_violations_come_first():
    penalty = WeightedElasticNet(0.02, 0.01)
    problem = wenet.Problem({"A": 0.1, "B": 0.01, "C": -0.06}, 0.04 * np.eye(3), penalty)
    report = wenet.check_optimality(problem, {"A": 0.7})
    assert list(report.violations.index) == ["C", "A", "B"]
    assert list(report.violations) == pytest.approx([0.04, -0.01, 0])
    assert report.gap == pytest.approx(0.05 * (0.1**2 + 0.4**2))
    assert "C 0.04" in str(report)


@pytest.mark.parametrize(
    ("limit", "by"), [(Budget(0.7), 0.3), (Bounds(0, 0.5), 0.1), (MaxHoldings(1), 0.4)]
)
def test_broken_constraints_are_reported(limit, by):
    problem = wenet.Problem([0.048, 0.032], 0.04 * np.eye(2), None, [limit])
    report = wenet.check_optimality(problem, [0.6, 0.4])
    assert report.infeasibility == pytest.approx(by)
    assert not report.optimal


@pytest.mark.parametrize("aversion", [1e-8, 1e-4, 1.0])
@pytest.mark.parametrize("neutral", [Budget(0), Groups(np.arange(20) % 2, 0, 0)])
def test_where_nothing_is_worth_holding_the_weights_are_exactly_zero(neutral, aversion):
    # With equal means, no long position earns more than the short one that pays for it.
    risk = plain_case(0, 20).matrix
    solution = wenet.solve(wenet.Problem(4e-4, risk, None, [neutral, Bounds(-0.1, 0.1)], aversion))
    assert not solution.weights.any()
    assert [note.code for note in solution.notes] == ["empty-portfolio"]


def test_weights_that_are_tiny_by_right_are_kept():
    solution = wenet.solve(wenet.Problem([1.0, -1.0], np.eye(2), None, Budget(0), 1e12))
    assert solution.weights == pytest.approx([5e-13, -5e-13], rel=1e-6, abs=0)


@pytest.mark.filterwarnings("ignore::wenet.TargetWarning", "ignore::wenet.DataWarning")
def test_a_target_on_nothing_worth_holding_says_that_the_portfolio_is_empty():
    returns = wenet.to_returns(wenet.simulate_prices(20, 253, seed=1))
    limits = [Budget(0), Bounds(-0.1, 0.1)]
    model = wenet.MeanVariance(constraints=limits, target_volatility=0.1).fit(returns)
    assert not model.weights_.any()
    assert "empty-portfolio" in [note.code for note in model.notes_]
