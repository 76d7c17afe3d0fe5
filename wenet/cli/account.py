"""What the user holds now, and the orders that lead from there to the weights."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wenet import Assets, ByDate, InputError, Orders, make_orders
from wenet.cli.advice import listing
from wenet.cli.data import Market, per_asset
from wenet.cli.job import Job


@dataclass(frozen=True)
class Holdings:
    """The current holdings.

    Attributes
    ----------
    weights : array, optional
        For every asset of the market.
    shares, prices : Series, optional
        Known where there is a capital. A price is the last one that an asset had.
    """

    weights: np.ndarray | None = None
    shares: pd.Series | None = None
    prices: pd.Series | None = None

    @classmethod
    def of(cls, job: Job, market: Market) -> Holdings:
        capital, held = job.settings["capital"], _holdings(job)
        assets = Assets(market.returns.columns)
        if capital is None:
            if job.settings["lot_size"] is not None:
                raise InputError("--lot-size has no effect without --capital.")
            if held is not None and held.name == "shares":
                raise InputError(
                    "--holdings are in shares, so give --capital: the value of the whole "
                    "account, with these holdings and its cash."
                )
            return cls(None if held is None else assets.align(held, "--holdings", fill=0.0))
        if market.prices is None:
            raise InputError("--capital needs prices to count shares, and the files hold returns.")
        prices = market.prices.ffill().iloc[-1]
        if held is None:
            return cls(prices=prices)
        if held.name != "shares":
            raise InputError(
                "orders need --holdings in whole shares, not weights or fractions. Give shares "
                "in a column called 'shares', or leave out --capital."
            )
        shares = pd.Series(assets.align(held, "--holdings", fill=0.0), assets.labels)
        values = (shares * prices).fillna(0.0)
        _remark_on(job, shares, values.sum(), market.prices)
        return cls(values.to_numpy() / capital, shares, prices)

    def orders(self, job: Job, market: Market, weights: pd.Series) -> Orders | None:
        """Return the orders, if there is a capital."""
        if self.prices is None:
            return None
        given = (key for key in ("cost", "lot_size") if job.settings[key] is not None)
        terms = {key: market.setting(key) for key in given}
        today = market.returns.index[-1]
        terms = {
            k: term.on(today) if isinstance(term, ByDate) else term for k, term in terms.items()
        }
        orders = make_orders(weights, self.prices, job.settings["capital"], self.shares, **terms)
        too_small = orders.table.query("shares == 0 and target_weight != 0").index
        if len(too_small):
            job.messages.note(f"The capital is too small for a position in {listing(too_small)}.")
        return orders


def _holdings(job: Job) -> pd.Series | None:
    """Return the holdings, named "shares" or "weight". Unlabelled whole numbers are shares."""
    given = per_asset(job.settings["holdings"], "holdings")
    if given is None:
        return None
    if not isinstance(given, dict | pd.Series):
        raise InputError(f"--holdings must be a file, or a table by asset, not {given:g}.")
    held = pd.Series(given, dtype=float)
    held.name = held.name or ("weight" if (held % 1).any() else "shares")
    return held[held != 0]


def _remark_on(job: Job, shares: pd.Series, value: float, prices: pd.DataFrame) -> None:
    capital = job.settings["capital"]
    text = f"The holdings are worth {value:,.2f}, so the cash now is {capital - value:,.2f}."
    if value > capital + 0.005:
        job.messages.warn(f"{text} --capital is the whole account: the holdings and the cash.")
    else:
        job.messages.note(text)
    unpriced = shares.index[(shares != 0) & prices.iloc[-1].isna()]
    if len(unpriced):
        job.messages.warn(
            f"There is no price on {prices.index[-1]:%Y-%m-%d} for {listing(unpriced)}, which you "
            "hold. The orders count on selling at the last known price: check that you can."
        )
