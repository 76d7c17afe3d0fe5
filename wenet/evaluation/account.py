"""One strategy's money and record through a backtest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wenet.core.checks import Array
from wenet.evaluation.panel import Panel
from wenet.kernels.ledger import Ledger


@dataclass(frozen=True)
class Terms:
    """The rules of trading. The arrays have one number an asset."""

    cost: Array
    delisting_return: Array
    initial: Array
    max_halt: int
    drift: bool


class Account:
    """Trades to the weights that it is given, and holds them.

    Attributes
    ----------
    flows : array, periods by 3
        The excess return after costs, the amount traded and its cost, from row ``first`` on.
    rows, weights, positions : list
        At each rebalancing: its row, what was chosen, and what was held after trading.
    notes, failures : list of (row, text)
    write_offs : list of (row, asset's position, weight)
    """

    def __init__(self, panel: Panel, first: int, terms: Terms) -> None:
        self._panel, self._first, self._drift = panel, first, terms.drift
        book = np.array([terms.initial, terms.initial, np.zeros_like(terms.initial)])
        self._held, self._target = book[0], book[1]
        self._silent = (~panel.priced[max(first - 1, 0)]).astype(np.intp)
        rates = np.array([terms.cost, terms.delisting_return])
        patience = min(terms.max_halt, len(panel))
        self._ledger = Ledger(book, self._silent, rates, patience, terms.drift)
        self.flows = np.zeros((len(panel) - first, 3))
        self.rows: list[int] = []
        self.weights: list[Array] = []
        self.positions: list[Array] = []
        self.notes: list[tuple[int, str]] = []
        self.failures: list[tuple[int, str]] = []
        self.write_offs: list[tuple[int, int, float]] = []

    def holdings(self) -> Array:
        """What a strategy starts from, on the scale of its weights: `rebalance` in reverse."""
        if self._ledger.closed:
            return self.weights[-1]
        free = np.where(self._silent == 0, self._held, 0.0)
        gross = np.abs(free).sum()
        return free * (np.abs(self._held).sum() / gross) if gross else free

    def rebalance(self, start: int, stop: int, weights: Array) -> None:
        """Trade to the weights before row ``start``, and hold until ``stop``."""
        self._target[:] = weights
        halted = self._silent > 0
        stuck, free = np.abs(self._held[halted]).sum(), np.abs(weights[~halted]).sum()
        if stuck and free:
            # Positions that cannot be sold take their room from the others, not from a loan.
            self._target[~halted] *= np.clip((np.abs(weights).sum() - stuck) / free, 0.0, 1.0)
        self._hold(start, stop, weights, trade=True)

    def keep(self, start: int, stop: int) -> None:
        """Go on as if no rebalancing were due."""
        kept = self._held if self._drift else self._target
        self._hold(start, stop, kept.copy(), trade=False)

    def _hold(self, start: int, stop: int, weights: Array, trade: bool) -> None:
        trades = (trade or not self._drift) and not self._ledger.closed
        self.rows.append(start)
        self.weights.append(weights)
        self.positions.append(np.where(trades & (self._silent == 0), self._target, self._held))
        panel, flows = self._panel, self.flows[start - self._first : stop - self._first]
        written_off = self._ledger.run(
            panel.values[start:stop], panel.risk_free[start:stop], flows, trade, stop == len(panel)
        )
        self.write_offs += [(start + row, asset, weight) for row, asset, weight in written_off]
