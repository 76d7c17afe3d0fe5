import cvxpy as cp
import numpy as np
import pytest

import wenet
from wenet import constraints, penalties
from wenet.testing import check_solver

N = 15
RNG = np.random.default_rng(0)
MEAN, LOADINGS, SPECIFIC = RNG.normal(0.3, 1, N), RNG.normal(size=(N, 3)), RNG.uniform(0.5, 2, N)
RATES, PREVIOUS, SPREAD = RNG.uniform(0, 1, N), RNG.dirichlet(np.ones(N)), RNG.random((N, 4))


class Huber(wenet.Penalty):
    def table(self, assets):
        pieces = [[0, -0.2, -0.01], [1, 0, 0], [0, 0.2, -0.01]]
        return wenet.PiecewiseQuadratic([[-0.1, 0.1]] * N, [pieces] * N)


PENALTIES = {
    "none": (None, lambda w: 0),
    "elastic net": (
        penalties.WeightedElasticNet(RATES, 0.3),
        lambda w: RATES @ cp.abs(w) + 0.3 * cp.sum_squares(w),
    ),
    "costs": (
        penalties.TradingCost(RATES, PREVIOUS) + penalties.BorrowCost(0.4) + Huber(),
        lambda w: RATES @ cp.abs(w - PREVIOUS) + cp.sum(0.4 * cp.neg(w) + cp.huber(w, 0.1)),
    ),
    "pairwise": (
        penalties.PairwiseElasticNet(RATES, SPREAD @ SPREAD.T),
        lambda w: RATES @ cp.abs(w) + cp.sum_squares(SPREAD.T @ cp.abs(w)),
    ),
}
CONSTRAINTS = {
    "none": ([], lambda w: []),
    "long only": (
        [constraints.Budget(), constraints.Bounds(0, 0.2)],
        lambda w: [cp.sum(w) == 1, w >= 0, w <= 0.2],
    ),
    "rows": (
        [constraints.Linear(SPREAD.T, 0.2, 0.3), constraints.Bounds(0.01, None)],
        lambda w: [SPREAD.T @ w >= 0.2, SPREAD.T @ w <= 0.3, w >= 0.01],
    ),
    "absolute": (
        [constraints.GrossExposure(0.9), constraints.Turnover(0.5, PREVIOUS)],
        lambda w: [cp.norm1(w) <= 0.9, cp.norm1(w - PREVIOUS) <= 0.5],
    ),
}


def test_conforms():
    check_solver("clarabel")


@pytest.mark.parametrize("penalty", PENALTIES)
@pytest.mark.parametrize("limits", CONSTRAINTS)
@pytest.mark.parametrize("dense", [False, True])
def test_matches_cvxpy(penalty, limits, dense):
    risk = wenet.FactorCovariance(LOADINGS, SPECIFIC)
    given = risk.to_dense() if dense else risk
    problem = wenet.Problem(MEAN, given, PENALTIES[penalty][0], CONSTRAINTS[limits][0], 2.0)
    w = cp.Variable(N)
    cost = 2 * cp.quad_form(w, risk.to_dense()) - MEAN @ w + PENALTIES[penalty][1](w)
    best = cp.Problem(cp.Minimize(cost), CONSTRAINTS[limits][1](w)).solve(cp.CLARABEL)

    solution = wenet.solve(problem, "clarabel")

    assert solution.converged
    assert solution.objective == pytest.approx(best, abs=1e-6)
    assert solution.weights == pytest.approx(w.value, abs=2e-4)


def test_zeros_bounds_and_holdings_are_met_exactly():
    penalty = penalties.WeightedElasticNet(1.0) + penalties.TradingCost([0, 0, 5, 0], 0.3)
    problem = wenet.Problem([0.5, 9, 2, 2], np.eye(4), penalty, constraints.Bounds(-1, 0.7))
    weights = wenet.solve(problem, "clarabel").weights
    assert weights[:3].tolist() == [0.0, 0.7, 0.3]
    assert weights[3] == pytest.approx(0.5, abs=1e-9)


def test_with_nothing_to_gain_nothing_is_held():
    problem = wenet.Problem(0.0, LOADINGS @ LOADINGS.T, constraints=constraints.Bounds(-0.1, 1))
    assert wenet.solve(problem, "clarabel").n_holdings == 0


def test_a_limit_on_holdings_works_on_top():
    limits = [constraints.Budget(), constraints.Bounds(0, 1), constraints.MaxHoldings(2)]
    problem = wenet.Problem([1.0, 1.2, 1.4], np.eye(3), constraints=limits)
    assert wenet.solve(problem, "clarabel").weights == pytest.approx([0, 0.45, 0.55])


@pytest.mark.parametrize(
    ("limits", "error"),
    [
        ([], wenet.UnboundedError),
        ([constraints.Budget(), constraints.GrossExposure(0.5)], wenet.InfeasibleError),
    ],
)
def test_a_problem_without_an_answer_is_explained(limits, error):
    with pytest.raises(error):
        wenet.solve(wenet.Problem(MEAN, LOADINGS @ LOADINGS.T, None, limits), "clarabel")


def test_stopping_early_warns():
    with pytest.warns(wenet.ConvergenceWarning, match="after 1 iterations"):
        wenet.solve(wenet.Problem(MEAN, np.eye(N), PENALTIES["costs"][0]), "clarabel", max_iter=1)
