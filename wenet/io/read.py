"""Readers of prices, returns and risk-free rates."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd

from wenet.core import frequency
from wenet.core.checks import listing
from wenet.errors import DataWarning, InputError
from wenet.io.merge import side_by_side
from wenet.io.moves import suspicious_moves
from wenet.io.options import Options
from wenet.io.panel import read_panel
from wenet.io.sources import Source, documents, naming

_MAX_NOTES = 30


def read_prices(
    source: Source,
    *,
    column: str | None = None,
    date_column: str | None = None,
    asset_column: str | None = None,
    wide: bool = False,
    day_first: bool | None = None,
    date_format: str | None = None,
    timezone: str | None = None,
    decimal: Literal[".", ","] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    missing: str | Iterable[str] = (),
    duplicates: Literal["error", "first", "last"] = "error",
    sheet: str | int | None = None,
    table: int | None = None,
    max_bytes: int | None = None,
) -> pd.DataFrame:
    """Read prices from a wide table, a long table, or one file an asset.

    The layout and the dialect are found from the file. An option is needed only where the file
    is ambiguous, and the error then names it.

    Parameters
    ----------
    source : path, folder, list of paths or open file
        Delimited text, Excel, Parquet or JSON records; plain, or in gzip, bzip2, xz or zip.
    column : str, optional
        The field to read. By default the adjusted close, or else the close.
    date_column, asset_column : str, optional
        The labels of the dates, and of the assets' names in a long table.
    wide : bool
        Take every column as an asset, even one called ``Close``.
    day_first : bool, optional
        Whether 03/04/2020 is in April. By default the other dates must show it.
    date_format : str, optional
        A `datetime.strptime` pattern, for unusual dates.
    timezone : str, optional
        The zone, such as ``Asia/Tokyo``, to which times with an offset are moved before their
        date is taken. By default the date is taken as it is written.
    decimal : {".", ","}, optional
    delimiter, encoding : str, optional
    missing : str or list of str
        Further cells that stand for a missing value.
    duplicates : {"error", "first", "last"}
        What to do when a date has conflicting values. First and last go by the order in the file.
    sheet : str or int, optional
        The name of an Excel sheet, or its number from 1.
    table : int, optional
        Which of several tables in one file, from 1.
    max_bytes : int, optional
        Replaces the limits on size and on the ratio of compression.

    Returns
    -------
    DataFrame
        Floats, with ascending dates without a time zone as rows and names as columns. What is
        missing is NaN. ``attrs["notes"]`` lists the choices made and the warnings, as sentences.

    Warns
    -----
    DataWarning
        Once, if moves look like unadjusted splits or bad ticks.
    """
    options = {name: value for name, value in locals().items() if name != "source"}
    return _read(source, "prices", options)


def read_returns(source: Source, *, percent: bool | None = None, **options: Any) -> pd.DataFrame:
    """Read simple returns, as decimals, from any layout that `read_prices` reads.

    Parameters
    ----------
    source : path, folder, list of paths or open file
    percent : bool, optional
        Whether 1.5 in the file means 0.015. By default percent signs, the header or the title must
        say so, and returns that only look like percent are an error.
    **options
        Those of `read_prices`.

    Returns
    -------
    DataFrame
        As from `read_prices`. No risk-free rate is subtracted.
    """
    return _read(source, "returns", {**options, "percent": percent})


def read_risk_free(
    source: Source, *, percent: bool | None = None, yearly: bool = False, **options: Any
) -> pd.Series:
    """Read the risk-free rate of each period, as a decimal, for `to_returns`.

    Parameters
    ----------
    source : path or open file
        Dates with one column of rates, or with a column ``RF`` as in Fama and French's factors.
    percent : bool, optional
        As in `read_returns`.
    yearly : bool
        Whether the file quotes yearly rates, which are then divided by the periods in a year.
    **options
        Those of `read_prices`.
    """
    frame = _read(source, "rates", {**options, "percent": percent})
    with naming(str(getattr(source, "name", source))):
        if frame.shape[1] > 1:
            raise InputError(f"it has the columns {listing(frame.columns)}. Choose with column=.")
        rates = frame.iloc[:, 0].rename("risk_free")
        if yearly:
            rates = rates / frequency.periods_per_year(rates.index)
        typical = float(rates.abs().median())
        a_year = typical * (frequency.frequency_of(rates.index) or 1)
        finding = f"a typical rate is {typical:.3g} a period, or {a_year:.0%} a year."
        advice = (
            "Pass percent=True if the file is in percent, and yearly=True if it is by the year."
        )
        if a_year >= 1:
            raise InputError(f"{finding} {advice}")
    if a_year > 0.2 and percent is None:
        warnings.warn(f"In the risk-free file, {finding} {advice}", DataWarning, stacklevel=2)
    rates = rates.dropna()
    rates.attrs = frame.attrs
    return rates


def _read(source: Source, kind: str, given: dict[str, Any]) -> pd.DataFrame:
    options = Options.of(given)
    notes: list[str] = []
    pieces, remarks = [], dict[str, list[str]]()
    for document in documents(source, options, notes):
        with naming(document.name):
            pieces.append((document.name, read_panel(document, kind, options)))
        for note in dict.fromkeys(document.notes):
            remarks.setdefault(note, []).append(document.stem)
    frame = side_by_side(pieces, options.duplicates)
    for note, files in remarks.items():
        notes.append(note if len(files) == len(pieces) else f"In {listing(files, 3)}: {note}")
    notes = notes[:_MAX_NOTES]
    empty = np.isnan(np.fmin.reduce(frame.to_numpy(), axis=0))
    if empty.all():
        raise InputError(
            f"{pieces[0][0]}: it has dates, but all of its {kind} are missing. "
            "If another column has them, pass column=."
        )
    if empty.any():
        notes.append(f"There are no {kind} at all for {listing(frame.columns[empty])}.")
    if kind != "rates" and (moves := suspicious_moves(frame, kind)):
        notes.append(moves)
        warnings.warn(moves, DataWarning, stacklevel=3)
    frame.attrs["notes"] = notes
    return frame
