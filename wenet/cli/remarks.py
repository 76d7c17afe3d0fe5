"""Sentences about a backtest."""

from __future__ import annotations

from typing import Any

from wenet import ByDate, DataWarning, MeanVariance, Note
from wenet.checks import listing
from wenet.cli.advice import LESS_RISK
from wenet.cli.comparison import Comparison
from wenet.cli.job import Job
from wenet.cli.market import Market
from wenet.cli.models import Recipe

_MOST_NOTES = 3
# A realised risk within this share of its target is as near as any forecast comes.
_NEAR_ENOUGH = 0.15
# `wenet.forecast` refuses a shorter window.
_FEWEST_TO_FORECAST = 20


def heading(market: Market, comparison: Comparison) -> str:
    """Say what was tested, when, and on what terms."""
    result, unit = comparison.result, market.unit
    dates, terms = result.returns.index, result.settings
    hold = terms["hold"]
    hold = hold.removesuffix("ly") if isinstance(hold, str) else _counted(hold, unit)
    past = "all the" if terms["expanding"] else f"the {terms['train']}"
    cost = terms["cost"]
    costs = (
        f"costs of {1e4 * cost:g} basis points" if isinstance(cost, float) else "the given costs"
    )
    costs = (costs if cost else "no costs") + " for trades, plus fees on shorts" * bool(
        terms["borrow_cost"]
    )
    rate = "the risk-free rate" if isinstance(market.risk_free, float) else market.rate_in_words()
    return (
        f"Backtest of {_counted(market.returns.shape[1], 'assets')} from {market.name}: "
        f"{_counted(len(dates), unit)} out of sample, {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}. "
        f"Fitted every {hold} on {past} {unit} before, "
        f"with {'drifting' if terms['drift'] else 'fixed'} weights and {costs}. "
        f"Figures are yearly, and returns are in excess of {rate}."
    )


def _counted(count: int, things: str) -> str:
    return f"{count:,} {things.removesuffix('s') if count == 1 else things}"


def _verdicts(job: Job, comparison: Comparison) -> list[str]:
    """Say which rows are no portfolio that a person could hold, and what to do."""
    result, said = comparison.result, []
    ruin = result.ruin
    for name, gross in result.summary()["gross_exposure"].items():
        facts = []
        if gross > 1.05 and (name in ruin or name in comparison.raw):
            facts.append(f"is levered {gross:,.{0 if gross >= 10 else 1}f} times")
        if name in ruin:
            loss = -(result.returns[name] + result.risk_free)[ruin[name]]
            facts.append(f"was ruined on {ruin[name]:%Y-%m-%d}, when it lost {loss:.0%}")
        if facts:
            said.append(f"{name!r} {' and '.join(facts)}.")
    if comparison.raw:
        said.append(
            "The paper's raw weights are a direction, not a position: only their Sharpe ratio "
            f"means anything. {comparison.featured!r} is the same method at a size that can be "
            "held; choose yours with --target-volatility."
        )
    elif said:
        advice = Note("That is too much risk.", code="levered", options=LESS_RISK)
        said.append(job.messages.words(advice))
    return said


def record(job: Job, plan: Recipe, comparison: Comparison, aloud: bool) -> list[str]:
    """Sum up the backtest's logs, a sentence each. Return the verdicts, which may be ``aloud``."""
    result, messages = comparison.result, job.messages
    if len(result.left_out):
        assets = result.left_out.groupby("reason")["asset"].nunique()
        reasons = ", ".join(f"{reason} ({count:,})" for reason, count in assets.items())
        count = result.left_out["asset"].nunique()
        messages.note(f"Assets left out of some windows: {count:,}. Reasons: {reasons}.")
    if len(result.delistings):
        ended = listing(result.delistings["asset"].unique())
        messages.note(
            f"Written off when their prices ended: {ended}. "
            "--delisting-return sets what that earns, by default 0."
        )
    for name, failed in result.failures.groupby("strategy"):
        first = failed.iloc[0]
        messages.warn(
            f"{name!r} failed in {len(failed)} of {len(result.weights[name])} windows and kept its "
            f"holdings. On {first['date']:%Y-%m-%d}: {messages.words(first['error'])}"
        )
    _record_notes(job, comparison)
    if verdicts := _verdicts(job, comparison):
        messages.warn(" ".join(verdicts), aloud)
    risks = _realised_risk(job, plan, comparison)
    for text in risks:
        messages.note(text, aloud)
    return verdicts + risks


def _record_notes(job: Job, comparison: Comparison) -> None:
    """Say each kind of note once: all the warnings, and the commonest of the others."""
    notes, messages = comparison.result.notes, job.messages
    for name in (comparison.featured, *(spec["name"] for spec in job.settings["compare"] or ())):
        own, yours = notes[notes["strategy"] == name], name == comparison.featured
        kinds = own.groupby([getattr(n, "code", "") or str(n) for n in own["note"]], sort=False)
        for rank, (code, alike) in enumerate(sorted(kinds, key=lambda kind: -len(kind[1]))):
            note, date = alike.iloc[0][["note", "date"]]
            windows = f"{alike['date'].nunique()} of {len(comparison.result.weights[name])} windows"
            # The flags that advice names would change your model, and not a rival.
            words = messages.words(note) if yours else f"{name!r}: {getattr(note, 'cause', note)}"
            warns = getattr(note, "facts", {}).get("warning") is DataWarning
            if code not in messages.codes and (warns or (yours and rank < _MOST_NOTES)):
                messages.codes.add(str(code))
                say = messages.warn if warns else messages.note
                say(f"In {windows}, as on {date:%Y-%m-%d}: {words}")


def _realised_risk(job: Job, plan: Recipe, comparison: Comparison) -> list[str]:
    """Say how closely the benchmark was tracked, and how to make a missed target come true."""
    name, risk, said = comparison.featured, comparison.tracking_error, []
    if risk is None:
        risk = comparison.result.summary()["volatility"][name]
    else:
        said.append(f"The tracking error of {name!r} was {risk:.2%} a year.")
    target = getattr(plan.bare, "target_volatility", None)
    missed = isinstance(target, float) and abs(risk / target - 1) > _NEAR_ENOUGH
    if missed and comparison.result.settings["train"] >= _FEWEST_TO_FORECAST:
        said += filter(None, [off_target(job, plan.bare, risk, "what followed was")])
    return said


def off_target(job: Job, model: Any, found: float, told: str) -> str:
    """Say how to make a target come true that is met in sample. ``told`` introduces ``found``."""
    target = getattr(model, "target_volatility", None)
    if not isinstance(model, MeanVariance) or target is None or model.risk != "in-sample":
        return ""
    size = "" if isinstance(target, ByDate) else f" of {100 * target:g}%"
    cause = f"The target{size} is met only in sample, and {told} {found:.1%}."
    return job.messages.words(Note(cause, code="in-sample", options={"risk": "cross-validated"}))
