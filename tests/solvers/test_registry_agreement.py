"""Every registered solver on every convex penalty that it accepts, against CVXPY."""

import inspect
from functools import cache

import cvxpy as cp
import numpy as np
import pytest
from support.callbacks import CapsuleCubic
from support.outside import Length, PythonCubic, PythonLasso

import wenet
from wenet import registry
from wenet.constraints import Bounds
from wenet.penalties import PairwiseElasticNet, TradingCost, WeightedElasticNet

N = 12
RNG = np.random.default_rng(0)
DOUBT = 4e-3 * RNG.random((N, 3))
# For constructors that have no default, by the argument's name.
ARGUMENTS = {
    "l1": RNG.uniform(0, 4e-4, N),
    "rate": RNG.uniform(0, 4e-4, N),
    "strength": 2e-4,
    "delta": DOUBT @ DOUBT.T,
}
FORMULAS = {
    CapsuleCubic: lambda p, w: p.rate * cp.sum(cp.abs(w) ** 3),
    PythonCubic: lambda p, w: p.rate * cp.sum(cp.abs(w) ** 3),
    PythonLasso: lambda p, w: p.rate * cp.norm1(w),
    Length: lambda p, w: p.rate * cp.norm2(w),
}


class Huber(wenet.Penalty):
    def table(self, assets):
        pieces = 3e-4 * np.array([[0, -1, -0.25], [1, 0, 0], [0, 1, -0.25]])
        return wenet.PiecewiseQuadratic(np.tile([-0.5, 0.5], (N, 1)), np.tile(pieces, (N, 1, 1)))


class Ridge(wenet.Penalty):
    def table(self, assets):
        return wenet.PiecewiseQuadratic.quadratic(np.linspace(0, 2e-4, N))


NET = WeightedElasticNet(ARGUMENTS["l1"] * (np.arange(N) > 2), 5e-5)
TRADES = TradingCost(2e-4, RNG.normal(size=N))
UNREGISTERED = {
    "none": None,
    "huber": Huber(),
    "net and trades": NET + TRADES,
    "capsule": CapsuleCubic(1e-4),
    "capsule and tables": CapsuleCubic(1e-4) + NET + TRADES,
    "python": PythonLasso(3e-4),
    "python and tables": PythonCubic(1e-4) + NET + TRADES,
    "nonseparable": Length(8e-4),
    "nonseparable and ridge": Length(8e-4) + Ridge(),
    "pairwise and tables": PairwiseElasticNet(1e-4, ARGUMENTS["delta"]) + TRADES + Huber(),
}


@cache
def returns():
    return wenet.to_returns(wenet.simulate_prices(n_assets=N, n_days=120, seed=1))


@cache
def plain_penalty(name):
    """The penalty, calibrated if it learns from data."""
    if name in UNREGISTERED:
        return UNREGISTERED[name]
    kind = registry.get("penalty", name)
    needed = [p.name for p in inspect.signature(kind).parameters.values() if p.default is p.empty]
    penalty = kind(**{argument: ARGUMENTS.get(argument, 2e-4) for argument in needed})
    if kind.calibrate is wenet.Penalty.calibrate:
        return penalty
    return wenet.MeanVariance(mean="sample", penalty=penalty).fit(returns()).penalty_


def make_problem(name, form, bounded):
    values = returns().to_numpy()
    centered = (values - values.mean(axis=0)).T / np.sqrt(len(values))
    loadings = centered @ np.linalg.svd(centered, full_matrices=False)[2][:4].T
    risk = wenet.FactorCovariance(loadings, values.var(axis=0) / 2)
    return wenet.Problem(
        values.mean(axis=0),
        risk.to_dense() if form == "dense" else risk,
        plain_penalty(name),
        [Bounds(-0.4, 1.0)] if bounded else [],
        risk_aversion=1.5,
        assets=wenet.Assets(returns().columns),
    )


