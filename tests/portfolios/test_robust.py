import itertools

import cvxpy as cp
import numpy as np
import pytest
from support.markets import close, given, market

import wenet
from wenet.constraints import Bounds, Budget, GrossExposure
from wenet.penalties import SCAD, PairwiseElasticNet, TradingCost, WeightedElasticNet

MEAN = np.array([0.10, 0.025, -0.06, 0.07, 0.0])
RISK = 0.03 * np.eye(5) + 0.01
BETA = np.array([0.02, 0.03, 0.01, 0.015, 0.03])
DIAGONAL = np.diag([0.01, 0.02, 0.005, 0.01, 0.02])
FULL = DIAGONAL + 0.002
AVERSION = 2.0
LIMITS = {
    "free": ([], lambda w: []),
    "long": ([Budget(), Bounds(0)], lambda w: [cp.sum(w) == 1, w >= 0]),
    "gross": ([GrossExposure(0.6), Budget(0.3)], lambda w: [cp.sum(w) == 0.3, cp.norm1(w) <= 0.6]),
}


def fit(delta, limits):
    penalty = WeightedElasticNet(BETA, AVERSION * delta.diagonal())
    if delta is FULL:
        penalty = PairwiseElasticNet(BETA, AVERSION * delta)
    return given(MEAN, RISK, penalty=penalty, constraints=limits, risk_aversion=AVERSION)


@pytest.mark.parametrize(("limits", "conditions"), LIMITS.values(), ids=LIMITS)
@pytest.mark.parametrize("delta", [DIAGONAL, FULL], ids=["diagonal", "full"])
class TestEquivalence:
    def test_the_penalised_portfolio_minimises_the_worst_scenario(self, delta, limits, conditions):
        model, w = fit(delta, limits), cp.Variable(5)
        scenarios = [
            AVERSION * cp.quad_form(w, RISK + delta * np.outer(s, s)) - (MEAN - BETA * s) @ w
            for s in itertools.product([-1.0, 1.0], repeat=5)
        ]
        robust = cp.Problem(cp.Minimize(cp.maximum(*scenarios)), conditions(w))
        assert model.solution_.objective == pytest.approx(robust.solve(cp.CLARABEL), abs=1e-7)
        assert model.weights_ == close(w.value, 1e-3)

    def test_nothing_in_the_uncertainty_set_is_worse(self, delta, limits, conditions):
        model = fit(delta, limits)
        worst, w = model.worst_case(), model.weights_
        mean, risk = cp.Variable(5), cp.Variable((5, 5), PSD=True)
        inside = [cp.abs(mean - MEAN) <= BETA, cp.abs(risk - RISK) <= delta]
        attack = cp.Problem(cp.Maximize(AVERSION * w @ risk @ w - mean @ w), inside)
        loss = AVERSION * worst.volatility**2 - worst.expected_return
        assert loss == pytest.approx(attack.solve(cp.CLARABEL), abs=1e-7)
        assert loss == pytest.approx(model.solution_.objective)
        assert (np.abs(worst.mean - MEAN) <= BETA + 1e-15).all()
        assert (np.abs(np.asarray(worst.covariance) - RISK) <= delta + 1e-15).all()

    def test_plain_mean_variance_on_the_worst_case_agrees(self, delta, limits, conditions):
        model, w = fit(delta, limits), cp.Variable(5)
        worst = model.worst_case()
        plain = AVERSION * cp.quad_form(w, np.asarray(worst.covariance)) - worst.mean @ w
        cp.Problem(cp.Minimize(plain), conditions(w)).solve(
            cp.CLARABEL, tol_gap_abs=1e-12, tol_gap_rel=1e-12
        )
        assert not model.weights_.all()
        assert model.weights_ == close(w.value, 1e-4)


def test_the_default_model_keeps_its_factor_form_and_labels():
    model = wenet.MeanVariance(target_volatility=0.1).fit(market(60, 40))
    worst, held = model.worst_case(), model.weights_ != 0
    assert isinstance(worst.covariance, wenet.FactorCovariance)
    widening = worst.covariance.diagonal() - model.covariance_.diagonal()
    assert widening == close(model.penalty_.l2 / model.risk_aversion_, 1e-15)
    expected = model.mean_ - np.sign(model.weights_) * model.penalty_.l1
    assert worst.mean[held].to_numpy() == close(expected[held], 1e-15)
    assert worst.volatility > 0.1


def test_a_trading_cost_stays_a_cost():
    cost = TradingCost(0.01)
    model = given(MEAN, RISK, penalty=WeightedElasticNet(BETA, 0.01) + cost)
    worst = model.worst_case()
    assert worst.mean[0] == pytest.approx(0.08)
    assert wenet.solve(wenet.Problem(worst.mean, worst.covariance, cost)).weights == close(
        model.weights_, 1e-6
    )


def test_without_a_penalty_the_worst_case_is_the_estimate_and_scad_has_none():
    assert given(MEAN, RISK).worst_case().mean == close(MEAN, 0)
    with pytest.raises(wenet.InputError, match="SCAD stands for no uncertainty set"):
        given(MEAN, RISK, penalty=SCAD(0.01)).worst_case()
