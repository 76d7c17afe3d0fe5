"""Gathers what ``--report`` shows."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

import wenet
from wenet import MaximumSharpe, MeanVariance, Orders, PortfolioPath, efficient_frontier, solve_path
from wenet.cli import remarks
from wenet.cli.comparison import Comparison, compare
from wenet.cli.job import Job
from wenet.cli.latest import Latest
from wenet.cli.market import Market
from wenet.cli.messages import without
from wenet.cli.models import Recipe
from wenet.cli.settings import to_toml

_AVERSIONS = np.arange(2, 20) / 20
_FRONTIER_POINTS = 12


def write_backtest(job: Job, market: Market, plan: Recipe, comparison: Comparison) -> None:
    """Write the page of a backtest, with the portfolio that the model would choose now."""
    parts = _backtest_parts(market, comparison)
    with _optional(job, "latest portfolio"):
        previous = comparison.result.positions[comparison.featured].iloc[-1]
        window = market.last_window(previous)
        model = plan.model(if_unreachable="nearest").fit(market.returns, **window)
        parts |= vars(Latest.of(job, market, model, window))
    _write(job, market, plan, "Backtest report", parts)


def write_fit(
    job: Job, market: Market, plan: Recipe, heading: str, latest: Latest, orders: Orders | None
) -> None:
    """Write the page of a portfolio, with its backtest if the data are long enough for one."""
    parts: dict[str, Any] = {"introduction": ""}
    with _optional(job, "backtest"):
        comparison = compare(job, market, plan)
        remarks.record(job, plan, comparison, aloud=False)
        parts = _backtest_parts(market, comparison)
    parts |= vars(latest) | {"orders": orders}
    parts["introduction"] = f"{heading} {parts['introduction']}"
    _write(job, market, plan, "Portfolio report", parts)


def _backtest_parts(market: Market, comparison: Comparison) -> dict[str, Any]:
    return {
        "result": comparison.result,
        "strategies": [name for name in comparison.legend if name not in comparison.raw],
        "pairs": comparison.pairs,
        "descriptions": comparison.legend,
        "introduction": remarks.heading(market, comparison),
    }


def _write(job: Job, market: Market, plan: Recipe, title: str, parts: dict[str, Any]) -> None:
    if isinstance(parts.get("model"), MeanVariance | MaximumSharpe):
        returns = market.returns.loc[parts["model"].dates_].copy()
        returns[parts["model"].left_out_.index] = np.nan
        with _optional(job, "aversion path"):
            parts["path"] = _path(plan, parts["model"], returns)
        with _optional(job, "frontier"):
            parts["frontier"] = _frontier(plan, parts["model"], returns)
    resolved = {key: market.schedule()[key] for key in ("train", "hold")}
    destination = job.outputs["--report"]
    wenet.report.write_report(
        destination,
        title=title,
        warnings=job.messages.warnings,
        notes=job.messages.notes,
        settings=to_toml(job.settings | resolved, job.command),
        **parts,
    )
    job.messages.status(f"Wrote {destination}.")


def _unheld(plan: Recipe, fitted: Any) -> Any:
    """The model without costs and without a limit on turnover, which depend on the holdings."""
    limits = [rule for rule in fitted.constraints if not rule.needs_holdings]
    params = plan.bare.get_params(deep=False) | {"constraints": limits}
    if isinstance(fitted, MeanVariance):
        params |= {"if_unreachable": "nearest", "risk": "in-sample"}
        if fitted.target_volatility is not None:
            params["target_volatility"] = fitted.tracking_error_ or fitted.volatility_ or None
    return type(fitted)(**params)


def _path(plan: Recipe, fitted: Any, returns: Any) -> PortfolioPath | None:
    model = _unheld(plan, fitted)
    if "penalty__mean_aversion" in model.get_params():
        return solve_path(model, returns, penalty__mean_aversion=_AVERSIONS)
    if not isinstance(model, MeanVariance):
        return None
    model.set_params(target_volatility=None, target_return=None)
    return solve_path(model, returns, risk_aversion=fitted.risk_aversion_ * np.logspace(-1, 1, 13))


def _frontier(plan: Recipe, fitted: Any, returns: Any) -> PortfolioPath:
    model = _unheld(plan, fitted)
    if model.constraints or not isinstance(model, MeanVariance) or not fitted.volatility_:
        return efficient_frontier(model, returns, n_points=_FRONTIER_POINTS)
    # Without constraints it has no end, so it is drawn around the portfolio.
    risk = fitted.tracking_error_ or fitted.volatility_
    # No mix of the assets follows an index exactly, so a much lower risk may be out of reach.
    least = 0.01 if fitted.benchmark_returns_ is None else 1.0
    targets = risk * np.linspace(least, 2, _FRONTIER_POINTS)
    return efficient_frontier(model, returns, target_volatility=targets)


@contextmanager
def _optional(job: Job, part: str) -> Iterator[None]:
    """A part that cannot be made is left out with its reason, and the rest is still written."""
    try:
        with without(lambda said: said.code in {"left-out", "target-missed", *job.messages.codes}):
            yield
    except wenet.WenetError as error:
        job.messages.note(f"The report has no {part}: {job.messages.words(error)}")
