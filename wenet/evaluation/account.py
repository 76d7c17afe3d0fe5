"""One strategy's money and record through a backtest."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from wenet.core.checks import Array
from wenet.core.dated import ByDate, on_date
from wenet.data.calendars import longest_run
from wenet.data.panel import Mask, Panel
from wenet.errors import InputError
from wenet.kernels.ledger import Ledger


class Terms:
    """The rules of trading, from the arguments of `backtest`. All accounts share them."""

    def __init__(
        self, panel: Panel, first: int, drift: bool, initial: Any, rates: dict[str, Any]
    ) -> None:
        self.panel, self.first, self.drift, self._given = panel, first, drift, rates
        held = 0.0 if initial is None else on_date(initial, panel.closes[max(first - 1, 0)])
        self.initial = panel.assets.align(held, "initial", fill=0.0)
        self._now = self._rates(first)
        # The rows from which a rate by date takes another value.
        dated = [rate.rows(panel.closes) for rate in rates.values() if isinstance(rate, ByDate)]
        self.changes = np.flatnonzero(np.diff(dated).any(axis=0)) + 2 if dated else np.empty(0, int)
        # At the end, a silence is a delisting unless the asset has come back from one as long.
        self.grace = np.zeros(len(panel.assets))
        for asset in np.flatnonzero(panel.silent(len(panel))[0]):
            priced = np.flatnonzero(panel.priced[:, asset])
            self.grace[asset] = longest_run(~panel.priced[priced[0] : priced[-1], [asset]])[0]

    def rates(self, row: int) -> Array:
        """Return the cost, the delisting return and the fee for a period short, by asset."""
        return self._rates(row) if len(self.changes) else self._now

    def _rates(self, row: int) -> Array:
        assets, given = self.panel.assets, on_date(self._given, self.panel.closes[max(row - 1, 0)])
        cost = assets.align(given["cost"], "cost", minimum=0.0)
        if cost.max() >= 1:
            raise InputError(
                f"cost is {cost.max():g}, which is all that is traded or more. "
                "Give a decimal: 0.001 is 10 basis points.",
                option="cost",
            )
        loss = assets.align(given["delisting_return"], "delisting_return", fill=0.0, minimum=-1.0)
        fee = assets.align(given["borrow_cost"], "borrow_cost", fill=0.0, minimum=0.0)
        if fee.min() >= 1:
            raise InputError(
                f"borrow_cost is {fee.min():.0%} a year. Give a decimal: 0.005 is half a percent.",
                option="borrow_cost",
            )
        return np.array([cost, loss, fee / self.panel.periods_per_year])


class Account:
    """Trades to the weights that it is given, and holds them.

    Attributes
    ----------
    flows : array, periods by 3
        The excess return after costs, the amount traded and the costs, from row ``first`` on.
    rows, weights, positions : list
        At each rebalancing: its row, what was chosen, and what was held after trading.
    forecasts : list of (first row held, row after the last, Forecast)
    notes, failures : list of (row, text)
    write_offs : list of (row, asset's position, weight)
    """

    def __init__(self, terms: Terms) -> None:
        panel, self._terms = terms.panel, terms
        book = np.zeros((5, len(panel.assets)))
        book[:2] = terms.initial
        self._held, self._target, _, self._orders, self._opening = book
        self._silent = (~panel.priced[max(terms.first - 1, 0)]).astype(np.intp)
        self._rates = np.vstack([terms.rates(terms.first), terms.grace])
        self._ledger = Ledger(book, self._silent, self._rates, panel.max_halt, terms.drift)
        self.flows = np.zeros((len(panel) - terms.first, 3))
        self.rows: list[int] = []
        self.weights: list[Array] = []
        self.positions: list[Array] = []
        self.forecasts: list[tuple[int, int, Any]] = []
        self.notes: list[tuple[int, str]] = []
        self.failures: list[tuple[int, str]] = []
        self.write_offs: list[tuple[int, int, float]] = []

    def holdings(self) -> Array:
        """What a strategy starts from. After ruin its last weights stand in."""
        return self.weights[-1] if self._ledger.closed else self._held

    def halted(self, start: int) -> Mask:
        """Who has no price before that row, and is not merely closed."""
        unpriced = self._silent > 0
        return (
            unpriced & ~self._terms.panel.silent(start)[0] if start and unpriced.any() else unpriced
        )

    def rebalance(self, start: int, stop: int, weights: Array, aware: bool = False) -> None:
        """Trade to the weights before row ``start``, and hold until ``stop``.

        A strategy that is ``aware`` of the holdings chose its trades, so none grows by waiting.
        """
        halted, gross = self.halted(start), np.abs(weights).sum()
        self._target[:] = weights
        stuck = np.abs(self._held[halted]).sum()
        if stuck and (free := np.abs(weights[~halted]).sum()):
            # Positions that cannot be sold take their room from the others, not from a loan.
            gross = max(gross, np.abs(self._held).sum()) if aware else gross
            self._target[~halted] *= np.clip((gross - stuck) / free, 0.0, 1.0)
        self._orders[:] = np.abs(self._target - self._held) if aware else np.inf
        self._orders[halted | ((self._target == 0) & (self._held == 0))] = 0.0
        self._ledger.due, self._ledger.gross = True, gross
        self._hold(start, stop, weights, trade=True)

    def keep(self, start: int, stop: int) -> None:
        """Go on as if no rebalancing were due."""
        kept = self._held if self._terms.drift else self._target
        self._hold(start, stop, kept.copy(), trade=False)

    def _hold(self, start: int, stop: int, weights: Array, trade: bool) -> None:
        self.rows.append(start)
        self.weights.append(weights)
        terms, panel = self._terms, self._terms.panel
        changes = terms.changes[(terms.changes > start) & (terms.changes < stop)].tolist()
        for begin, end in itertools.pairwise([start, *changes, stop]):
            self._rates[:3] = terms.rates(begin)
            flows, opens = self.flows[begin - terms.first : end - terms.first], begin == start
            values, rate = panel.values[begin:end], panel.risk_free[begin:end]
            written_off = self._ledger.run(values, rate, flows, trade and opens, end == len(panel))
            self.write_offs += [(begin + row, asset, weight) for row, asset, weight in written_off]
            if opens:
                self.positions.append(self._opening.copy())
