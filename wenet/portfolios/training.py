"""From the table that a user fits on to the sample and the context that a backtest would build."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wenet.core.assets import PerAsset
from wenet.core.checks import Array, check_count, listing
from wenet.core.context import Context
from wenet.core.dated import on_date
from wenet.core.estimator import history_readers
from wenet.core.sample import Sample
from wenet.data.panel import Panel, Window
from wenet.data.screen import REASONS, Screen
from wenet.errors import DataWarning, InputError, Note

_WHY = {
    "not listed": "there is no price yet for {}",
    "no price": "{} went without a price for longer than a holiday lasts",
    "short history": "the prices of {} start within the window",
    "gaps": "too many prices are missing for {}",
    "stale price": "the price of {} is flat or has stopped moving, which would pass for no risk",
}


class Training:
    """The last window of a table, screened.

    Attributes
    ----------
    assets : Assets
        All that were given.
    eligible, sample : Eligible and Sample
        Those that can be held.
    context : Context
    left_out : Series
        The reason for each of the others.
    notes : tuple of Note
    """

    def __init__(
        self,
        model: Any,
        returns: Any,
        outer: Context,
        previous: PerAsset | None = None,
        train: int | None = None,
        screen: Screen | None = None,
    ) -> None:
        rows = 0 if train is None else check_count(train, "train", minimum=2)
        panel = Panel(returns, model.periods_per_year, single=True, used_from=-rows)
        readers = []
        if rows:
            # A forecast passes a strategy, which holds the model with its names resolved.
            readers = history_readers(model.resolved() if hasattr(model, "fit") else model.model)
        window, universe, self.assets = panel.last_window(train, readers), None, panel.assets
        if (known := outer.sample) is not None:
            # These returns come from a window that is screened already, perhaps through a pipeline.
            screen, whole = Screen(1.0, 1.0), known.assets.universe
            if not panel.labelled and len(panel.assets) == known.n_assets:
                window = replace(window, assets=known.assets)
            if model.periods_per_year is None and (
                not panel.labelled or len(panel) == known.n_periods
            ):
                window = replace(window, periods_per_year=known.periods_per_year)
            if known.earlier is not None and _is_part_of(window, known):
                window = replace(window, earlier=known.earlier)
            whole = known.assets.labels if whole is None else whole
            if window.assets.named and window.assets.labels.isin(whole).all():
                universe = whole
        eligible = (screen or Screen()).apply(window, universe)
        self.eligible = eligible
        self.sample, self._kept = eligible.sample, eligible.reasons == 0
        # pandas is slow to apply a mask to text, even one that selects nothing.
        others = slice(0) if self._kept.all() else ~self._kept
        reasons = np.array(REASONS, object)[eligible.reasons[others]]
        self.left_out = pd.Series(reasons, self.assets.labels[others], dtype=object, copy=False)
        self.notes: tuple[str, ...] = (self._note(),) if len(self.left_out) else ()
        if not self._kept.any():
            raise InputError(
                f"every asset is left out of the last {len(window.values)} rows "
                f"({', '.join(self.left_out.unique())}).",
                advice="Give a shorter train or a higher max_missing.",
                code="no-assets",
                options={"train": ..., "max_missing": ...},
            )
        if eligible.flat and model.estimates_risk:
            raise InputError(
                f"the returns of {listing(self.sample.assets.labels)} do not vary, so no risk can "
                "be estimated. Pass a period in which prices moved.",
                code="all-flat",
            )
        self.context = eligible.context(replace(outer, cache={}))
        if previous is not None:
            held = on_date(previous, self.context.date)
            self.context = self.context.holding(held, window.halted if universe is None else False)
            if len(frozen := self.context.frozen):
                text = (
                    f"{frozen.abs().sum():.1%} is held in {listing(frozen.index, 5)}, which cannot "
                    "be sold while halted. The figures of risk and return leave that out."
                )
                self.notes += (Note(text, code="halted-held", assets=list(frozen.index)),)

    def _note(self) -> Note:
        groups = self.left_out.groupby(self.left_out, sort=False)
        causes = [_WHY[str(reason)].format(listing(group.index, 5)) for reason, group in groups]
        return Note(
            f"Left out {len(self.left_out):,} of {len(self.assets):,} assets: {'; '.join(causes)}. "
            "Any constraints apply to the other assets.",
            code="left-out",
            assets=list(self.left_out.index),
            warning=DataWarning,
        )

    def expand(self, weights: Array, kept: pd.Series | None = None) -> Array:
        """Return the sample's weights with a 0, or the position kept, for each asset left out."""
        every = np.zeros(len(self.assets))
        if kept is not None and len(kept):
            every[:] = kept.reindex(self.assets.labels, fill_value=0.0)
        every[self._kept] = weights
        return every


def _is_part_of(window: Window, sample: Sample) -> bool:
    """Whether these are returns of the sample, which no step of a pipeline has changed."""
    columns = sample.assets.labels.get_indexer(window.assets.labels)
    return bool(
        (columns >= 0).all() and (sample.values[:, columns] == window.values[0]).all(1).any()
    )
