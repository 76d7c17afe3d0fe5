import numpy as np
import pytest

import wenet
from wenet.constraints import Bounds, Budget, GrossExposure, Groups, Linear, Turnover
from wenet.penalties import WeightedElasticNet


def refusal(*constraints):
    problem = wenet.Problem(np.linspace(0, 0.1, 10), 0.04 * np.eye(10), None, constraints)
    with pytest.raises(wenet.InfeasibleError) as caught:
        wenet.solve(problem)
    return str(caught.value)


def test_lower_bounds_above_the_budget_are_added_up():
    message = refusal(Budget(), Bounds(0.15), GrossExposure(9))
    assert "add up to 1.5, above the budget of 1" in message
    assert "MinPosition" in message
    assert "GrossExposure" not in message


def test_a_conflict_carries_its_constraints_and_keeps_python_advice_apart():
    budget, bounds = Budget(), Bounds(0.15)
    with pytest.raises(wenet.InfeasibleError) as caught:
        wenet.solve(wenet.Problem(0.1, np.eye(10), None, [budget, GrossExposure(9), bounds]))
    error = caught.value
    assert (error.code, error.facts["constraints"]) == ("constraints-conflict", (budget, bounds))
    assert error.facts["reason"] == "the lower bounds add up to 1.5, above the budget of 1."
    assert "MinPosition" in error.advice
    assert "MinPosition" not in error.cause


def test_upper_bounds_below_the_budget_are_added_up():
    assert "add up to 0.5, below the budget of 1" in refusal(Budget(), Bounds(0, 0.05))


def test_only_the_groups_in_conflict_are_named():
    sectors = ["oil"] * 4 + ["tech"] * 3 + ["food"] * 3
    message = refusal(Bounds(0), Groups(sectors, {"oil": 0.6, "tech": 0.6}), Budget())
    assert all(word in message for word in ("Bounds", "Budget", "Groups in 'oil', 'tech' "))


def test_limits_on_absolute_sums_are_named():
    message = refusal(Turnover(0.2, 0.1), Bounds(-1, 1), GrossExposure(0.5))
    assert message.startswith("Turnover(limit=0.2, previous=0.1) and GrossExposure(limit=0.5) ")


def test_two_of_a_kind_are_told_apart():
    assert "(constraints[2])" in refusal(Budget(1), GrossExposure(5), Budget(2))
    assert "asset 0 must be at least 0.3 and at most 0.2" in refusal(Bounds(0.3), Bounds(None, 0.2))


def test_a_narrow_miss_is_still_infeasible():
    assert "Budget" in refusal(Budget(), Bounds(0.1 + 1e-8))


def test_an_empty_row_can_be_impossible():
    assert "Linear(lower=1) cannot be met" in refusal(Linear(np.zeros(10), lower=1))


@pytest.fixture(params=["dense", "factor"])
def short_history(request):
    """The mean and the singular covariance of 10 days of 30 assets."""
    returns = np.random.default_rng(0).normal(0, 0.01, (10, 30))
    factor = wenet.FactorCovariance((returns - returns.mean(axis=0)).T / np.sqrt(10))
    return returns.mean(axis=0), factor if request.param == "factor" else factor.to_dense()


@pytest.mark.parametrize("limits", [[], [Budget()], [Bounds(0)]])
def test_a_singular_covariance_without_a_ridge_is_unbounded(short_history, limits):
    with pytest.raises(wenet.UnboundedError, match=r"singular.*ledoit-wolf"):
        wenet.solve(wenet.Problem(*short_history, None, limits))


def test_a_ridge_makes_a_singular_covariance_solvable(short_history):
    mean, covariance = short_history
    solution = wenet.solve(wenet.Problem(mean, covariance, WeightedElasticNet(0, 1e-4)))
    expected = np.linalg.solve(2 * (np.asarray(covariance) + 1e-4 * np.eye(30)), mean)
    np.testing.assert_allclose(solution.weights, expected, rtol=1e-10)


def test_a_riskless_asset_is_named():
    problem = wenet.Problem({"stock": 0.05, "bill": 0.01}, np.diag([0.04, 0.0]))
    with pytest.raises(wenet.UnboundedError, match="in 'bill' has no risk") as caught:
        wenet.solve(problem)
    assert (caught.value.code, caught.value.facts["assets"]) == ("singular-covariance", ("bill",))
