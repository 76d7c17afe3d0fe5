"""What every portfolio model shares: returns in, labelled weights out."""

from __future__ import annotations

import copy
import html
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from wenet.core import frequency
from wenet.core.checks import Array
from wenet.core.constraint import Constraint
from wenet.core.penalty import Penalty
from wenet.core.problem import as_constraints
from wenet.core.sample import Sample
from wenet.core.solver import Solver
from wenet.errors import InputError, TargetWarning
from wenet.estimators import as_estimator
from wenet.portfolios.automatic import portable_auto
from wenet.portfolios.tradeoff import Point
from wenet.portfolios.window import Window, portfolio_returns
from wenet.registry import resolve

RandomState: TypeAlias = int | np.random.Generator | np.random.RandomState | None
Shared: TypeAlias = dict[Hashable, Any]


@dataclass(frozen=True, eq=False)
class Choice:
    """The weights for one window, in the order of its sample, and what to tell the user."""

    weights: Array
    notes: tuple[str, ...] = ()
    point: Point | None = None


class Portfolio(BaseEstimator, ABC):
    """Base of the portfolio models, which are scikit-learn estimators.

    Attributes
    ----------
    weights_ : Series, or array if the returns were one
        Shares of capital. An asset that is not held has a weight of exactly 0.
    volatility_ : float
        The yearly volatility that the model predicts. Out of sample it is usually higher.
    notes_ : tuple of str
        What was left out, why the portfolio is empty, or why a target was missed.
    periods_per_year_ : float
    """

    periods_per_year: float | None
    constraints: Any
    volatility_: float
    _estimates_risk: ClassVar[bool] = True

    @abstractmethod
    def _prepare(self, sample: Sample, seed: int, shared: Shared | None = None) -> Any:
        """Do all the work that needs no holdings. The result pickles, and the model is unchanged.

        Models that are given one ``shared`` dict, for one sample, reuse each other's estimates.
        """

    @abstractmethod
    def _choose(self, prepared: Any, previous: Array | None = None) -> Choice:
        """Return the weights for someone who holds ``previous``, without changing the model."""

    @abstractmethod
    def _record(self, sample: Sample, prepared: Any, choice: Choice) -> None:
        """Set the fitted attributes that depend on the kind of model, and ``volatility_``."""

    def _resolved(self) -> Self:
        """Return an unfitted copy with objects for names, which a worker may not know."""
        given = self.get_params(deep=False)
        return type(self)(**{name: _as_object(name, value) for name, value in given.items()})

    def _needs_holdings(self) -> bool:
        """Return whether the choice depends on the current weights."""
        return any(
            type(constraint).with_holdings is not Constraint.with_holdings
            for constraint in reusable_constraints(self.constraints)
        )

    def _seed(self) -> int:
        """Return a seed from ``random_state``. As in scikit-learn, a generator moves on."""
        state = getattr(self, "random_state", 0)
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

    def set_params(self, **params: Any) -> Self:
        """Set parameters, also those of a part that was given by name: ``penalty__refit=True``.

        A part is copied before it is changed, so other models that use it are not affected.
        """
        nested = {key.partition("__")[0] for key in params if "__" in key}
        for name in nested & self.get_params(deep=False).keys():
            part = params.get(name, getattr(self, name))
            params[name] = _as_object(name, part) if isinstance(part, str) else copy.deepcopy(part)
            if not hasattr(params[name], "set_params"):
                raise InputError(f"{name} is {part!r}, which has no parameters to set.")
        try:
            return super().set_params(**params)
        except ValueError as error:
            raise InputError(str(error)) from None

    def fit(self, X: pd.DataFrame | ArrayLike, y: object = None) -> Self:
        """Choose the weights.

        Parameters
        ----------
        X : DataFrame or array, periods by assets
            Excess returns as decimals. An asset whose price is flat gets a weight of 0.
        y : ignored
        """
        return self._fit(X, None)

    def _fit(self, returns: pd.DataFrame | ArrayLike, previous: Array | None) -> Self:
        window = Window(returns, self.periods_per_year, allow_all_flat=not self._estimates_risk)
        prepared = self._prepare(window.sample, self._seed())
        choice = self._choose(prepared, None if previous is None else previous[window.kept])
        if choice.point is not None and choice.point.missed:
            warnings.warn(choice.point.missed, TargetWarning, stacklevel=3)
        self._assets = window.assets
        self.weights_: Any = window.assets.label(window.expand(choice.weights))
        self.notes_ = window.notes + choice.notes
        self.periods_per_year_ = window.sample.periods_per_year
        self.n_features_in_ = len(window.assets)
        self.__dict__.pop("feature_names_in_", None)
        if window.assets.named and window.assets.labels.inferred_type == "string":
            self.feature_names_in_ = window.assets.labels.to_numpy(dtype=object)
        self._record(window.sample, prepared, choice)
        return self

    def predict(self, X: pd.DataFrame | ArrayLike) -> pd.Series | Array:
        """Return the portfolio's return in each period of ``X``, with the weights held fixed.

        Columns are matched by name, and only those that are held are needed.
        """
        check_is_fitted(self, "weights_")
        return portfolio_returns(X, self._assets, self._assets.align(self.weights_, "weights_"))

    def score(self, X: pd.DataFrame | ArrayLike, y: object = None) -> float:
        """Return the yearly Sharpe ratio on the excess returns ``X``, or 0 if nothing is held."""
        earned = np.asarray(self.predict(X))
        if len(earned) < 2:
            raise InputError(f"a Sharpe ratio needs at least 2 periods, not {len(earned)}.")
        periods = self.periods_per_year_
        dates = frequency.as_dates(X.index) if isinstance(X, pd.DataFrame | pd.Series) else None
        if dates is not None:
            periods = frequency.periods_per_year(dates, self.periods_per_year)
        if not np.ptp(earned):
            return math.copysign(math.inf, earned[0]) if earned[0] else 0.0
        return float(earned.mean() / earned.std(ddof=1) * math.sqrt(periods))

    def _figures(self) -> dict[str, str]:
        weights = np.asarray(self.weights_)
        sides = f"{np.sum(weights > 0)} long, {np.sum(weights < 0)} short"
        return {
            "holdings": f"{np.count_nonzero(weights)} of {len(weights)} ({sides})",
            "gross exposure": f"{np.abs(weights).sum():.4g}",
            "net exposure": f"{round(weights.sum(), 9) + 0.0:.4g}",
            "predicted volatility": f"{self.volatility_:.2%} a year",
        }

    def __repr__(self, N_CHAR_MAX: int = 700) -> str:
        if "weights_" not in self.__dict__:
            return super().__repr__(N_CHAR_MAX)
        # scikit-learn's printer would call this method again, so it is handed an unfitted twin.
        lines = [type(self)(**self.get_params(deep=False)).__repr__(N_CHAR_MAX)]
        lines += [f"  {name:<22}{text}" for name, text in self._figures().items()]
        return "\n".join(lines + [f"  note: {note}" for note in self.notes_])

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, str]:
        """Show the same figures in a notebook, where scikit-learn would draw only a diagram."""
        return {"text/plain": repr(self), "text/html": f"<pre>{html.escape(repr(self))}</pre>"}


def reusable_constraints(given: Any) -> tuple[Constraint, ...]:
    """Return a model's constraints as a tuple."""
    if isinstance(given, Iterator):
        raise InputError("constraints is an iterator, which one fit would use up. Pass a list.")
    return as_constraints(given)


def _as_object(name: str, value: Any) -> Any:
    if name in ("mean", "covariance"):
        return as_estimator(value, name)
    if name == "penalty" and value is not None:
        return resolve(value, Penalty, name)
    if name == "solver":
        if value == "auto":
            return portable_auto()
        return resolve(value, Solver, name)  # type: ignore[type-abstract]
    return reusable_constraints(value) if name == "constraints" else value
