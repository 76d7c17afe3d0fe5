"""The risk-free rate that was subtracted from a table of returns."""

from __future__ import annotations

import base64
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wenet.core.checks import Array
from wenet.core.frequency import as_dates

_RECORD = np.dtype([("key", "<i8"), ("rate", "<f8")])


@dataclass(frozen=True)
class RiskFree:
    """A rate a period, constant or by date.

    Attributes
    ----------
    token : float or str
        What goes in ``returns.attrs["risk_free"]``: the constant, or the dated rates packed as
        text. pandas copies and compares ``attrs`` at most operations and writes them as JSON into
        Parquet files, which a float or a string passes at no cost and an array does not.
    """

    token: float | str

    @classmethod
    def by_row(cls, index: pd.Index, rates: ArrayLike) -> RiskFree:
        """Record one rate for each row label."""
        records = np.empty(len(index), _RECORD)
        records["key"], records["rate"] = _keys(index), rates
        return cls(base64.b64encode(np.sort(records, order="key").tobytes()).decode("ascii"))

    @classmethod
    def of(cls, returns: object) -> RiskFree | None:
        """Return the rate recorded on a frame or Series, if there is one."""
        token = getattr(returns, "attrs", {}).get("risk_free")
        if isinstance(token, str):
            return cls(token)
        return cls(float(token)) if isinstance(token, Real) else None

    def on(self, index: pd.Index) -> Array | None:
        """Return the rate of each row, or None if that of any row is unknown."""
        if not isinstance(self.token, str):
            return np.full(len(index), self.token)
        try:
            records = np.frombuffer(base64.b64decode(self.token, validate=True), _RECORD)
        except ValueError:
            return None
        keys = _keys(index)
        rows = np.searchsorted(records["key"], keys)
        if (rows == len(records)).any() or (records["key"][rows] != keys).any():
            return None
        return records["rate"][rows]


def risk_free_of(returns: pd.DataFrame | pd.Series | Array) -> Array:
    """Return the rate a period that `wenet.to_returns` subtracted from each row, or zeros."""
    recorded = RiskFree.of(returns)
    rates = None
    if recorded is not None and isinstance(returns, pd.DataFrame | pd.Series):
        rates = recorded.on(returns.index)
    return np.zeros(len(returns)) if rates is None else rates


def _keys(index: pd.Index) -> np.ndarray:
    dates = as_dates(index)
    if dates is None:
        return pd.util.hash_array(index.to_numpy()).view(np.int64)
    return dates.tz_localize(None).as_unit("us").to_numpy().view(np.int64)
