"""Cuts a window into the folds of a cross-validation."""

from __future__ import annotations

import copy
import itertools
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from wenet.core.context import Context
from wenet.core.dated import ByDate, closes, parts
from wenet.core.sample import Sample
from wenet.errors import InputError

T = TypeVar("T")

# With five, each fit sees four fifths of the window, and a forecast costs six fits.
N_FOLDS = 5
# A volatility measured on fewer periods has a standard error of over a sixth of itself.
_LEAST_PERIODS = 20


@dataclass(frozen=True, eq=False)
class Fold:
    """A block of a window's rows that is held out, and the rest, on which a model is fitted."""

    window: Sample
    held_out: slice
    rest: Sample

    def context(self, outer: Context) -> Context:
        """Return the context of a fit on the rest, which shares no cached work with the window."""
        return replace(outer.on(self.rest), cache={})

    def known_before(self, model: T) -> T:
        """Return the model with each `ByDate` read as it stood when the held-out rows began.

        A later row, such as a trailing mean, may have been computed from those very rows. A table
        that starts later gives its first row.
        """
        inside = list(parts(model))
        tables = [part for part in inside if isinstance(part, ByDate)]
        if not tables or self.window.index is None:
            return model
        dates, start = closes(self.window.index), self.held_out.start
        before = pd.Index([dates[start - 1] if start else dates[0] - (dates[1] - dates[0])])
        # deepcopy puts whatever its memo holds in an object's place, at any depth.
        memo = {id(t): t.on(t.dates[max(t.rows(before)[0], 0)]) for t in tables}
        bound_to = (getattr(part, "_context", None) for part in inside)
        memo |= {id(context): context for context in bound_to if context is not None}
        return copy.deepcopy(model, memo)


def folds_of(window: Sample) -> list[Fold]:
    """Return contiguous folds, since neighbouring periods share their volatility."""
    check_long_enough(window.n_periods)
    edges = np.linspace(0, window.n_periods, N_FOLDS + 1).round().astype(int).tolist()
    return [Fold(window, slice(*ends), window.without(*ends)) for ends in itertools.pairwise(edges)]


def check_long_enough(n_periods: int) -> None:
    """Refuse a window that is too short to be cross-validated."""
    if n_periods < _LEAST_PERIODS:
        raise InputError(
            f"a window of {n_periods} periods is too short for a cross-validated forecast: its "
            f"{N_FOLDS} folds need at least {_LEAST_PERIODS} periods in all.",
            advice="Give more rows of returns, or a longer train.",
            code="too-short-to-forecast",
            options={"train": ...},
        )
