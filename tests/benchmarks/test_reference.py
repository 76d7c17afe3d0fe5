import cvxpy as cp
import numpy as np
import pytest

N = 12


@pytest.fixture(scope="module")
def solved(reference):
    """A case with every kind of term, and its weights, multipliers and optimum by Clarabel."""
    random = np.random.default_rng(0)
    rows = np.vstack([np.ones(N), np.arange(N) % 2])
    limits = reference.Limits(-0.1, 0.3, rows, np.array([1.0, 0.1]), np.array([1.0, 0.2]))
    specific, l1, l2 = random.uniform(0.1, 0.5, (3, N))
    loadings, mean = random.normal(size=(N, 3)), random.normal(size=N)
    case = reference.Case(loadings, specific, mean, l1, l2, limits, cost=0.2, previous=1 / N)
    w = cp.Variable(N)
    risk = cp.sum_squares(loadings.T @ w) + (specific + l2) @ w**2
    objective = risk - mean @ w + l1 @ cp.abs(w) + 0.2 * cp.norm1(w - 1 / N)
    sides = [rows @ w <= limits.row_upper, rows @ w >= limits.row_lower]
    problem = cp.Problem(cp.Minimize(objective), [*sides, w >= -0.1, w <= 0.3])
    problem.solve("CLARABEL", tol_gap_abs=1e-13, tol_gap_rel=1e-13, tol_feas=1e-12)
    return case, w.value, sides[0].dual_value - sides[1].dual_value, problem.value


def test_the_bound_meets_the_optimum(solved):
    case, weights, multipliers, optimum = solved
    assert case.lower_bound(weights, multipliers) == pytest.approx(optimum, abs=1e-9)
    assert case.objective(weights) == pytest.approx(optimum, abs=1e-9)


def test_no_hint_lifts_the_bound_above_the_optimum(solved):
    case, weights, multipliers, optimum = solved
    random = np.random.default_rng(1)
    for size in np.geomspace(1e-4, 10, 200):
        hint = weights + size * random.normal(size=N), multipliers + size * random.normal(size=2)
        assert case.lower_bound(*hint) <= optimum + 1e-10


def test_the_judge_refuses_a_poor_hint_and_poor_answers(reference, solved):
    case, weights, multipliers, _ = solved
    with pytest.raises(ArithmeticError, match="too roughly"):
        reference.Judge(case, weights, multipliers + 0.1)
    judge = reference.Judge(case, weights, multipliers)
    feasible = np.resize([0.85, 0.15], N) / (N / 2)
    assert judge.accepts(weights)
    assert 1e-8 < judge.error(0.999 * weights + 0.001 * feasible) < np.inf
    assert judge.error(1.001 * weights) == np.inf
    assert not judge.accepts(np.full(N, np.nan))
