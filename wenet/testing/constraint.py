"""What a constraint must do."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from wenet.core.checks import Array
from wenet.core.constraint import Constraint, Region, region_of
from wenet.core.context import Context
from wenet.core.estimator import Estimates
from wenet.estimators import LedoitWolf, SampleMoments
from wenet.portfolios import MeanVariance
from wenet.testing.report import Report, require
from wenet.testing.subject import run_checks
from wenet.testing.window import CHECKS, WindowSubject


def check_constraint(
    constraint: Constraint | type[Constraint] | str,
    skip: Iterable[str] = (),
    *,
    returns: pd.DataFrame | None = None,
) -> Report:
    """Check that a constraint gives a sound region, from the past alone, that a model can meet.

    Parameters
    ----------
    constraint : Constraint, its class or its registered name
    skip : names of checks
    returns : DataFrame, optional
        The returns to check it on, of which the last eighth stands for the future. By default they
        are simulated, for the assets and the dates of its parameters.

    Returns
    -------
    Report

    Raises
    ------
    ConformanceError
        Listing every check that failed.

    Examples
    --------
    >>> from wenet.constraints import Turnover
    >>> from wenet.testing import check_constraint
    >>> check_constraint(Turnover(0.2)).failed
    ()
    """
    subject: Any = partial(ConstraintSubject, returns=returns)
    return run_checks(
        "constraint", constraint, subject, (usable, fewer_assets, solves, *CHECKS), skip
    )


class ConstraintSubject(WindowSubject):
    def work(self, plugin: Constraint, context: Context, call: Callable[..., Any]) -> Region:
        assert context.sample is not None
        estimates = Estimates.fit(context.sample, SampleMoments(), LedoitWolf())
        bound = _constraint(call(plugin.at, context), "at or with_holdings")
        plain = _constraint(call(bound.calibrate, estimates, 1.0), "calibrate")
        if type(plain) is not type(bound):
            plain = plain.at(context)
        call(plain.region, context.sample.assets)
        return region_of(plain, context.sample.assets)

    def result(self, plugin: Constraint, window: pd.DataFrame, previous: pd.Series | None) -> Array:
        """Describe the region by its slack at a few points, so that its rows may change places."""
        region = self.work(plugin, self.context(window, previous), operator.call)
        labels = window.dropna(axis=1).columns
        order = self.assets.labels.get_indexer(labels)
        per_asset = np.array([region.lower, region.upper, region.min_position])[:, order.argsort()]
        parts = [per_asset.ravel(), np.array([region.max_holdings / len(labels)])]
        for point in np.random.default_rng(0).normal(0, 0.1, (3, len(self.assets)))[:, order]:
            rows, distances = region.matrix @ point, np.abs(point - region.centers).sum(axis=1)
            slack = rows - region.row_lower, region.row_upper - rows, region.radii - distances
            parts.append(np.sort(np.concatenate(slack)))
        return np.concatenate(parts)


def _constraint(given: Any, method: str) -> Constraint:
    kind = type(given).__name__
    require(isinstance(given, Constraint), f"{method} must return a Constraint, not a {kind}")
    return given


def usable(subject: ConstraintSubject) -> None:
    for previous in (None, subject.holdings):
        subject.result(subject.fresh(), subject.window(), previous)


def fewer_assets(subject: ConstraintSubject) -> None:
    window = subject.window()
    window.iloc[0, 0] = np.nan
    subject.result(subject.fresh(), window, None)


def solves(subject: ConstraintSubject) -> None:
    model = MeanVariance(mean="sample", penalty="ridge", constraints=[subject.fresh()])
    solution = model.fit(subject.window(), previous=subject.holdings).solution_
    require(solution.converged, f"{solution.solver} does not converge on it")
