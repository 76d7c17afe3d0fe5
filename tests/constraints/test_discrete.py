from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from support.random_cases import plain_case

import wenet
from wenet.constraints import Bounds, Budget, Groups, Linear, MaxHoldings, MinPosition, Turnover

MIXES = [[], [Budget()], [Budget(), Bounds(0, 0.6)], [Budget(), Bounds(-0.3, 0.8)]]


def enumerated(case, boxes):
    """The best objective over the boxes, each solved as a convex problem."""
    best = np.inf
    for lower, upper in boxes:
        problem = replace(case, limits=[*case.limits, Bounds(lower, upper)]).problem()
        region = problem.region
        if (region.lower <= region.upper).all() and (
            not case.limits or region.lower.sum() <= 1 <= region.upper.sum()
        ):
            best = min(best, wenet.solve(problem).objective)
    return best


def check_against(case, extra, best):
    """Return the heuristic's answer, and its relative distance from the best."""
    relaxed = wenet.solve(case.problem())
    solution = wenet.solve(replace(case, limits=[*case.limits, *extra]).problem())
    assert case.violation(solution.weights) <= 1e-9
    assert solution.objective == pytest.approx(case.objective(solution.weights))
    assert solution.gap == pytest.approx(solution.objective - relaxed.objective, abs=1e-10)
    return solution, (solution.objective - best) / case.scale(solution.weights)


def test_max_holdings_is_nearly_always_as_good_as_enumeration():
    misses = []
    for seed in range(24):
        case = replace(plain_case(seed, 9, 3, seed % 2), limits=MIXES[seed % 4], aversion=8.0)
        widths = [
            np.where(np.isin(range(9), held), np.inf, 0) for held in combinations(range(9), 3)
        ]
        solution, miss = check_against(
            case, [MaxHoldings(3)], enumerated(case, [(-width, width) for width in widths])
        )
        assert solution.n_holdings <= 3
        misses.append(miss)
    assert min(misses) >= -1e-9
    assert np.mean(np.array(misses) < 1e-9) >= 0.9
    assert max(misses) < 0.05


def test_min_position_is_nearly_always_as_good_as_enumeration():
    misses, sides = [], [(-np.inf, -0.25), (0, 0), (0.25, np.inf)]
    for seed in range(12):
        case = replace(plain_case(seed, 5, 3), limits=MIXES[seed % 4], aversion=8.0)
        boxes = [np.transpose(box) for box in product(sides, repeat=5)]
        solution, miss = check_against(case, [MinPosition(0.25)], enumerated(case, boxes))
        assert np.abs(solution.weights[solution.weights != 0]).min(initial=1) >= 0.25
        misses.append(miss)
    assert min(misses) >= -1e-9
    assert np.mean(np.array(misses) < 1e-9) >= 0.9
    assert max(misses) < 0.05


@pytest.mark.parametrize("seed", range(3))
def test_tight_limits_still_give_a_feasible_portfolio(seed):
    """Exactly one holding in each sector is the only way."""
    sectors = np.arange(120) % 8
    case = replace(plain_case(seed, 120), limits=[Budget(), Bounds(0), Groups(sectors, 0.05, 0.2)])
    solution, _ = check_against(case, [MaxHoldings(8), MinPosition(0.1)], 0.0)
    assert sorted(sectors[solution.weights >= 0.1]) == list(range(8))
    assert solution.n_holdings == 8
    assert solution.local


def test_a_support_that_pruning_cannot_reach_is_found():
    """Only the pair 13 + 27 of these coefficients averages 20, and neither is attractive."""
    row = np.array([1.0, 3, 4, 13, 27, 31, 32, 35, 41, 44])
    limits = [Budget(), Bounds(0, 0.5), Linear(row, 20, 20), MaxHoldings(2)]
    mean = np.where(np.isin(row, (13, 27)), -0.1, 0.1)
    solution = wenet.solve(wenet.Problem(mean, 0.04 * np.eye(10), None, limits))
    np.testing.assert_allclose(solution.weights, 0.5 * (mean < 0), atol=1e-12)


def test_a_limit_that_does_not_bind_changes_nothing():
    case = plain_case(0)
    free = wenet.solve(case.problem())
    limited = wenet.solve(replace(case, limits=[MaxHoldings(free.n_holdings)]).problem())
    np.testing.assert_allclose(limited.weights, free.weights, atol=1e-12)
    assert not limited.local


@pytest.mark.parametrize(
    ("limits", "named"),
    [
        ([Budget(), Bounds(0, 0.2), MaxHoldings(4)], "Budget.* and Bounds.* and MaxHoldings"),
        ([Budget(), Bounds(0, 0.45), MinPosition(0.4)], "Budget.* and Bounds.* and MinPosition"),
        ([Bounds(0.01), Groups([0] * 10, 0), MaxHoldings(9)], r"Bounds\S* and MaxHol"),
        ([Turnover(0.3, 0.1), MaxHoldings(5)], "Turnover.* and MaxHoldings"),
    ],
)
def test_an_impossible_count_or_size_names_the_conflict(limits, named):
    with pytest.raises(wenet.InfeasibleError, match=named):
        wenet.solve(replace(plain_case(0, 10), limits=limits).problem())
