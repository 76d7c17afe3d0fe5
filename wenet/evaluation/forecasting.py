"""The cross-validated forecast of any model."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wenet.core.assets import PerAsset
from wenet.core.checks import listing
from wenet.core.context import Context
from wenet.data.screen import Eligible, Screen
from wenet.errors import InputError, Note, PluginError, WenetError
from wenet.evaluation.strategies import Choice, Strategy, as_strategy
from wenet.portfolios.base import Portfolio, warn_of
from wenet.portfolios.cross_validation import Fit, Forecast, cross_validate
from wenet.portfolios.folds import Fold, check_long_enough, folds_of
from wenet.portfolios.training import Training
from wenet.registry import resolve


def forecast(
    model: Any,
    returns: pd.DataFrame | ArrayLike,
    *,
    previous: PerAsset | None = None,
    train: int | None = None,
    max_missing: float = Screen.max_missing,
    max_unchanged: float = Screen.max_unchanged,
) -> Forecast:
    """Forecast the risk and return of the portfolio that a model chooses, by cross-validation.

    An optimiser picks the errors in its own estimates, so its figures in sample flatter it. This
    cuts the window into five blocks, fits the model without each, and earns the block with those
    weights. That costs six fits. It removes the optimiser's bias, and does not foresee a crisis.

    Parameters
    ----------
    model : model or registered name
        A wenet model, or any estimator that has ``weights_`` after ``fit``. It is not changed.
    returns : DataFrame or array, periods by assets
        Excess returns, as for ``fit``. At least 20 periods are needed.
    previous, train, max_missing, max_unchanged
        As for `Portfolio.fit`.

    Returns
    -------
    Forecast
        Yearly figures, cross-validated and in sample.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=50, n_days=253))
    >>> expected = wenet.forecast(wenet.MeanVariance(target_volatility=0.10), returns)
    >>> round(expected.in_sample_volatility, 3), expected.sharpe < expected.in_sample_sharpe
    (0.1, True)
    """
    if isinstance(model, str):
        model = resolve(model, Portfolio, "model")
    if isinstance(model, type) or not hasattr(model, "fit"):
        raise InputError(
            "the first argument must be a model, such as wenet.MinimumVariance(), "
            f"not a {type(model).__name__}."
        )
    strategy = as_strategy(model)
    screen = Screen(max_missing, max_unchanged)
    training = Training(strategy, returns, Context(), previous, train, screen)
    check_long_enough(training.sample.n_periods)
    choice = _choose(strategy, training.eligible, training.context)
    found = _forecast(strategy, choice, training.eligible, training.context)
    notes = tuple(dict.fromkeys(training.notes + choice.notes + found.notes))
    warn_of(notes)
    return replace(found, notes=notes)


def forecasting(
    strategies: Mapping[Hashable, Strategy], wanted: Any, train: int
) -> dict[Hashable, Strategy]:
    """Return those of a backtest's strategies that its argument ``forecast`` asks for, wrapped."""
    if isinstance(wanted, bool | np.bool_):
        wanted = list(strategies) if wanted else []
    if not isinstance(wanted, list | tuple) or not all(name in list(strategies) for name in wanted):
        raise InputError(
            f"forecast must be True, False or a list of models among {listing(strategies)}, "
            f"not {wanted!r}.",
            option="forecast",
        )
    if wanted:
        check_long_enough(train)
    return {name: _ForecastingStrategy(strategies[name]) for name in wanted}


class _ForecastingStrategy(Strategy):
    """A strategy whose choices come with their forecasts, or with a note on why there is none."""

    def __init__(self, inner: Strategy) -> None:
        vars(self).update(vars(inner))
        self.inner = inner

    def estimate(self, eligible: Eligible, context: Context) -> Any:
        return self.inner.estimate(eligible, context)

    def allocate(self, estimates: Any, eligible: Eligible, context: Context) -> Choice:
        choice = self.inner.allocate(estimates, eligible, context)
        try:
            found = _forecast(self.inner, choice, eligible, context)
        except PluginError:
            raise
        except WenetError as error:
            note = Note(error.cause[:1].upper() + error.cause[1:], code=error.code)
            return choice._replace(notes=(*choice.notes, note))
        notes = tuple(dict.fromkeys(choice.notes + found.notes))
        return choice._replace(notes=notes, forecast=found)


def _choose(strategy: Strategy, eligible: Eligible, context: Context) -> Choice:
    estimates = strategy.estimate(eligible, context.without_holdings())
    return strategy.allocate(estimates, eligible, context)


def _forecast(strategy: Strategy, choice: Choice, eligible: Eligible, context: Context) -> Forecast:
    if isinstance(own := choice.figures.get("forecast"), Forecast) and type(strategy) is Strategy:
        # The model has cross-validated itself. In a pipeline, that would leave out the other steps.
        return own

    def fit_without(fold: Fold) -> Fit:
        earlier = copy.copy(strategy)
        earlier.model = fold.known_before(strategy.model)
        rates = np.delete(eligible.risk_free, fold.held_out)
        rest = replace(eligible, sample=fold.rest, risk_free=rates)
        chosen = _choose(earlier, rest, fold.context(context))
        return Fit(chosen.weights, chosen.figures)

    return cross_validate(
        Fit(choice.weights, choice.figures), folds_of(eligible.sample), fit_without
    )
