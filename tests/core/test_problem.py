import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.random_cases import plain_case

import wenet
from wenet.constraints import Bounds, Budget
from wenet.penalties import WeightedElasticNet

MEAN = pd.Series({"A": 0.1, "B": 0.02, "C": 0.05})
RISK = 0.04 * np.eye(3)


def labelled(matrix, labels="ABC"):
    return pd.DataFrame(matrix, index=list(labels), columns=list(labels))


def with_entry(value):
    matrix = RISK.copy()
    matrix[1, 2] = value
    return labelled(matrix)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"mean": {"A": 0.1, "B": np.nan, "C": 0}}, "mean is nan for asset 'B'"),
        ({"mean": [0.1, 0.2]}, "mean has 2 entries, but there are 3 assets"),
        ({"mean": np.ones((3, 1))}, "mean must be a scalar or a vector"),
        ({"mean": ["a", "b", "c"]}, "mean must hold real numbers"),
        ({"mean": [1j, 0, 0]}, "mean must hold real numbers"),
        ({"mean": {"A": 0.1, "B": 0.1, "Z": 0.1}}, "match no asset: 'Z'"),
        ({"mean": {"A": 0.1, "B": 0.1}}, "no entry for 'C'"),
        ({"mean": pd.Series(0.1, list("AAC"))}, "duplicate labels: 'A'"),
        ({"covariance": labelled(RISK, "AAC")}, "duplicate labels: 'A'"),
        ({"covariance": np.ones((3, 2))}, "square"),
        ({"covariance": np.empty((0, 0))}, "empty"),
        ({"covariance": with_entry(np.inf)}, "inf for asset 'B' and asset 'C'"),
        ({"covariance": with_entry(0.01)}, "not symmetric: 0.01 for asset 'B' and asset 'C'"),
        ({"covariance": labelled(np.diag([1, -1, 1]))}, "diagonal is -1 for asset 'B'"),
        ({"covariance": [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]}, "eigenvalue -0.8"),
        ({"penalty": WeightedElasticNet([0, 0, -1])}, "l1 is -1 for asset 'C'"),
        ({"penalty": WeightedElasticNet(0, np.inf)}, "l2 is inf for asset 'A'"),
        ({"penalty": "bootstrap-elastic-net"}, "learns from returns"),
        ({"penalty": WeightedElasticNet}, r"pass WeightedElasticNet\(...\)"),
        ({"risk_aversion": 0}, "risk_aversion must be above 0"),
    ],
)
def test_bad_input_names_the_argument_and_the_asset(changes, words):
    with pytest.raises(wenet.InputError, match=words):
        wenet.Problem(**{"mean": MEAN, "covariance": labelled(RISK)} | changes)


@pytest.mark.parametrize("dense", [False, True])
def test_arrays_may_be_read_only_strided_or_single_and_are_never_changed(dense):
    case = plain_case(0, dense=dense)

    def awkward(values):
        wide = np.repeat(values.astype(np.float32), 2, axis=-1)
        wide.flags.writeable = False
        return wide[..., ::2]

    risk = wenet.FactorCovariance(awkward(case.loadings), awkward(case.specific))
    penalty = WeightedElasticNet(awkward(case.l1), awkward(case.l2))
    problem = wenet.Problem(awkward(case.mean), awkward(case.matrix) if dense else risk, penalty)
    start = np.ones(30)
    weights = wenet.solve(problem, warm_start=start).weights
    np.testing.assert_allclose(weights, wenet.solve(case.problem()).weights, atol=1e-4)
    assert (start == 1).all()


def test_a_problem_does_not_follow_later_changes_to_its_arguments():
    mean, risk = np.array([0.08, 0.08]), 0.04 * np.eye(2)
    problem = wenet.Problem(mean, risk)
    mean[:], risk[:] = np.nan, np.nan
    np.testing.assert_allclose(wenet.solve(problem).weights, 1)


EXTREMES = st.sampled_from([0.0, 1e-300, 1e-150, 1e-30, 1.0, 1e30, 1e150, 1e300])


@pytest.mark.filterwarnings("ignore::wenet.ConvergenceWarning", "ignore::RuntimeWarning")
@pytest.mark.parametrize("solver", ["newton", "adaptive-split-bregman"])
@given(sizes=st.tuples(*[EXTREMES] * 5), dense=st.booleans(), limited=st.booleans())
def test_extreme_numbers_give_an_answer_or_a_clear_error(solver, sizes, dense, limited):
    case = plain_case(1, 6, 2, dense)
    for name, size in zip(("mean", "loadings", "specific", "l1", "l2"), sizes, strict=True):
        setattr(case, name, size * getattr(case, name))
    case.limits = [Budget(), Bounds(0)] if limited and solver == "newton" else []
    try:
        solution = wenet.solve(case.problem(), solver, max_iter=300)
    except wenet.WenetError:
        return
    assert np.isfinite(solution.weights).all()
    assert not solution.converged or case.violation(solution.weights) <= 1e-9
