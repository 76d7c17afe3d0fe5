"""Whatever is given as a table of periods by assets, as a checked pandas frame."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wenet.core.checks import as_floats, check_unique, day, listing
from wenet.core.frequency import as_dates, frequency_of
from wenet.errors import InputError


def as_frame(value: Any, name: str, *, ordered: bool = True, vector: bool = False) -> pd.DataFrame:
    """Return a table with each column once and, if ``ordered``, each date once and ascending.

    A clean frame is returned as it is, and an array is not copied. The cells are left to the
    caller, since some tables hold text. With ``vector``, a plain vector is one column.
    """
    frame = value.to_frame() if isinstance(value, pd.Series) else value
    if not isinstance(frame, pd.DataFrame):
        values = as_floats(value, name)
        if values.ndim != 2 and not (vector and values.ndim == 1):
            raise InputError(
                f"{name} must be a table of periods by assets, not of the shape {values.shape}."
            )
        return pd.DataFrame(values, copy=False)
    check_unique(frame.columns, name)
    if not ordered or (dates := as_dates(frame.index)) is None:
        return frame
    if dates.hasnans:
        raise InputError(f"{name} has no date in row {dates.isna().argmax()}. Drop that row.")
    _check_once_each(dates, name)
    return frame if dates.is_monotonic_increasing else frame.iloc[dates.argsort()]


def matching_rows(given: pd.Index, wanted: pd.Index, name: str) -> NDArray[np.intp]:
    """Return the position in ``given`` of each row of ``wanted``, or −1 where it has none."""
    theirs, ours = as_dates(given), as_dates(wanted)
    if theirs is not None and ours is not None:
        theirs, ours = theirs.tz_localize(None), ours.tz_localize(None)
        units = [index.freqstr for index in (wanted, given) if isinstance(index, pd.PeriodIndex)]
        # Vendors date a month by its first day, its last day or its last trading day.
        units += ["M"] * (frequency_of(ours if len(ours) > 1 else theirs) == 12) + ["D"]
        coarser = ((theirs.to_period(unit), ours.to_period(unit)) for unit in units)
        given, wanted = next(
            (p for p in coarser if p[0].is_unique and p[1].is_unique), (theirs, ours)
        )
    _check_once_each(given, name)
    return given.get_indexer(wanted)


def _check_once_each(dates: pd.Index, name: str) -> None:
    if not dates.is_unique:
        repeated = [day(date) for date in dates[dates.duplicated()].unique()]
        raise InputError(
            f"{name} has duplicate dates: {listing(repeated)}. "
            f"Where there is more than one row on {repeated[0]} or another date, keep one."
        )
