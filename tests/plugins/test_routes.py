import ctypes

import cvxpy as cp
import joblib
import numpy as np
import pytest
from support.outside import Length, Moments, PythonCubic, PythonLasso, TableLasso
from support.random_cases import plain_case

import wenet
from wenet import registry
from wenet.constraints import Bounds, Budget, GrossExposure, Groups
from wenet.testing import check_penalty

N = 12
RATES = np.linspace(0, 2e-3, N)
LIMITS = {
    "free": ([], set()),
    "bounds": ([Bounds(-0.1, 0.4)], {"bounds"}),
    "rows": (
        [Budget(), Bounds(-0.1, 0.4), Groups(np.arange(N) % 3, 0.2, 0.5), GrossExposure(1.3)],
        {"bounds", "linear", "absolute", "piecewise"},
    ),
}


def solvers_for(*features):
    solvers = registry.available("solver")
    return [name for name, cls in solvers.items() if set(features) <= cls.capabilities]


COMBINATIONS = [
    (solver, route, limits, form)
    for route in ("table", "capsule", "python")
    for limits, (_, needs) in LIMITS.items()
    for form in ("dense", "factor")
    for solver in solvers_for(form, *needs, *{route} - {"table"})
]


def plus(case, penalty):
    problem = case.problem()
    return problem.replace(penalty=problem.penalty + penalty)


@pytest.mark.parametrize(("solver", "route", "limits", "form"), COMBINATIONS)
def test_each_route_adds_to_the_built_in_tables_and_matches_cvxpy(
    compiled, solver, route, limits, form
):
    case = plain_case(1, N, 3, dense=form == "dense")
    case.limits = LIMITS[limits][0]
    if "piecewise" in registry.get("solver", solver).capabilities:
        case.rate, case.previous = 1e-4, np.full(N, 1 / N)
    penalty = {"table": TableLasso, "capsule": compiled, "python": PythonCubic}[route](RATES)
    power = 1 if route == "table" else 3
    _, expected = case.reference(lambda w: RATES @ cp.abs(w) ** power)
    best = case.objective(expected) + RATES @ np.abs(expected) ** power

    solution = wenet.solve(plus(case, penalty), solver)

    assert (solution.route, solution.solver, solution.converged) == (route, solver, True)
    assert solution.objective == pytest.approx(best, rel=1e-6)
    assert solution.weights == pytest.approx(expected, abs=1e-3)
    assert case.violation(solution.weights) < 1e-8


@pytest.mark.parametrize("solver", solvers_for("python", "nonseparable"))
def test_a_penalty_that_is_not_separable_matches_cvxpy(solver):
    case = plain_case(2, N, 3)
    case.l1 *= 0
    case.l2[:] = 1e-5
    _, expected = case.reference(lambda w: 1e-3 * cp.norm2(w))
    problem = case.problem().replace(penalty=wenet.penalties.Ridge(1e-5) + Length(1e-3))
    solution = wenet.solve(problem, solver)
    assert solution.weights == pytest.approx(expected, abs=1e-3)


def test_a_penalty_may_name_its_arguments_as_it_likes():
    class Terse(wenet.Penalty):
        def value(self, w, _):
            return w @ w

        def prox(self, v, t, _):
            return v / (1 + 2 * t)

    assert wenet.solve(wenet.Problem([4.0], [[1.0]], Terse())).weights == pytest.approx([1.0])


class Mine(Exception):
    pass


def raising(base, method, error, after=0):
    """Return a subclass whose method works ``after`` times, and then raises."""
    calls = iter(range(after))

    def spoiled(self, *arguments, **keywords):
        if next(calls, None) is None:
            raise error
        return getattr(base, method)(self, *arguments, **keywords)

    return type("Spoiled", (base,), {method: spoiled})


@pytest.mark.parametrize("solver", solvers_for("python"))
@pytest.mark.parametrize(("method", "after"), [("prox", 0), ("prox", 2), ("value", 0)])
def test_an_exception_in_a_python_penalty_reaches_the_caller(solver, method, after):
    error = Mine("my own")
    with pytest.raises(Mine) as caught:
        wenet.solve(plus(plain_case(0), raising(PythonLasso, method, error, after)()), solver)
    assert caught.value is error


@pytest.mark.parametrize(
    ("argument", "base", "method"),
    [
        ("penalty", TableLasso, "table"),
        ("penalty", TableLasso, "calibrate"),
        ("penalty", PythonLasso, "prox"),
        ("mean", Moments, "mean"),
        ("covariance", Moments, "covariance"),
        ("solver", wenet.solvers.Newton, "solve"),
    ],
)
@pytest.mark.parametrize("kind", [Mine, ValueError])
def test_an_exception_in_any_kind_comes_through_a_backtest(argument, base, method, kind):
    returns = wenet.to_returns(wenet.simulate_prices(n_assets=5, n_days=90))
    model = wenet.MeanVariance(**{argument: raising(base, method, kind("my own"))()})
    with pytest.raises(kind, match="my own") as caught:
        wenet.backtest(returns, {"model": model}, train=60, hold=20)
    assert type(caught.value) is kind


@pytest.mark.parametrize("solver", solvers_for("capsule"))
@pytest.mark.parametrize(
    ("fault", "error", "text"),
    [("raises", ZeroDivisionError, "raised in C"), ("status", wenet.PluginError, "status 7")],
)
def test_a_failure_in_c_reaches_the_caller(compiled, solver, fault, error, text):
    with pytest.raises(error, match=text):
        wenet.solve(plus(plain_case(0), compiled(fault=fault)), solver)


def test_a_plug_in_compiled_against_version_1_conforms(compiled):
    assert "passed  prox_slope" in str(check_penalty(compiled))


def test_a_capsule_of_another_version_is_refused():
    class Future(wenet.Penalty):
        def capsule(self, assets):
            types = ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p
            new = ctypes.PYFUNCTYPE(*types)(("PyCapsule_New", ctypes.pythonapi))
            return new(id(self), b"wenet.penalty.v2", None)

    with pytest.raises(wenet.PluginError, match=r"wenet\.penalty\.v2.*wenet\.penalty\.v1"):
        wenet.solve(plus(plain_case(0), Future()))


def test_a_capsule_adds_to_a_python_penalty(compiled):
    case = plain_case(0, N, 3)
    _, expected = case.reference(lambda w: RATES @ cp.abs(w) ** 3 + 1e-4 * cp.norm1(w))
    solution = wenet.solve(plus(case, compiled(RATES) + PythonLasso(1e-4)))
    assert solution.weights == pytest.approx(expected, abs=1e-4)


def test_a_name_registered_at_run_time_works_in_worker_processes():
    class Local(wenet.Estimator):
        def covariance(self, sample):
            return np.diag(sample.values.var(axis=0))

    returns = wenet.to_returns(wenet.simulate_prices(n_assets=5, n_days=130))
    models = {"model": wenet.MinimumVariance(covariance="local")}
    registry.register("estimator", "local", Local)
    try:
        here = wenet.backtest(returns, models, train=60, hold=20)
        with joblib.parallel_config(backend="loky"):
            there = wenet.backtest(returns, models, train=60, hold=20, n_jobs=2)
    finally:
        registry.unregister("estimator", "local")
    assert there.returns.equals(here.returns)
