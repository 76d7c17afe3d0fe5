"""Takes the models through time: estimate, allocate, trade, hold."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Hashable
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
from joblib import effective_n_jobs
from numpy.typing import NDArray
from tqdm import tqdm

from wenet.core.checks import when
from wenet.core.estimator import history_readers
from wenet.data.panel import Panel
from wenet.data.screen import REASONS, Screen
from wenet.errors import DataWarning, InputError, Message, Note, WenetError
from wenet.evaluation.account import Account
from wenet.evaluation.strategies import Choice, Strategy
from wenet.evaluation.workers import Raised, Task, TaskResult, run

# Windows go to a worker several at once, as long as they fit into a processor's cache and leave
# each worker a few tasks. More than 32 together gain nothing.
_MOST_WINDOWS, _MOST_CELLS, _TASKS_A_WORKER = 32, 200_000, 4


@dataclass
class Runner:
    """One model with its account.

    Attributes
    ----------
    invested : bool
        Whether the account's holdings replace the ``previous`` that the model came with.
    """

    name: Hashable
    strategy: Strategy
    account: Account
    panel: Panel
    invested: bool
    hold_on_error: bool

    def step(self, done: TaskResult, place: int, start: int, stop: int) -> None:
        """Finish a window's choice if it waited for the holdings, and live with it."""
        account, result = self.account, done.results[place]
        if not isinstance(result, Choice | Raised):
            try:
                result = self._allocate(result, done, start)
            except Exception as error:
                result = Raised(error)
        if isinstance(result, Raised):
            if not self.hold_on_error:
                _raise(result.error, self.name, self.panel.index[start])
            account.failures.append((start, _as_note(result.error)))
            account.keep(start, stop)
            return
        weights = np.zeros(len(done.reasons))
        weights[done.reasons == 0] = result.weights
        if result.kept is not None and len(result.kept):
            weights[self.panel.assets.labels.get_indexer(result.kept.index)] = result.kept
        if result.forecast is not None:
            account.forecasts.append((start, stop, result.forecast))
        account.notes += [(start, note) for note in result.notes]
        account.rebalance(start, stop, weights, self.strategy.needs_holdings)
        self.invested |= bool(len(result.weights))

    def _allocate(self, estimates: Any, done: TaskResult, start: int) -> Choice:
        assert done.waiting is not None
        eligible, context = done.waiting
        if self.invested:
            context = context.holding(self.account.holdings(), self.account.halted(start))
        context = replace(context, first_purchase=not self.invested)
        return self.strategy.allocate(estimates, eligible, context)


def walk(
    runners: list[Runner],
    starts: NDArray[np.intp],
    train: int | None,
    screen: Screen,
    n_jobs: int | None,
    progress: bool | None,
) -> NDArray[np.int8]:
    """Run every window, and return why assets were left out: windows by assets.

    ``train`` is None if the windows expand.
    """
    panel, strategies = runners[0].panel, [runner.strategy for runner in runners]
    bounds = [*starts.tolist(), len(panel)]
    readers = history_readers([strategy.model for strategy in strategies])
    windows = (panel.window(stop - (train or stop), stop, readers) for stop in bounds[:-1])
    cells = (train or len(panel)) * len(panel.assets)
    share = len(starts) // (_TASKS_A_WORKER * effective_n_jobs(n_jobs))
    size = max(min(_MOST_WINDOWS, _MOST_CELLS // cells, share), 1)
    tasks = (
        Task(number, list(itertools.islice(windows, size)), screen, strategies)
        for number in range(0, len(starts), size)
    )
    bulky = any(s.needs_holdings or (s.limited and not panel.priced.all()) for s in strategies)
    reasons = np.empty((len(starts), len(panel.assets)), np.int8)
    hidden = None if progress is None else not progress
    with (
        tqdm(total=len(starts), desc="backtest", unit="window", leave=False, disable=hidden) as bar,
        closing(run(tasks, n_jobs, bulky)) as results,
    ):
        for number, done in enumerate(results):
            reasons[number] = done.reasons
            for place, runner in enumerate(runners):
                runner.step(done, place, bounds[number], bounds[number + 1])
            bar.update()
    if reasons.all():
        found = ", ".join(REASONS[code] for code in np.unique(reasons))
        raise InputError(
            f"every asset was left out of every window ({found}).",
            advice="Give a shorter train or a higher max_missing.",
            code="no-assets",
            options={"train": ..., "max_missing": ...},
        )
    _warn_once(runners)
    return reasons


def _warn_once(runners: list[Runner]) -> None:
    """Give the first of each kind of note that a fit would have given as a `DataWarning`."""
    seen = set()
    for runner in runners:
        for row, note in runner.account.notes:
            warns = isinstance(note, Note) and note.facts.get("warning") is DataWarning
            if warns and (kind := getattr(note, "code", "") or note) not in seen:
                seen.add(kind)
                warnings.warn(
                    _placed(DataWarning(note), runner.name, runner.panel.index[row]), stacklevel=4
                )


def _placed(error: Any, name: Hashable, date: Hashable) -> Any:
    return error.within(f"strategy {name!r}, rebalancing {when(date)}", strategy=name, date=date)


def _as_note(error: Exception) -> Note:
    kind = type(error).__name__
    if isinstance(error, Message):
        return Note(f"{kind}: {error.cause}", advice=error.advice, code=error.code, **error.facts)
    return Note(f"{kind}: {error}")


def _raise(error: Exception, name: Hashable, date: Hashable) -> NoReturn:
    """Raise the same exception, with the place in its message if it has a plain one."""
    place = f"strategy {name!r}, rebalancing {when(date)}"
    if isinstance(error, WenetError):
        error = _placed(error, name, date)
    elif error.args == (str(error),):
        error.args = (f"{place}: {error}",)
    if place not in str(error):
        error.add_note(f"Raised by {place}.")
    error.add_note('With on_error="hold", a backtest keeps its holdings and goes on.')
    raise error
