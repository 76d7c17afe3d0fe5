"""Chooses the returns on which each part runs."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path

import pandas as pd

import wenet
from wenet.study.speed_problems import ROWS, SpeedProblem, speed_problems

TRAIN, HOLD = 252, 63
# The size of the paper's backtest.
_STOCKS, _DAYS = 630, 3646


class TooSmallError(Exception):
    """No file is large enough for a part."""


class Market:
    """The given files of daily prices, or the simulated market if there are none."""

    def __init__(self, files: Sequence[Path] = ()) -> None:
        self.files = files
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", wenet.DataWarning)
            self._returns = {path.name: wenet.to_returns(wenet.read_prices(path)) for path in files}

    def _or_simulated(self, n_assets: int, n_days: int) -> dict[str, pd.DataFrame]:
        return self._returns or {
            "the simulated market": wenet.to_returns(wenet.simulate_prices(n_assets, n_days))
        }

    @cached_property
    def wide(self) -> tuple[str, pd.DataFrame]:
        """The name and the last year of the source with most assets."""
        sources = self._or_simulated(max(ROWS)[0], TRAIN + 1)
        years = {name: returns.iloc[-TRAIN:].dropna(axis=1) for name, returns in sources.items()}
        return max(years.items(), key=lambda item: item[1].shape[1] * (len(item[1]) == TRAIN))

    @cached_property
    def long(self) -> tuple[str, pd.DataFrame]:
        """The name of the source that has most returns in 630 assets without gaps, and those."""
        sources = self._or_simulated(_STOCKS, _DAYS)
        panels = [
            (name, returns.dropna(axis=1).iloc[:, :_STOCKS])
            for name, returns in sources.items()
            if len(returns) >= TRAIN + HOLD and returns.notna().all().sum() > 1
        ]
        if not panels:
            raise TooSmallError(f"it needs {TRAIN + HOLD} returns of assets without gaps")
        return max(panels, key=lambda item: item[1].size)

    def problems(self, rows: Iterable[tuple[int, int]]) -> list[SpeedProblem]:
        """Return those of the rows that the widest source has the assets for."""
        returns = self.wide[1]
        problems = speed_problems(returns, rows) if len(returns) == TRAIN else []
        if not problems:
            raise TooSmallError(f"it needs the last {TRAIN} returns of {min(ROWS)[0]} assets")
        return problems

    @cached_property
    def rows(self) -> list[SpeedProblem]:
        """The problems of the paper's speed tables."""
        return self.problems(ROWS)
