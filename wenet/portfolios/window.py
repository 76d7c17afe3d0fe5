"""Returns as a model takes them, for fitting and for predicting."""

from __future__ import annotations

import warnings

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wenet.core.assets import Assets
from wenet.core.checks import Array, as_floats, check_unique, listing
from wenet.core.rates import risk_free_of
from wenet.core.sample import Sample, check_looks_like_returns
from wenet.errors import DataWarning, InputError
from wenet.portfolios.stale import flat_assets


class Window:
    """Checked returns, less the assets whose price is flat.

    Attributes
    ----------
    assets : Assets
        All that were given.
    sample : Sample
        Those that can be held.
    kept : mask over the assets
    notes : tuple of str
    """

    def __init__(
        self,
        returns: pd.DataFrame | ArrayLike,
        periods_per_year: float | None,
        allow_all_flat: bool = False,
    ) -> None:
        self.sample = whole = Sample(returns, periods_per_year)
        self.assets = whole.assets
        self.notes: tuple[str, ...] = ()
        rate = risk_free_of(returns) if isinstance(returns, pd.DataFrame | pd.Series) else 0.0
        flat = flat_assets(whole.values, rate)
        if flat.all() and not allow_all_flat:
            raise InputError(
                f"the returns of {listing(self.assets.labels)} do not vary, so no risk can be "
                "estimated. Pass a period in which prices moved."
            )
        self.kept = flat if flat.all() else ~flat
        if not self.kept.all():
            self._leave_out(returns)

    def _leave_out(self, returns: pd.DataFrame | ArrayLike) -> None:
        labels = self.assets.labels
        index = returns.index if isinstance(returns, pd.DataFrame) else None
        kept = pd.DataFrame(self.sample.values[:, self.kept], index, labels[self.kept], copy=False)
        self.sample = Sample(kept, self.sample.periods_per_year, universe=labels)
        note = (
            f"The price of {listing(labels[~self.kept])} is flat, which would pass for no risk. "
            "It is left out, with a weight of 0, and any constraints apply to the other assets."
        )
        self.notes = (note,)
        warnings.warn(note, DataWarning, stacklevel=5)

    def expand(self, weights: Array) -> Array:
        """Return the sample's weights with a 0 for each asset that was left out."""
        every = np.zeros(len(self.assets))
        every[self.kept] = weights
        return every


def portfolio_returns(
    returns: pd.DataFrame | ArrayLike, assets: Assets, weights: Array
) -> pd.Series | Array:
    """Return what fixed weights on these assets earn in each period."""
    if isinstance(returns, pd.Series):
        returns = returns.to_frame()
    values = as_floats(returns, "returns")
    if values.ndim != 2:
        raise InputError(
            f"returns must be a table of periods by assets, not of the shape {values.shape}."
        )
    held = columns = np.flatnonzero(weights)
    if isinstance(returns, pd.DataFrame) and assets.named:
        check_unique(returns.columns, "returns")
        columns = returns.columns.get_indexer(assets.labels[held])
        if (columns < 0).any():
            missing = listing(assets.labels[held[columns < 0]])
            raise InputError(f"returns has no column for {missing}, which the portfolio holds.")
    elif values.shape[1] != len(assets):
        raise InputError(
            f"returns has {values.shape[1]} columns, but the model has {len(assets)} assets."
        )
    check_looks_like_returns(values, "returns", percent_is_error=False)
    values = values[:, columns]
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        place = returns.index[row] if isinstance(returns, pd.DataFrame) else row
        raise InputError(
            f"returns is {values[row, column]} in row {place} for {assets.name(held[column])}, "
            "which the portfolio holds. wenet.backtest handles halts and delistings."
        )
    earned = values @ weights[held]
    return pd.Series(earned, index=returns.index) if isinstance(returns, pd.DataFrame) else earned
