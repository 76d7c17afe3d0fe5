from dataclasses import replace

import numpy as np
import pytest
from support.agreement import compare
from support.random_cases import plain_case

import wenet
from wenet.constraints import Bounds, Budget, GrossExposure, Groups, Linear, Turnover


@pytest.mark.parametrize("batch", range(10))
def test_random_mixes_agree_with_clarabel(batch):
    kinds = [compare(seed)[0] for seed in range(30 * batch, 30 * batch + 30)]
    assert kinds.count("optimal") >= 20


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("singular", [False, True])
def test_a_large_mix_of_everything_agrees_with_clarabel(dense, singular):
    case = plain_case(1, 330, 20, dense)
    sectors, equal = np.arange(330) % 11, np.full(330, 1 / 330)
    case.limits = [Budget(), Bounds(-0.01, 0.03), Groups(sectors, 0.05, 0.12)]
    case.limits += [GrossExposure(1.4), Turnover(1.1, equal)]
    case = replace(case, rate=1e-4, previous=equal, aversion=5.0)
    if singular:
        case = replace(case, specific=0 * equal, l2=0 * equal)
    solution, (_, reference) = wenet.solve(case.problem()), case.reference()
    assert solution.objective == pytest.approx(case.objective(reference), rel=1e-8)
    assert case.violation(solution.weights) <= 1e-9
    assert solution.gap <= 1e-9 * case.scale(reference)


def test_a_budget_alone_gives_the_closed_form():
    case = replace(plain_case(2, 12), l1=np.zeros(12), l2=np.zeros(12), limits=[Budget(1.5)])
    system = np.block([[2 * case.matrix, np.ones((12, 1))], [np.ones(12), 0]])
    *weights, multiplier = np.linalg.solve(system, np.append(case.mean, 1.5))
    solution = wenet.solve(case.problem())
    np.testing.assert_allclose(solution.weights, weights, rtol=1e-10)
    assert solution.multipliers[0] == pytest.approx(multiplier, rel=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_an_empty_neutral_portfolio_is_exactly_empty(seed):
    case = plain_case(seed, 10, dense=seed % 2)
    case.l1 = 1.05 * np.abs(case.mean - case.mean.mean())
    case.limits = [Budget(0.0), GrossExposure(1.0)][: 1 + seed % 3]
    solution = wenet.solve(case.problem())
    assert solution.converged
    assert solution.n_holdings == 0


def _limits(budget=1.0, cap=0.2, floor=-0.05, sector=0.3, row=0.1, gross=1.3, turnover=1.1):
    tilt = np.linspace(-1, 1, 16)
    return [
        Budget(budget),
        Bounds(np.append(floor, np.full(15, -0.05)), cap),
        Groups(np.arange(16) % 4, upper=sector),
        Linear(tilt, lower=row),
        GrossExposure(gross),
        Turnover(turnover, np.full(16, 1 / 16)),
    ]


@pytest.mark.parametrize("seed", range(4))
def test_multipliers_are_how_fast_the_objective_falls_as_a_limit_rises(seed):
    case = plain_case(seed, 16)
    budget, bounds, groups, linear, gross, turnover = wenet.solve(
        replace(case, limits=_limits()).problem()
    ).multipliers
    reported = {
        ("budget", 1.0): budget,
        ("cap", 0.2): bounds[bounds > 0].sum(),
        ("floor", -0.05): min(bounds[0], 0.0),
        ("sector", 0.3): groups.sum(),
        ("row", 0.1): linear[0],
        ("gross", 1.3): gross,
        ("turnover", 1.1): turnover,
    }
    assert sum(value != 0 for value in reported.values()) >= 3
    for (name, level), multiplier in reported.items():
        below, above = (
            wenet.solve(replace(case, limits=_limits(**{name: level + step})).problem()).objective
            for step in (-1e-6, 1e-6)
        )
        at = wenet.solve(replace(case, limits=_limits()).problem()).objective
        # Where limits meet in a corner, any value between the two one-sided slopes is right.
        assert (at - above) / 1e-6 - 1e-8 <= multiplier <= (below - at) / 1e-6 + 1e-8, name
