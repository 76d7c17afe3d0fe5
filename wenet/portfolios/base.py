"""What every portfolio model shares: two methods lead from a window to weights."""

from __future__ import annotations

import copy
import html
import inspect
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping
from numbers import Integral
from types import MappingProxyType
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from wenet.core import frequency, metrics
from wenet.core.assets import PerAsset
from wenet.core.checks import Array
from wenet.core.context import Context, Contextual
from wenet.core.date_index import as_dates
from wenet.core.dated import parameters
from wenet.core.sample import Sample
from wenet.data.screen import Screen
from wenet.errors import InputError, Note
from wenet.portfolios.allocation import Allocation
from wenet.portfolios.prediction import portfolio_returns
from wenet.portfolios.training import Training
from wenet.registry.records import interface

RandomState: TypeAlias = int | np.random.Generator | np.random.RandomState | None

_FIGURES = {
    "volatility_": ("in-sample volatility", "{:.2%} a year"),
    "tracking_error_": ("in-sample tracking error", "{:.2%} a year"),
    "expected_return_": ("in-sample return", "{:.2%} a year"),
}


@interface
class Portfolio(Contextual, ABC):
    """Base of the portfolio models, which are scikit-learn estimators.

    A subclass defines `allocate`, and may move its costly work to `estimate`. Its constructor
    only stores its arguments, and neither method changes the model.

    Attributes
    ----------
    weights_ : Series, or array if the returns were one
        Shares of capital. An asset that is not held has a weight of exactly 0.
    volatility_ : float
        The yearly volatility in the sample. Out of sample it is usually higher.
    notes_ : tuple of str
        What was left out, why the portfolio is empty, or why a target was missed.
    left_out_ : Series
        The reason for each asset that the model did not see.
    dates_ : Index or None
        The rows that it was fitted on.
    periods_per_year_ : float
    estimates_risk : bool
        Whether the model must be kept from a window in which no price moved.

    Examples
    --------
    >>> import wenet
    >>> class Halfway(wenet.Portfolio):
    ...     def estimate(self, sample, context):
    ...         return 1 / sample.values.std(axis=0)
    ...
    ...     def allocate(self, estimates, context):
    ...         return (estimates / estimates.sum() + context.holdings) / 2
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=3, n_days=100))
    >>> print(round(Halfway().fit(returns, previous={"S000": 1.0}).weights_.sum(), 9))
    1.0
    """

    needs_holdings: Any = True
    estimates_risk: ClassVar[bool] = True
    periods_per_year: float | None = None
    _context: Context | None = None
    # For each parameter that `at` has read by date: what was given, and what stands in for it.
    _dated: Mapping[str, tuple[Any, Any]] = MappingProxyType({})

    def estimate(self, sample: Sample, context: Context) -> Any:
        """Do the costly work, which needs no holdings. It may run on a worker.

        Returns
        -------
        object
            Anything that pickles, for `allocate`. By default, the sample itself.
        """
        return sample

    @abstractmethod
    def allocate(self, estimates: Any, context: Context) -> PerAsset:
        """Choose the weights, from what `estimate` returned and from ``context.holdings``.

        Returns
        -------
        per-asset float or Allocation
            An asset that a dict or Series leaves out is not held.
        """

    def at(self, context: Context) -> Self:
        """Return a copy whose `fit` takes its seed and holdings from the context, even if cloned.

        Its `ByDate` parameters are read at that date, and read again by a fit on earlier rows.
        """
        given = self._undated()
        undated = context.date is None and context.sample is None
        bound = given if undated else Contextual.at(given, context)
        rows = {} if bound is given else parameters(bound)
        dated = {k: (vars(given)[k], row) for k, row in rows.items() if row is not vars(given)[k]}
        return bound.replace(_context=context, _dated=dated)

    def _undated(self) -> Self:
        given = {k: table for k, (table, row) in self._dated.items() if vars(self)[k] is row}
        return self.replace(**given) if given else self

    def __sklearn_clone__(self) -> Self:
        twin = BaseEstimator.__sklearn_clone__(self._undated())
        # Any model has a frequency and a seed, also if its constructor takes neither.
        for name in ("periods_per_year", "random_state"):
            if name in vars(self) and name not in inspect.signature(type(self)).parameters:
                setattr(twin, name, getattr(self, name))
        return twin if self._context is None else twin.replace(_context=self._context)

    def resolved(self) -> Self:
        """Return a copy with objects in place of registered names, which a worker may not know."""
        return self.replace(**{k: self._resolve(k, v) for k, v in parameters(self).items()})

    def _resolve(self, name: str, value: Any) -> Any:
        if type(value) in (list, tuple):
            return type(value)(Portfolio._resolve(self, name, item) for item in value)
        return value.resolved() if isinstance(value, Portfolio) else value

    def set_params(self, **params: Any) -> Self:
        """Set parameters, also those of a part that was given by name: ``penalty__refit=True``.

        A part is copied before it is changed, so other models that use it are not affected.
        """
        nested = {key.partition("__")[0] for key in params if "__" in key}
        for name in nested & self.get_params(deep=False).keys():
            part = params.get(name, getattr(self._undated(), name))
            params[name] = (
                self._resolve(name, part) if isinstance(part, str) else copy.deepcopy(part)
            )
            if not hasattr(params[name], "set_params"):
                raise InputError(f"{name} is {part!r}, which has no parameters to set.")
        try:
            return super().set_params(**params)
        except ValueError as error:
            raise InputError(str(error)) from None

    def fit(
        self,
        X: pd.DataFrame | ArrayLike,
        y: object = None,
        *,
        previous: PerAsset | None = None,
        train: int | None = None,
        max_missing: float = Screen.max_missing,
        max_unchanged: float = Screen.max_unchanged,
    ) -> Self:
        """Choose the weights, as a backtest would on the last day of ``X``.

        Parameters
        ----------
        X : DataFrame or array, periods by assets
            Excess returns as decimals, with NaN where there is no price.
        y : ignored
        previous : per-asset float, optional
            The weights held now, for `TradingCost`, `Turnover` and ``context.holdings``.
        train : int, optional
            How many of the last rows to fit on. By default all.
        max_missing, max_unchanged : float
            As in `wenet.backtest`.

        Returns
        -------
        Portfolio
            This model.
        """
        outer = self._context or Context(seed=seed_of(self))
        training = Training(self, X, outer, previous, train, Screen(max_missing, max_unchanged))
        sample, context = training.sample, training.context
        unheld = context.without_holdings()
        chosen = allocation(self, self.at(unheld).estimate(sample, unheld), context)

        notes = training.notes + chosen.notes
        if outer.sample is None:
            warn_of(notes)
        weights, assets = chosen.to_numpy(), training.assets
        self._assets, self._kept = assets, chosen.kept
        self.weights_: Any = assets.label(training.expand(weights, chosen.kept))
        self.notes_, self.left_out_, self.dates_ = notes, training.left_out, sample.index
        self.periods_per_year_, self.n_features_in_ = sample.periods_per_year, len(assets)
        self.__dict__.pop("feature_names_in_", None)
        if assets.named and assets.labels.inferred_type == "string":
            self.feature_names_in_ = assets.labels.to_numpy(dtype=object)
        if "volatility" not in chosen.details:
            spread = metrics.deviation(sample.values @ weights)
            self.volatility_ = spread * math.sqrt(sample.periods_per_year)
        for name, value in chosen.details.items():
            setattr(self, f"{name}_", value)
        return self

    def predict(self, X: pd.DataFrame | ArrayLike) -> pd.Series | Array:
        """Return the portfolio's return in each period of ``X``, with the weights held fixed.

        Columns are matched by name, and only those that are held are needed. An asset earns
        nothing in a period in which it has no price.
        """
        check_is_fitted(self, "weights_")
        return portfolio_returns(X, self._assets, self._assets.align(self.weights_, "weights_"))

    def score(self, X: pd.DataFrame | ArrayLike, y: object = None) -> float:
        """Return the yearly Sharpe ratio on the excess returns ``X``, or 0 if nothing is held."""
        series = self.predict(X)
        earned, periods = np.asarray(series), self.periods_per_year_
        if len(earned) < 2:
            raise InputError(f"a Sharpe ratio needs at least 2 periods, not {len(earned)}.")
        if (dates := as_dates(getattr(series, "index", None))) is not None:
            periods = frequency.periods_per_year(dates, self.periods_per_year)
        if not metrics.deviation(earned):
            return math.copysign(math.inf, earned[0]) if earned[0] else 0.0
        return metrics.sharpe(earned)[0] * math.sqrt(periods)

    @classmethod
    def _traits(cls) -> tuple[str, ...]:
        parts = ("mean", "covariance", "penalty", "constraints", "solver")
        return tuple(part for part in parts if part in inspect.signature(cls).parameters)

    def _figures(self) -> dict[str, str]:
        weights = np.asarray(self.weights_)
        sides = f"{np.sum(weights > 0)} long, {np.sum(weights < 0)} short"
        figures = {
            "holdings": f"{np.count_nonzero(weights)} of {len(weights)} ({sides})",
            "gross exposure": f"{np.abs(weights).sum():.4g}",
            "net exposure": f"{round(weights.sum(), 9) + 0.0:.4g}",
        }
        if (found := getattr(self, "forecast_", None)) is not None:
            figures["forecast volatility"] = f"{found.volatility:.2%} a year, cross-validated"
            if found.tracking_error is not None:
                figures["forecast tracking error"] = f"{found.tracking_error:.2%} a year"
        for name, (label, form) in _FIGURES.items():
            if getattr(self, name, None) is not None:
                figures[label] = form.format(getattr(self, name))
        if {"expected_return_", "risk_aversion_"} <= vars(self).keys():
            figures["risk aversion"] = f"{vars(self)['risk_aversion_']:.4g}"
        return figures

    def __repr__(self, N_CHAR_MAX: int = 700) -> str:
        if "notes_" not in self.__dict__:
            return super().__repr__(N_CHAR_MAX)
        # scikit-learn's printer would call this method again, so it is handed an unfitted twin.
        lines = [type(self)(**self.get_params(deep=False)).__repr__(N_CHAR_MAX)]
        lines += [f"  {name:<26}{text}" for name, text in self._figures().items()]
        return "\n".join(lines + [f"  note: {note}" for note in self.notes_])

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, str]:
        """Show the same figures in a notebook, where scikit-learn would draw only a diagram."""
        return {"text/plain": repr(self), "text/html": f"<pre>{html.escape(repr(self))}</pre>"}


