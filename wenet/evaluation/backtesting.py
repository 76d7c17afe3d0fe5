"""The walk-forward backtest."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone

from wenet import registry
from wenet.core.assets import PerAsset
from wenet.core.checks import check_count, check_number
from wenet.core.dated import ByDate
from wenet.core.frames import as_pandas
from wenet.data.panel import Panel
from wenet.data.screen import Screen
from wenet.errors import InputError
from wenet.evaluation.account import Account, Terms
from wenet.evaluation.forecasting import forecasting
from wenet.evaluation.given import follow, is_given
from wenet.evaluation.record import record
from wenet.evaluation.result import BacktestResult
from wenet.evaluation.schedule import schedule
from wenet.evaluation.strategies import as_strategy
from wenet.evaluation.walk import Runner, walk


def backtest(
    returns: pd.DataFrame | ArrayLike,
    strategies: Any,
    train: int = 252,
    hold: int | str = 63,
    cost: PerAsset | ByDate = 0.0,
    drift: bool = False,
    n_jobs: int | None = None,
    *,
    expanding: bool = False,
    initial: PerAsset | None = None,
    delisting_return: PerAsset | ByDate = 0.0,
    max_halt: int | None = None,
    max_missing: float = 0.1,
    max_unchanged: float = 0.75,
    on_error: Literal["raise", "hold"] = "raise",
    periods_per_year: float | None = None,
    progress: bool | None = None,
    risk_free: float | pd.Series | ByDate | None = None,
    borrow_cost: PerAsset | ByDate = 0.0,
    forecast: bool | Sequence[Hashable] = False,
) -> BacktestResult:
    """Fit each strategy on the past, hold its weights, and repeat.

    Parameters
    ----------
    returns : DataFrame, dates by assets
        As `wenet.to_returns` gives them, with NaN where there is no price. They are total returns
        if ``risk_free`` is given, and otherwise excess returns.
    strategies : dict of strategies by name, a list, or one strategy
        A wenet model or its registered name; any estimator that has ``weights_`` after ``fit``;
        fixed weights as a dict or Series; or a table of weights in a `ByDate` or a `HeldFrom`.
        None is changed.
    train : int
        The periods that a model is fitted on. The record starts after the first ``train`` rows.
    hold : int or str
        The periods between rebalancings, or ``"week"``, ``"month"``, ``"quarter"``, ``"year"``
        or a multiple such as ``"6 months"``. A last, shorter holding period is included.
    cost : per-asset float
        Charged on each unit bought or sold: 0.001 is 10 basis points.
    drift : bool
        Whether weights move with prices between rebalancings. If not, they are traded back to
        their targets in every period, at a cost.
    n_jobs : int, optional
        joblib's workers: threads, unless ``joblib.parallel_config`` names a backend. -1 is one a
        core. The result does not depend on them.
    expanding : bool
        Whether every window starts at the first row.
    initial : per-asset float, optional
        The weights held before the first rebalancing. By default, cash.
    delisting_return : per-asset float
        The return on a position that is written off. 0 sells it at its last price.
    max_halt : int, optional
        A position is written off when it has had no price for more periods than this, or has none
        at the end and has never paused as long. By default a month.
    max_missing, max_unchanged : float
        An asset is left out of a window if its price is missing, or does not move, in more than
        this share of the periods.
    on_error : {"raise", "hold"}
        A window that fails raises with its date, or keeps the holdings and is recorded.
    periods_per_year : float, optional
        By default it comes from the dates, and is 252 without dates.
    progress : bool, optional
        Whether to show a progress bar on standard error. By default, only on a terminal.
    risk_free : float, Series or ByDate, optional
        The rate to subtract from the returns, which cash earns: a yearly number, a Series of each
        period's rate, or yearly numbers by date. By default, what `wenet.to_returns` subtracted.
    borrow_cost : per-asset float
        The yearly fee on short positions: 0.005 is half a percent.
    forecast : bool, or list of names
        Whether to record what `wenet.forecast` says in each window, for all models or for those
        named. That takes six fits for one.

    Returns
    -------
    BacktestResult

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=10, n_days=400))
    >>> models = {"minvar": wenet.MinimumVariance(), "1/N": wenet.EqualWeight()}
    >>> result = wenet.backtest(returns, models, hold="month", cost=0.001, risk_free=0.02)
    >>> result.returns.shape, result.settings["risk_free"]
    ((147, 2), 0.02)
    """
    named = _named(strategies)
    models = {name: as_strategy(item) for name, item in named.items() if not is_given(item)}
    train = check_count(train, "train", minimum=2 if models else 0)
    _check_options(on_error, n_jobs, drift=drift, expanding=expanding)
    models |= forecasting(models, forecast, train)
    screen = Screen(max_missing, max_unchanged)
    stated = _stated_frequency(named, periods_per_year)
    panel = Panel(returns, stated, risk_free, max_halt, used_from=train)
    starts = schedule(panel, train, hold)
    rates = {"cost": cost, "delisting_return": delisting_return, "borrow_cost": borrow_cost}
    terms = Terms(panel, train, bool(drift), initial, rates)

    accounts = {name: Account(terms) for name in named}
    for name, item in named.items():
        if name not in models:
            follow(item, f"strategy {name!r}", panel, starts, accounts[name])
    reasons = np.zeros((0, len(panel.assets)), np.int8)
    if models:
        runners = [
            Runner(name, model, accounts[name], panel, initial is not None, on_error == "hold")
            for name, model in models.items()
        ]
        reasons = walk(runners, starts, None if expanding else train, screen, n_jobs, progress)

    settings = {
        "strategies": {name: _describe(item) for name, item in named.items()},
        "train": train,
        "hold": hold,
        "cost": _plain(cost),
        "drift": terms.drift,
        "expanding": bool(expanding),
        "initial": _plain(initial),
        "delisting_return": _plain(delisting_return),
        "max_halt": panel.max_halt,
        "max_missing": float(max_missing),
        "max_unchanged": float(max_unchanged),
        "on_error": on_error,
        "periods_per_year": panel.periods_per_year,
        "risk_free": panel.yearly_rate,
        "borrow_cost": _plain(borrow_cost),
        "forecast": bool(forecast),
    }
    return record(panel, starts, accounts, reasons, settings)


def _named(strategies: Any) -> dict[Hashable, Any]:
    if isinstance(strategies, Mapping) and not _all_numbers(strategies):
        named = {name: as_pandas(item) for name, item in strategies.items()}
    else:
        several = isinstance(strategies, list | tuple)
        seen: Counter[str] = Counter()
        named = {}
        for item in map(as_pandas, strategies if several else [strategies]):
            name = "weights" if is_given(item) else type(item).__name__
            name = item if isinstance(item, str) else name
            seen[name] += 1
            named[name if seen[name] == 1 else f"{name} {seen[name]}"] = item
    if not named:
        raise InputError("strategies is empty. Give at least one, such as wenet.EqualWeight().")
    for label, item in named.items():
        if isinstance(item, str):
            named[label] = item = registry.create("portfolio", item)
        if isinstance(item, type):
            raise InputError(f"strategies has the class {item.__name__}; pass {item.__name__}().")
        if not (is_given(item) or hasattr(item, "fit")):
            raise InputError(
                f"strategy {label!r} must be a model with a fit method, or weights as a dict, "
                f"Series or DataFrame, not a {type(item).__name__}."
            )
    return named


def _all_numbers(mapping: Mapping[Any, Any]) -> bool:
    return bool(mapping) and all(isinstance(value, Real) for value in mapping.values())


def _stated_frequency(named: dict[Hashable, Any], given: float | None) -> float | None:
    """The periods in a year, as the backtest and the models that state them must agree."""
    stated = {given} | {
        getattr(item, "periods_per_year", None) for item in named.values() if not is_given(item)
    }
    values = [check_number(value, "periods_per_year", above=0.0) for value in stated - {None}]
    if len(values) > 1:
        raise InputError(
            f"periods_per_year is both {min(values):g} and {max(values):g}. "
            "Give it to the backtest alone."
        )
    return values[0] if values else None


def _check_options(on_error: str, n_jobs: int | None, **switches: bool) -> None:
    if on_error not in ("raise", "hold"):
        raise InputError(f'on_error must be "raise" or "hold", not {on_error!r}.')
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise InputError(f"n_jobs must be a number of workers, or -1 for all, not {n_jobs!r}.")
    for name, value in switches.items():
        if not isinstance(value, Integral | np.bool_) or value not in (0, 1):
            raise InputError(f"{name} must be True or False, not {value!r}.")


def _describe(strategy: Any) -> str:
    if is_given(strategy):
        return "given weights"
    # A fitted model may print its old holdings too.
    return repr(clone(strategy, safe=False) if hasattr(strategy, "weights_") else strategy)


def _plain(value: Any) -> Any:
    """A copy made of Python's own types, which later changes by the caller do not reach."""
    if isinstance(value, ByDate):
        return "by date"
    if isinstance(value, Mapping | pd.Series):
        return {label: float(number) for label, number in value.items()}
    return None if value is None else np.asarray(value, dtype=float).tolist()
