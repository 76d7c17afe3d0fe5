"""From weights to orders in whole shares."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wenet.core.assets import Assets, PerAsset
from wenet.core.checks import Array, as_floats, check_number, check_unique, listing
from wenet.core.frequency import as_dates
from wenet.errors import InputError

# Weights that add up to 1 within a solver's tolerance are no request to borrow.
_SLACK = 1e-6
_MAX_SHARES = 2.0**52


@dataclass(frozen=True, eq=False)
class Orders:
    """Whole-share positions, the orders that reach them, and the cash left.

    Attributes
    ----------
    table : DataFrame
        A row for each asset that is held before or after: its ``price``, the shares ``held``, the
        ``order`` (negative to sell), the ``shares`` after it, their ``value`` and ``weight``, and
        the ``target_weight``.
    cash : float
        The capital less the positions' value and the cost. Short sales add to it.
    cost : float
        What the orders cost to trade, in money.
    """

    table: pd.DataFrame
    cash: float
    cost: float

    @property
    def shares(self) -> pd.Series:
        """The positions after trading."""
        return self.table["shares"]

    @property
    def orders(self) -> pd.Series:
        """The shares to buy, or to sell if negative, of the assets that trade."""
        return self.table["order"][self.table["order"] != 0]


def make_orders(
    weights: pd.Series | Mapping[Any, float],
    prices: pd.DataFrame | pd.Series | Mapping[Any, float],
    capital: float,
    holdings: pd.Series | Mapping[Any, float] | None = None,
    *,
    cost: PerAsset = 0.0,
    lot_size: PerAsset = 1,
) -> Orders:
    """Round a portfolio to whole shares without overspending.

    At the given prices and after costs, two limits always hold. The cash left is at least
    ``capital · min(0, 1 − Σw)``: never negative, unless the weights themselves borrow. And longs
    plus shorts are worth at most ``capital · max(1, Σ|w|)``. Long positions shrink in proportion
    if that is needed to pay the costs; then each position is one of the two next to its target.

    Parameters
    ----------
    weights : Series or dict
        Target fractions of the capital. An asset that is held and left out is sold.
    prices : Series, dict or DataFrame
        The price of a share, in the currency of the capital. Of a DataFrame, the latest row.
    capital : float
        The value of the whole account: its cash and its current holdings.
    holdings : Series or dict, optional
        Whole shares held now, negative if short.
    cost : per-asset float
        The cost of a unit of value traded: 0.001 is 10 basis points.
    lot_size : per-asset int
        Positions are multiples of this.
    """
    capital = check_number(capital, "capital", above=0.0)
    wanted = _series(weights, "weights")
    owned = _series({} if holdings is None else holdings, "holdings")
    if len(broken := owned.index[owned % 1 != 0]):
        raise InputError(
            f"holdings must be whole shares, not weights or fractions as for {listing(broken)}. "
            "Round them toward zero, and leave the remainder out of the capital."
        )
    if isinstance(prices, pd.DataFrame) and len(prices):
        dates = as_dates(prices.index)
        prices = prices.iloc[-1 if dates is None else int(dates.argmax())]
    quotes = _series(prices, "prices", finite=False)
    labels = wanted.index[wanted != 0].union(owned.index[owned != 0], sort=False)
    universe = quotes.index.union(wanted.index, sort=False).union(owned.index, sort=False)
    price = quotes.reindex(labels).to_numpy()
    if unusable := list(labels[~(np.isfinite(price) & (price > 0))]):
        raise InputError(
            f"prices has no positive latest price for {listing(unusable)}. Give one for every "
            "asset that is held or wanted.",
            advice="prices.ffill() carries older ones forward.",
            code="no-price",
            assets=unusable,
        )
    assets = Assets(labels, universe)
    weight, held = (s.reindex(labels, fill_value=0.0).to_numpy() for s in (wanted, owned))
    rate = assets.align(cost, "cost", fill=0.0, minimum=0.0)
    lot = assets.align(lot_size, "lot_size", fill=1.0, minimum=1.0)
    if (rate >= 1).any() or (lot % 1).any():
        raise InputError("cost must be below 1 (0.001 is 10 basis points), and lot_size whole.")
    target = weight * capital / price
    if (np.abs(target) + np.abs(held) > _MAX_SHARES).any():
        name = assets.name((np.abs(target) + np.abs(held)).argmax())
        raise InputError(f"{name} would have too many shares to count. Check its price.")

    excess = np.array([weight.sum(), np.abs(weight).sum()]) - 1.0
    account = _Funds(price, held, rate, capital, capital * np.where(excess > _SLACK, excess, 0.0))
    shares = _fill(account, _round_down(account, target, lot), target, lot)
    counts = {"held": held, "order": shares - held, "shares": shares}
    table = pd.DataFrame(
        {
            "price": price,
            **{name: count.astype(np.int64) for name, count in counts.items()},
            "value": shares * price + 0.0,
            "weight": shares * price / capital + 0.0,
            "target_weight": weight,
        },
        index=labels.rename("asset"),
    )
    return Orders(table, account.cash(shares), account.cost(shares))


@dataclass
class _Funds:
    price: Array
    held: Array
    rate: Array
    capital: float
    credit: Array  # what the weights themselves borrow, net and gross

    def cost(self, shares: Array) -> float:
        return float(np.abs(shares - self.held) @ (self.rate * self.price))

    def cash(self, shares: Array) -> float:
        return self.capital - float(shares @ self.price) - self.cost(shares)

    def room(self, shares: Array) -> Array:
        """The money left within the limit on cash, and within that on gross exposure."""
        gross = float(np.abs(shares) @ self.price)
        return self.credit + np.array([self.cash(shares), self.capital - gross])

    def allows(self, shares: Array) -> bool:
        return bool((self.room(shares) >= 0).all())


def _round_down(account: _Funds, target: Array, lot: Array) -> Array:
    """Return the nearest shorts, which fund the longs, and the largest longs that then fit."""
    longs, lots = np.maximum(target, 0.0), np.minimum(target, 0.0) / lot
    choices = (lot * rounding(lots) for rounding in (np.rint, np.ceil))
    shorts = next((choice for choice in choices if account.allows(choice)), None)
    if shorts is None:
        raise InputError(
            f"the capital of {account.capital:,.2f} does not cover the cost of these trades. "
            "It is the value of the whole account, with the current holdings."
        )

    def scaled(factor: float) -> Array:
        # 0.29 · 100 is 28.999999999999996 in floating point.
        return shorts + lot * np.floor(factor * longs / lot + 1e-9)

    low, high = float(account.allows(scaled(1.0))), 1.0
    while high - low > 1e-14:
        middle = (low + high) / 2
        low, high = (middle, high) if account.allows(scaled(middle)) else (low, middle)
    return scaled(low)


def _fill(account: _Funds, shares: Array, target: Array, lot: Array) -> Array:
    """Add a lot to the longs that are furthest short of their targets, while the money lasts."""
    step = lot * account.price
    shortfall = np.where(target > 0, (target - shares) * account.price, 0.0)
    traded = np.abs(shares + lot - account.held) - np.abs(shares - account.held)
    needs = np.stack([step + traded * account.rate * account.price, step], axis=1)
    # Twice this is the fall in squared error for each unit of money spent.
    gain = shortfall - step / 2
    room, filled, added = account.room(shares), shares.copy(), []
    for asset in np.argsort(-gain, kind="stable")[: np.count_nonzero(gain > 0)]:
        if (needs[asset] <= room).all():
            room -= needs[asset]
            filled[asset] += lot[asset]
            added.append(asset)
    # The running total rounds differently from the sum that is reported.
    while not account.allows(filled):
        asset = added.pop()
        filled[asset] -= lot[asset]
    return filled


def _series(value: object, name: str, *, finite: bool = True) -> pd.Series:
    if isinstance(value, Mapping):
        value = pd.Series(list(value.values()), pd.Index(list(value), tupleize_cols=False), object)
    values = as_floats(value, name)
    if values.ndim != 1:
        raise InputError(f"{name} must be a Series or a dict, with a number for each asset.")
    index = value.index if isinstance(value, pd.Series) else pd.RangeIndex(len(values))
    check_unique(index, name)
    return pd.Series(Assets(index).align(values, name) if finite else values, index)
