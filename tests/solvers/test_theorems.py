import numpy as np
import pytest
from support.random_cases import plain_case

import wenet
from wenet import check_gradient_criterion, check_threshold_criterion
from wenet.constraints import Budget
from wenet.penalties import TradingCost, WeightedElasticNet

DIAGONAL = wenet.Problem({"A": 0.10, "B": 0.01}, 0.04 * np.eye(2), WeightedElasticNet(0.02, 0.01))


@pytest.mark.parametrize("check", [check_gradient_criterion, check_threshold_criterion])
@pytest.mark.parametrize("dense", [False, True])
def test_whenever_the_conditions_hold_so_does_the_bound(check, dense):
    rng, ratios = np.random.default_rng(0), []
    for seed in range(4):
        # With little risk and an even ridge, the bound is nearly reached.
        case = plain_case(seed, 8, dense=dense)
        case.aversion, case.l2 = [1, 0.01][seed % 2], np.full(8, 1e-4)
        problem, exact = case.problem(), case.reference()[1]
        held = np.abs(exact) > 1e-6
        for _ in range(80):
            epsilon = 10 ** rng.uniform(-8, -4)
            noise = rng.normal(size=8) * np.sqrt(epsilon / 1e-4) * rng.uniform(0, 0.5)
            dust = rng.normal(size=8) * epsilon * rng.integers(2)
            found = check(problem, np.where(held, exact + noise, dust), epsilon)
            excess = case.objective(found.weights) - case.objective(exact)
            assert excess <= found.bound
            ratios.append(excess / found.bound if found else np.nan)
    assert 0.1 < np.isnan(ratios).mean() < 0.9
    assert np.nanmax(ratios) > 0.1


def test_the_first_theorem_reports_its_two_sides():
    found = check_gradient_criterion(DIAGONAL, {"A": 0.9}, 0.006)
    assert (found.holds, found.bound) == (True, 0.006)
    assert (found.residual, found.allowance, found.margin) == pytest.approx((1e-4, 1.2e-4, 0.01))
    assert not check_gradient_criterion(DIAGONAL, {"A": 0.9}, 0.004)
    assert check_gradient_criterion(DIAGONAL, 0.0, 1.0).margin == pytest.approx(-0.08)


def test_only_the_second_theorem_forgives_weights_below_its_threshold():
    threshold = 1e-6 / (0.1 * np.sqrt(2))
    assert not check_gradient_criterion(DIAGONAL, [0.8, 0.99 * threshold], 1e-6)
    found = check_threshold_criterion(DIAGONAL, [0.8, 0.99 * threshold], 1e-6)
    assert found.weights.to_dict() == {"A": 0.8, "B": 0.0}
    assert found.bound == pytest.approx(2.914214e-6)
    assert not check_threshold_criterion(DIAGONAL, [0.8, 1.01 * threshold], 1e-6)


def test_the_optimum_fails_the_second_theorem_when_an_asset_is_about_to_enter():
    problem = DIAGONAL.replace(mean={"A": 0.10, "B": 0.02 - 1e-7})
    assert check_gradient_criterion(problem, [0.8, 0.0], 1e-6)
    assert not check_threshold_criterion(problem, [0.8, 0.0], 1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"constraints": Budget()}, "without constraints"),
        ({"penalty": TradingCost(0.01, 0.5)}, "elastic net"),
        ({"penalty": WeightedElasticNet(0.01, [0.01, 0.0])}, "0 for asset 'B'"),
    ],
)
def test_a_problem_outside_the_theorems_is_refused(changes, message):
    with pytest.raises(wenet.InputError, match=message):
        check_gradient_criterion(DIAGONAL.replace(**changes), 0.0, 1e-6)
