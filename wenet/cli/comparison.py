"""The backtest of a model beside the portfolios that it has to beat."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import joblib
import pandas as pd

from wenet import BacktestResult, EqualWeight, InputError, MinimumVariance, WenetError, backtest
from wenet.cli.job import Job
from wenet.cli.market import Market
from wenet.cli.messages import without
from wenet.cli.models import Recipe, aim, portfolio
from wenet.constraints import Bounds

_PASSED_ON = ("drift", "expanding", "max_halt", "max_missing", "max_unchanged", "on_error")
_PER_ASSET = ("cost", "borrow_cost", "initial", "delisting_return")
_RIVALS = {"diversified": "long-only, fully invested, spread widely"}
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
    tracking_error : float or None
        That of the featured strategy, if it has a benchmark.
    """

    result: BacktestResult
    featured: str
    raw: tuple[str, ...]
    legend: dict[str, str]
    tracking_error: float | None

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """The differences worth testing."""
        rivals = [name for name in self.legend if name != self.featured and name not in self.raw]
        pairs = [(self.featured, name) for name in rivals]
        return pairs + [(self.raw[0], name) for name in self.raw[1:]]


def compare(job: Job, market: Market, plan: Recipe) -> Comparison:
    """Run the model beside its rivals. Their warnings are left to those who read the notes."""
    settings = job.settings
    options = {key: settings[key] for key in _PASSED_ON if settings[key] is not None}
    options |= {k: market.files.setting(k) for k in _PER_ASSET if settings[k] is not None}
    if getattr(options.get("initial"), "name", None) == "shares":
        raise InputError("--initial takes weights, and this file has shares.")
    rows = _strategies(job, market, plan)
    rivals = list(rows)[1:]
    for spec in settings["weights"] or ():
        path = spec["file"]
        name = Path(path).stem if Path(path).stem not in rows else path
        rows[name] = market.files.value(spec, "weights"), f"the weights in {Path(path).name}"
    models, featured = {name: model for name, (model, _) in rows.items()}, next(iter(rows))
    wanted = "--report" in job.outputs if settings["forecast"] is None else settings["forecast"]
    options["forecast"] = [featured] if wanted else False
    with _cluster(settings["scheduler"]), without(lambda said: "strategy" in said.facts):
        result = _without_failing_rivals(job, market, rivals, models, options | market.schedule())
    raw = tuple(name for name in ("wenet", "unpenalised") if name in models and featured != "wenet")
    error = _tracking_error(market, result, featured, getattr(plan.bare, "benchmark", None))
    return Comparison(result, featured, raw, {name: rows[name][1] for name in models}, error)


def _tracking_error(market: Market, result: BacktestResult, name: str, given: Any) -> float | None:
    """A benchmark of weights is held on the model's terms, but free of costs."""
    if given is None:
        return None
    if not isinstance(getattr(given, "index", None), pd.DatetimeIndex):
        held = pd.Series(given, market.returns.columns) if isinstance(given, float) else given
        terms = market.schedule() | {"drift": result.settings["drift"]}
        given = backtest(market.total, {name: held}, risk_free=market.risk_free, **terms).returns[
            name
        ]
    return float((result.returns[name] - given).std() * result.periods_per_year**0.5)


def _strategies(job: Job, market: Market, plan: Recipe) -> dict[str, tuple[Any, str]]:
    """Return each model with a few words on it. The first is the user's."""
    # In a crisis no portfolio may be as calm as the target, and that should not end the run.
    size: dict[str, Any] = {"if_unreachable": job.settings["if_unreachable"] or "nearest"}
    suffix = "" if plan.sized else " 10%"
    rows = {f"wenet{suffix}": (plan.model(**size), aim(plan.bare))}
    if not plan.sized and not plan.bare.constraints:
        # Nothing was asked that the paper does not do, so its own comparison is shown too.
        suffix, size = "", {"target_volatility": None}
        rows["wenet"] = plan.model(**size), "the raw weights, at a risk aversion of 1"
    if "penalty" in plan.by_flag and plan.bare.penalty is not None:
        plain = plan.model(penalty=None, solver="auto", **size)
        rows[f"unpenalised{suffix}"] = plain, "the same without the penalty"
    if job.command == "demo" and job.settings["compare"] is None:
        job.settings["compare"] = [{"name": "diversified"}] * (aim(plan.bare) != "diversified")
    for spec in job.settings["compare"] or ():
        if spec["name"] in rows:
            raise InputError(f"--compare names {spec['name']!r} twice.")
        rows[spec["name"]] = (
            portfolio(market, spec, "compare"),
            _RIVALS.get(spec["name"], "a registered model"),
        )
    signs = [Bounds(0.0)] if job.settings["long_only"] else []
    legend = "Ledoit-Wolf, fully invested" + ", long-only" * len(signs)
    rows["minimum variance"] = MinimumVariance(constraints=signs), legend
    return rows | {"1/N": (EqualWeight(), "the same weight in every asset")}


def _without_failing_rivals(
    job: Job, market: Market, rivals: list[str], strategies: dict[str, Any], options: dict[str, Any]
) -> BacktestResult:
    """A model may need its penalty to have a solution, which is no reason to show nothing."""
    while True:
        try:
            return backtest(market.total, strategies, risk_free=market.risk_free, **options)
        except WenetError as error:
            if (failed := error.facts.get("strategy")) in rivals:
                del strategies[failed]
                job.messages.warn(f"Left out of the comparison: {error.cause}")
            elif error.code == "too-short-to-forecast" and options.pop("forecast", False):
                job.messages.note(f"There is no forecast: {error.cause}")
            else:
                raise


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
