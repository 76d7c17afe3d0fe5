"""What a portfolio model must do."""

from __future__ import annotations

import copy
import operator
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from wenet.core.checks import Array
from wenet.core.context import Context
from wenet.evaluation.backtesting import backtest
from wenet.portfolios import Portfolio
from wenet.testing.report import Breach, Report, require
from wenet.testing.subject import _round_trip, run_checks
from wenet.testing.window import CHECKS, WindowSubject


def check_portfolio(
    model: Portfolio | type[Portfolio] | str,
    skip: Iterable[str] = (),
    *,
    returns: pd.DataFrame | None = None,
) -> Report:
    """Check that a model does not look ahead, depend on the order of columns, or change itself.

    Parameters
    ----------
    model : Portfolio, its class or its registered name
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
    >>> import wenet
    >>> class FirstColumn(wenet.Portfolio):
    ...     def allocate(self, sample, context):
    ...         return {sample.assets.labels[0]: 1.0}
    >>> try:
    ...     wenet.testing.check_portfolio(FirstColumn)
    ... except wenet.testing.ConformanceError as error:
    ...     print([outcome.check for outcome in error.report.failed])
    ['column_order']
    """
    subject: Any = partial(PortfolioSubject, returns=returns)
    checks = (usable, fewer_assets, estimates_pickle, same_in_backtest, *CHECKS)
    return run_checks("portfolio", model, subject, checks, skip)


class PortfolioSubject(WindowSubject):
    # A model may use any optimiser, and its weights are only as exact as that.
    tolerance = 1e-4

    def work(self, plugin: Portfolio, context: Context, call: Callable[..., Any]) -> Any:
        unheld = context.without_holdings()
        estimates = call(call(plugin.at, unheld).estimate, context.sample, unheld)
        call(call(plugin.at, context).allocate, estimates, context)
        return estimates

    def result(self, plugin: Portfolio, window: pd.DataFrame, previous: pd.Series | None) -> Array:
        if type(plugin).fit is Portfolio.fit:
            weights = copy.copy(plugin).fit(window, previous=previous).weights_
        else:
            weights = self._first_weights(
                plugin, pd.concat([window, self._later(window)]), previous
            )
        return self.assets.align(weights, "weights_", fill=0.0)

    def _later(self, window: pd.DataFrame) -> pd.DataFrame:
        return self.returns.iloc[self.past : self.past + 1][window.columns]

    def result_today(self, plugin: Portfolio, returns: pd.DataFrame) -> Array:
        return self._first_weights(plugin, returns, self.holdings).to_numpy()

    def _first_weights(self, plugin: Portfolio, returns: pd.DataFrame, held: Any) -> pd.Series:
        """Run a backtest with a second window, whose estimate precedes the first's allocation."""
        hold = (len(returns) - self.past + 1) // 2
        options: Any = {"initial": held, "n_jobs": 1, "progress": False}
        try:
            result = backtest(returns, {"it": plugin}, self.past, hold, **options)
        except Exception:
            # The altered future may be one that the model rightly refuses.
            result = backtest(returns, {"it": plugin}, self.past, len(returns), **options)
        return result.weights["it"].iloc[0]


def usable(subject: PortfolioSubject) -> None:
    for previous in (None, subject.holdings):
        subject.result(subject.fresh(), subject.window(), previous)


def fewer_assets(subject: PortfolioSubject) -> None:
    window = subject.window()
    window.iloc[: len(window) // 2, 0] = np.nan
    subject.result(subject.fresh(), window, None)


def estimates_pickle(subject: PortfolioSubject) -> None:
    estimates = subject.work(subject.fresh(), subject.context(), operator.call)
    try:
        _round_trip(estimates)
    except Exception as error:
        raise Breach(
            f"what estimate returns cannot be pickled for a worker process ({error}); return "
            "arrays and plain objects"
        ) from error


def same_in_backtest(subject: PortfolioSubject) -> None:
    require(
        subject.agree(
            subject.require_steady(), subject.result_today(subject.fresh(), subject.returns)
        ),
        "a backtest gives other weights than fit does on the same window with the same holdings",
    )
