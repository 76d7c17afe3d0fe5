"""What the user holds now, and the orders that lead from there to the weights."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wenet import Assets, ByDate, InputError, Orders, make_orders
from wenet.checks import listing
from wenet.cli.job import Job
from wenet.cli.market import Market

# Numbers without a label are shares if all are whole, or beside a capital if one is above this.
_LARGEST_WEIGHT = 2.0


@dataclass(frozen=True)
class Holdings:
    """The current holdings.

    Attributes
    ----------
    weights : array, optional
        For every asset of the market.
    shares : Series, optional
    closes : DataFrame, optional
        The traded prices. Both are known only where there is a capital.
    """

    weights: np.ndarray | None = None
    shares: pd.Series | None = None
    closes: pd.DataFrame | None = None

    @classmethod
    def of(cls, job: Job, market: Market) -> Holdings:
        capital, held = job.settings["capital"], _holdings(market)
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
        closes = market.traded_prices()
        if held is None:
            return cls(closes=closes)
        if held.name != "shares":
            raise InputError(
                "orders need --holdings in shares, and these look like weights. Give shares in a "
                "column called 'shares', or leave out --capital."
            )
        shares = pd.Series(assets.align(held, "--holdings", fill=0.0), assets.labels)
        values = (shares * closes.ffill().iloc[-1]).fillna(0.0)
        _remark_on(job, values.sum())
        return cls(values.to_numpy() / capital, shares, closes)

    def orders(self, job: Job, market: Market, weights: pd.Series) -> Orders | None:
        """Return the orders, if there is a capital."""
        if self.closes is None:
            return None
        given = (key for key in ("cost", "lot_size") if job.settings[key] is not None)
        terms = {key: market.files.setting(key) for key in given}
        today = market.returns.index[-1]
        terms = {
            k: term.on(today) if isinstance(term, ByDate) else term for k, term in terms.items()
        }
        prices, capital = self.closes.ffill().iloc[-1], job.settings["capital"]
        prices.attrs = self.closes.attrs
        orders = make_orders(weights, prices, capital, self.shares, **terms)
        if len(old := orders.table.index[self.closes.iloc[-1][orders.table.index].isna()]):
            job.messages.warn(
                f"There is no price on {today:%Y-%m-%d} for {listing(old)}, so the last known "
                "price is used. An order can be filled only when trading resumes."
            )
        too_small = orders.table.query("shares == 0 and target_weight != 0").index
        if len(too_small):
            job.messages.note(f"The capital is too small for a position in {listing(too_small)}.")
        return orders


def _holdings(market: Market) -> pd.Series | None:
    """Return the holdings, named "shares" or "weight"."""
    given = market.files.setting("holdings")
    if given is None:
        return None
    if not isinstance(given, dict | pd.Series):
        raise InputError(f"--holdings must be a file, or a table by asset, not {given:g}.")
    held = pd.Series(given, dtype=float)
    small = market.job.settings["capital"] is None or held.abs().max() <= _LARGEST_WEIGHT
    held.name = held.name or ("weight" if small and (held % 1).any() else "shares")
    return held[held != 0]


def _remark_on(job: Job, value: float) -> None:
    capital = job.settings["capital"]
    text = f"The holdings are worth {value:,.2f}, so the cash now is {capital - value:,.2f}."
    if value > capital + 0.005:
        job.messages.warn(f"{text} --capital is the whole account: the holdings and the cash.")
    else:
        job.messages.note(text)
