import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from wenet_impact import MarketImpact

import wenet
from wenet.constraints import Bounds, Budget
from wenet.penalties import TradingCost
from wenet.testing import check_penalty


def test_conforms():
    check_penalty("impact")
    check_penalty(MarketImpact({"A": 0.0, "B": 0.01, "C": 5.0}, {"B": 0.4, "C": -0.1}))


def test_one_asset_has_the_closed_form():
    # w² − 5w + 2·w^1.5 has the slope 2w − 5 + 3√w, which is zero at 1.
    solution = wenet.solve(wenet.Problem([5.0], [[1.0]], MarketImpact(2.0)))
    assert solution.weights == pytest.approx([1.0], abs=1e-8)
    assert solution.route == "capsule"


def test_matches_cvxpy_with_a_spread_and_constraints():
    rng = np.random.default_rng(0)
    mean, root = rng.normal(size=12), rng.normal(size=(20, 12))
    rate, previous = rng.uniform(0, 3, 12), rng.dirichlet(np.ones(12))
    penalty = MarketImpact(rate, previous) + TradingCost(0.2, previous)
    problem = wenet.Problem(mean, root.T @ root, penalty, [Budget(), Bounds(0, 0.15)])
    w = cp.Variable(12)
    trade = cp.abs(w - previous)
    cost = cp.sum_squares(root @ w) - mean @ w + rate @ trade**1.5 + 0.2 * cp.sum(trade)
    best = cp.Problem(cp.Minimize(cost), [cp.sum(w) == 1, w >= 0, w <= 0.15]).solve(cp.CLARABEL)
    solution = wenet.solve(problem)
    assert solution.objective == pytest.approx(best, rel=1e-6)
    assert solution.weights == pytest.approx(w.value, abs=1e-4)


def test_holdings_are_matched_by_name():
    penalty = MarketImpact(2.0).with_holdings(pd.Series({"B": 1.0}))
    assert penalty.value(np.array([4.0, 1.0]), wenet.Assets(["A", "B"])) == 16.0


def test_a_negative_rate_is_refused():
    with pytest.raises(wenet.InputError, match="rate is -1"):
        wenet.Problem([1.0], [[1.0]], MarketImpact(-1.0))
