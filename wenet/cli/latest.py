"""The last window of the returns, screened as a backtest screens each of its own."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wenet.cli.data import Market
from wenet.cli.settings import Settings
from wenet.core.checks import listing
from wenet.data.panel import Panel
from wenet.data.screen import REASONS, Screen
from wenet.errors import DataWarning, InputError

#: How a model begins its note about the columns of zeros that stand for assets left out.
FLAT_NOTE = "Left out "
_WHY = {"no price": "no price on the last date, which --end can move"}


@dataclass(frozen=True)
class Latest:
    """Finite returns of every asset, and the reason for each that must not be held.

    Those assets keep a column, of zeros. A model gives a flat column a weight of 0, and
    constraints and holdings may still name it.
    """

    returns: pd.DataFrame
    left_out: pd.Series

    @classmethod
    def of(cls, market: Market, settings: Settings) -> Latest:
        panel = Panel(market.returns, market.periods_per_year)
        stop = int(np.flatnonzero(panel.priced.any(axis=1))[-1]) + 1
        start = 0 if settings["expanding"] else max(stop - market.train, 0)
        screen = Screen(settings["max_missing"], settings["max_unchanged"])
        training = screen.apply(panel.window(start, stop))
        codes = training.reasons
        labels = panel.assets.labels
        reasons = pd.Series(np.array(REASONS)[codes], labels)[codes > 0]
        if codes.all():
            raise InputError(
                f"every asset is left out of the last {stop - start} {market.unit} "
                f"({', '.join(reasons.unique())}). Try a shorter --train, a higher --max-missing "
                "or another --end."
            )
        return cls(training.frame().reindex(columns=labels, fill_value=0.0), reasons)

    def remark(self) -> str:
        """Say which assets were left out, and why."""
        parts = [
            f"{listing(group.index, 5)} ({_WHY.get(str(reason), reason)})"
            for reason, group in self.left_out.groupby(self.left_out)
        ]
        count = f"{len(self.left_out):,} of {self.returns.shape[1]:,}"
        return f"Left out {count} assets, with a weight of 0: {'; '.join(parts)}."


@contextmanager
def zeros_expected() -> Iterator[None]:
    """Keep a model from warning that the assets left out look flat."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", FLAT_NOTE, DataWarning)
        yield
