import pickle

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from support.random_cases import mixed_case, plain_case

import wenet
from wenet.constraints import Budget, MaxHoldings
from wenet.penalties import PairwiseElasticNet, WeightedElasticNet


def with_doubt(case, seed, rank):
    """The case's problem with a pairwise term, and the R of its Δ = RR'."""
    root = np.random.default_rng(seed).random((len(case.mean), rank))
    root *= 0.3 * np.sqrt(case.aversion * case.matrix.diagonal().mean() / rank)
    problem = case.problem()
    return problem.replace(penalty=problem.penalty + PairwiseElasticNet(0.0, root @ root.T)), root


@pytest.mark.parametrize("seed", range(50))
def test_it_matches_cvxpy_with_other_tables_and_any_constraints(seed):
    case = mixed_case(seed)
    problem, root = with_doubt(case, seed, rank=1 + seed % 9)
    status, exact = case.reference(lambda w: cp.sum_squares(root.T @ cp.abs(w)))
    if status == "infeasible":
        with pytest.raises(wenet.InfeasibleError):
            wenet.solve(problem)
        return
    solution = wenet.solve(problem, warm_start=None if seed % 3 else -0.1)

    def objective(w):
        return case.objective(w) + np.sum((root.T @ np.abs(w)) ** 2)

    scale = case.scale(exact) + 1e-3 * case.aversion * case.matrix.max()
    assert case.violation(solution.weights) <= 1e-8
    assert solution.objective == pytest.approx(objective(solution.weights), abs=1e-12 * scale)
    assert solution.objective == pytest.approx(objective(exact), abs=1e-6 * scale)


def test_each_weight_is_its_own_coordinate_step():
    case = plain_case(0)
    root = 4e-3 * np.random.default_rng(0).random((30, 4))
    risk, delta = 2 * case.matrix, root @ root.T
    w = wenet.solve(
        wenet.Problem(case.mean, case.matrix, PairwiseElasticNet(case.l1, delta), (), 2)
    ).weights
    pull = case.mean - 2 * (risk @ w - risk.diagonal() * w)
    cut = case.l1 + 2 * (delta @ np.abs(w) - delta.diagonal() * np.abs(w))
    expected = (pull - np.clip(pull, -cut, cut)) / (2 * (risk + delta).diagonal())
    assert set(np.sign(w)) == {-1, 0, 1}
    np.testing.assert_array_equal(w == 0, expected == 0)
    np.testing.assert_allclose(w, expected, rtol=0, atol=1e-9 * np.abs(w).max())


@pytest.mark.parametrize("specific", [0.0, 1e-4])
def test_a_diagonal_gives_the_weighted_elastic_net_and_a_proof(specific):
    case = plain_case(1)
    problem = wenet.Problem(case.mean, wenet.FactorCovariance(case.loadings, specific))
    pairwise = problem.replace(penalty=PairwiseElasticNet(case.l1, np.diag(case.l2)))
    solution = wenet.solve(pairwise)
    expected = wenet.solve(problem.replace(penalty=WeightedElasticNet(case.l1, case.l2)))
    np.testing.assert_allclose(solution.weights, expected.weights, rtol=1e-7)
    assert solution.gap < 1e-9 * abs(solution.objective)
    assert wenet.check_optimality(pairwise, solution.weights).optimal


@pytest.mark.parametrize("noise", [1e-4, 1e-2, 1])
def test_the_gap_of_any_weights_is_never_below_the_true_one(noise):
    problem, _ = with_doubt(plain_case(2), 0, rank=40)
    best = wenet.solve(problem)
    weights = best.weights + noise * np.random.default_rng(0).normal(size=30)
    report = wenet.check_optimality(problem, weights)
    assert not report.optimal
    assert 0 < report.objective - best.objective <= report.gap < np.inf


def test_a_budgets_multiplier_is_the_slope_of_the_optimum():
    problem, _ = with_doubt(plain_case(3), 0, rank=3)
    low, middle, high = (
        wenet.solve(problem.replace(constraints=Budget(t))) for t in (0.999, 1, 1.001)
    )
    assert middle.multipliers[0] == pytest.approx(
        (low.objective - high.objective) / 0.002, rel=1e-4
    )


def test_a_limit_on_holdings_is_met():
    problem, _ = with_doubt(plain_case(4, 12), 0, rank=3)
    solution = wenet.solve(problem.replace(constraints=[Budget(), MaxHoldings(3)]))
    assert (solution.n_holdings, solution.weights.sum()) == (3, pytest.approx(1))


def test_labels_are_matched_by_name():
    delta = pd.DataFrame([[0.06, 0.0], [0.0, 0.01]], index=["B", "A"], columns=["B", "A"])
    penalty = PairwiseElasticNet({"B": 0.02, "A": 0.0}, delta)
    problem = wenet.Problem({"A": 0.10, "B": -0.06}, 0.04 * np.eye(2), penalty)
    assert wenet.solve(problem).weights.to_dict() == pytest.approx({"A": 1.0, "B": -0.2})


def test_a_solve_leaves_the_penalty_alone_and_a_later_change_is_seen():
    penalty = PairwiseElasticNet(0.0, np.array([[0.01]]))
    before = pickle.dumps(penalty)
    assert wenet.solve(wenet.Problem([0.1], [[0.04]], penalty)).weights == pytest.approx([1.0])
    assert pickle.dumps(penalty) == before
    penalty.delta[0, 0] = 0.06
    assert wenet.solve(wenet.Problem([0.1], [[0.04]], penalty)).weights == pytest.approx([0.5])


@pytest.mark.parametrize(
    ("delta", "message"),
    [
        ([[1, -0.5], [-0.5, 1]], "delta is -0.5 for asset 'A' and asset 'B'"),
        ([[1, 3], [3, 1]], "not positive semidefinite: it has the eigenvalue -2"),
        ([[1, 0.5], [0.2, 1]], "not symmetric"),
        ([[1, np.nan], [np.nan, 1]], "delta is nan"),
        (np.eye(3), "3 entries"),
        (0.1, "square matrix"),
    ],
)
def test_a_bad_delta_is_refused_with_its_fault(delta, message):
    with pytest.raises(wenet.InputError, match=message):
        wenet.Problem({"A": 0.1, "B": 0.1}, np.eye(2), PairwiseElasticNet(0.0, delta))
