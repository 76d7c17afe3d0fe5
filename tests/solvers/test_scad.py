from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.random_cases import mixed_case, plain_case

import wenet
from wenet.constraints import Bounds, Budget
from wenet.penalties import SCAD, WeightedElasticNet

each_solver = pytest.mark.parametrize("solver", ["auto", "coordinate-descent", "fista"])


def scad(w, lam, a=3.7):
    """The paper's formula."""
    x = np.abs(w)
    middle = -(x**2 - 2 * a * lam * x + lam**2) / (2 * (a - 1))
    return np.where(x <= lam, lam * x, np.where(x <= a * lam, middle, (a + 1) * lam**2 / 2))


def scad_slope(w, lam, a=3.7):
    return np.clip((a * lam - np.abs(w)) / (a - 1), 0, lam)


def test_the_table_is_the_papers_formula():
    w, strength = np.linspace(-1, 1, 41), np.tile([0.1, 0.0, 0.25], 14)[:41]
    values = SCAD(strength, 3.0).table(wenet.Assets(41)).values(w)
    np.testing.assert_allclose(values, scad(w, strength, 3.0), atol=1e-16)


@each_solver
def test_it_leaves_the_local_minimum_at_zero(solver):
    solution = wenet.solve(wenet.Problem([1e-3], [[4e-4]], SCAD(0.01)), solver)
    assert solution.weights == pytest.approx([1.25])
    assert solution.objective == pytest.approx(-3.9e-4)
    assert (solution.gap, solution.local, solution.converged) == (np.inf, True, True)
    assert "local minimum" in solution.notes[0]


@each_solver
def test_uncorrelated_assets_get_their_global_minima(solver):
    rng = np.random.default_rng(0)
    variances = 10 ** rng.uniform(-2, 0.5, 40)
    mean, grid = rng.normal(0, 0.4, 40) * np.sqrt(variances), np.linspace(-2, 3, 5001)[:, None]
    problem = wenet.Problem(mean, np.diag(variances), SCAD(0.1), Bounds(-2, 3))
    w = wenet.solve(problem, solver).weights
    best = (variances * grid**2 - mean * grid + scad(grid, 0.1)).min(axis=0)
    assert (variances * w**2 - mean * w + scad(w, 0.1) <= best + 1e-12).all()


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([3e-4, 3e-3, 0.02]), st.sampled_from([1, 300]))
def test_the_answer_is_no_worse_than_any_start(seed, strength, aversion):
    case = plain_case(seed, 20)
    problem = wenet.Problem(case.mean, case.matrix, SCAD(strength), (), aversion)
    lasso = wenet.solve(problem.replace(penalty=WeightedElasticNet(strength))).weights
    free = wenet.solve(problem.replace(penalty=None)).weights
    warm = wenet.solve(problem, wenet.solvers.CoordinateDescent(seed)).weights
    solution = wenet.solve(problem, warm_start=warm)
    assert solution.objective <= min(problem.objective(w) for w in (0.0, lasso, free, warm)) + 1e-14
    assert wenet.check_optimality(problem, solution.weights).optimal


@pytest.mark.parametrize("seed", range(25))
def test_under_constraints_the_answer_solves_its_own_weighted_lasso(seed):
    case = mixed_case(seed)
    case.l2 += 0.01 * case.aversion * case.matrix.diagonal().mean()
    strength, problem = np.abs(case.mean).mean() + 0.003, case.problem()
    problem = problem.replace(penalty=problem.penalty + SCAD(strength))
    if case.reference()[0] == "infeasible":
        with pytest.raises(wenet.InfeasibleError):
            wenet.solve(problem)
        return
    w = wenet.solve(problem).weights
    local = replace(case, l1=case.l1 + scad_slope(w, strength))
    assert case.violation(w) <= 1e-8
    assert (
        local.objective(w) <= local.objective(local.reference()[1]) + 1e-7 * local.scale(w) + 1e-12
    )


def test_a_budget_does_not_trap_it_among_small_weights():
    case = plain_case(0, 60)
    problem = wenet.Problem(case.mean, case.matrix, SCAD(0.2), [Budget(), Bounds(0)], 20)
    solution = wenet.solve(problem)
    assert solution.n_holdings == 1
    assert solution.objective < problem.objective(1 / 60) / 2


@each_solver
def test_it_cannot_hold_back_a_riskless_gain(solver):
    with pytest.raises(wenet.UnboundedError, match="singular"):
        wenet.solve(wenet.Problem([1e-3, 2e-3], np.ones((2, 2)), SCAD(0.1)), solver)


def test_an_early_stop_warns():
    case = plain_case(1)
    problem = wenet.Problem(100 * case.mean, 1e4 * case.matrix, SCAD(0.02), Budget())
    with pytest.warns(wenet.ConvergenceWarning):
        assert wenet.solve(problem, max_iter=1).n_iter == 1


def test_a_strength_of_zero_is_no_penalty():
    solution = wenet.solve(wenet.Problem([0.04], [[0.04]], SCAD(0.0)))
    assert (solution.weights[0], solution.local) == (pytest.approx(0.5), False)


@pytest.mark.parametrize(
    ("penalty", "message"), [(SCAD(0.1, 2), "a must be above 2"), (SCAD(-0.1), "strength is -0.1")]
)
def test_bad_arguments_are_named(penalty, message):
    with pytest.raises(wenet.InputError, match=message):
        wenet.Problem([0.1], [[1.0]], penalty)
