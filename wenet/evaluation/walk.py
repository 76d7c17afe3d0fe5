"""Takes the models through time: choose, trade, hold."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from wenet.errors import InputError
from wenet.evaluation.account import Account
from wenet.evaluation.panel import Panel, when
from wenet.evaluation.strategies import Model
from wenet.evaluation.universe import REASONS, Screen, Window
from wenet.evaluation.workers import Failure, Task, run
from wenet.portfolios.base import Choice


@dataclass
class Runner:
    """One model with its account.

    Attributes
    ----------
    invested : bool
        Whether the account's holdings replace the ``previous`` that the model came with.
    """

    name: Hashable
    model: Model
    account: Account
    invested: bool
    hold_on_error: bool

    def step(self, result: Any, kept: NDArray[np.bool_], rows: range, date: Hashable) -> None:
        """Finish a window's choice if it waited for the holdings, and live with it."""
        if self.model.needs_holdings and not isinstance(result, Failure):
            previous = self.account.holdings()[kept] if self.invested else None
            try:
                result = self.model.choose(result, previous)
            except Exception as error:
                result = Failure(error)
        if isinstance(result, Failure):
            if not self.hold_on_error:
                _raise(result.error, f"strategy {self.name!r}, rebalancing {when(date)}")
            text = f"{type(result.error).__name__}: {result.error}"
            self.account.failures.append((rows.start, text))
            self.account.keep(rows.start, rows.stop)
        else:
            self.take(result, kept, rows)
            self.invested = True

    def take(self, choice: Choice, kept: NDArray[np.bool_], rows: range) -> None:
        weights = np.zeros(len(kept))
        weights[kept] = choice.weights
        self.account.notes += [(rows.start, note) for note in choice.notes]
        self.account.rebalance(rows.start, rows.stop, weights)


@dataclass(frozen=True)
class Walk:
    """The windows of a backtest. ``train`` is None if they expand."""

    panel: Panel
    starts: NDArray[np.intp]
    train: int | None
    screen: Screen

    def lead(self, runners: list[Runner], n_jobs: int | None, progress: bool | None) -> np.ndarray:
        """Run every window, and return why assets were left out: windows by assets."""
        bounds = [*self.starts.tolist(), len(self.panel)]
        models = [runner.model for runner in runners]
        tasks = (
            Task(number, self._window(start), self.screen, models)
            for number, start in enumerate(bounds[:-1])
        )
        reasons = np.empty((len(self.starts), len(self.panel.assets)), np.int8)
        dates = self.panel.index[self.starts].tolist()
        hidden = None if progress is None else not progress
        with (
            tqdm(
                total=len(dates), desc="backtest", unit="window", leave=False, disable=hidden
            ) as bar,
            closing(run(tasks, n_jobs, any(model.needs_holdings for model in models))) as outcomes,
        ):
            for number, outcome in enumerate(outcomes):
                reasons[number], kept = outcome.reasons, outcome.reasons == 0
                rows = range(bounds[number], bounds[number + 1])
                for place, runner in enumerate(runners):
                    if outcome.results:
                        runner.step(outcome.results[place], kept, rows, dates[number])
                    else:
                        note = "Every asset was left out of this window, so none was chosen."
                        runner.take(Choice(np.empty(0), (note,)), kept, rows)
                bar.update()
        if reasons.all():
            found = ", ".join(REASONS[code] for code in np.unique(reasons))
            raise InputError(
                f"every asset was left out of every window ({found}). "
                "Give a shorter train or a higher max_missing."
            )
        return reasons

    def _window(self, stop: int) -> Window:
        return Window.of(self.panel, 0 if self.train is None else stop - self.train, stop)


def _raise(error: Exception, place: str) -> NoReturn:
    """Raise the same exception, with the place in its message if it has a plain one."""
    if error.args == (str(error),):
        error.args = (f"{place}: {error}",)
    if place not in str(error):
        error.add_note(f"Raised by {place}.")
    error.add_note('With on_error="hold", a backtest keeps its holdings and goes on.')
    raise error
