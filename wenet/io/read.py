"""Readers of tables by date: prices, returns, risk-free rates and any other values."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd

from wenet.core import frequency
from wenet.core.checks import listing
from wenet.errors import DataWarning, InputError, Note
from wenet.io.advice import refusal
from wenet.io.formats.sources import Source, documents, naming
from wenet.io.moves import suspicious_moves
from wenet.io.options import Options
from wenet.io.panels import units
from wenet.io.panels.merge import side_by_side
from wenet.io.panels.panel import read_panel
from wenet.io.panels.table import runs_by_date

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
    adjusted: bool = True,
    where: str | None = None,
) -> pd.DataFrame:
    """Read prices from a wide table, a long table, or one file an asset.

    The layout and the dialect are found from the file. An option is needed only where the file
    is ambiguous, and the error then names it.

    Parameters
    ----------
    source : path, folder, list of paths or open file
        Delimited text, a workbook, Parquet or JSON; plain, or in gzip, bzip2, xz or zip.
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
    adjusted : bool
        Whether to prefer the adjusted close, which gives returns, to the traded close, which
        prices orders. A file with only one of them gives that one.
    where : str, optional
        Read only the rows with a value in a column, as in ``"SERIES=EQ"``.

    Returns
    -------
    DataFrame
        Floats, with ascending dates without a time zone as rows and names as columns. What is
        missing is NaN. ``attrs["notes"]`` lists the choices made and the warnings, as sentences.
        ``attrs["adjusted"]`` lists the assets whose prices the file calls adjusted.

    Warns
    -----
    DataWarning
        Once, if moves look like unadjusted splits or bad ticks; and for a row or a column of
        numbers that was passed over.

    Examples
    --------
    >>> import io, wenet
    >>> text = "Date,Symbol,Close,Adj Close\\n2021-03-12,A,100,80\\n2021-03-15,A,105,84"
    >>> wenet.read_prices(io.StringIO(text))["A"].tolist()
    [80.0, 84.0]
    >>> wenet.read_prices(io.StringIO(text), adjusted=False)["A"].tolist()
    [100.0, 105.0]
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

    Examples
    --------
    >>> import io, wenet
    >>> wenet.read_returns(io.StringIO("Date,A\\n2021-03-12,1%\\n2021-03-15,-2%"))["A"].tolist()
    [0.01, -0.02]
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
        As in `read_returns`. It is needed wherever the rates may be either.
    yearly : bool
        Whether the file quotes yearly rates, which are then divided by the periods in a year.
    **options
        Those of `read_prices`.

    Returns
    -------
    Series
        By date, without the dates that have no rate.

    Examples
    --------
    >>> import io, wenet
    >>> file = io.StringIO("DATE,BILL\\n2021-01-01,3.0\\n2021-02-01,6.0")
    >>> wenet.io.read_risk_free(file, percent=True, yearly=True).tolist()
    [0.0025, 0.005]
    """
    frame = _read(source, "rates", {**options, "percent": percent})
    with naming(str(getattr(source, "name", "data") if hasattr(source, "read") else source)):
        if frame.shape[1] > 1:
            raise refusal("which-column", f"it has the columns {listing(frame.columns)}.")
        rates = frame.iloc[:, 0].rename("risk_free")
        if yearly:
            rates = rates / frequency.periods_per_year(rates.index)
        divided = any(getattr(note, "code", "") == units.DIVIDED for note in frame.attrs["notes"])
        doubt = units.check_rates(rates, yearly, stated=divided or percent is not None)
    if not yearly:
        frame.attrs["notes"].append("The rates were taken as those of one period, not of a year.")
    if doubt:
        frame.attrs["notes"].append(doubt)
        warnings.warn(DataWarning(doubt), stacklevel=2)
    rates = rates.dropna()
    rates.attrs = frame.attrs
    return rates


def read_by_date(
    source: Source, *, labels: bool = False, percent: bool | None = None, **options: Any
) -> pd.DataFrame:
    """Read any values by date, such as forecasts, bounds, weights or sectors, for `wenet.ByDate`.

    Parameters
    ----------
    source : path, folder, list of paths or open file
        A column an asset, or a long table with a column of assets and a column of values.
    labels : bool
        Whether the values are text. Otherwise they are numbers of any sign and size.
    percent, **options
        As in `read_returns`.

    Returns
    -------
    DataFrame
        As from `read_prices`. A cell that is empty, or absent from a long table, is NaN.

    Examples
    --------
    >>> import io, wenet
    >>> file = io.StringIO("date,ticker,weight\\n2021-03-31,A,1.5\\n2021-03-31,B,-0.5")
    >>> wenet.io.read_by_date(file).loc["2021-03-31"].to_dict()
    {'A': 1.5, 'B': -0.5}
    """
    return _read(source, "labels" if labels else "numbers", {**options, "percent": percent})


def is_by_date(source: Source, **options: Any) -> bool:
    """Tell a table for `read_by_date` from a list of assets. The options are those of either.

    Returns
    -------
    bool
        False also for a list that merely has dates: the one day on which a fund held it all, or
        the day on which each position was bought.

    Examples
    --------
    >>> import io, wenet
    >>> wenet.io.is_by_date(io.StringIO("ticker,weight\\nA,0.4\\nB,0.6"))
    False
    """
    checked = Options.of({name: value for name, value in options.items() if name in vars(Options)})
    return runs_by_date(next(documents(source, checked, [])), checked)


def _read(source: Source, kind: str, given: dict[str, Any]) -> pd.DataFrame:
    options = Options.of(given)
    notes: list[str] = []
    pieces, remarks, doubts, adjusted = [], dict[str, list[str]](), list[Note](), set[str]()
    for document in documents(source, options, notes):
        with naming(document.name):
            pieces.append((document.name, read_panel(document, kind, options)))
        for note in dict.fromkeys(document.notes):
            remarks.setdefault(note, []).append(document.stem)
        doubts += [_placed(doubt, document.name) for doubt in dict.fromkeys(document.doubts)]
        adjusted.update(document.adjusted)
    frame = side_by_side(pieces, options.duplicates)
    for note, files in remarks.items():
        notes.append(
            note if len(files) == len(pieces) else _placed(note, f"In {listing(files, 3)}")
        )
    notes = notes[:_MAX_NOTES]
    values = frame.to_numpy()
    empty = pd.isna(values).all(axis=0) if kind == "labels" else np.isnan(np.fmin.reduce(values))
    if empty.all():
        raise refusal(
            "which-column", f"{pieces[0][0]}: it has dates, but all of its {kind} are missing."
        )
    if empty.any():
        notes.append(
            f"There are no {kind} at all for {listing(frame.columns[np.flatnonzero(empty)])}."
        )
    doubts = doubts[:_MAX_NOTES]
    if kind in ("prices", "returns") and (moves := suspicious_moves(frame, kind)):
        doubts.append(Note(moves, code="suspicious-moves"))
    for doubt in doubts:
        warnings.warn(DataWarning(doubt), stacklevel=3)
    frame.attrs["notes"] = notes + doubts
    if kind == "prices":
        frame.attrs["adjusted"] = [name for name in frame.columns.tolist() if name in adjusted]
    return frame


def _placed(note: str, place: str) -> Note:
    placed = InputError(note).within(place)
    return Note(placed.cause, advice=placed.advice, code=placed.code, **placed.facts)
