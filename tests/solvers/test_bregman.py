import numpy as np
import pytest
from support.random_cases import plain_case

import wenet
from wenet.solvers import AdaptiveSplitBregman, SplitBregman


def papers_iterates(case, stiffness, count):
    """Algorithm 1 as printed, with λβᵢ² = stiffnessᵢ. Yields w, and d/β."""
    beta, twice_r = case.l1, 2 * (case.matrix + np.diag(case.l2))
    lam, d, b = stiffness / beta**2, np.zeros(len(beta)), np.zeros(len(beta))
    for _ in range(count):
        w = np.linalg.solve(twice_r + np.diag(stiffness), case.mean + lam * beta * (d - b))
        d = np.sign(beta * w + b) * np.maximum(np.abs(beta * w + b) - 1 / lam, 0)
        b = b + beta * w - d
        yield w, d / beta


@pytest.fixture
def case():
    case = plain_case(0, 20)
    case.l1 += 1e-4
    return case


def test_without_relaxation_the_iterates_are_the_papers(case):
    stiffness = 0.7 * 2 * (case.matrix.diagonal() + case.l2)
    *_, (_, expected) = papers_iterates(case, stiffness, 6)
    with pytest.warns(wenet.ConvergenceWarning):
        solution = wenet.solve(case.problem(), SplitBregman(coupling=0.7, relaxation=1), max_iter=6)
    np.testing.assert_allclose(solution.weights, expected, atol=1e-12)


def test_the_first_algorithm_stops_when_the_weights_stop_moving(case):
    iterates = list(papers_iterates(case, 0.7 * 2 * (case.matrix.diagonal() + case.l2), 30))
    moves = np.linalg.norm(np.diff([w for w, _ in iterates], axis=0, prepend=0), axis=1)
    last = np.flatnonzero(moves <= 0.01)[0]
    solution = wenet.solve(case.problem(), SplitBregman("change", 0.7, 1.0), tol=0.01)
    assert (solution.converged, solution.n_iter) == (True, last + 1)
    np.testing.assert_allclose(solution.weights, iterates[last][1], atol=1e-12)
    assert 0 < solution.objective - wenet.solve(case.problem()).objective <= solution.gap


def test_the_first_algorithm_does_not_mistake_a_warm_start_for_the_answer(case):
    solution = wenet.solve(case.problem(), SplitBregman("change"), warm_start=1.0)
    np.testing.assert_allclose(solution.weights, wenet.solve(case.problem()).weights, atol=1e-6)


@pytest.mark.parametrize("kind", [SplitBregman, AdaptiveSplitBregman])
@pytest.mark.parametrize("coupling", [1e-4, 1e3])
def test_a_poor_coupling_is_retuned(case, kind, coupling):
    solution = wenet.solve(case.problem(), kind(coupling=coupling), max_iter=1000)
    assert solution.objective == pytest.approx(wenet.solve(case.problem()).objective, rel=1e-11)


def test_the_worst_violator_enters_first_be_it_long_or_short():
    penalty = wenet.penalties.WeightedElasticNet([0.09, 0.0, 0.01], 0.0)
    problem = wenet.Problem([0.10, -0.02, 0.05], 0.04 * np.eye(3), penalty)
    with pytest.warns(wenet.ConvergenceWarning):
        solution = wenet.solve(problem, AdaptiveSplitBregman(batch=1), max_iter=1)
    np.testing.assert_array_equal(np.flatnonzero(solution.weights), [2])


@pytest.mark.parametrize(
    ("solver", "name"),
    [
        (SplitBregman(stopping="never"), "stopping"),
        (SplitBregman(relaxation=2), "relaxation"),
        (AdaptiveSplitBregman(coupling=0), "coupling"),
        (AdaptiveSplitBregman(batch=0), "batch"),
    ],
)
def test_a_bad_option_is_named(case, solver, name):
    with pytest.raises(wenet.InputError, match=name):
        wenet.solve(case.problem(), solver)
