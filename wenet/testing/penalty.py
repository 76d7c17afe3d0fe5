"""What a penalty must do."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches

import numpy as np

from wenet import registry
from wenet.constraints import Bounds
from wenet.core.assets import PerAsset
from wenet.core.checks import Array, listing
from wenet.core.estimator import Estimates
from wenet.core.penalty import Penalty, overrides
from wenet.core.problem import Problem
from wenet.errors import InputError
from wenet.estimators import LedoitWolf, SampleMoments
from wenet.penalties import WeightedElasticNet
from wenet.portfolios.robust import worst_case
from wenet.solving import solve
from wenet.solving.choice import capable_solvers
from wenet.testing.function import CHECKS, Function
from wenet.testing.problems import Case
from wenet.testing.report import Check, NotApplicable, Report, on_each, require
from wenet.testing.subject import Subject, run_checks, unchanged


def check_penalty(penalty: Penalty | type[Penalty] | str, skip: Iterable[str] = ()) -> Report:
    """Check that a penalty's prox minimises, that what it declares holds, and that it solves.

    One that learns from data is calibrated on simulated returns, and what it gives is checked.

    Parameters
    ----------
    penalty : Penalty, its class or its registered name
    skip : names of checks

    Returns
    -------
    Report

    Raises
    ------
    ConformanceError
        Listing every check that failed.

    Examples
    --------
    >>> check_penalty("lasso").failed
    ()
    """
    whole = (column_order, solves, uncertainty_set, inputs_left_alone)
    checks = (usable, *map(_on_each_term, CHECKS), *whole)
    return run_checks("penalty", penalty, PenaltySubject, checks, skip)


class PenaltySubject(Subject):
    def estimates(self) -> Estimates:
        return Estimates.fit(self.sample(), SampleMoments(), LedoitWolf())

    def plain(self, plugin: Penalty) -> Penalty:
        return _penalty(plugin.calibrate(self.estimates(), 1.0), "calibrate")

    def problem(self, penalty: Penalty) -> Problem:
        estimates = self.estimates()
        mean, risk = estimates.mean.value, estimates.covariance.value
        return Problem(mean, risk, penalty, assets=self.assets)

    def functions(self, plugin: Penalty) -> list[Function]:
        return [Function(term, self.assets) for term in self.plain(plugin).terms()]

    def use(self, plugin: Penalty) -> Array:
        return np.concatenate([function.fingerprint() for function in self.functions(plugin)])


def _on_each_term(check: Check) -> Check:
    def on_subject(subject: PenaltySubject) -> None:
        on_each(check, subject.functions(subject.fresh()))

    on_subject.__name__ = check.__name__
    return on_subject


def usable(subject: PenaltySubject) -> None:
    subject.problem(subject.plain(subject.fresh()))
    moved = _penalty(subject.fresh().with_holdings(_holdings(subject)), "with_holdings")
    subject.problem(subject.plain(moved))


def _penalty(given: Penalty, method: str) -> Penalty:
    kind = type(given).__name__
    require(isinstance(given, Penalty), f"{method} must return a Penalty, not a {kind}")
    return given


def _holdings(subject: PenaltySubject) -> PerAsset:
    return subject.assets.label(np.linspace(0.0, 2.0, len(subject.assets)) / len(subject.assets))


def column_order(subject: PenaltySubject) -> None:
    assets, order = subject.shuffled()

    def compare(function: Function) -> None:
        if not function.separable or not function.has_prox:
            raise NotApplicable("it is not separable, or has no prox")
        weights, step = function.inside(1.0), np.ones(len(assets))
        shuffled = Function(function.penalty, assets)
        moved = shuffled.prox(weights[order], step)
        require(
            np.isclose(shuffled.value(weights[order]), function.value(weights), 1e-9, 0.0)
            and subject.agree(moved, function.prox(weights, step)[order]),
            "it changes when the assets come in another order; use assets.align on each parameter",
        )

    on_each(compare, subject.functions(subject.fresh()))


def solves(subject: PenaltySubject) -> None:
    plain = subject.plain(subject.fresh())
    alone = subject.problem(plain)
    if not capable_solvers(alone):
        offered = {word for s in registry.available("solver").values() for word in s.capabilities}
        for word in alone.features - offered:
            near = get_close_matches(word, offered, cutoff=0.8)
            require(not near, f"it requires {word!r}, which looks like a slip for {listing(near)}")
        raise NotApplicable("no installed solver takes it")
    weights = _solved(alone, "it")
    if "nonconvex" in alone.features and "reweighted" not in alone.features:
        return
    # These bounds hold that answer, so the penalty is finite somewhere within them.
    box = Bounds(np.minimum(weights, 0.0), np.maximum(weights, 0.0) + 0.1)
    mixed = alone.replace(penalty=plain + WeightedElasticNet(2e-4, 1e-5), constraints=box)
    if capable_solvers(mixed):
        _solved(mixed, "it with an elastic net and bounds")


def _solved(problem: Problem, what: str) -> Array:
    solution = solve(problem, tol=1e-8)
    require(solution.converged, f"{solution.solver} does not converge on {what}")
    case, weights = Case(what, problem), np.asarray(solution.weights)
    if solution.route == "solver" and case.convex:
        excess = case.excess(weights)
        require(excess <= 1e-6, f"{solution.solver} misses the optimum of {what} by {excess:.3g}")
    return weights


def uncertainty_set(subject: PenaltySubject) -> None:
    plain = subject.plain(subject.fresh())
    problem = subject.problem(plain)
    if not any(overrides(type(term), "worst_case") for term in plain.terms()):
        raise NotApplicable("it has no worst_case of its own")
    if not capable_solvers(problem):
        raise NotApplicable("no installed solver takes it")
    # That raises unless the errors cost what the penalty does.
    try:
        worst_case(problem, solve(problem), problem.mean, 1.0)
    except InputError as error:
        if error.code != "no-uncertainty-set":
            raise


def inputs_left_alone(subject: PenaltySubject) -> None:
    plugin, estimates, holdings = subject.fresh(), subject.estimates(), _holdings(subject)
    moments = estimates.mean.value, estimates.covariance.value
    with unchanged("the estimates", estimates.sample, moments):
        plugin.calibrate(estimates, 1.0)
    with unchanged("the holdings", holdings):
        plugin.with_holdings(holdings)
    before, again = subject.use(subject.fresh()), subject.use(subject.fresh())
    # Results that vary by themselves are the business of another check.
    require(
        subject.agree(before, subject.use(plugin)) or not subject.agree(before, again),
        "calibrate or with_holdings changes the penalty itself; return a new one",
    )
    for function in subject.functions(plugin):
        function.require_arguments_unchanged()