def table_in_cvxpy(table, w):
    """The table as a sum over the stretches that a weight covers from its first knot."""
    a, b = table.coefficients[..., 0], table.coefficients[..., 1]
    if not table.knots.size:
        return a[:, 0] @ w**2 + b[:, 0] @ w, []
    covered = cp.Variable(a.shape)
    origins = np.hstack([table.knots[:, :1], table.knots])
    cost = cp.sum(cp.multiply(a, covered**2) + cp.multiply(2 * a * origins + b, covered))
    rules = [w == origins[:, 0] + cp.sum(covered, axis=1), covered[:, 0] <= 0, covered[:, 1:] >= 0]
    if a.shape[1] > 2:
        rules.append(covered[:, 1:-1] <= np.diff(table.knots))
    return cost, rules


@cache
def reference(name, bounded):
    """CVXPY's weights. A penalty that it has no formula for gets plain proximal gradient steps."""
    problem = make_problem(name, "dense", bounded)
    extra, risk = problem.extra, problem.risk_aversion * problem.covariance.to_dense()
    w = cp.Variable(N)
    total, rules = table_in_cvxpy(problem.table, w)
    total += cp.quad_form(w, risk) - problem.mean @ w
    if isinstance(extra, PairwiseElasticNet):
        (l1, delta), sizes = extra.arrays(problem.assets), cp.Variable(N)
        total += l1 @ sizes + cp.quad_form(sizes, cp.psd_wrap(delta))
        rules.append(cp.abs(w) <= sizes)
    elif type(extra) in FORMULAS:
        total += FORMULAS[type(extra)](extra, w)
    elif extra is not None:
        return proximal_gradient(problem, risk)
    rules += [
        w >= np.maximum(problem.region.lower, -1e3),
        w <= np.minimum(problem.region.upper, 1e3),
    ]
    cp.Problem(cp.Minimize(1e3 * total), rules).solve(
        cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10
    )
    return np.clip(w.value, problem.region.lower, problem.region.upper)


def proximal_gradient(problem, risk):
    w, step = np.zeros(N), np.full(N, 0.5 / np.linalg.norm(risk, 2))
    for _ in range(3000):
        w = problem.extra.prox(w - step * (2 * risk @ w - problem.mean), step, problem.assets)
        w = np.clip(w, problem.region.lower, problem.region.upper)
    return w


@pytest.mark.parametrize("penalty", [*registry.available("penalty"), *UNREGISTERED])
@pytest.mark.parametrize("form", ["dense", "factor"])
@pytest.mark.parametrize("solver", registry.available("solver"))
def test_a_solver_matches_cvxpy_or_refuses_with_names(solver, form, penalty):
    extra = make_problem(penalty, form, False).extra
    boundable = extra is None or extra.requires or (extra.separable and extra.convex)
    for bounded in (False, True) if boundable else (False,):
        problem = make_problem(penalty, form, bounded)
        if not problem.features <= registry.get("solver", solver).capabilities:
            with pytest.raises(
                wenet.InputError, match=f"These do: .*{wenet.solve(problem).solver}"
            ):
                wenet.solve(problem, solver)
        elif "nonconvex" in problem.features:
            assert wenet.solve(problem, solver).objective <= problem.objective(0.0)
        else:
            solution, exact = wenet.solve(problem, solver), reference(penalty, bounded)
            best = problem.objective(exact)
            assert solution.objective == pytest.approx(
                problem.objective(solution.weights), abs=1e-15
            )
            assert solution.objective == pytest.approx(best, rel=1e-7, abs=1e-12)
            assert solution.objective - best <= solution.gap + 1e-17
            np.testing.assert_allclose(solution.weights, exact, atol=1e-3)


@pytest.mark.parametrize(
    ("penalty", "solver"),
    [
        ("net and trades", "newton"),
        ("python", "newton"),
        ("nonseparable", "fista"),
        ("scad", "reweighted-newton"),
        ("pairwise-elastic-net", "pairwise-newton"),
    ],
)
def test_auto_takes_the_fastest_solver_that_can(penalty, solver):
    assert wenet.solve(make_problem(penalty, "factor", False)).solver == solver
