"""What a portfolio model must do."""

from __future__ import annotations

import copy
import operator
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from wenet.core.checks import Array
from wenet.core.context import Context
from wenet.errors import InfeasibleError
from wenet.evaluation.backtesting import backtest
from wenet.portfolios import Portfolio
from wenet.portfolios.base import allocation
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
        if _overrides_fit(plugin):
            return self.backtested(plugin, window, previous)
        weights = copy.copy(plugin).fit(window, previous=previous).weights_
        return self.assets.align(weights, "weights_", fill=0.0)

    def result_today(self, plugin: Portfolio, returns: pd.DataFrame) -> Array:
        """Estimate a later window before allocating today's, as a backtest on workers may."""
        if _overrides_fit(plugin):
            return super().result_today(plugin, returns)
        today, later = self.context(returns.iloc[: self.past]), self.context(returns, None)
        unheld = today.without_holdings()
        estimates = plugin.at(unheld).estimate(today.sample, unheld)  # type: ignore[arg-type]
        # The altered future may be one that the model rightly refuses.
        with suppress(Exception):
            plugin.at(later).estimate(later.sample, later)  # type: ignore[arg-type]
        return allocation(plugin, estimates, today).to_numpy()

    def backtested(self, plugin: Portfolio, window: pd.DataFrame, previous: Any) -> Array:
        """Return the weights that a backtest chooses on this window."""
        returns = pd.concat([window, self.returns.iloc[[self.past]]])
        result = backtest(returns, {"it": plugin}, len(window), initial=previous, progress=False)
        return self.assets.align(result.weights["it"].iloc[0], "the weights")


def _overrides_fit(model: Portfolio) -> bool:
    """Such a model's ``fit`` need take no holdings, which only a backtest can then hand it."""
    return type(model).fit is not Portfolio.fit


def usable(subject: PortfolioSubject) -> None:
    subject.use(subject.fresh())
    _from_cash(subject, subject.window())


def fewer_assets(subject: PortfolioSubject) -> None:
    window = subject.window()
    window.iloc[: len(window) // 2, 0] = np.nan
    _from_cash(subject, window)


def _from_cash(subject: PortfolioSubject, window: pd.DataFrame) -> None:
    # A limit on turnover may rightly forbid the first purchase.
    with suppress(InfeasibleError):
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
    expected = subject.require_steady()
    found = subject.backtested(subject.fresh(), subject.window(), subject.holdings)
    require(
        subject.agree(expected, found),
        "a backtest gives other weights than fit does on the same window with the same holdings",
    )
