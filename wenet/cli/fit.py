"""``wenet fit``: today's weights, and orders."""

from __future__ import annotations

import numpy as np
import pandas as pd

from wenet import Note, Orders, report
from wenet.cli import page
from wenet.cli.account import Holdings
from wenet.cli.advice import LESS_RISK
from wenet.cli.constraints import net_limit
from wenet.cli.job import Job
from wenet.cli.latest import Latest
from wenet.cli.market import Market
from wenet.cli.messages import without
from wenet.cli.models import Recipe, aim, recipe
from wenet.cli.output import emit, paragraph
from wenet.cli.values import is_file
from wenet.constraints import Budget

# Longs plus shorts beyond this are more than a margin account allows.
_LEVERED = 4.0


def run(job: Job) -> None:
    """Fit on the last window, and write the weights or the orders."""
    market, settings = Market(job), job.settings
    account = Holdings.of(job, market)
    horizon = settings["cost_horizon"]
    if horizon is None and settings["holdings"] is not None:
        horizon = market.quarter
    plan = recipe(job, market, horizon)
    if settings["cost"] and not horizon and settings["capital"] is None:
        job.messages.warn("--cost has no effect without --holdings, --capital or --cost-horizon.")
    latest = _fitted(job, market, plan, account)
    model = latest.model
    if len(dates := model.dates_) < market.train and not settings["expanding"]:
        job.messages.warn(
            f"There are only {len(dates)} {market.unit} of returns to fit on, and "
            f"--train asks for {market.train}."
        )
    _remark_on(job, latest)
    orders = account.orders(job, market, model.weights_)
    heading = (
        f"Portfolio from {market.name}: {aim(model)}, fitted on the {len(dates):,} {market.unit} "
        f"from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}, in excess of {market.rate_in_words()}."
    )
    if "--report" in job.outputs:
        page.write_fit(job, market, plan, heading, latest, orders)
    _write(job, market, heading, latest, orders)


def _fitted(job: Job, market: Market, plan: Recipe, account: Holdings) -> Latest:
    settings, window = job.settings, market.last_window(account.weights)
    model = plan.model().fit(market.returns, **window)
    limits = getattr(model, "constraints", None) or ()
    may_borrow = settings["max_net"] is not None or any(isinstance(c, Budget) for c in limits)
    overspends = settings["capital"] is not None and model.weights_.sum() > 1 + 1e-6
    if overspends and "constraints" in plan.by_flag and not may_borrow:
        job.messages.note(
            f"The best weights add up to {model.weights_.sum():.0%} of the capital. So that the "
            "orders do not overspend, they are limited to 100%. To borrow, give --max-net."
        )
        limited = plan.model(constraints=[*limits, net_limit(1.0, market.returns.columns)])
        with without(lambda said: said.code in job.messages.codes):
            model = limited.fit(market.returns, **window)
    return Latest.of(job, market, model, window)


def _remark_on(job: Job, latest: Latest) -> None:
    model, found = latest.model, latest.forecast
    for note in model.notes_:
        if "warning" not in getattr(note, "facts", {}):
            job.messages.note(note)
    gross = model.weights_.abs().sum()
    if gross > _LEVERED:
        kind = "an in-sample" if found is None else "a forecast"
        risk = model.volatility_ if found is None else found.volatility
        cause = f"The weights are levered {gross:,.1f} times, with {kind} volatility of {risk:.0%}."
        job.messages.warn(Note(cause, code="levered", options=LESS_RISK))
    elif job.settings["budget"] is None and (net := model.weights_.sum()) > 1.005:
        cause = f"The weights add up to {net:.0%}, so they borrow {net - 1:.0%} of the capital."
        job.messages.note(Note(cause, code="borrows", options={"max_net": 1}))
    if not gross:
        milder = "penalty__mean_aversion" in model.get_params()
        ways = {"budget": 1} | ({"penalty__mean_aversion": 0.5} if milder else {})
        job.messages.warn(Note("Nothing is held.", code="nothing-held", options=ways))


def _write(job: Job, market: Market, heading: str, latest: Latest, orders: Orders | None) -> None:
    model, found = latest.model, latest.forecast
    if found is not None and not job.prints_table:
        job.messages.status(
            f"Cross-validated forecast for a year: a volatility of {found.volatility:.1%}, and an "
            f"excess return of {found.expected_return:.1%} with a standard error of "
            f"{found.expected_return_se:.1%}."
        )
    if latest.advice:
        job.messages.note(latest.advice, aloud=not job.prints_table)
    weights = model.weights_.rename("weight").rename_axis("asset")
    document = {
        "data": market.name,
        "start": model.dates_[0],
        "end": model.dates_[-1],
        "risk_free": "by date" if is_file(rate := job.settings["risk_free"]) else rate,
        "forecast": found and found.to_dict(),
        "holdings": np.count_nonzero(weights),
        "gross_exposure": weights.abs().sum(),
        "net_exposure": weights.sum(),
        "volatility": model.volatility_,
        "expected_return": getattr(model, "expected_return_", None),
        "tracking_error": getattr(model, "tracking_error_", None),
        "risk_aversion": getattr(model, "risk_aversion_", None),
        "weights": weights,
        "left_out": model.left_out_,
    }
    table: pd.DataFrame = weights.to_frame()
    if orders is not None:
        table = report.order_book(orders)
        table["cash_left"] = orders.cash
        document |= {"orders": table.drop(columns="cash_left")}
        document |= {"capital": job.settings["capital"], "cost": orders.cost, "cash": orders.cash}
        if not job.prints_table:
            job.messages.status(
                f"Cash left: {orders.cash:,.2f}, after costs of {orders.cost:,.2f}."
            )
    tables = report.text_report(orders=orders, **vars(latest))
    emit(job, f"{paragraph(heading)}\n\n{tables}", table, document)
