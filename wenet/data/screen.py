"""Which assets a window's models may see, decided from that window alone."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wenet.core.assets import Assets
from wenet.core.checks import Array, check_number
from wenet.core.context import Context
from wenet.core.rates import RiskFree
from wenet.core.sample import Sample
from wenet.data.calendars import too_many_gaps
from wenet.data.panel import Mask, Window, check_not_infinite
from wenet.data.stale import stale_assets
from wenet.kernels.ledger import survey

# In the order in which `Screen` tries them. Code 0 is an asset that is kept.
REASONS = ("", "not listed", "no price", "short history", "gaps", "stale price")
_STALE = REASONS.index("stale price")


@dataclass(frozen=True)
class Eligible:
    """The assets of a window that can be held, with finite returns.

    Attributes
    ----------
    reasons : array of int
        For every asset of the window, its place in `REASONS`.
    tradable : mask over the sample's assets
    flat : bool
        Whether all prices are stale. They are then kept, for the models that need no risk.
    """

    sample: Sample
    reasons: NDArray[np.int8]
    tradable: Mask
    risk_free: Array
    flat: bool

    def context(self, outer: Context) -> Context:
        """Return the context of a model on this window, from that of the caller."""
        context = outer.on(self.sample)
        return (
            context
            if self.tradable.all()
            else replace(context, tradable=context.tradable & self.tradable)
        )

    def frame(self) -> pd.DataFrame:
        """Return a copy that an outside estimator is free to change."""
        sample = self.sample
        frame = pd.DataFrame(sample.values, sample.index, sample.assets.labels, copy=True)
        if self.risk_free.any():
            frame.attrs["risk_free"] = RiskFree.by_row(frame.index, self.risk_free).token
        return frame


@dataclass(frozen=True)
class Screen:
    """The largest shares of a window in which a price may be missing, and unchanged."""

    max_missing: float = 0.1
    max_unchanged: float = 0.75

    def __post_init__(self) -> None:
        for name, share in vars(self).items():
            check_number(share, name, minimum=0.0, maximum=1.0)

    def apply(self, window: Window, universe: pd.Index | None = None) -> Eligible:
        """Leave out whoever cannot be held. ``universe`` is for assets that the window lacks."""
        values, assets = window.values, window.assets
        missing, unchanged, repeated, spread = survey(values, window.risk_free)
        if not np.isfinite(spread).all():
            check_not_infinite(values, assets, window.dates)
        gaps = missing > self.max_missing * len(values)
        if gaps.any():
            gaps[gaps] = too_many_gaps(np.isnan(values[:, gaps]), window, self.max_missing)
        stale = unchanged > self.max_unchanged * (len(values) - missing)
        pauses = np.maximum(unchanged, repeated) * (self.max_unchanged < 1)
        stale |= stale_assets(window, spread, pauses, self.max_missing)
        reasons = np.zeros(len(assets), np.int8)
        failed = window.listed == 0, window.gone, window.listed < len(values), gaps
        for code, mask in reversed(list(enumerate((*failed, stale), start=1))):
            reasons[mask] = code
        flat = bool(reasons.all() and (reasons == _STALE).any())
        if flat:
            reasons[reasons == _STALE] = 0

        kept = reasons == 0
        if universe is not None or not kept.all():
            assets = Assets(assets.labels[kept], assets.labels if universe is None else universe)
        if missing[kept].any() or not kept.all():
            values = values.T[kept].T
            # The last price stands through a gap, and the next return holds the whole move.
            np.copyto(values, -window.risk_free[:, None], where=np.isnan(values))
        sample = Sample._of(values, assets, window.periods_per_year, window.dates, window.earlier)
        return Eligible(sample, reasons, ~window.closed[kept], window.risk_free, flat)
