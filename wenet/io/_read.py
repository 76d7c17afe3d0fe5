"""Readers of prices, returns and risk-free rates."""

from __future__ import annotations

import os
from functools import partial

import pandas as pd

from wenet.io._checks import check_prices, place


def read_returns(source: str | os.PathLike[str]) -> pd.DataFrame:
    """Read a wide CSV file of returns, plain or gzipped."""
    frame = pd.read_csv(source, index_col=0, parse_dates=True).astype(float).sort_index()
    frame.attrs["notes"] = []
    return frame


def read_prices(source: str | os.PathLike[str]) -> pd.DataFrame:
    """Read a wide CSV file of prices, plain or gzipped."""
    frame = read_returns(source)
    check_prices(frame.to_numpy(), partial(place, frame), "Use read_returns.")
    return frame


def read_risk_free(source: str | os.PathLike[str]) -> pd.Series:
    """Read a rate a period from a file of dates and rates, or from Fama and French's factors."""
    with open(source, encoding="utf-8-sig") as file:
        rows = [line.strip().split(",") for line in file if line[:1].isdigit()]
    rates = pd.Series([float(row[-1]) for row in rows], pd.to_datetime([row[0] for row in rows]))
    return rates / 100 if len(rows[0]) > 2 else rates
