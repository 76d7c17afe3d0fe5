"""What a solver must do."""

from __future__ import annotations

import inspect
from collections.abc import Iterable
from contextlib import suppress
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np

from wenet import registry
from wenet.constraints import Budget
from wenet.core.checks import Array, listing
from wenet.core.penalty import Penalty
from wenet.core.problem import Problem
from wenet.core.solver import Solver, SolverResult
from wenet.errors import InfeasibleError, InputError
from wenet.registry.records import check_offer
from wenet.solving import check_optimality
from wenet.solving.choice import FEATURES
from wenet.testing.penalty import PenaltySubject
from wenet.testing.problems import Case, cases
from wenet.testing.report import NotApplicable, Report, require
from wenet.testing.subject import Subject, examples_of, run_checks, unchanged

_TOL = 1e-8
# What is accepted of a solve at _TOL, for a solver whose stopping rule is not a proved gap.
_ACCURACY = 1e-6
_ROUNDING = 1e-11
_FEW = (1, 3, 10)


def check_solver(
    solver: Solver | type[Solver] | str,
    skip: Iterable[str] = (),
    penalties: Iterable[Penalty | type[Penalty] | str] = (),
) -> Report:
    """Check that a solver solves all that it declares, and that what it claims is true.

    Parameters
    ----------
    solver : Solver, its class or its registered name
    skip : names of checks
    penalties : penalties, their classes or their registered names
        For capabilities that the solver invents, penalties that require them. By default these
        are looked for in the registry and in the solver's module.

    Returns
    -------
    Report

    Raises
    ------
    ConformanceError
        Listing every check that failed.

    Examples
    --------
    >>> check_solver("coordinate-descent").failed
    ()
    """
    checks = (
        declarations,
        own_capabilities,
        finds_optimum,
        exact_zeros,
        claims_are_true,
        multipliers,
        iteration_limit,
        warm_start,
        infeasible_problem,
        inputs_left_alone,
    )
    subject = type("Given", (SolverSubject,), {"penalties": tuple(penalties)})
    return run_checks("solver", solver, subject, checks, skip)


class SolverSubject(Subject):
    tolerance = 1e-3
    penalties: tuple[Any, ...] = ()

    @cached_property
    def invented(self) -> frozenset[str]:
        return frozenset(self.original.capabilities) - FEATURES.keys()

    @cached_property
    def own_problems(self) -> list[Problem]:
        """A problem for each example of a penalty that requires an invented capability."""
        examples = [each for given in self.penalties for each in examples_of("penalty", given)[1]]
        for kind in self._penalties_nearby() if self.invented and not examples else ():
            # A class whose arguments cannot be guessed leaves its capability reported as untried.
            with suppress(InputError):
                examples += examples_of("penalty", kind)[1]
        subjects = [PenaltySubject(*example) for example in examples]
        problems = [subject.problem(subject.plain(subject.fresh())) for subject in subjects]
        return [problem for problem in problems if problem.features & self.invented]

    def _penalties_nearby(self) -> list[type[Penalty]]:
        module = getattr(inspect.getmodule(type(self.original)), "__dict__", {})
        found = (*registry.available("penalty").values(), *module.values())
        kinds = [kind for kind in found if isinstance(kind, type) and issubclass(kind, Penalty)]
        return [kind for kind in dict.fromkeys(kinds) if kind.requires & self.invented]

    @cached_property
    def cases(self) -> list[Case]:
        found = cases(self.original.capabilities, self.own_problems)
        require(found, 'its capabilities need "dense" or "factor", or it takes no problem at all')
        return found

    @cached_property
    def answers(self) -> list[tuple[Case, SolverResult]]:
        return [(case, self.solve(case)) for case in self.cases]

    @cached_property
    def cut_short(self) -> list[tuple[Case, SolverResult, int]]:
        return [(c, self.solve(c, max_iter=n), n) for c in self.cases for n in _FEW]

    def solve(
        self, case: Case, tol: float = _TOL, max_iter: int | None = None, start: Array | None = None
    ) -> SolverResult:
        result = self.fresh().solve(case.problem, tol, max_iter, start)
        require(isinstance(result, SolverResult), f"solve must return a SolverResult: {result!r}")
        result.weights = weights = np.asarray(result.weights, dtype=float)
        require(
            weights.shape == case.problem.mean.shape and np.isfinite(weights).all(),
            f"with {case.name} it does not give one finite weight an asset",
        )
        return result

    def use(self, plugin: Solver) -> Array:
        return np.asarray(plugin.solve(self.cases[0].problem, _TOL, None, None).weights)


def _require_optimal(case: Case, weights: Array, when: str = "") -> None:
    region, where = case.problem.region, f"with {case.name}{when}"
    within = (region.lower <= weights) & (weights <= region.upper)
    require(within.all(), f"{where} a weight is outside its bounds")
    broken = region.violation(weights)
    require(broken <= _ACCURACY, f"{where} a constraint is broken by {broken:.3g}")
    if case.convex:
        excess = case.excess(weights)
        require(
            excess <= _ACCURACY, f"{where} the objective is too high by {excess:.3g} (relative)"
        )
    else:
        stationary = check_optimality(case.problem, weights, 1e-4).optimal
        require(stationary, f"{where} the answer is not a local minimum")


