import numpy as np
import pytest
from support.callbacks import CapsuleCount
from support.outside import Count, Length, PythonLasso
from support.random_cases import plain_case

import wenet
from wenet.solvers import MultilevelFista


class Fee(Length):
    """A fee for holding anything at all: neither convex nor separable."""

    convex = False

    def value(self, weights, assets):
        return self.rate * weights.any()

    def prox(self, point, step, assets):
        return point * (point @ point > 2 * self.rate * step[0])


def test_the_work_grows_with_the_root_of_the_condition_number():
    condition, n = 1e4, 40
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(n, n)))[0]
    risk = basis * np.geomspace(1, condition, n) @ basis.T
    solution = wenet.solve(wenet.Problem(np.ones(n), risk), "fista")
    np.testing.assert_allclose(solution.weights, np.linalg.solve(2 * risk, np.ones(n)), atol=1e-5)
    assert solution.n_iter < 30 * np.sqrt(condition)


def test_a_penalty_on_the_length_shrinks_all_weights_alike():
    problem = wenet.Problem([0.06, -0.08], 0.04 * np.eye(2), Length(0.05))
    np.testing.assert_allclose(wenet.solve(problem).weights, [0.375, -0.5], rtol=1e-6)


@pytest.mark.parametrize(
    ("kind", "solver"), [(Count, "fista"), (CapsuleCount, "coordinate-descent")]
)
def test_under_a_fee_for_each_holding_no_single_weight_can_be_improved(kind, solver):
    case, fee = plain_case(1, 15), 1e-3
    solution = wenet.solve(wenet.Problem(case.mean, case.matrix, kind(fee)))
    assert (solution.solver, solution.local, solution.gap) == (solver, True, np.inf)
    w, variances = solution.weights, case.matrix.diagonal()
    alone = w + (case.mean - 2 * case.matrix @ w) / (2 * variances)
    assert 0 < solution.n_holdings < 15
    np.testing.assert_allclose(w, alone * (variances * alone**2 > fee), atol=1e-6)


@pytest.mark.parametrize("share", [0.9, 1.1])
def test_a_fee_for_investing_is_paid_only_if_it_is_earned(share):
    case = plain_case(2, 10)
    free = wenet.solve(wenet.Problem(case.mean, case.matrix))
    solution = wenet.solve(wenet.Problem(case.mean, case.matrix, Fee(-share * free.objective)))
    np.testing.assert_allclose(solution.weights, free.weights * (share < 1), atol=1e-6)


@pytest.mark.parametrize("solver", ["fista", "multilevel-fista", "adaptive-split-bregman"])
def test_an_error_in_a_penalty_reaches_the_caller(solver):
    class Failing(PythonLasso):
        calls = 0

        def prox(self, point, step, assets):
            Failing.calls += 1
            if Failing.calls > 5:
                raise ZeroDivisionError("the author's own")
            return super().prox(point, step, assets)

    case = plain_case(3)
    with pytest.raises(ZeroDivisionError, match="author's own"):
        wenet.solve(wenet.Problem(case.mean, case.matrix, Failing(1e-4)), solver)


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("relaxations", [1, 4])
def test_many_levels_reach_the_same_answer(dense, relaxations):
    case = plain_case(4, 500, 5, dense)
    case.l1 += 5e-4
    case.rate, case.previous = 1e-3, 0.3 * (np.arange(500) % 7 == 0)
    solution = wenet.solve(case.problem(), MultilevelFista(relaxations))
    np.testing.assert_allclose(solution.weights, wenet.solve(case.problem()).weights, atol=1e-4)
