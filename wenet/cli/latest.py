"""The portfolio of the last window, with what to expect of it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import wenet
from wenet import Forecast, InputError
from wenet.cli.job import Job
from wenet.cli.market import Market
from wenet.cli.messages import without
from wenet.cli.remarks import off_target


@dataclass(frozen=True)
class Latest:
    """A fitted model, its forecast if it has one, and how to make its target come true."""

    model: Any
    forecast: Forecast | None = None
    advice: str = ""

    @classmethod
    def of(cls, job: Job, market: Market, model: Any, window: dict[str, Any]) -> Latest:
        """Cross-validate a model that was fitted with the arguments ``window``."""
        found = getattr(model, "forecast_", None)
        if not isinstance(found, Forecast):
            found = None if job.settings["forecast"] is False else _forecast(market, model, window)
        if found is None or not found.volatility:
            return cls(model, found)
        risk = found.volatility if found.tracking_error is None else found.tracking_error
        return cls(model, found, off_target(job, model, risk, "the forecast is"))


def _forecast(market: Market, model: Any, window: dict[str, Any]) -> Forecast | None:
    """The weights are worth having even where the window is too short for a forecast."""
    messages, known = market.job.messages, {getattr(note, "code", "") for note in model.notes_}
    try:
        with without(lambda said: said.code in known):
            found = wenet.forecast(model, market.returns, **window)
    except InputError as error:
        messages.note(f"The figures are in sample only: {error.cause}")
        return None
    for note in found.notes:
        if note not in model.notes_:
            messages.note(note)
    return found
