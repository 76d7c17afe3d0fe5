"""Forecasts beside the risk that followed them."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import pandas as pd

from wenet.errors import InputError
from wenet.evaluation.result import BacktestResult

# The volatility of a shorter holding period is mostly noise, so it is measured over this many.
_FEWEST_PERIODS = 12


def risks(result: BacktestResult, strategy: Hashable) -> pd.DataFrame:
    """Return, by rebalancing, the yearly volatility that followed and the two that preceded it."""
    table = result.forecasts
    if table is None or not (own := np.array([n == strategy for n in table["strategy"]])).any():
        raise InputError(
            f"the backtest has no forecasts for {strategy!r}.",
            advice="Run it with forecast=True.",
            code="no-forecasts",
            options={"forecast": True},
        )
    table = table[own].set_index("date")
    earned = result.returns[strategy] + result.costs[strategy]
    ahead = earned.rolling(_FEWEST_PERIODS).std().shift(1 - _FEWEST_PERIODS)[table.index]
    realised = table["realised_volatility"].where(
        table["periods"] >= _FEWEST_PERIODS, ahead * result.periods_per_year**0.5
    )
    return pd.DataFrame(
        {
            "realised": realised,
            "cross-validated": table["volatility"],
            "in sample": table["in_sample_volatility"],
        }
    )


def track_record(result: BacktestResult) -> dict[Hashable, str]:
    """Say how each strategy's forecasts of risk have turned out."""
    said = {}
    for name in () if result.forecasts is None else result.forecasts["strategy"].unique():
        table = risks(result, name).dropna()
        table = table[(table > 0).all(axis=1)]
        forecast, seen = (
            (table["realised"] / table[kind]).median() for kind in ("cross-validated", "in sample")
        )
        count = f"{len(table):,} rebalancing{'s' * (len(table) != 1)}"
        said[name] = (
            f"The volatility of {name!r} turned out {forecast:.2f} times its cross-validated "
            f"forecast, and {seen:.2f} times the figure in sample (medians over {count})."
            if len(table)
            else f"No forecast for {name!r} can be compared with what followed."
        )
    return said
