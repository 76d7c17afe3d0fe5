"""The last window of the returns, screened as a backtest screens each of its own."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from wenet import EqualWeight, backtest
from wenet.cli.advice import listing
from wenet.cli.data import Market
from wenet.cli.settings import Settings

_WHY = {"no price": "no price on the last date, which --end can move"}


@dataclass(frozen=True)
class Latest:
    """Finite returns of every asset, and the reason for each that must not be held.

    Those assets keep a column, of zeros. A model gives a flat column a weight of 0, and
    constraints and holdings may still name it.
    """

    returns: pd.DataFrame
    left_out: pd.Series

    @classmethod
    def of(cls, market: Market, settings: Settings) -> Latest:
        returns = market.returns.loc[: market.returns.last_valid_index()]
        train = len(returns) if settings["expanding"] else min(market.train, len(returns))
        # A backtest of one further period is fitted on that window. One row more shows who is new.
        rows = returns.iloc[-train - 1 :]
        ahead = rows.reindex(
            rows.index.union([rows.index[-1] + pd.Timedelta(days=1)]), fill_value=0
        )
        limits = {key: settings[key] for key in ("max_missing", "max_unchanged")}
        total, year = ahead.add(market.rate.reindex(ahead.index, fill_value=0), axis=0), 252
        total.attrs = {}
        out = backtest(total, EqualWeight(), train, 1, periods_per_year=year, **limits).left_out
        reasons = out[out["date"] == ahead.index[-1]].set_index("asset")["reason"]
        window = returns.iloc[-train:].T.fillna(-market.rate).T
        window[reasons.index] = 0.0
        return cls(window, reasons)

    def remark(self) -> str:
        """Say which assets were left out, and why."""
        parts = [
            f"{listing(group.index)} ({_WHY.get(str(reason), reason)})"
            for reason, group in self.left_out.groupby(self.left_out)
        ]
        count = f"{len(self.left_out):,} of {self.returns.shape[1]:,}"
        return f"Left out {count} assets, with a weight of 0: {'; '.join(parts)}."
