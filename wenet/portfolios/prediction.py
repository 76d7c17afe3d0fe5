"""What fixed weights earn."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wenet.core.assets import Assets
from wenet.core.checks import Array, as_floats, day, listing
from wenet.core.frames import as_frame
from wenet.core.frequency import LONGEST_HOLIDAY
from wenet.core.sample import check_looks_like_returns
from wenet.errors import InputError


def portfolio_returns(
    returns: pd.DataFrame | ArrayLike, assets: Assets, weights: Array
) -> pd.Series | Array:
    """Return what fixed weights on these assets earn in each period.

    Without a price the last one stands, and the next return holds the whole move.
    """
    frame = as_frame(returns, "returns", ordered=False)
    values = as_floats(frame, "returns")
    labelled = not isinstance(returns, np.ndarray | list | tuple)
    held = columns = np.flatnonzero(weights)
    if labelled and assets.named:
        columns = frame.columns.get_indexer(assets.labels[held])
        if (columns < 0).any():
            absent = listing(assets.labels[held[columns < 0]])
            raise InputError(f"returns has no column for {absent}, which the portfolio holds.")
    elif values.shape[1] != len(assets):
        raise InputError(
            f"returns has {values.shape[1]} columns, but the model has {len(assets)} assets."
        )
    check_looks_like_returns(values, "returns", percent_is_error=False)
    opened = not np.isnan(values[:1]).all()
    values = values[:, columns]
    missing = np.isnan(values)
    # A holiday at the start of the table is no late listing.
    listed = ~missing[: LONGEST_HOLIDAY + 1].all(axis=0) & opened
    values[missing & listed] = 0.0
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"returns is {values[row, column]} in row {day(frame.index[row])} for "
            f"{assets.name(held[column])}, which the portfolio holds. "
            "Start at its first return, or use wenet.backtest."
        )
    earned = values @ weights[held]
    return pd.Series(earned, index=frame.index) if labelled else earned
