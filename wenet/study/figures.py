"""The columns that every out-of-sample table of the study has."""

from __future__ import annotations

import math

import pandas as pd

from wenet.errors import InputError
from wenet.evaluation.result import BacktestResult
from wenet.evaluation.significance import sharpe_test

_SUMMARY = ["sharpe", "sharpe_se", "return", "volatility", "holdings", "gross_exposure", "turnover"]


def figures(result: BacktestResult, rivals: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each strategy, with a test against each column of ``rivals``."""
    summary = result.summary()
    table = summary[_SUMMARY].assign(
        worst_period=result.returns.min().to_numpy(),
        ruined=summary["ruined"],
        empty_windows=[int((held == 0).all(axis=1).sum()) for held in result.weights.values()],
    )
    for name, rival in rivals.items():
        table[f"p_vs_{str(name).replace(' ', '_')}"] = [
            compared(own, rival, result.periods_per_year)["p_value"]
            for _, own in result.returns.items()
        ]
    return table


def compared(a: pd.Series, b: pd.Series, periods_per_year: float) -> dict[str, float]:
    """Return Ledoit and Wolf's test, or NaN if a record is too short or holds nothing."""
    names = ("difference", "standard_error", "p_value")
    try:
        test = sharpe_test(a, b, periods_per_year=periods_per_year, percent=False)
    except InputError:
        return dict.fromkeys(names, math.nan)
    return {name: getattr(test, name) for name in names}
