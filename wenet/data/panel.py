"""A table of returns with gaps, and the windows that models are fitted on."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wenet.core.assets import Assets
from wenet.core.checks import Array, as_floats, check_count, frozen, when
from wenet.core.dated import closes
from wenet.core.estimator import periods_needed
from wenet.core.frames import as_frame
from wenet.core.frequency import INTRADAY, LONGEST_HOLIDAY, Frequencies
from wenet.core.rates import RiskFree, rates_on, risk_free_of
from wenet.core.sample import check_looks_like_returns
from wenet.errors import DataWarning, InputError

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Window:
    """The rows that a model is fitted on. It pickles without the rest of the panel.

    Attributes
    ----------
    dates : Index or None
        None if the returns were a plain array.
    listed : array of int
        How many rows ago each asset had its first return; 0 if it has had none.
    closed, halted : masks over the assets
        Who has had no price for no longer than a holiday lasts, and who for longer, though not
        for so long that a position would have been written off.
    earlier : DataFrame or None
        The rows before these, as far back as an estimator asked for.
    """

    values: Array
    risk_free: Array
    dates: pd.Index | None
    assets: Assets
    periods_per_year: float
    listed: NDArray[np.intp]
    closed: Mask
    halted: Mask
    earlier: pd.DataFrame | None = None

    @property
    def gone(self) -> Mask:
        """Who has no price in the last row, and is not merely closed."""
        return np.isnan(self.values[-1]) & ~self.closed


class Panel:
    """Excess returns in the order of time, with NaN where there is no price.

    The arguments are those of `wenet.backtest`. In a ``single`` fit, which compounds nothing, dates
    may repeat, as in a resample, and a plain array gets no labels. The panel's own frequency is
    that of the rows from ``used_from`` on, and each window has that of its rows.

    Attributes
    ----------
    frame : DataFrame
        The returns as they were given, but in order.
    values : array, periods by assets
    listing : array of int
        The row of each asset's first return.
    """

    def __init__(
        self,
        returns: Any,
        periods_per_year: float | None = None,
        risk_free: Any = None,
        max_halt: int | None = None,
        *,
        single: bool = False,
        used_from: int = 0,
    ) -> None:
        frame = as_frame(returns, "returns", ordered=False)
        self.frame = frame if single and not frame.index.is_unique else as_frame(frame, "returns")
        self.labelled = not (single and isinstance(returns, np.ndarray | list | tuple))
        values = as_floats(self.frame, "returns")
        self.assets = Assets(frame.columns if self.labelled else values.shape[1])
        # DataFrame.pct_change leaves an empty first row.
        first = next((row for row, cells in enumerate(values) if not np.isnan(cells).all()), None)
        if first is None:
            raise InputError("returns holds no number.")
        values, self.index = values[first:], self.frame.index[first:]
        # A handful of large moves proves nothing about the unit.
        strict = not single and any(np.count_nonzero(rows) > 10 for rows in (values[:11], values))
        check_looks_like_returns(values, "returns", percent_is_error=strict)
        self._frequencies = Frequencies(self.index, periods_per_year, many=not single)
        start = slice(used_from, None).indices(len(values))[0]
        self.periods_per_year = self._frequencies.between(start, len(values))
        if not single:
            self._frequencies.warn_of_change(0, len(values))
        self.max_halt = math.ceil(self.periods_per_year / 12)
        if max_halt is not None:
            self.max_halt = min(check_count(max_halt, "max_halt", minimum=0), 2**31)

        self.risk_free = np.ascontiguousarray(risk_free_of(self.frame)[first:])
        if risk_free is not None:
            if (recorded := RiskFree.of(self.frame)) is not None and recorded.token != 0:
                raise InputError(
                    "a risk-free rate was already subtracted from these returns.",
                    advice="With risk_free, pass total returns: wenet.to_returns(prices).",
                    code="rate-twice",
                )
            self.risk_free = np.ascontiguousarray(rates_on(risk_free, self.index, periods_per_year))
            values = values - self.risk_free[:, None]
        self.values = frozen(values)
        self.listing = np.zeros(len(self.assets), np.intp)
        late = np.flatnonzero(np.isnan(values[0]))
        priced = ~np.isnan(values[:, late])
        self.listing[late] = np.where(priced.any(axis=0), priced.argmax(axis=0), len(self))
        if self.periods_per_year > INTRADAY:
            self._warn_of_separate_rows()

    def _warn_of_separate_rows(self) -> None:
        """Daily closes that were joined by their times in different zones never meet in a row."""
        priced = ~np.isnan(self.values)
        busiest = int(priced.sum(axis=0).argmax())
        rows = np.flatnonzero(priced[:, busiest])
        apart = priced[rows[0] : rows[-1]].any(axis=0) & ~priced[rows].any(axis=0)
        if apart.any():
            one, other = self.assets.name(busiest), self.assets.name(int(apart.argmax()))
            warning = DataWarning(
                f"The returns of {one} and {other} never share a row, so they seem uncorrelated.",
                advice="Join the prices by day: first give each table the index "
                "prices.index.tz_localize(None).normalize().",
                code="separate-rows",
            )
            warnings.warn(warning, stacklevel=4)

    @property
    def yearly_rate(self) -> float | str | None:
        """The risk-free rate for the record: a yearly number, "by date", or None."""
        if np.ptp(self.risk_free):
            return "by date"
        return round(float(self.risk_free[0]) * self.periods_per_year, 12) or None

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def priced(self) -> Mask:
        """Where there is a return."""
        priced = np.isfinite(self.values)
        if not priced.all():
            check_not_infinite(self.values, self.assets, self.index)
        return priced

    @cached_property
    def closes(self) -> pd.Index:
        """The date on which each row ends, or else its label."""
        return closes(self.index)

    @cached_property
    def _days(self) -> Array:
        dates = self.closes
        if isinstance(dates, pd.DatetimeIndex) and dates.is_monotonic_increasing:
            return np.asarray((dates - dates[0]) / pd.Timedelta(days=1), np.float64)
        return np.arange(len(self), dtype=np.float64) * (365 / self.periods_per_year)

    def silent(self, stop: int) -> tuple[Mask, Mask]:
        """Return who is closed and who is halted on the row before ``stop``; see `Window`."""
        closed, halted = np.zeros((2, len(self.assets)), bool)
        unpriced = (np.isnan(self.values[stop - 1]) & (self.listing < stop)).nonzero()[0]
        if len(unpriced):
            recent = ~np.isnan(self.values[max(stop - self.max_halt - 1, 0) : stop, unpriced])
            last = stop - 1 - recent[::-1].argmax(axis=0)
            brief, alive = (
                self._days[stop - 1] - self._days[last] <= LONGEST_HOLIDAY,
                recent.any(0),
            )
            closed[unpriced], halted[unpriced] = alive & brief, alive & ~brief
        return closed, halted

    def window(self, start: int, stop: int, readers: Sequence[Any] = ()) -> Window:
        """Return these rows, with nothing that was not known at their end.

        ``readers`` are the estimators that may ask for earlier rows.
        """
        listed, late = np.maximum(stop - self.listing, 0), self.listing.nonzero()[0]
        if len(late):
            # A market that is shut when the table starts is no late listing.
            first = np.minimum(self.listing[late], stop - 1)
            early = (self._days[first] <= LONGEST_HOLIDAY) & (self.listing[late] < stop)
            listed[late[early]] = stop
        # Dates in text are read once: a few rows alone may not show whether the day comes first.
        index = self.index if isinstance(self.index, pd.PeriodIndex) else self.closes
        periods, earlier = self._frequencies.between(start, stop), None
        if start and (needed := periods_needed(readers, periods)):
            rows = slice(max(start - needed, 0), start)
            earlier = pd.DataFrame(self.values[rows], index[rows], self.assets.labels, copy=True)
        return Window(
            self.values[start:stop],
            self.risk_free[start:stop],
            index[start:stop] if self.labelled else None,
            self.assets,
            periods,
            listed,
            *self.silent(stop),
            earlier,
        )

    def last_window(self, train: int | None, readers: Sequence[Any] = ()) -> Window:
        """Return the last ``train`` rows, or all, up to the last that has a price."""
        stop = next(
            row for row in range(len(self), 0, -1) if not np.isnan(self.values[row - 1]).all()
        )
        if stop < 2:
            raise InputError(f"returns has too few rows: {stop}, and at least 2 are needed.")
        start = 0 if train is None else max(stop - train, 0)
        self._frequencies.warn_of_change(start, stop)
        return self.window(start, stop, readers)


def check_not_infinite(values: Array, assets: Assets, index: pd.Index | None) -> None:
    """Refuse an infinite return, and say where it is."""
    if np.isinf(values).any():
        row, column = np.argwhere(np.isinf(values))[0]
        raise InputError(
            f"returns is {values[row, column]} for {assets.name(column)} "
            f"{when(row if index is None else index[row])}. "
            "Correct it, or mark it as missing with NaN."
        )
