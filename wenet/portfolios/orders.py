"""From weights to orders in shares."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from operator import mul, sub
from typing import Any

import numpy as np
import pandas as pd

from wenet.core.assets import Assets, PerAsset
from wenet.core.checks import Array, as_floats, check_number, check_unique, listing, when
from wenet.core.frames import as_frame, as_pandas
from wenet.errors import DataWarning, InputError, Note
from wenet.portfolios.rounding import Rounding

# Weights that add up to 1 within a solver's tolerance are no request to borrow.
_SLACK = 1e-6
# A sum that meets its limit exactly may pass it by this share in floating point.
_ROUNDOFF = 2e-15
_MAX_SHARES = 2.0**52
# The longest regular closures, such as for the Lunar New Year, leave 11 days between two prices.
_MAX_CLOSURE = pd.Timedelta(days=14)


@dataclass(frozen=True, eq=False)
class Orders:
    """Positions in shares, the orders that reach them, and the cash left.

    Attributes
    ----------
    table : DataFrame
        A row for each asset that is held before or after: its ``price``, the shares ``held``, the
        ``order`` (negative to sell), the ``shares`` after it, their ``value`` and ``weight``, and
        the ``target_weight``. Shares are integers, unless a lot or a holding is a fraction.
    cash : float
        The capital less the positions' value and the cost. Short sales add to it.
    cost : float
        What the orders cost to trade, in money.
    notes : tuple of Note
        The warnings about prices and holdings.

    Examples
    --------
    >>> import wenet
    >>> made = wenet.make_orders({"A": 0.5}, {"A": 10}, 1000, holdings={"A": 20})
    >>> made.orders.to_dict(), made.shares.to_dict(), made.cash
    ({'A': 30}, {'A': 50}, 500.0)
    >>> print(made)
       order  price  held  shares
    A     30   10.0    20      50
    Cash left: 500.00, after a cost of 0.00.
    """

    table: pd.DataFrame
    cash: float
    cost: float
    notes: tuple[Note, ...] = ()

    def __repr__(self) -> str:
        trades = self.table.loc[self.table["order"] != 0, ["order", "price", "held", "shares"]]
        # Sales come first, since they pay for the purchases.
        trades = trades.sort_values("order", key=np.sign, kind="stable").rename_axis(None)
        shown = trades.to_string(max_rows=60) if len(trades) else "No orders."
        return f"{shown}\nCash left: {self.cash:,.2f}, after a cost of {self.cost:,.2f}."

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
    """Find the whole lots that are nearest to a portfolio, without overspending.

    At the given prices and after costs, two limits always hold. The cash left is at least
    ``capital · min(0, 1 − Σw)``: never negative, unless the weights themselves borrow. And longs
    plus shorts are worth at most ``capital · max(1, Σ|w|)``. Within them, the positions minimise
    the sum of the squared differences from the weights: exactly for a few assets, and nearly for
    many. No position is on the other side from its weight.

    Parameters
    ----------
    weights : Series or dict
        Target fractions of the capital. An asset that is held and left out is sold.
    prices : Series, dict or DataFrame
        The price of a share, in the currency of the capital. Of a DataFrame, the latest row; an
        asset whose market was closed then gets its last price, with a warning. Of two levels of
        columns, the field ``Close``.
    capital : float
        The value of the whole account: its cash and its current holdings.
    holdings : Series or dict, optional
        Shares held now, negative if short. They may be fractions.
    cost : per-asset float
        The cost of a unit of value traded: 0.001 is 10 basis points.
    lot_size : per-asset float
        Positions are multiples of this, such as 100, or 0.001 for fractional shares.

    Returns
    -------
    Orders
        The positions, the orders that reach them, and the cash left.

    Examples
    --------
    >>> import wenet
    >>> weights, prices = {"A": 0.5, "B": 0.5}, {"A": 5100, "B": 10}
    >>> wenet.make_orders(weights, prices, 10_000).shares.to_dict()
    {'A': 1, 'B': 490}
    >>> wenet.make_orders(weights, prices, 10_000, lot_size=0.001).shares.to_dict()
    {'A': 0.98, 'B': 500.0}
    """
    capital = check_number(capital, "capital", above=0.0)
    wanted = _series(weights, "weights")
    owned = _series({} if holdings is None else holdings, "holdings")
    labels = wanted.index[wanted != 0].union(owned.index[owned != 0], sort=False)
    notes: list[Note] = []
    quotes = _latest(prices, labels, notes)
    price = quotes.reindex(labels).to_numpy()
    if unusable := list(labels[~(np.isfinite(price) & (price > 0))]):
        raise InputError(
            f"prices has no positive latest price for {listing(unusable)}. Give one for every "
            "asset that is held or wanted.",
            advice="prices.ffill() carries older ones forward.",
            code="no-price",
            assets=unusable,
        )
    universe = quotes.index.union(wanted.index, sort=False).union(owned.index, sort=False)
    assets = Assets(labels, universe)
    weight, held = (s.reindex(labels, fill_value=0.0).to_numpy() for s in (wanted, owned))
    rate = assets.align(cost, "cost", fill=0.0, minimum=0.0)
    lot = assets.align(lot_size, "lot_size", fill=1.0, minimum=0.0)
    if (rate >= 1).any():
        raise InputError("cost must be below 1: 0.001 is 10 basis points.", option="cost")
    if not lot.all():
        raise InputError("lot_size must be above 0, such as 0.001.", option="lot_size")
    count = np.abs(weight) * capital / price / np.minimum(lot, 1.0) + np.abs(held)
    if (count > _MAX_SHARES).any():
        name = assets.name(count.argmax())
        raise InputError(f"{name} would have too many lots to count. Check its price and its lot.")
    _check_shares(holdings, held, lot, notes)

    excess = np.array([weight.sum(), np.abs(weight).sum()]) - 1.0
    credit = capital * np.where(excess > _SLACK, excess, 0.0)
    lots = _lots(weight * capital, lot * price, held * price, rate, capital + credit)
    if lots is None:
        raise InputError(
            f"the capital of {capital:,.2f} does not cover the cost of these trades. "
            "It is the value of the whole account, with the current holdings."
        )
    shares = _in_decimals(mul, lots, lot)
    order = _in_decimals(sub, shares, held)
    table = pd.DataFrame(
        {
            "price": price,
            "held": held if (held % 1).any() or (lot % 1).any() else held.astype(np.int64),
            "order": order,
            "shares": shares,
            "value": shares * price + 0.0,
            "weight": shares * price / capital + 0.0,
            "target_weight": weight,
        },
        index=labels.rename("asset"),
    )
    for note in notes:
        warnings.warn(DataWarning(note), stacklevel=2)
    paid = float(np.abs(order) @ (rate * price))
    cash = max(capital - float(shares @ price) - paid, 0.0 - float(credit[0]))
    return Orders(table, cash, paid, tuple(notes))


def _lots(target: Array, lot: Array, held: Array, rate: Array, limits: Array) -> Array | None:
    """Return the signed number of lots. Everything but the rate is in money."""
    kept, sign = target != 0, np.sign(target)
    closing = float(np.abs(held[~kept]) @ rate[~kept])
    limits = limits - (closing, 0.0) + _ROUNDOFF * limits[1]
    parts = (np.abs(target), lot, sign, sign * held, rate)
    found = Rounding(*(part[kept] for part in parts), limits).solve()  # type: ignore[call-arg]
    if found is None:
        return None
    sign[kept] *= found
    return sign.astype(np.int64)


def _in_decimals(operation: Callable[[Any, Any], Any], left: Array, right: Array) -> Array:
    """Count as on paper, where 3 lots of 0.1 are 0.3. Whole numbers give integers."""
    if left.dtype.kind == "i" and not (right % 1).any():
        return np.asarray(operation(left, right)).astype(np.int64)
    pairs = zip(left.tolist(), right.tolist(), strict=True)
    return np.array([float(operation(Decimal(repr(a)), Decimal(repr(b)))) for a, b in pairs]) + 0.0


def _check_shares(holdings: object, held: Array, lot: Array, notes: list[Note]) -> None:
    """Weights that are given as holdings would pass for fractions of a share."""
    if (name := getattr(holdings, "name", None)) in ("weight", "weights", "value"):
        unit = "values in money" if name == "value" else "weights"
        raise InputError(f"holdings must be shares, and these are {unit}.", option="holdings")
    if held.any() and np.abs(held).max() < 1 and lot.min() >= 1:
        cause = "Every holding is less than one share. Holdings are shares, and never weights."
        notes.append(Note(cause, code="holdings-like-weights"))


def _latest(prices: Any, labels: pd.Index, notes: list[Note]) -> pd.Series:
    """Return the price at which each asset last traded."""
    prices = as_pandas(prices)
    adjusted = getattr(prices, "attrs", {}).get("adjusted", ())
    if isinstance(prices, pd.Series) and prices.index.nlevels == 2:
        prices = prices.to_frame().T.reset_index(drop=True)
    if hasattr(prices, "columns"):
        if getattr(prices.columns, "nlevels", 1) > 1:
            prices, adjusted = _closes(prices)
        prices = _last_row(as_frame(prices, "prices"), labels, notes)
    if found := list(labels[labels.isin(adjusted)]):
        notes.append(
            Note(
                f"The orders for {listing(found)} use an adjusted close. It differs from the "
                "traded price if a dividend or a split came after its date.",
                advice="Where a file has both, read_prices(adjusted=False) gives the traded one.",
                code="adjusted-prices",
                assets=found,
            )
        )
    return _series(prices, "prices", finite=False)


def _closes(prices: pd.DataFrame) -> tuple[pd.DataFrame, pd.Index]:
    """Return the closes among fields and assets, and the assets of which they are adjusted."""
    for field in ("close", "price", "adjclose"):
        for level in range(2) if prices.columns.nlevels == 2 else ():
            names = prices.columns.get_level_values(level).astype(str)
            found = names.str.lower().str.replace(r"[ ._]", "", regex=True) == field
            if found.any():
                closes = prices.loc[:, found].droplevel(level, axis=1)
                return closes, closes.columns[: None if field == "adjclose" else 0]
    raise InputError(
        "prices has several levels of columns, and no field 'Close'. Give a column an asset."
    )


def _last_row(prices: pd.DataFrame, labels: pd.Index, notes: list[Note]) -> pd.Series:
    if not len(prices):
        raise InputError("prices has no rows.")
    last, dates = prices.iloc[-1], prices.index
    closed = labels[labels.isin(last.index[last.isna()])]
    if closed.empty or not isinstance(dates, pd.DatetimeIndex):
        return last
    recent = prices.loc[dates >= dates[-1] - _MAX_CLOSURE, closed].ffill().iloc[-1].dropna()
    if len(recent):
        cause = (
            f"There is no price {when(dates[-1])} for {listing(recent.index)}, as if a market "
            "was closed. The orders use the last price, and can be filled when trading resumes."
        )
        notes.append(Note(cause, code="closed-market", assets=list(recent.index), date=dates[-1]))
    return last.fillna(recent)


def _series(value: object, name: str, *, finite: bool = True) -> pd.Series:
    if isinstance(value, Mapping):
        value = pd.Series(list(value.values()), pd.Index(list(value), tupleize_cols=False), object)
    values = as_floats(value, name)
    if values.ndim != 1:
        raise InputError(f"{name} must be a Series or a dict, with a number for each asset.")
    index = value.index if isinstance(value, pd.Series) else pd.RangeIndex(len(values))
    check_unique(index, name)
    return pd.Series(Assets(index).align(values, name) if finite else values, index)
