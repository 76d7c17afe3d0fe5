"""A checked window of returns, as estimators and calibrated penalties see it."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Hashable, Iterable
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from wenet.core import frequency
from wenet.core.assets import Assets
from wenet.core.checks import Array, as_floats, frozen, probe, when
from wenet.core.date_index import as_dates
from wenet.core.frames import as_frame, is_labelled
from wenet.errors import DataWarning, InputError, Note


class Sample:
    """Finite excess returns of N assets over T periods.

    Parameters
    ----------
    returns : DataFrame or array, periods by assets
        Simple returns as decimals: 0.01 is one percent. Dated rows are put in order.
    periods_per_year : float, optional
        By default it comes from the dates, and is 252 without dates.
    universe : sequence of labels, optional
        See `Assets`.

    Attributes
    ----------
    values : array, T by N
        Read-only, and in the caller's memory order.
    assets : Assets
    periods_per_year : float
    index : Index or None
        The label of each row, such as its date, if the returns had labels.
    original : Sample or None
        For a resample, the sample that it was drawn from.
    rows : array of int, or None
        For a resample, where each of its rows stands in the original.
    earlier : DataFrame or None
        The returns from before the window, if an estimator asked for them. See
        `Estimator.history`.

    Examples
    --------
    >>> import pandas as pd
    >>> from wenet import Sample
    >>> returns = pd.DataFrame({"A": [0.01, 0.03, 0.02]}, index=[202001, 202002, 202003])
    >>> sample = Sample(returns)
    >>> sample.n_periods, sample.periods_per_year, sample.mean.round(6).tolist()
    (3, 12.0, [0.02])
    """

    earlier: pd.DataFrame | None = None

    def __init__(
        self,
        returns: pd.DataFrame | ArrayLike,
        periods_per_year: float | None = None,
        universe: Iterable[Hashable] | None = None,
    ) -> None:
        frame = as_frame(returns, "returns", repeats=True)
        values = as_floats(frame, "returns")
        if len(values) < 2:
            raise InputError(f"returns has too few rows: {len(values)}, and at least 2 are needed.")
        if not values.size:
            raise InputError("returns must be a table of periods by assets, but has no column.")
        labelled = is_labelled(returns)
        self.assets = Assets(frame.columns if labelled else values.shape[1], universe)
        index = frame.index if labelled else None
        self.values = frozen(values)
        self.periods_per_year = frequency.periods_per_year(index, periods_per_year)
        self.index = index
        self.original: Sample | None = None
        self.rows: NDArray[np.integer] | None = None
        with np.errstate(invalid="ignore", over="ignore"):
            finite = np.isfinite(self.mean)
        if not finite.all():
            column = int(finite.argmin())
            row = int(np.isfinite(values[:, column]).argmin())
            raise InputError(
                f"returns is {values[row, column]} for {self.assets.name(column)} "
                f"{when(frame.index[row])}. "
                "A fit needs a finite number in every row: drop that asset or those rows."
            )
        check_looks_like_returns(values, "returns", percent_is_error=False)
        if not frame.index.is_unique and as_dates(index) is not None:
            again = when(frame.index[frame.index.duplicated()][0])
            cause = f"returns has duplicate dates, first {again}. Such rows count more than once."
            warnings.warn(DataWarning(cause, code="repeated-dates"), stacklevel=2)

    @classmethod
    def _of(
        cls,
        values: Array,
        assets: Assets,
        periods_per_year: float,
        index: pd.Index | None,
        earlier: pd.DataFrame | None = None,
    ) -> Sample:
        """Wrap returns that have been checked."""
        sample = cls.__new__(cls)
        sample.values, sample.assets, sample.original = frozen(values), assets, None
        sample.periods_per_year, sample.index, sample.rows = periods_per_year, index, None
        sample.earlier = earlier
        return sample

    @property
    def n_periods(self) -> int:
        """T."""
        return self.values.shape[0]

    @property
    def n_assets(self) -> int:
        """N."""
        return self.values.shape[1]

    @cached_property
    def mean(self) -> Array:
        """Each asset's average return."""
        values = self.values
        mean = np.add.reduce(values) / len(values)
        # Rounding in the sum would give a constant series a variance, and correlations.
        if len(near := (abs(mean - values[0]) <= 1e-10 * abs(mean)).nonzero()[0]):
            constant = near[(values[:, near] == values[0, near]).all(axis=0)]
            mean[constant] = values[0, constant]
        return frozen(mean)

    def deviations(self) -> Array:
        """Return the returns less their means, as a new C-ordered array of assets by periods."""
        return np.subtract(self.values.T, self.mean[:, None], order="C")

    def resample(self, rows: NDArray[np.integer]) -> Sample:
        """Return the sample made of these rows, which may repeat."""
        drawn = copy.copy(self)
        drawn.__dict__.pop("mean", None)
        drawn.values = frozen(self.values[rows])
        drawn.index = None if self.index is None else self.index[rows]
        drawn.original = self.original or self
        drawn.rows = rows if self.rows is None else self.rows[rows]
        return drawn

    def without(self, start: int, stop: int) -> Sample:
        """Return the sample less these rows, as a fold of a cross-validation.

        Nothing in it leads back to the rows that are held out, not even `Estimator.history`.
        """
        rows = np.delete(np.arange(self.n_periods), slice(start, stop))
        if len(rows) < 2:
            raise InputError(f"a sample needs at least 2 rows, and {len(rows)} would be left.")
        index = None if self.index is None else self.index[rows]
        return self._of(self.values[rows], self.assets, self.periods_per_year, index, self.earlier)


def check_looks_like_returns(values: ArrayLike, name: str, percent_is_error: bool = True) -> None:
    """Refuse prices, and returns in percent, where decimal returns are wanted. NaN is passed over.

    A fit is right in any unit, so it only warns of percent; compounding is not.
    """
    doubt = wrong_unit(np.asarray(values, dtype=float), name)
    if doubt and (percent_is_error or doubt.code == "prices-as-returns"):
        raise InputError(doubt)
    if doubt:
        warnings.warn(DataWarning(doubt), stacklevel=4)


def wrong_unit(values: Array, name: str, periods_per_year: float | None = None) -> Note | None:
    """Say what returns look like, if not like decimals. Their frequency makes the test sharper."""
    cells = probe(values)
    if cells.size < 2:
        return None
    sizes = np.sort(np.abs(cells))
    typical = float(sizes[len(sizes) // 2] + sizes[(len(sizes) - 1) // 2]) / 2
    if cells.min() > 0 and typical > 0.6:
        return Note(
            f"{name} look like prices: all are positive, and a typical one is {typical:.4g}.",
            advice="Pass returns as decimals, such as wenet.to_returns(prices) gives.",
            code="prices-as-returns",
        )
    wild = typical > 0.6 or (cells.size > 5 and typical * np.sqrt(periods_per_year or 1) > 2.5)
    # One return below -100% is a bad tick, or a total loss less the risk-free rate.
    if wild or np.count_nonzero(cells < -1.05) > max(1, 0.01 * cells.size):
        return Note(
            f"{name} look like percent: a typical move is {typical:.3g} and the worst is "
            f"{cells.min():.3g}.",
            advice="Pass decimals, where 0.01 is one percent: divide by 100.",
            code="returns-in-percent",
        )
    return None
