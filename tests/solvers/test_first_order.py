"""What all the paper's solvers promise."""

import _thread
import threading
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.random_cases import plain_case

import wenet
from wenet.constraints import Bounds, Budget, MaxHoldings
from wenet.penalties import WeightedElasticNet
from wenet.solvers import AdaptiveSplitBregman, SplitBregman

SOLVERS = [
    "adaptive-split-bregman",
    "split-bregman",
    "fista",
    "multilevel-fista",
    "coordinate-descent",
]
each_solver = pytest.mark.parametrize("solver", SOLVERS)
each_form = pytest.mark.parametrize("dense", [False, True])


def assert_all_match_cvxpy(case):
    status, exact = case.reference()
    assert status == "optimal"
    scale = case.scale(exact) + 1e-3 * np.abs(case.mean).max()
    for solver in SOLVERS:
        solution = wenet.solve(case.problem(), solver)
        excess = case.objective(solution.weights) - case.objective(exact)
        assert abs(excess) <= 1e-8 * scale, solver
        assert excess <= solution.gap + 1e-15 * scale, solver


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([1, 2, 7, 40, 110]), st.booleans(), st.booleans())
def test_random_problems_match_cvxpy(seed, n_assets, dense, trading):
    case = plain_case(seed, n_assets, dense=dense)
    if trading:
        case.rate, case.previous = 3e-4, np.random.default_rng(seed).normal(size=n_assets)
        case.limits = [Bounds(-1.0, 2.0)]
    assert_all_match_cvxpy(case)


@each_form
def test_a_singular_covariance_is_solved_with_a_ridge(dense):
    assert_all_match_cvxpy(replace(plain_case(1, 30, 9, dense), specific=np.zeros(30)))


@each_form
def test_a_singular_covariance_is_solved_with_only_an_l1_penalty(dense):
    case = plain_case(2, 30, 9, dense)
    # A mean in the covariance's range keeps the problem bounded.
    case.mean = case.loadings @ np.random.default_rng(0).normal(0, 0.1, 9)
    case.specific, case.l2, case.l1 = np.zeros(30), np.zeros(30), np.full(30, 2e-4)
    assert_all_match_cvxpy(case)


@each_solver
def test_a_riskless_gain_is_an_error(solver):
    with pytest.raises(wenet.UnboundedError, match="singular"):
        wenet.solve(wenet.Problem([0.1, 0.2], np.ones((2, 2))), solver)


@pytest.mark.parametrize("solver", SOLVERS[:2])
@each_form
def test_weights_that_run_away_are_not_taken_for_an_answer(solver, dense):
    case = replace(plain_case(0, 60, 20, dense), specific=np.zeros(60))
    with pytest.raises(wenet.UnboundedError):
        wenet.solve(case.problem().replace(penalty=None), solver, max_iter=10**8)


@each_solver
def test_a_diagonal_problem_has_its_closed_form(solver):
    problem = wenet.Problem([0.10, 0.01, -0.06], 0.04 * np.eye(3), WeightedElasticNet(0.02, 0.01))
    weights = wenet.solve(problem, solver).weights
    np.testing.assert_allclose(weights, [0.8, 0, -0.4], rtol=1e-6, atol=0)


@each_solver
@each_form
def test_weights_are_near_the_exact_ones_and_have_the_same_zeros(solver, dense):
    problem = plain_case(3, 150, 20, dense).problem()
    exact, weights = wenet.solve(problem, "newton").weights, wenet.solve(problem, solver).weights
    assert 0 < np.count_nonzero(exact) < 150
    np.testing.assert_array_equal(weights == 0, exact == 0)
    assert np.linalg.norm(weights - exact) <= 2e-6 * np.linalg.norm(exact)


@each_solver
@pytest.mark.parametrize("start", [None, 1.0])
def test_nothing_is_held_when_nothing_pays(solver, start):
    case = plain_case(4)
    for empty in (replace(case, l1=1.01 * np.abs(case.mean)), replace(case, mean=0 * case.mean)):
        solution = wenet.solve(empty.problem(), solver, warm_start=start)
        assert (solution.n_holdings, solution.objective, solution.gap) == (0, 0, 0)


@each_solver
@pytest.mark.parametrize("unit", [2.0**-40, 2.0**14])
def test_the_unit_of_returns_changes_neither_the_answer_nor_the_work(solver, unit):
    case = plain_case(5)
    scaled = replace(
        case,
        mean=unit * case.mean,
        l1=unit * case.l1,
        loadings=unit * case.loadings,
        specific=unit**2 * case.specific,
        l2=unit**2 * case.l2,
    )
    one, other = wenet.solve(case.problem(), solver), wenet.solve(scaled.problem(), solver)
    np.testing.assert_allclose(unit * other.weights, one.weights, rtol=1e-9)
    assert other.n_iter == one.n_iter


@each_solver
@pytest.mark.parametrize("max_iter", [1, 3, 8])
def test_an_early_stop_warns_and_still_bounds_its_error(solver, max_iter):
    case = plain_case(6, 60)
    best = wenet.solve(case.problem(), "newton").objective
    with pytest.warns(wenet.ConvergenceWarning, match=solver):
        solution = wenet.solve(case.problem(), solver, max_iter=max_iter)
    assert (solution.converged, solution.n_iter) == (False, max_iter)
    assert 0 < case.objective(solution.weights) - best <= solution.gap < np.inf


@each_solver
def test_a_warm_start_saves_work(solver):
    problem = plain_case(7, 80).problem()
    cold, exact = wenet.solve(problem, solver), wenet.solve(problem, "newton").weights
    assert wenet.solve(problem, solver, warm_start=exact).n_iter == 0
    warm = wenet.solve(problem, solver, warm_start=1.0001 * exact)
    assert warm.n_iter < 0.8 * cold.n_iter
    assert warm.objective == pytest.approx(cold.objective, rel=1e-12)


@each_solver
def test_a_factor_covariance_is_never_formed(solver):
    problem = plain_case(8, 3000, 3).problem()
    tracemalloc.start()
    try:
        wenet.solve(problem, solver, tol=1e-2)
        assert tracemalloc.get_traced_memory()[1] < 3000 * 3000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "solver", [AdaptiveSplitBregman(relaxation=1e-9), SplitBregman(relaxation=1e-9), *SOLVERS[2:]]
)
def test_ctrl_c_stops_a_solve_that_would_never_end(solver):
    case = plain_case(9, 200, 20)
    penalty = WeightedElasticNet(1e-5, 1e-15)
    endless = wenet.Problem(case.mean, wenet.FactorCovariance(case.loadings), penalty)
    # The timer's thread only gets to run because the kernel has released the GIL.
    timer = threading.Timer(0.05, _thread.interrupt_main)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            wenet.solve(endless, solver, max_iter=10**9)
    finally:
        timer.cancel()


@each_solver
def test_a_limit_on_holdings_is_met(solver):
    problem = plain_case(10, 12).problem().replace(constraints=[MaxHoldings(3)])
    solution = wenet.solve(problem, solver)
    assert solution.n_holdings == 3
    assert solution.objective == pytest.approx(wenet.solve(problem).objective, rel=1e-6)


@each_solver
def test_a_budget_is_refused_with_the_solvers_that_take_it(solver):
    problem = plain_case(0).problem().replace(constraints=[Budget()])
    with pytest.raises(wenet.InputError, match=r"linear constraints. These do: newton"):
        wenet.solve(problem, solver)
