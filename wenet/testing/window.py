"""What is asked of every plug-in that meets a dated window: a constraint or a model."""

from __future__ import annotations

import operator
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from wenet.core.assets import Assets
from wenet.core.checks import Array, day
from wenet.core.context import Context
from wenet.core.dated import closes
from wenet.core.frames import as_frame
from wenet.core.sample import Sample
from wenet.testing.attributes import altered_after, attributes, dated_tables, state
from wenet.testing.report import NotApplicable, require
from wenet.testing.subject import Subject, unchanged

_PAST, _FUTURE = 300, 40
# With fewer assets, most orders of the columns would give the same result.
_FEWEST = 8
_MANY = 120


class WindowSubject(Subject):
    """A plug-in with returns that suit the assets and the dates of its parameters.

    Attributes
    ----------
    returns : DataFrame
        The window, which ends ``today``, and then some later rows.
    """

    def __init__(self, plugin: Any, assets: Assets, returns: pd.DataFrame | None = None) -> None:
        super().__init__(plugin, assets)
        if returns is not None:
            frame = as_frame(returns, "returns")
            self._adopt(frame, len(frame) - max(len(frame) // 8, 1))
            return
        dates, past = _dates_for(plugin)
        choices = [*_labels_for(plugin, assets)]
        # Only a trial tells whether a parameter's labels are assets, or groups. If none will do,
        # the first stays, and the checks report why.
        for labels in [*choices, choices[0]]:
            self.assets = Assets(labels)
            self._adopt(pd.DataFrame(self.sample(len(dates)).values, dates, labels), past)
            try:
                with warnings.catch_warnings(action="ignore"):
                    self.use(self.fresh())
            except Exception:
                continue
            break

    def _adopt(self, returns: pd.DataFrame, past: int) -> None:
        self.returns, self.past, self.assets = returns, past, Assets(returns.columns)
        self.today = closes(returns.index)[past - 1]
        shares = np.linspace(0.5, 1.5, len(self.assets))
        self.holdings = pd.Series(shares / shares.sum(), returns.columns)

    def window(self) -> pd.DataFrame:
        return self.returns.iloc[: self.past].copy()

    def context(self, window: pd.DataFrame | None = None, previous: Any = ...) -> Context:
        """Return the context of a window and its holdings, by default today's."""
        window = self.window() if window is None else window
        previous = self.holdings if previous is ... else previous
        context = Context().on(Sample(window.dropna(axis=1), universe=window.columns))
        return context if previous is None else context.holding(previous)

    def result(self, plugin: Any, window: pd.DataFrame, previous: pd.Series | None) -> Array:
        """Return what the plug-in makes of a window, in the order of `assets`."""
        raise NotImplementedError

    def result_today(self, plugin: Any, returns: pd.DataFrame) -> Array:
        """Return what it makes of the rows up to today, when the later ones are within reach."""
        return self.result(plugin, returns.iloc[: self.past], self.holdings)

    def work(self, plugin: Any, context: Context, call: Callable[..., Any]) -> Any:
        """Take the plug-in through its own methods, each as ``call(method, *arguments)``."""
        raise NotImplementedError

    def use(self, plugin: Any) -> Array:
        return self.result(plugin, self.window(), self.holdings)

    def require_steady(self) -> Array:
        """Return its result, unless that varies by itself, which is another check's business."""
        first = self.use(self.fresh())
        if not self.agree(first, self.use(self.fresh())):
            raise NotApplicable("its results are not repeatable")
        return first

    def require_labelled(self) -> None:
        """Stand back if a parameter has an entry for each asset, but no labels."""
        for value in attributes(self.original):
            if len(self.assets) in _sizes(value):
                raise NotApplicable("a parameter is given by position")


def _dates_for(plugin: Any) -> tuple[pd.Index, int]:
    """Return dates with today in the middle of the plug-in's tables, and how many are past."""
    tables = [dates.unique().sort_values() for dates in dated_tables(plugin)]
    if not tables:
        return pd.bdate_range("2021-01-04", periods=_PAST + _FUTURE), _PAST
    start = max(dates[0].tz_localize(None) for dates in tables)
    own = max((dates[dates.tz_localize(None) >= start] for dates in tables), key=len)
    if len(own) >= _FUTURE:
        past = len(own) - min(len(own) // 4, _FUTURE)
        return own[max(past - _PAST, 0) :], min(past, _PAST)
    today = own[(len(own) - 1) // 2]
    before = pd.bdate_range(end=today - pd.Timedelta(days=1), periods=_PAST - 1)
    after = pd.bdate_range(today + pd.Timedelta(days=1), periods=_FUTURE)
    return before.append(pd.DatetimeIndex([today])).append(after), _PAST


def _labels_for(plugin: Any, offered: Assets) -> Iterator[list[Any]]:
    """Yield the sets of assets that the plug-in's parameters may be about, the likeliest first."""
    values = list(attributes(plugin))
    named = sorted((labels for value in values for labels in _labels(value)), key=len, reverse=True)
    every = list(dict.fromkeys(label for labels in named for label in labels))
    spare = [f"{letter}{number}" for number, letter in enumerate("KBXGPCMD")]
    yield every + spare[: max(_FEWEST - len(every), 0)]
    yield from named
    yield from (list(range(size)) for value in values for size in _sizes(value))
    if offered.named and not isinstance(offered.labels, pd.DatetimeIndex):
        yield list(offered.labels)
    # Under a cap of a few percent on each weight, it takes many assets to be fully invested.
    yield every + [f"S{number:03}X" for number in range(_MANY)]


def _labels(value: Any) -> Iterator[list[Any]]:
    if isinstance(value, pd.DataFrame | pd.Series):
        for axis in value.axes:
            for level in map(axis.get_level_values, range(axis.nlevels)):
                if not isinstance(closes(level), pd.DatetimeIndex):
                    yield list(level.unique())
    elif isinstance(value, Mapping) and value:
        yield list(value)
    elif isinstance(value, list | tuple | set | frozenset | pd.Index):
        if words := sorted({item for item in value if isinstance(item, str)}):
            yield words
    elif isinstance(assets := getattr(value, "assets", None), Assets):
        yield list(assets.labels)


def _sizes(value: Any) -> tuple[int, ...]:
    if isinstance(value, np.ndarray):
        return value.shape[-1:]
    plain = isinstance(value, list | tuple) and value and all(map(np.isscalar, value))
    return (len(value),) if plain else ()


def column_order(subject: WindowSubject) -> None:
    subject.require_labelled()
    expected, n_assets = subject.require_steady(), len(subject.assets)
    for order in (np.arange(n_assets)[::-1], np.random.default_rng(0).permutation(n_assets)):
        window = subject.window().iloc[:, order]
        require(
            subject.agree(expected, subject.result(subject.fresh(), window, subject.holdings)),
            "the result changes when the columns come in another order; match whatever is per "
            "asset by label, with assets.align",
        )


def no_look_ahead(subject: WindowSubject) -> None:
    subject.require_steady()
    returns, today = subject.returns, subject.today
    expected = subject.result_today(subject.fresh(), returns.copy())
    later = returns.copy()
    later.iloc[subject.past :] = 0.002 - 1.5 * np.roll(later.iloc[subject.past :], 1, axis=1)
    require(
        subject.agree(expected, subject.result_today(subject.fresh(), later)),
        f"it looks ahead: the result on {day(today)} changes with the returns after that date; "
        "use only the sample, and keep nothing from one window to the next",
    )
    if dated_tables(subject.original):
        twin = altered_after(subject.fresh(), today)
        require(
            subject.agree(expected, subject.result_today(twin, returns.copy())),
            f"it looks ahead: the result on {day(today)} changes with the later rows of a table "
            "that it holds; wrap that in ByDate, or read it only up to context.date",
        )


def holdings_declared(subject: WindowSubject) -> None:
    if subject.original.needs_holdings:
        raise NotApplicable("it says that it needs the holdings")
    expected, other = subject.require_steady(), subject.holdings.cumsum() / len(subject.assets)
    require(
        subject.agree(expected, subject.result(subject.fresh(), subject.window(), other)),
        "needs_holdings is false, but the result changes with the holdings",
    )


def self_left_alone(subject: WindowSubject) -> None:
    def call(method: Any, *arguments: Any) -> Any:
        owner, before = method.__self__, state(method.__self__)
        answer = method(*arguments)
        after = state(owner)
        changed = [name for name in before | after if before.get(name) != after.get(name)]
        require(
            not changed,
            f"{method.__name__} changes self.{', self.'.join(changed)}, which is lost on a worker "
            "and can carry one window into another; return what you need instead",
        )
        return answer

    subject.work(subject.fresh(), subject.context(), call)


def inputs_left_alone(subject: WindowSubject) -> None:
    context = subject.context()
    with unchanged("the sample or the holdings", context.sample, context.holdings):
        subject.work(subject.fresh(), context, operator.call)


CHECKS = (column_order, no_look_ahead, holdings_declared, self_left_alone, inputs_left_alone)
