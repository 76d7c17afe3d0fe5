"""Runs wenet's models inside skfolio. Importing this module needs the ``skfolio`` extra."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.utils.validation import validate_data

from wenet.core.context import Context
from wenet.portfolios.base import Portfolio, seed_of
from wenet.portfolios.mean_variance import MeanVariance
from wenet.registry import resolve

try:
    from skfolio.optimization import BaseOptimization
except ImportError as error:
    raise ImportError(
        "wenet.portfolios.skfolio needs the skfolio extra. In a checkout of wenet, run "
        "pip install '.[skfolio]', or else pip install skfolio."
    ) from error

__all__ = ["SkfolioOptimization"]


class SkfolioOptimization(BaseOptimization):
    """A wenet model as a skfolio optimiser, for its ``cross_val_predict`` and portfolios.

    Parameters
    ----------
    model : wenet model or registered name, optional
        By default ``MeanVariance()``. Its parameters are ``model__...``.
    portfolio_params, fallback, raise_on_failure
        As for skfolio's optimisers.
    previous_weights : per-asset float, optional
        Handed to `TradingCost` and `Turnover`. skfolio fills them in from fold to fold.

    Attributes
    ----------
    weights_ : array
    model_ : the fitted copy of the model

    Examples
    --------
    >>> import wenet
    >>> from skfolio.model_selection import WalkForward, cross_val_predict
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=5, n_days=401))
    >>> model = SkfolioOptimization(wenet.MinimumVariance())
    >>> len(cross_val_predict(model, returns, cv=WalkForward(test_size=100, train_size=200)))
    2
    """

    def __init__(
        self,
        model: Portfolio | str | None = None,
        portfolio_params: dict[str, Any] | None = None,
        fallback: Any = None,
        previous_weights: Any = None,
        raise_on_failure: bool = True,
    ) -> None:
        super().__init__(portfolio_params, fallback, previous_weights, raise_on_failure)
        self.model = model

    def _model(self) -> Portfolio:
        return MeanVariance() if self.model is None else resolve(self.model, Portfolio, "model")

    def set_params(self, **params: Any) -> Self:
        """Set parameters, also those of the default model, without changing a model passed in."""
        if "model" not in params and any(key.startswith("model__") for key in params):
            params["model"] = clone(self._model())
        return super().set_params(**params)

    @property
    def needs_previous_weights(self) -> bool:
        """Whether skfolio must fit the folds in order, and pass the holdings on."""
        return self._model().needs_holdings or super().needs_previous_weights

    def fit(self, X: pd.DataFrame | ArrayLike, y: object = None) -> Self:
        """Fit a copy of the model on excess returns."""
        validate_data(self, X, skip_check_array=True)
        model = clone(self._model())
        context = Context(seed=seed_of(model), first_purchase=True)
        if self.previous_weights is not None:
            previous = self._clean_previous_weights(n_assets=self.n_features_in_)
            holdings = pd.Series(previous, getattr(X, "columns", None))
            context = replace(context, holdings=holdings, invested=True)
        # Within wenet.backtest the model is bound already.
        self.model_ = model.at(model._context or context)
        self.model_.fit(X)
        self.weights_ = np.array(self.model_.weights_)
        return self
