"""What risk is measured against: given weights, or an index that is known only by its returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wenet.core.assets import Assets
from wenet.core.checks import Array, as_floats, day, listing
from wenet.core.covariance import Covariance
from wenet.core.dated import ByDate, closes
from wenet.core.frames import as_frame, matching_rows
from wenet.core.frequency import frequency_of
from wenet.core.sample import Sample, wrong_unit
from wenet.data.calendars import outside_trading_week
from wenet.errors import InputError, Note

_WEIGHTS = "benchmark's weights"
# An index may lack this share of a window's dates, as an asset may: its holidays can differ.
_MAX_MISSING = 0.1
# The ridges that are tried, as shares of the largest eigenvalue of the assets' Gram matrix.
_RIDGES = np.logspace(-12, 2, 57)


@dataclass(frozen=True, eq=False)
class TrackedPortfolio:
    """A benchmark on one window. The variance against it is ``(w − b)'Γ(w − b) + residual``.

    Attributes
    ----------
    weights : array
        b: those that were given, or the mix of the assets that follows the index best.
    residual : float
        The variance, in one period, of the part of the index that no mix follows.
    returns : Series or None
        The index's return in each row of the window.
    """

    weights: Array
    residual: float = 0.0
    returns: pd.Series | None = None
    notes: tuple[str, ...] = ()


def dated_index(given: Any) -> pd.Series | None:
    """Return the returns in a `ByDate` of one number a date. One that never changes is a weight."""
    if not isinstance(given, ByDate) or given.table.index.nlevels > 1:
        return None
    table = pd.DataFrame(given.table).infer_objects()
    if table.shape[1] > 1 or table.dtypes.iloc[0].kind != "f" or table.iloc[:, 0].nunique() < 2:
        return None
    return table.iloc[:, 0]


def _index_returns(given: Any, assets: Assets) -> pd.Series | None:
    """Return a benchmark as a Series of returns by date, or None if it is made of weights."""
    if isinstance(given, pd.Series):
        # Assets may have names that read as dates, as bonds and futures do.
        named = given.index.isin(assets.labels if assets.universe is None else assets.universe)
        if named.any() or not isinstance(closes(given.index), pd.DatetimeIndex):
            return None
    elif not hasattr(given, "columns"):
        return None
    frame = as_frame(given, "benchmark")
    if not isinstance(closes(frame.index), pd.DatetimeIndex):
        return None
    if frame.shape[1] != 1:
        raise InputError(
            f"benchmark has dates and {frame.shape[1]} columns, but an index's returns are one.",
            advice="Pass that column, or wenet.ByDate(table) for weights that change with time.",
            option="benchmark",
        )
    return frame.iloc[:, 0]


def benchmark_on(given: Any, sample: Sample, covariance: Covariance) -> TrackedPortfolio:
    """Return the benchmark on this sample, reading no date of an index but the sample's own."""
    index = _index_returns(given, sample.assets)
    if index is None:
        weights = sample.assets.align(given, _WEIGHTS, fill=0.0)
        return TrackedPortfolio(weights, notes=_left_out(given, sample.assets))
    returns = _on_rows(index, sample)
    known = ~np.isnan(returns)
    assets, target = sample.values[known], returns[known]
    weights, residual = _replicate(assets - assets.mean(axis=0), target - target.mean(), covariance)
    return TrackedPortfolio(weights, residual, pd.Series(returns, sample.index, name=index.name))


def _left_out(given: Any, assets: Assets) -> tuple[str, ...]:
    if assets.universe is None or (np.ndim(given) == 0 and not isinstance(given, Mapping)):
        return ()
    if not isinstance(given, Mapping | pd.Series) and len(given) == len(assets):
        return ()
    whole = np.abs(Assets(assets.universe).align(given, _WEIGHTS, fill=0.0))
    lost = (whole > 0) & ~assets.universe.isin(assets.labels)
    if not lost.any():
        return ()
    share, names = whole[lost].sum() / whole.sum(), assets.universe[lost]
    text = (
        f"{share:.1%} of the benchmark is in assets that are left out ({listing(names, 5)}), so "
        "the tracking error is measured against the rest of it."
    )
    return (Note(text, code="benchmark-left-out", assets=list(names), share=float(share)),)


