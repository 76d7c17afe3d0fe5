"""What a penalty must do."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from wenet.constraints import Bounds
from wenet.core.assets import PerAsset
from wenet.core.checks import Array
from wenet.core.estimator import Estimates
from wenet.core.penalty import Penalty
from wenet.core.problem import Problem
from wenet.estimators import LedoitWolf, SampleMoments
from wenet.penalties import WeightedElasticNet
from wenet.solving import solve
from wenet.solving.choice import capable_solvers
from wenet.testing.function import CHECKS, Function
from wenet.testing.report import Check, NotApplicable, Report, on_each, require
from wenet.testing.subject import Subject, run_checks, unchanged


def check_penalty(penalty: Penalty | type[Penalty] | str, skip: Iterable[str] = ()) -> Report:
    """Check that a penalty's prox minimises, that what it declares holds, and that it solves.

    One that learns from data is calibrated on simulated returns, and what it gives is checked.

    Parameters
    ----------
    penalty : Penalty, its class or its registered name
    skip : names of checks

    Raises
    ------
    ConformanceError
        Listing every check that failed.
    """
    checks = (usable, *map(_on_each_term, CHECKS), column_order, solves, inputs_left_alone)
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
        if not function.separable or function.penalty.requires:
            raise NotApplicable("it is not separable")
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
        raise NotApplicable("no installed solver takes it")
    weights = _solved(alone, "it")
    if alone.features & {"nonconvex", "nonseparable"}:
        return
    # These bounds hold that answer, so the penalty is finite somewhere within them.
    box = Bounds(np.minimum(weights, 0.0), np.maximum(weights, 0.0) + 0.1)
    mixed = alone.replace(penalty=plain + WeightedElasticNet(2e-4, 1e-5), constraints=box)
    if capable_solvers(mixed):
        _solved(mixed, "it with an elastic net and bounds")


def _solved(problem: Problem, what: str) -> Array:
    solution = solve(problem, tol=1e-8)
    require(solution.converged, f"{solution.solver} does not converge on {what}")
    return np.asarray(solution.weights)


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
