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
from wenet.testing.report import Check, NotApplicable, Report, require, run
from wenet.testing.subject import SHARED_CHECKS, Subject, examples_of, unchanged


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
    title, examples = examples_of("penalty", penalty)
    checks = (
        usable,
        *map(_on_each_term, CHECKS),
        column_order,
        solves,
        inputs_left_alone,
        *SHARED_CHECKS,
    )
    return run(title, checks, [_Subject(*example) for example in examples], skip)


class _Subject(Subject):
    def estimates(self) -> Estimates:
        return Estimates.fit(self.sample(), SampleMoments(), LedoitWolf())

    def plain(self, plugin: Penalty) -> Penalty:
        plain = plugin.calibrate(self.estimates(), 1.0)
        require(
            isinstance(plain, Penalty),
            f"calibrate must return a Penalty, not a {type(plain).__name__}",
        )
        return plain

    def problem(self, penalty: Penalty) -> Problem:
        estimates = self.estimates()
        mean, risk = estimates.mean.value, estimates.covariance.value
        return Problem(mean, risk, penalty, assets=self.assets)

    def functions(self, plugin: Penalty) -> list[Function]:
        return [Function(term, self.assets) for term in self.plain(plugin).terms()]

    def use(self, plugin: Penalty) -> Array:
        return np.concatenate([function.fingerprint() for function in self.functions(plugin)])


def _on_each_term(check: Check) -> Check:
    def on_subject(subject: _Subject) -> None:
        functions, reasons = subject.functions(subject.fresh()), []
        for function in functions:
            try:
                check(function)
            except NotApplicable as reason:
                reasons.append(reason)
        if len(reasons) == len(functions):
            raise reasons[0]

    on_subject.__name__ = check.__name__
    return on_subject


def usable(subject: _Subject) -> None:
    subject.problem(subject.plain(subject.fresh()))
    moved = subject.fresh().with_holdings(_holdings(subject))
    require(
        isinstance(moved, Penalty),
        f"with_holdings must return a Penalty, not a {type(moved).__name__}",
    )
    subject.problem(subject.plain(moved))


def _holdings(subject: _Subject) -> PerAsset:
    return subject.assets.label(np.linspace(0.0, 2.0, len(subject.assets)) / len(subject.assets))


def column_order(subject: _Subject) -> None:
    assets, order = subject.shuffled()
    separable = [
        f for f in subject.functions(subject.fresh()) if f.separable and not f.penalty.requires
    ]
    if not separable:
        raise NotApplicable("it is not separable")
    for function in separable:
        weights, step = function.inside(1.0), np.ones(len(assets))
        shuffled = Function(function.penalty, assets)
        require(
            np.isclose(shuffled.value(weights[order]), function.value(weights), 1e-9, 0.0)
            and subject.agree(
                shuffled.prox(weights[order], step), function.prox(weights, step)[order]
            ),
            "it changes when the assets come in another order; use assets.align on each parameter",
        )


def solves(subject: _Subject) -> None:
    plain = subject.plain(subject.fresh())
    alone = subject.problem(plain)
    if not capable_solvers(alone):
        raise NotApplicable("no installed solver takes it")
    solution = solve(alone, tol=1e-8)
    require(solution.converged, f"{solution.solver} does not converge on it")
    if alone.features & {"nonconvex", "nonseparable"}:
        return
    # These bounds hold that answer, so the penalty is finite somewhere within them.
    weights = np.asarray(solution.weights)
    box = Bounds(np.minimum(weights, 0.0), np.maximum(weights, 0.0) + 0.1)
    mixed = alone.replace(penalty=plain + WeightedElasticNet(2e-4, 1e-5), constraints=box)
    if capable_solvers(mixed):
        solution = solve(mixed, tol=1e-8)
        require(
            solution.converged,
            f"{solution.solver} does not converge on it with an elastic net and bounds",
        )


def inputs_left_alone(subject: _Subject) -> None:
    plugin, estimates, holdings = subject.fresh(), subject.estimates(), _holdings(subject)
    unchanged(
        "the estimates",
        lambda: (
            estimates.sample.values,
            estimates.mean.value,
            np.array(estimates.covariance.value),
        ),
        lambda: plugin.calibrate(estimates, 1.0),
    )
    unchanged("the holdings", lambda: np.array(holdings), lambda: plugin.with_holdings(holdings))
    before, again = subject.use(subject.fresh()), subject.use(subject.fresh())
    # Results that vary by themselves are the business of another check.
    require(
        subject.agree(before, subject.use(plugin)) or not subject.agree(before, again),
        "calibrate or with_holdings changes the penalty itself; return a new one",
    )
    for function in subject.functions(plugin):
        function.require_arguments_unchanged()
