"""Which assets a window's models may see, decided from that window alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wenet.core.assets import Assets
from wenet.core.checks import Array
from wenet.core.rates import RiskFree
from wenet.core.sample import Sample
from wenet.evaluation.panel import Panel
from wenet.kernels.ledger import survey
from wenet.portfolios.stale import flat_assets

# In the order in which `Screen` tries them. Code 0 is an asset that is kept.
REASONS = ("", "not listed", "no price", "short history", "gaps", "stale price")
_STALE = REASONS.index("stale price")


@dataclass(frozen=True)
class Window:
    """The training rows of one rebalancing. It pickles without the rest of the panel.

    Attributes
    ----------
    history : array of int
        How many rows ago each asset had its first return; 0 if it has had none.
    """

    values: Array
    risk_free: Array
    dates: pd.Index
    assets: Assets
    history: NDArray[np.intp]
    periods_per_year: float

    @classmethod
    def of(cls, panel: Panel, start: int, stop: int) -> Window:
        return cls(
            panel.values[start:stop],
            panel.risk_free[start:stop],
            panel.index[start:stop],
            panel.assets,
            np.maximum(stop - panel.listing, 0),
            panel.periods_per_year,
        )


@dataclass(frozen=True)
class Training:
    """A window's finite returns, of the assets that are kept. ``flat`` if all of them are stale."""

    sample: Sample
    risk_free: Array
    dates: pd.Index
    flat: bool

    def frame(self) -> pd.DataFrame:
        """Return a copy that an outside estimator is free to change."""
        frame = pd.DataFrame(self.sample.values, self.dates, self.sample.assets.labels, copy=True)
        if self.risk_free.any():
            frame.attrs["risk_free"] = RiskFree.by_row(self.dates, self.risk_free).token
        return frame


@dataclass(frozen=True)
class Screen:
    """The largest shares of a window in which a price may be missing, and unchanged."""

    max_missing: float
    max_unchanged: float

    def apply(self, window: Window) -> tuple[NDArray[np.int8], Training]:
        """Return each asset's place in `REASONS`, and the returns of those that are kept."""
        # One layout, whether the window is a view or was pickled, makes rounding the same too.
        values = np.array(window.values, order="F")
        found = np.empty((values.shape[1], 3))
        survey(values, window.risk_free, found)
        reasons, missing = self._reasons(window, values, found), found[:, 0]
        # Where nothing moved, it is for each model to say what it can do.
        flat = bool(reasons.all() and (reasons == _STALE).any())
        if flat:
            reasons[reasons == _STALE] = 0

        kept, assets = reasons == 0, window.assets
        if not kept.all():
            values = np.asfortranarray(values[:, kept])
            assets = Assets(assets.labels[kept], universe=assets.labels)
        if missing[kept].any():
            # The last price stands through a gap, and the next return holds the whole move.
            np.copyto(values, -window.risk_free[:, None], where=np.isnan(values))
        sample = Sample._of(values, assets, window.periods_per_year, window.dates)
        return reasons, Training(sample, window.risk_free, window.dates, flat)

    def _reasons(self, window: Window, values: Array, found: Array) -> NDArray[np.int8]:
        missing, unchanged, spread = found.T
        rows = len(values)
        holidays = int(np.isnan(values).all(axis=1).sum()) if missing.all() else 0
        stale = unchanged > self.max_unchanged * (rows - missing)
        if _any_quiet(spread, window.risk_free):
            stale |= flat_assets(values, window.risk_free)
        reasons = np.zeros(values.shape[1], np.int8)
        tests = (
            window.history == 0,
            np.isnan(values[-1]),
            window.history < rows,
            missing - holidays > self.max_missing * (rows - holidays),
            stale,
        )
        for code, failed in enumerate(tests, start=1):
            reasons[failed & (reasons == 0)] = code
        return reasons


def _any_quiet(spread: Array, risk_free: Array) -> bool:
    """A quick test, with a margin, of whether `flat_assets` has anything to look at."""
    ranges = np.sort(spread)
    return ranges[0] <= 0.12 * ranges[len(ranges) // 2] + np.ptp(risk_free) + 1e-6