def allocation(model: Portfolio, estimates: Any, context: Context) -> Allocation:
    """Ask the model for its weights, and return them checked, in the order of the sample."""
    assert context.sample is not None
    assets, chosen = context.sample.assets, model.at(context).allocate(estimates, context)
    weights = assets.align(chosen, f"the result of {type(model).__name__}.allocate", fill=0.0)
    if not isinstance(chosen, Allocation):
        return Allocation(weights, index=assets.labels)
    if chosen.index.is_(assets.labels):
        return chosen
    return Allocation(weights, chosen.notes, chosen.details, chosen.kept, assets.labels)


def warn_of(notes: tuple[str, ...]) -> None:
    """Give the notes that are warnings, to the caller of the function that calls this."""
    for note in notes:
        if isinstance(note, Note) and "warning" in note.facts:
            warnings.warn(note.facts["warning"](note), stacklevel=3)


def seed_of(model: Any) -> int:
    """Return a seed from the model's ``random_state``. As in scikit-learn, a generator moves on."""
    state = getattr(model, "random_state", 0)
    if isinstance(state, np.random.RandomState):
        return int(state.randint(2**31))
    if state is None or isinstance(state, np.random.Generator):
        return int(np.random.default_rng(state).integers(2**63))
    if isinstance(state, bool) or not isinstance(state, Integral) or int(state) < 0:
        raise InputError(
            "random_state must be a whole number of at least 0, a NumPy generator or None, "
            f"not {state!r}."
        )
    return int(state)
