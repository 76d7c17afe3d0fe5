"""What an outside penalty takes part in through its public methods."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import optimize
from support.coupled import GroupLasso
from support.markets import given, market
from support.outside import PythonLasso
from support.random_cases import plain_case

import wenet
from wenet import registry
from wenet.constraints import Bounds, Budget, MaxHoldings
from wenet.penalties import SCAD, Lasso, PairwiseElasticNet, Ridge, TradingCost, WeightedLasso
from wenet.testing import ConformanceError, check_penalty, check_solver

CASE = plain_case(0, 12)
LONG = [Budget(), Bounds(0, 0.3)]


def solved(penalty, constraints=LONG):
    return wenet.solve(CASE.problem().replace(penalty=penalty, constraints=constraints))


def failures(check, *arguments, **keywords):
    with pytest.raises(ConformanceError) as caught:
        check(*arguments, **keywords)
    return [outcome.check for outcome in caught.value.report.failed]


class LogSum(PythonLasso):
    convex, prox = False, wenet.Penalty.prox

    def value(self, weights, assets):
        return self.rate * np.log(0.2 + np.abs(weights)).sum()

    def majorant(self, weights, assets):
        return Lasso(self.rate / (0.2 + np.abs(weights)))


@pytest.mark.parametrize("other", [Ridge(1e-5), GroupLasso(2e-4) + TradingCost(1e-4, 1 / 12)])
def test_a_majorant_leads_to_a_point_that_solves_its_own_convex_problem(other):
    solution, w = solved(LogSum(1e-4) + other), cp.Variable(12)
    convex = cp.quad_form(w, CASE.matrix) - CASE.mean @ w + 1e-4 / (0.2 + solution.weights) @ w
    if isinstance(other, Ridge):
        convex += 1e-5 * cp.sum_squares(w)
    else:
        convex += other.left.expression(w) + 1e-4 * cp.norm1(w - 1 / 12)
    cp.Problem(cp.Minimize(1e4 * convex), [cp.sum(w) == 1, w >= 0, w <= 0.3]).solve(cp.CLARABEL)
    assert solution.weights == pytest.approx(w.value, abs=1e-4)
    assert (solution.converged, solution.local, solution.gap) == (True, True, np.inf)


def test_scad_adds_to_a_penalty_that_couples_assets():
    # Below its strength, SCAD is a lasso.
    limits = Bounds(-5e-4, 5e-4)
    expected = solved(Lasso(5e-4) + GroupLasso(1e-4), limits).weights
    assert solved(SCAD(5e-4) + GroupLasso(1e-4), limits).weights == pytest.approx(expected)


def test_a_majorant_is_checked():
    class Slipped(LogSum):
        def majorant(self, weights, assets):
            return Lasso(self.rate / (0.1 + np.abs(weights)))

    assert "passed  bounding" in str(check_penalty(LogSum(1e-4)))
    assert "bounding" in failures(check_penalty, Slipped(1e-4))


class Ellipsoids(GroupLasso):
    def worst_case(self, weights, slope, assets):
        return slope, 0.0


@pytest.mark.parametrize("limits", [[], LONG])
def test_a_norm_has_a_worst_case_that_is_a_saddle_point(limits):
    penalty = Ellipsoids(1.2e-3, 6)
    model = given(CASE.mean, CASE.matrix, penalty=penalty + Ridge(1e-5), constraints=limits)
    worst = model.worst_case()
    errors = np.sqrt(np.bincount(penalty.groups(12), (worst.mean - CASE.mean) ** 2))
    held = np.bincount(penalty.groups(12), np.abs(model.weights_)) > 0
    assert 0 < held.sum() < 6
    assert errors[held] == pytest.approx(penalty.rate)
    assert (errors <= penalty.rate * (1 + 1e-9)).all()
    plain = wenet.solve(wenet.Problem(worst.mean, worst.covariance, None, limits))
    assert plain.weights == pytest.approx(model.weights_, rel=1e-5, abs=1e-6)


def test_the_worst_case_of_few_holdings_costs_what_the_penalty_does():
    model = given(CASE.mean, CASE.matrix, penalty=Ellipsoids(), constraints=[*LONG, MaxHoldings(4)])
    worst = model.worst_case()
    assert worst.volatility**2 - worst.expected_return == pytest.approx(model.solution_.objective)


def test_a_worst_case_that_does_not_add_up_is_refused():
    class Halved(GroupLasso):
        def worst_case(self, weights, slope, assets):
            return slope / 2, 0.0

    assert failures(check_penalty, Halved()) == ["uncertainty_set"]


def test_the_best_sharpe_ratio_counts_what_grows_with_the_aversion_as_variance():
    class Squares(PythonLasso):
        def value(self, weights, assets):
            return self.rate * weights @ weights

        def prox(self, point, step, assets):
            return point / (1 + 2 * self.rate * step)

    class Doubt(wenet.Penalty):
        def calibrate(self, estimates, risk_aversion):
            return Squares(1e-4 * risk_aversion)

    model = wenet.MaximumSharpe("sample", penalty=Doubt()).fit(market(6, 500))
    tangency = np.linalg.solve(model.covariance_.to_dense() + 1e-4 * np.eye(6), model.mean_)
    assert model.weights_.to_numpy() == pytest.approx(tangency / tangency.sum(), abs=1e-6)


def test_a_subclass_is_solved_by_the_value_and_prox_that_it_overrides():
    class Doubled(TradingCost):
        def value(self, weights, assets):
            return 2 * super().value(weights, assets)

        def prox(self, point, step, assets):
            return super().prox(point, 2 * step, assets)

    expected = solved(TradingCost(4e-4, 1 / 12)).weights
    assert solved(Doubled(2e-4, 1 / 12) + Ridge(0.0)).weights == pytest.approx(expected, abs=1e-7)
    assert not check_penalty(Doubled(2e-4)).failed


@pytest.mark.parametrize("base", [Lasso(), PairwiseElasticNet(1e-4, 1e-5 * np.eye(12))])
def test_a_changed_value_alone_is_refused_and_an_unchanged_one_is_not(base):
    def subclass(factor):
        def value(self, weights, assets):
            return factor * base.value(weights, assets)

        return type("Mine", (type(base),), {"value": value})(**base.get_params())

    assert solved(subclass(1)).weights == pytest.approx(solved(base).weights)
    with pytest.raises(wenet.PluginError, match="Mine changes the value"):
        solved(subclass(2))


def test_a_calibrated_subclass_keeps_its_table():
    class Free(WeightedLasso):
        def table(self, assets):
            return super().table(assets) * 0.0

    model = wenet.MeanVariance("sample", penalty=Free(1.0, n_resamples=20)).fit(market(6, 100))
    assert model.weights_.all()


class Quartic(wenet.Penalty):
    separable, requires = False, frozenset({"quartic"})

    def value(self, weights, assets):
        return 1e-4 * (weights @ weights) ** 2


class QuarticSolver(wenet.Solver):
    """Bisects for the ridge that has the same slope."""

    capabilities, rate = frozenset({"factor", "quartic"}), 1e-4

    def solve(self, problem, tol, max_iter, warm_start):
        if problem.extra is None:
            return wenet.solvers.Newton().solve(problem, tol, max_iter, warm_start)
        l1, l2 = problem.table.elastic_net()

        def weights(size):
            net = wenet.penalties.WeightedElasticNet(l1, l2 + 2 * self.rate * size)
            return np.asarray(wenet.solve(problem.replace(penalty=net), tol=1e-12).weights)

        size = optimize.brentq(lambda size: np.sum(weights(size) ** 2) - size, 0, 1e3)
        return wenet.SolverResult(weights(size), 1, converged=True)


class WrongSolver(QuarticSolver):
    rate = 2e-4


QUICK = ["claims_are_true", "iteration_limit", "inputs_left_alone", "warm_start"]


def test_a_capability_that_a_solver_invents_is_tried():
    assert "passed  own_capabilities" in str(check_solver(QuarticSolver, QUICK))
    assert failures(check_solver, WrongSolver, QUICK) == ["finds_optimum"]


def test_a_capability_that_no_penalty_requires_is_reported():
    boaster = type("Boaster", (QuarticSolver,), {"capabilities": frozenset({"factor", "sextic"})})
    assert "'sextic' was not tried" in str(check_solver(boaster, QUICK))


def test_a_penalty_is_checked_with_the_solver_that_it_requires():
    slipped = type("Slipped", (Quartic,), {"requires": frozenset({"quartik"})})
    registry.register("solver", "wrong", WrongSolver)
    try:
        assert failures(check_penalty, Quartic) == failures(check_penalty, slipped) == ["solves"]
    finally:
        registry.unregister("solver", "wrong")
