import numpy as np
import pandas as pd
import pytest

import wenet
from wenet.constraints import (
    Bounds,
    Budget,
    GrossExposure,
    Groups,
    Linear,
    MaxHoldings,
    MinPosition,
    Turnover,
)

MEAN = pd.Series({"A": 0.08, "B": 0.08, "C": 0.08})


def weights(*constraints):
    """Without constraints, each weight is 1."""
    return wenet.solve(wenet.Problem(MEAN, 0.04 * np.eye(3), None, constraints)).weights.to_dict()


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        (Bounds(upper={"C": 0.25}), [1, 1, 0.25]),
        (Bounds(pd.Series({"B": 2.0})), [1, 2, 1]),
        (Linear({"C": 1, "A": 1}, upper=1), [0.5, 1, 0.5]),
        (Linear(pd.DataFrame({"C": [2], "B": [0]}, ["beta"]), {"beta": 1}, 1), [1, 1, 0.5]),
        (Groups({"C": "x", "A": "x", "B": "y"}, upper={"x": 1}), [0.5, 1, 0.5]),
        (Groups({"A": "x", "B": None}, upper=0.1), [0.1, 1, 1]),
        (Groups(["y", "x", "y"], upper=[0.3, 1]), [0.5, 0.3, 0.5]),
        (Groups({"x": ["A", "B"], "y": ["B", "C"]}, upper=0.5), [0.5, 0, 0.5]),
        (GrossExposure(1.5), [0.5, 0.5, 0.5]),
        (Turnover(1.0, {"B": 1.0}), [0.5, 1, 0.5]),
        (Turnover(0.0, {"B": 0.3}), [0, 0.3, 0]),
    ],
)
def test_labels_are_matched_and_what_is_left_out_is_open(constraint, expected):
    assert weights(constraint) == pytest.approx(dict(zip("ABC", expected, strict=True)), abs=1e-12)


def test_multipliers_carry_their_labels():
    limits = [Groups({"A": "x", "B": "y"}, upper={"y": 0.5}), Bounds(upper={"C": 0.0})]
    groups, bounds = wenet.solve(wenet.Problem(MEAN, 0.04 * np.eye(3), None, limits)).multipliers
    assert groups.to_dict() == pytest.approx({"x": 0, "y": 0.04})
    assert bounds.to_dict() == pytest.approx({"A": 0, "B": 0, "C": 0.08})


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        (Budget(np.nan), "Budget's total"),
        (Bounds({"Z": 0}), "'Z'"),
        (Bounds([0, np.nan, 0]), "lower of Bounds is nan for asset 'B'"),
        (Bounds(0.5, {"C": 0.2}), "asset 'C'"),
        (Linear(np.ones((2, 4))), "4 entries"),
        (Linear([[1, np.inf, 1]], 0), "row 0 for asset 'B'"),
        (Linear(np.ones((2, 3)), [0, 0, 0]), "2 rows"),
        (Groups({"A": "x"}, upper={"tech": 1}), "match no group: 'tech'"),
        (GrossExposure(-1), "at least 0"),
        (Turnover(1, {"Z": 0.5}), "'Z'"),
        (MaxHoldings(2.5), "whole number"),
        (MinPosition(-0.1), "at least 0"),
        ("long-only", "no constraint named 'long-only'.*bounds"),
    ],
)
def test_a_bad_argument_is_named(constraint, words):
    with pytest.raises(wenet.InputError, match=words):
        weights(constraint)
