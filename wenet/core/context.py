"""When a portfolio is chosen, and by someone who holds what."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from wenet.core.assets import PerAsset
from wenet.core.checks import frozen
from wenet.core.dated import closes, on_date
from wenet.core.sample import Sample
from wenet.errors import InputError

_NOTHING = pd.Series(frozen(np.empty(0)), copy=False)


def _nothing() -> pd.Series:
    return _NOTHING


@dataclass(frozen=True, eq=False)
class Context:
    """What a model knows beside the returns. `Portfolio.fit` and `wenet.backtest` make it.

    Attributes
    ----------
    date : Timestamp, row label or None
        The window's last close. It is None if the returns were a plain array.
    seed : int
        The window's, for anything random.
    holdings : Series
        The current weights, in the order of the sample's assets. They are zeros in ``estimate``.
    invested : bool
        Whether the holdings are known: not in a fit without ``previous``, nor before a backtest's
        first purchase without ``initial``.
    tradable : Series of bool
        Who has a price on that date. The others' market is closed, and their trades wait.
    outside : Series
        The positions in assets that the sample leaves out. They are sold, unless they are frozen.
    frozen : Series
        Those of them that cannot be sold, because they are halted.
    first_purchase : bool
        Whether a backtest starts here without ``initial``, so that `Turnover` may give way.
    sample : Sample or None
        The window.
    cache : dict
        Shared by the models on this window, so that they can do costly work once.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=2, n_days=5))
    >>> context = wenet.Context().on(wenet.Sample(returns)).holding({"S001": 0.4})
    >>> f"{context.date:%Y-%m-%d}", context.holdings.to_dict()
    ('2000-01-07', {'S000': 0.0, 'S001': 0.4})
    """

    date: Any = None
    seed: int = 0
    holdings: pd.Series = field(default_factory=_nothing, repr=False)
    invested: bool = False
    tradable: pd.Series = field(default_factory=_nothing, repr=False)
    outside: pd.Series = field(default_factory=_nothing, repr=False)
    frozen: pd.Series = field(default_factory=_nothing, repr=False)
    first_purchase: bool = False
    sample: Sample | None = field(default=None, repr=False)
    cache: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    def __getattr__(self, name: str) -> pd.Series:
        """Label the usual holdings and ``tradable`` only for a model that reads them."""
        if name not in ("holdings", "tradable") or self.sample is None:
            raise AttributeError(f"'Context' object has no attribute {name!r}")
        usual = pd.Series(0.0 if name == "holdings" else True, self.sample.assets.labels)
        return vars(self).setdefault(name, usual)

    def _with(self, **changes: Any) -> Context:
        """As `dataclasses.replace`, which would read every field."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), **changes)
        return twin

    def on(self, sample: Sample) -> Context:
        """Return the context for another sample, such as a fold or a subset of the assets.

        It has that sample's last date, and positions in assets that it lacks are outside.
        """
        if sample is self.sample:
            return self
        outer, labels = self.sample, sample.assets.labels
        if sample.index is not None:
            date = closes(sample.index)[-1]
        else:
            # A step of a pipeline may have dropped the dates. Fewer rows are a fold, which is past.
            date = self.date if outer is None or outer.n_periods == sample.n_periods else None
        held, tradable = self.holdings, self.tradable
        if not sample.assets.named and held.any() and not held.index.equals(labels):
            raise InputError(
                "these returns have no labels, so the holdings cannot be matched with them. In a "
                'pipeline, use set_output(transform="pandas").'
            )
        moved = self._with(date=date, sample=sample)
        del vars(moved)["holdings"], vars(moved)["tradable"]
        if len(tradable) and date == self.date:
            moved = replace(moved, tradable=tradable.reindex(labels, fill_value=True))
        if not self.invested:
            return moved
        positions = pd.concat([held, self.outside]) if len(self.outside) else held
        outside = positions[(positions != 0) & ~positions.index.isin(labels)]
        return replace(moved, holdings=positions.reindex(labels, fill_value=0.0), outside=outside)

    def without_holdings(self) -> Context:
        """Return the context that ``estimate`` gets."""
        if not self.invested:
            return self
        zeros = pd.Series(0.0, self.holdings.index)
        return replace(self, holdings=zeros, invested=False, outside=_NOTHING, frozen=_NOTHING)

    def holding(self, weights: PerAsset, halted: Any = False) -> Context:
        """Return the context of someone who holds these weights.

        ``weights`` may name any asset of the sample's universe, and ``halted`` is a mask over it.
        """
        if self.sample is None:
            raise InputError("a context needs a sample for that: call .on(sample) first.")
        assets = self.sample.assets
        whole = assets if assets.universe is None else type(assets)(assets.universe)
        held = whole.align(weights, "previous", fill=0.0)
        outside = frozen_ = _NOTHING
        if whole is not assets:
            inside, others = whole.labels.get_indexer(assets.labels), held != 0
            others[inside] = False
            outside = pd.Series(held[others], whole.labels[others])
            frozen_, held = outside[(others & halted)[others]], held[inside]
        holdings = pd.Series(held, assets.labels, copy=False)
        return replace(self, holdings=holdings, invested=True, outside=outside, frozen=frozen_)


class Contextual(BaseEstimator):
    """Base of the penalties, constraints and models: what can be bound to a `Context`.

    Attributes
    ----------
    needs_holdings : bool
        Whether the holdings matter, so that a backtest must allocate in order. It is true for a
        class that overrides ``at``, ``with_holdings`` or ``allocate``, unless it says otherwise.

    Examples
    --------
    >>> import wenet
    >>> wenet.penalties.Lasso(0.001).replace(strength=0.002)
    Lasso(strength=0.002)
    """

    needs_holdings: Any = False

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        for base in cls.__mro__:
            if "needs_holdings" in vars(base):
                break
            if vars(base).keys() & {"at", "with_holdings", "allocate"}:
                cls.needs_holdings = True
                break

    def at(self, context: Context) -> Self:
        """Return a copy for that date and those holdings, or this object if they change nothing."""
        return on_date(self, context.date)

    def replace(self, **changes: Any) -> Self:
        """Return a shallow copy, of the same class, with these parameters changed."""
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__, **changes)
        return twin


class Term(Contextual):
    """Base of the penalties and constraints: the terms of a problem."""

    needs_holdings: Any = False

    def at(self, context: Context) -> Self:
        """Return a copy for that date and those holdings, or this object if they change nothing.

        This reads each `ByDate` parameter, and calls `with_holdings` if the holdings are known.
        """
        bound = super().at(context)
        return bound.with_holdings(context.holdings.to_numpy()) if context.invested else bound

    def with_holdings(self, previous: PerAsset) -> Self:
        """Return a copy for someone who holds ``previous``, or this object if that is moot."""
        return self