def _on_rows(index: pd.Series, sample: Sample) -> Array:
    if sample.index is None or not isinstance(dates := closes(sample.index), pd.DatetimeIndex):
        raise InputError(
            "benchmark holds an index's returns by date, so the assets' returns need dates too.",
            code="no-dates",
            option="benchmark",
        )
    rows = matching_rows(index.index, sample.index, "benchmark")
    values = as_floats(index, "benchmark")
    returns = np.append(values, np.nan)[rows]
    missing = np.isnan(returns)
    if 0 < missing.mean() < 0.5:
        # Beside a coin, an index's last price stands through the weekend, as a stock's does.
        returns[outside_trading_week(missing[:, None], dates, sample.periods_per_year)[:, 0]] = 0.0
    lacking = dates[np.isnan(returns)]
    found = np.unique(rows[rows >= 0])
    if len(found) > 2:
        spanned = index.index[found[0] : found[-1] + 1]
        theirs, ours = frequency_of(spanned), frequency_of(sample.index.unique())
        if theirs and ours and not 2 / 3 < theirs / ours < 3 / 2:
            raise InputError(
                f"benchmark has about {theirs:g} returns a year, and the assets have {ours:g}. "
                "Give the index's return over each period of the assets' returns.",
                code="benchmark-frequency",
                option="benchmark",
            )
    if len(lacking) > _MAX_MISSING * len(dates):
        raise InputError(
            f"benchmark has no return for {len(lacking)} of the window's {len(dates)} dates: "
            f"{listing(map(day, lacking), 5)}. Add them, or cut the assets' returns to its dates.",
            code="benchmark-gaps",
            option="benchmark",
            date=lacking[0],
        )
    if np.isinf(returns).any():
        date = dates[np.isinf(returns).argmax()]
        raise InputError(f"benchmark is infinite on {day(date)}.", option="benchmark", date=date)
    doubt = wrong_unit(returns, "the benchmark's returns", sample.periods_per_year)
    if doubt and not wrong_unit(sample.values, "returns", sample.periods_per_year):
        raise InputError(doubt, option="benchmark")
    return returns


def _replicate(assets: Array, index: Array, covariance: Covariance) -> tuple[Array, float]:
    """Return the mix of the assets that follows the index, and the variance that it leaves.

    A ridge regression finds a first mix b₀, which leaves e. Then the variance of ``w`` against the
    index is ``(w − b₀)'Γ(w − b₀) − 2(w − b₀)'cov(assets, e) + var(e)``, and completing the square
    gives b. So the model's Γ is what gets shrunk, and with the sample covariance it is exact.
    """
    divisor, equal = len(index) - 1, np.full(assets.shape[1], 1 / assets.shape[1])
    left, singular, right = np.linalg.svd(assets, full_matrices=False)
    rank = min(np.count_nonzero(singular > 1e-10 * singular[0]), divisor)
    left, singular, right = left[:, :rank], singular[:rank], right[:rank]
    # An index is a long-only mix of its members, so the ridge pulls towards equal weights.
    gap = index - assets @ equal
    scores = gap @ left
    unspanned = np.sum((gap - left @ scores) ** 2)
    ridges = _RIDGES[:, None] * singular.max(initial=0.0) ** 2
    dropped = ridges / (singular**2 + ridges)
    # The ridge of greatest marginal likelihood. Cross-validation would now and then choose none
    # when there are about as many assets as periods, and the mix would be wild.
    misfit = np.maximum(unspanned + dropped @ scores**2, np.finfo(float).tiny)
    best = np.argmin(divisor * np.log(misfit) - np.log(dropped).sum(axis=1))
    first = equal + ((1 - dropped[best]) * scores / singular) @ right
    left_over = index - assets @ first
    shared = left_over @ assets / divisor
    try:
        step = covariance.solve(shared)
    except InputError:
        # A singular covariance has the rank of the returns, so least squares is its inverse.
        step = (left_over @ left / singular) @ right
    return first + step, max(float(left_over @ left_over / divisor - shared @ step), 0.0)
