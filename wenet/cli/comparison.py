"""The backtest of a model beside the portfolios that it has to beat."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import joblib

from wenet import BacktestResult, EqualWeight, InputError, MinimumVariance, WenetError, backtest
from wenet.cli.data import Market, per_asset
from wenet.cli.job import Job
from wenet.cli.models import Recipe, aim
from wenet.constraints import Bounds

_YARDSTICKS = ("minimum variance", "1/N")
_RAW = {
    "wenet": "the raw weights, at a risk aversion of 1",
    "unpenalised": "the same without the penalty",
}
_PASSED_ON = ("drift", "expanding", "max_halt", "max_missing", "max_unchanged", "on_error")
_PER_ASSET = ("cost", "initial", "delisting_return")
_SECONDS_TO_CONNECT = 15


@dataclass(frozen=True)
class Comparison:
    """A finished backtest.

    Attributes
    ----------
    featured : str
        The strategy that ``wenet fit`` would give with these settings.
    raw : tuple of str
        Those at the paper's risk aversion, which nobody asked for and nobody could hold.
    legend : dict
        What each strategy is.
    """

    result: BacktestResult
    featured: str
    raw: tuple[str, ...]
    legend: dict[str, str]

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """The differences worth testing."""
        rivals = [name for name in self.legend if name != self.featured and name not in self.raw]
        pairs = [(self.featured, name) for name in rivals]
        return pairs + [(self.raw[0], name) for name in self.raw[1:]]


def compare(job: Job, market: Market, plan: Recipe) -> Comparison:
    """Run the backtest, and record what a reader should know about it."""
    featured, strategies = _strategies(job, plan)
    settings = job.settings
    options = {key: settings[key] for key in _PASSED_ON if settings[key] is not None}
    options |= {k: per_asset(settings[k], k) for k in _PER_ASSET if settings[k] is not None}
    options |= market.schedule(job)
    with _cluster(settings["scheduler"]):
        result = _without_failing_rivals(job, market, featured, strategies, options)
    legend = {name: _legend(name, model) for name, model in strategies.items()}
    raw = {name: text for name, text in _RAW.items() if name in legend and featured not in _RAW}
    return Comparison(result, featured, tuple(raw), legend | raw)


def _strategies(job: Job, plan: Recipe) -> tuple[str, dict[str, Any]]:
    # In a crisis no portfolio may be as calm as the target, and that should not end the run.
    lenient = {"if_unreachable": job.settings["if_unreachable"] or "nearest"}
    size: dict[str, Any] = lenient if hasattr(plan.bare, "if_unreachable") else {}
    suffix = "" if plan.sized else " 10%"
    featured = f"wenet{suffix}"
    strategies = {featured: plan.model(**size)}
    if not plan.sized and not plan.bare.constraints:
        # Nothing was asked that the paper does not do, so its own comparison is shown too.
        suffix, size = "", {"target_volatility": None}
        strategies["wenet"] = plan.model(**size)
    if getattr(plan.bare, "penalty", None) is not None:
        strategies[f"unpenalised{suffix}"] = plan.model(penalty=None, solver="auto", **size)
    signs = [Bounds(0.0)] if job.settings["long_only"] else []
    yardsticks = MinimumVariance(constraints=signs), EqualWeight()
    return featured, strategies | dict(zip(_YARDSTICKS, yardsticks, strict=True))


def _legend(name: str, model: Any) -> str:
    if name == "1/N":
        return "the same weight in every asset"
    if name in _YARDSTICKS:
        return "Ledoit-Wolf, fully invested" + (", long-only" if model.constraints else "")
    return _RAW["unpenalised"] if name.startswith("unpenalised") else aim(model)


def _without_failing_rivals(
    job: Job, market: Market, featured: str, strategies: dict[str, Any], options: dict[str, Any]
) -> BacktestResult:
    """A model may need its penalty to have a solution, which is no reason to show nothing."""
    while True:
        try:
            return backtest(market.returns, strategies, **options)
        except WenetError as error:
            if (failed := error.facts.get("strategy", featured)) == featured:
                raise
            del strategies[failed]
            job.messages.warn(f"Left out of the comparison: {error.cause}")


@contextmanager
def _cluster(address: str | None) -> Iterator[None]:
    if address is None:
        yield
        return
    from distributed import Client

    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_SECONDS_TO_CONNECT)
        except TimeoutError:
            raise InputError(f"--scheduler {address}: the cluster has no workers.") from None
        with joblib.parallel_config(backend="dask"):
            yield
