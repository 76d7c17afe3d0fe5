"""The checks of constraints and models pass sound ones, and name each planted mistake."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import wenet
from wenet.constraints import Bounds, Groups, Linear, Turnover
from wenet.testing import ConformanceError, check_constraint, check_portfolio

RETURNS = wenet.to_returns(wenet.simulate_prices(n_assets=5, n_days=121, seed=0))
SCORES = RETURNS.abs() + 0.01
LATEST = []
SECTORS = dict(zip(RETURNS.columns, "aabbc", strict=True))


class Scored(wenet.Portfolio):
    """Holds what ``read`` takes from a table."""

    def __init__(self, table, read):
        self.table = table
        self.read = read

    def allocate(self, sample, context):
        row = READERS[self.read](self.table, context.date)[sample.assets.labels]
        return row / row.sum()


READERS = {
    "today": lambda table, date: table.loc[:date].iloc[-1],
    "bound": lambda row, date: row,
    "last": lambda table, date: table.iloc[-1],
    "next": lambda table, date: table.shift(-1).ffill().loc[:date].iloc[-1],
    "scaled": lambda table, date: (table / table.max()).loc[:date].iloc[-1],
}


class Steady(wenet.Portfolio):
    def __init__(self, lookbacks=(20, 60)):
        self.lookbacks = lookbacks

    def estimate(self, sample, context):
        inverse = sum(1 / sample.values[-n:].std(axis=0) for n in self.lookbacks)
        return inverse / inverse.sum()

    def allocate(self, estimates, context):
        return (estimates + context.holdings) / 2


class Sorts(Steady):
    def allocate(self, estimates, context):
        return pd.Series(estimates, sorted(context.holdings.index))


class FavoursTheFirst(Steady):
    def allocate(self, estimates, context):
        return estimates * np.linspace(1.01, 1, len(estimates))


class Stores(Steady):
    def estimate(self, sample, context):
        self.seen_ = sample.n_periods
        return super().estimate(sample, context)


class Counts(Steady):
    def __init__(self):
        self.calls = []

    lookbacks = (20,)

    def allocate(self, estimates, context):
        self.calls.append(context.date)
        return estimates


class KeepsTheLatest(Steady):
    def estimate(self, sample, context):
        LATEST[:] = [super().estimate(sample, context)]

    def allocate(self, estimates, context):
        return LATEST[0]


class ReadsBeyondItsView(Steady):
    def estimate(self, sample, context):
        whole = sample.values
        while getattr(whole, "base", None) is not None:
            whole = whole.base
        return np.full(sample.n_assets, np.abs(whole).mean())


class CachesOnItsClass(Steady):
    seen = {}  # noqa: RUF012

    def allocate(self, estimates, context):
        self.seen[len(self.seen)] = context.date
        return estimates


class Denies(Steady):
    needs_holdings = False


class Unseeded(Steady):
    def allocate(self, estimates, context):
        return np.random.default_rng().random(len(estimates))


class Defers(Steady):
    def estimate(self, sample, context):
        return lambda: Steady.estimate(self, sample, context)

    def allocate(self, estimates, context):
        return estimates()


class EditsHoldings(Steady):
    def allocate(self, estimates, context):
        context.holdings.iloc[:] = estimates
        return context.holdings


class FitsItsPart(wenet.Portfolio):
    def __init__(self, part):
        self.part = part

    def allocate(self, sample, context):
        return self.part.fit(sample.values).weights_


class OverridesFit(wenet.EqualWeight):
    def fit(self, X, y=None):
        return super().fit(X.iloc[-50:])


class Capped(wenet.Constraint):
    def __init__(self, table, read):
        self.table = table
        self.read = read

    def calibrate(self, estimates, risk_aversion):
        return Bounds(upper=READERS[self.read](self.table, estimates.sample.index[-1]))


class ByPosition(wenet.Constraint):
    def region(self, assets):
        return Linear(np.arange(len(assets)), upper=1.0).region(assets)


class ForgetsRegion(wenet.Constraint):
    def region(self, assets):
        return Bounds(0)


class ForgetsReturn(wenet.Constraint):
    def calibrate(self, estimates, risk_aversion):
        Bounds(0)


class Learns(wenet.Constraint):
    def calibrate(self, estimates, risk_aversion):
        self.row_ = estimates.sample.mean
        return self

    def region(self, assets):
        return Linear(self.row_, lower=0).region(assets)


class Impossible(wenet.Constraint):
    def region(self, assets):
        return Bounds(upper=0).region(assets) & Bounds(lower=1).region(assets)


class NeedsEveryAsset(wenet.Constraint):
    def __init__(self, caps):
        self.caps = caps

    def region(self, assets):
        where = [list(assets.labels).index(name) for name in self.caps]
        return Linear(np.eye(len(assets))[where], upper=list(self.caps.values())).region(assets)


class HidesHoldings(Turnover):
    needs_holdings = False


def checker(plugin):
    cls = plugin if isinstance(plugin, type) else type(plugin)
    return check_constraint if issubclass(cls, wenet.Constraint) else check_portfolio


def check(plugin, **options):
    return checker(plugin)(plugin, **options)


@cache
def checks_of(function):
    report = function("budget" if function is check_constraint else "equal-weight")
    return {outcome.check for outcome in report.outcomes}


def name(value):
    cls = value if isinstance(value, type) else type(value)
    return value if cls is str else cls.__name__


@pytest.mark.parametrize("kind", ["constraint", "portfolio"])
def test_the_built_ins_conform(kind):
    for plugin in wenet.registry.available(kind).values():
        assert len(check(plugin).outcomes) > 10


@pytest.mark.parametrize(
    "plugin",
    [
        Steady,
        OverridesFit,
        Scored(SCORES, "today"),
        Scored(wenet.ByDate(SCORES.iloc[::40]), "bound"),
        Capped(SCORES, "today"),
        Groups(SECTORS, upper={"a": 0.3}),
        Linear(pd.DataFrame([[1.0, 2.0]], ["duration"], ["X", "Y"]), upper=1.0),
        wenet.EqualWeight(Bounds(upper={"X": 0.05})),
        wenet.EqualWeight([Bounds(0, 0.02), Turnover(0.3)]),
    ],
    ids=name,
)
def test_a_sound_plug_in_passes_and_its_assets_and_dates_are_found(plugin):
    passed = {outcome.check for outcome in check(plugin).outcomes if outcome.status == "passed"}
    assert passed >= {"column_order", "no_look_ahead", "self_left_alone"}


@pytest.mark.parametrize(
    ("plugin", "failed"),
    [
        (Scored(SCORES, "last"), "no_look_ahead"),
        (Scored(SCORES, "next"), "no_look_ahead"),
        (Scored(SCORES.iloc[::30], "next"), "no_look_ahead"),
        (Scored(SCORES, "scaled"), "no_look_ahead"),
        (ReadsBeyondItsView, "no_look_ahead"),
        (KeepsTheLatest, "no_look_ahead"),
        (CachesOnItsClass, "self_left_alone"),
        (Sorts, "column_order"),
        (FavoursTheFirst, "column_order"),
        (Stores, "self_left_alone"),
        (Counts, "self_left_alone"),
        (FitsItsPart(wenet.EqualWeight()), "self_left_alone"),
        (Denies, "holdings_declared"),
        (Unseeded, "repeatable"),
        (Defers, "estimates_pickle"),
        (EditsHoldings, "inputs_left_alone"),
        (Capped(SCORES, "last"), "no_look_ahead"),
        (ByPosition, "column_order"),
        (ForgetsRegion, "usable"),
        (ForgetsReturn, "usable"),
        (Learns, "self_left_alone"),
        (Impossible, "solves"),
        (NeedsEveryAsset({"X": 0.1, "Y": 0.2}), "fewer_assets"),
        (HidesHoldings(0.5), "holdings_declared"),
    ],
    ids=name,
)
def test_a_planted_mistake_is_named(plugin, failed):
    others = checks_of(checker(plugin)) - {failed}
    with pytest.raises(ConformanceError, match=f"failed +{failed}: "):
        check(plugin, skip=others)


def test_an_author_may_bring_returns_and_a_bare_array_excuses_the_order():
    report = check(Bounds(upper=np.linspace(0.1, 0.5, 5)), returns=RETURNS)
    assert "skipped column_order: a parameter is given by position" in str(report)
