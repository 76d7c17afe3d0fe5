"""The default solver, at the sizes where it screens assets and finishes by descent."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.callbacks import CapsuleCubic
from support.random_cases import plain_case

import wenet
from wenet.constraints import Bounds, Budget
from wenet.penalties import WeightedElasticNet


def exact_on_support(case, weights):
    """Solve the linear system of these signs, and assert that its answer is the optimum."""
    held, signs = weights != 0, np.sign(weights)
    hessian = 2 * (case.aversion * case.matrix + np.diag(case.l2))
    exact = np.zeros(len(weights))
    exact[held] = np.linalg.solve(hessian[held][:, held], (case.mean - case.l1 * signs)[held])
    assert np.all((np.sign(exact) == signs) | (case.l1 == 0))
    assert np.all(np.abs(hessian @ exact - case.mean)[~held] <= case.l1[~held] * (1 + 1e-6))
    return exact


@given(
    seed=st.integers(0, 10**6),
    n_assets=st.sampled_from([1, 17, 210, 450]),
    n_factors=st.sampled_from([1, 33, 70]),
    strength=st.sampled_from([0, 0.2, 1, 4]),
    own=st.sampled_from([1, 0.05, 1e-4]),
    unit=st.sampled_from([1e-20, 1e-4, 1, 1e2, 1e20]),
    dense=st.booleans(),
)
def test_the_answer_is_the_optimum_and_the_gap_is_true(
    seed, n_assets, n_factors, strength, own, unit, dense
):
    case = plain_case(seed, n_assets, n_factors, dense)
    case = replace(
        case,
        mean=unit * case.mean,
        loadings=unit * case.loadings,
        specific=own * unit**2 * case.specific,
        l1=strength * unit * case.l1,
        l2=own * unit**2 * case.l2,
    )
    solution = wenet.solve(case.problem(), "newton")
    exact = exact_on_support(case, solution.weights)
    np.testing.assert_allclose(solution.weights, exact, atol=3e-6 * np.abs(exact).max())
    assert solution.objective == pytest.approx(case.objective(exact), rel=1e-9)
    assert solution.gap <= 1e-8 * case.scale(exact)
    for max_iter in (1, 4, 9):
        with warnings.catch_warnings(action="ignore", category=wenet.ConvergenceWarning):
            early = wenet.solve(case.problem(), "newton", max_iter=max_iter)
        assert early.n_iter <= max_iter
        assert early.objective == pytest.approx(case.objective(early.weights), rel=1e-9)
        assert early.gap >= case.objective(early.weights) - case.objective(exact)


def test_an_asset_that_only_matters_as_a_hedge_is_not_screened_away():
    case = plain_case(3, 400, 60)
    case.l1 = np.full(400, 2e-3)
    case.mean[:2], case.l1[1] = (6e-3, 0.0), 3.5e-3
    case.loadings[1] = 1.5 * case.loadings[0]
    case.specific[:2] = case.l2[:2] = 1e-6
    weights = wenet.solve(case.problem()).weights
    assert weights[1] < 0
    np.testing.assert_allclose(weights, exact_on_support(case, weights), rtol=1e-6)


@pytest.mark.parametrize("dense", [False, True])
def test_costs_and_bounds_without_rows_agree_with_clarabel(dense):
    case = plain_case(5, 300, 20, dense)
    previous = np.random.default_rng(0).normal(0, 0.5, 300) * (np.arange(300) % 3 > 0)
    case = replace(case, rate=3e-4, previous=previous, limits=[Bounds(-1, 2)])
    solution, (_, reference) = wenet.solve(case.problem()), case.reference()
    np.testing.assert_allclose(solution.weights, reference, atol=1e-4)
    assert solution.objective == pytest.approx(case.objective(reference), rel=1e-9)
    assert np.sum((solution.weights == previous) & (previous != 0)) > 10


@pytest.mark.parametrize("n_assets", [40, 400])
def test_a_warm_start_does_not_change_the_answer(n_assets):
    problem = plain_case(6, n_assets).problem()
    cold = wenet.solve(problem)
    for start in (cold, -3 * cold.weights, np.ones(n_assets), np.full(n_assets, 1e12)):
        warm = wenet.solve(problem, warm_start=start)
        np.testing.assert_allclose(warm.weights, cold.weights, atol=1e-4)
        assert np.array_equal(warm.weights == 0, cold.weights == 0)
    assert wenet.solve(problem, warm_start=cold).n_iter < cold.n_iter


@pytest.mark.parametrize("dense", [False, True])
def test_screening_is_safe_for_a_penalty_that_has_only_a_prox(dense):
    case = plain_case(7, 260, 12, dense)
    penalty = WeightedElasticNet(case.l1 + 5e-4, case.l2) + CapsuleCubic(1e-5)
    w = wenet.solve(case.problem().replace(penalty=penalty)).weights
    slope = 2 * (case.matrix @ w + case.l2 * w) - case.mean + 3e-5 * w * np.abs(w)
    assert 20 < np.count_nonzero(w) < 200
    np.testing.assert_allclose(slope[w != 0], -((case.l1 + 5e-4) * np.sign(w))[w != 0], rtol=1e-4)
    assert np.all(np.abs(slope[w == 0]) <= case.l1[w == 0] + 5e-4)


def test_a_nearly_linear_problem_is_not_left_to_too_little_regularisation():
    case = plain_case(2, 2000, 200)
    case = replace(case, specific=0 * case.specific, l2=0 * case.l2, l1=1e-3 * case.l1)
    case = replace(case, limits=[Budget(), Bounds(-1e3, 1e3)])
    solution = wenet.solve(case.problem())
    assert solution.gap <= 1e-9 * case.scale(solution.weights)
    # A vertex: no more weights are off their kinks than there are factors and rows.
    assert np.sum(~np.isin(solution.weights, [-1e3, 0, 1e3])) <= 201