def declarations(subject: SolverSubject) -> None:
    check_offer("solver", "checked", type(subject.original))
    for word in subject.invented:
        near = get_close_matches(word, FEATURES, cutoff=0.8)
        require(not near, f"the capability {word!r} looks like a slip for {''.join(near[:1])!r}")


def own_capabilities(subject: SolverSubject) -> None:
    """The other checks try them. This one tells of those that they could not."""
    if not subject.invented:
        raise NotApplicable("it invents none")
    if untried := subject.invented.difference(*(case.problem.features for case in subject.cases)):
        raise NotApplicable(
            f"{listing(sorted(untried))} was not tried, as no penalty that requires it was found; "
            "pass one in penalties="
        )


def finds_optimum(subject: SolverSubject) -> None:
    for case, result in subject.answers:
        _require_optimal(case, result.weights)


def exact_zeros(subject: SolverSubject) -> None:
    for case, result in subject.answers:
        weights = result.weights
        unheld = np.abs(weights) < 1e-7 if case.best is None else case.best.weights == 0
        left = np.abs(weights[unheld]).max(initial=0.0)
        require(not left, f"with {case.name} an asset that is not held has a weight of {left:.3g}")


def claims_are_true(subject: SolverSubject) -> None:
    """Whatever it says of the objective, the gap and convergence, also when it stops early."""
    runs = [(case, result, _TOL) for case, result in subject.answers]
    runs += [(case, result, _TOL) for case, result, _ in subject.cut_short]
    for case, result, tol in runs + [(c, subject.solve(c, 1e-3), 1e-3) for c in subject.cases]:
        weights, where = result.weights, f"with {case.name}, after {result.n_iter} iterations,"
        objective, scale = case.problem.objective(weights), case.scale(weights)
        if result.objective is not None:
            require(
                abs(result.objective - objective) <= 1e-9 * scale,
                f"{where} it claims an objective of {result.objective:.9g}, not {objective:.9g}",
            )
        # Without a certified answer, its own best is still a portfolio that can be reached.
        best = case.best or next(answer for c, answer in subject.answers if c is case)
        behind = objective - case.problem.objective(best.weights)
        scale = max(scale, case.scale(best.weights))
        slack = (_ROUNDING if case.best else _TOL) * scale
        if result.gap is not None:
            require(
                result.gap >= max(behind - slack, -slack),
                f"{where} it claims a gap of {result.gap:.3g}, but the true one is {behind:.3g}",
            )
        if result.converged and case.convex:
            broken = case.problem.region.violation(weights)
            require(
                behind <= 100 * tol * scale + slack and broken <= 100 * tol,
                f"{where} it claims to have converged to tol={tol:g}, but is {behind:.3g} from "
                f"the optimum, and {broken:.3g} from meeting the constraints",
            )


def multipliers(subject: SolverSubject) -> None:
    given = [(c, r) for c, r in subject.answers if r.duals is not None and c.problem.region.n_rows]
    if not given:
        raise NotApplicable("it gives none")
    for case, result in given:
        duals, n_rows = np.asarray(result.duals), case.problem.region.n_rows
        require(duals.shape == (n_rows,), f"with {case.name} there must be {n_rows} multipliers")
        if case.best is not None and case.best.duals is not None:
            expected = case.best.duals
            require(
                np.abs(duals - expected).max() <= 0.01 * np.abs(expected).max(),
                f"with {case.name} the multipliers are {duals}, and should be {expected}",
            )


def iteration_limit(subject: SolverSubject) -> None:
    for case, result, limit in subject.cut_short:
        require(
            isinstance(result.n_iter, int | np.integer) and 0 <= result.n_iter <= limit,
            f"with {case.name} and max_iter={limit}, n_iter is {result.n_iter!r}",
        )


def warm_start(subject: SolverSubject) -> None:
    for case in subject.cases:
        start = np.linspace(2.0, -1.0, len(case.problem.assets))
        _require_optimal(case, subject.solve(case, start=start).weights, " from a warm start")


def infeasible_problem(subject: SolverSubject) -> None:
    if "linear" not in subject.original.capabilities:
        raise NotApplicable("it takes no linear constraints")
    impossible = subject.cases[0].problem.replace(constraints=[Budget(1.0), Budget(2.0)])
    try:
        result = subject.fresh().solve(impossible, _TOL, 200, None)
    except InfeasibleError:
        return
    require(not result.converged, "it claims to have converged where no portfolio is feasible")


def inputs_left_alone(subject: SolverSubject) -> None:
    for case in cases(subject.original.capabilities, subject.own_problems):
        start = np.linspace(2.0, -1.0, len(case.problem.assets))
        with unchanged("the problem or the warm start", case.problem, start):
            subject.solve(case, max_iter=_FEW[-1], start=start)
