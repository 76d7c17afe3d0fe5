"""What a backtest returns."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wenet.core import metrics
from wenet.core.checks import listing, when
from wenet.errors import InputError
from wenet.evaluation.significance import SharpeTest, sharpe_test

_FORMATS = {
    "return": "{:.1%}",
    "volatility": "{:.1%}",
    "sharpe": "{:.3f}",
    "sharpe_se": "{:.3f}",
    "max_drawdown": "{:.1%}",
    "turnover": "{:.1f}",
    "holdings": "{:.0f}",
    "gross_exposure": "{:.2f}",
}


@dataclass(frozen=True, eq=False, repr=False)
class BacktestResult:
    """The out-of-sample record of some strategies. A rebalancing is dated by the first period held.

    Attributes
    ----------
    returns : DataFrame, periods by strategies
        In excess of the risk-free rate, after costs.
    turnover, costs : DataFrame, like ``returns``
        Buys plus sells at the start of each period, and their cost with the fees on shorts, as
        shares of wealth.
    risk_free : Series
        What cash earned in each period.
    weights : dict of DataFrame, rebalancing dates by assets
        What each strategy chose.
    positions : dict of DataFrame, like ``weights``
        What it held after trading. That differs where an asset had no price, and after ruin.
    left_out : DataFrame with the columns date, asset, reason
        The assets that the models did not see in a window.
    delistings : DataFrame with the columns date, strategy, asset, weight
        The positions that were written off.
    failures : DataFrame with the columns date, strategy, error
        The windows that ``on_error="hold"`` passed over.
    notes : DataFrame with the columns date, strategy, note
        What else a reader should know, such as why a portfolio was empty.
    settings : dict
        The arguments of `backtest` but for the returns, with each strategy as text. Its
        ``"risk_free"`` is the yearly rate that was used, ``"by date"``, or None if there was none.
    forecasts : DataFrame or None
        With ``forecast=True``, a row for each model and rebalancing: the date, the strategy, the
        figures of its `Forecast`, the ``realised_volatility`` that followed, and its ``periods``.

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(n_assets=4, n_days=400))
    >>> result = wenet.backtest(returns, {"1/N": wenet.EqualWeight()})
    >>> result.weights["1/N"].shape, result.summary()["holdings"].to_dict()
    ((3, 4), {'1/N': 4.0})
    """

    returns: pd.DataFrame
    turnover: pd.DataFrame
    costs: pd.DataFrame
    risk_free: pd.Series
    weights: dict[Hashable, pd.DataFrame]
    positions: dict[Hashable, pd.DataFrame]
    left_out: pd.DataFrame
    delistings: pd.DataFrame
    failures: pd.DataFrame
    notes: pd.DataFrame
    settings: dict[str, Any]
    forecasts: pd.DataFrame | None = None

    @property
    def periods_per_year(self) -> float:
        """What makes the figures yearly."""
        return self.settings["periods_per_year"]

    @property
    def wealth(self) -> pd.DataFrame:
        """One unit at the end of each period, with interest and after costs; 0 from ruin on."""
        return self._like_returns(metrics.wealth(self._growth()))

    @property
    def drawdown(self) -> pd.DataFrame:
        """The share of wealth lost since its peak, from 0 to 1."""
        return self._like_returns(metrics.drawdown(self.wealth.to_numpy()))

    @property
    def ruin(self) -> dict[Hashable, Any]:
        """For each strategy that lost 100% or more in one period, the first such date."""
        lost = zip(self.returns.columns, self._growth().T <= 0, strict=True)
        return {name: self.returns.index[rows.argmax()] for name, rows in lost if rows.any()}

    def summary(self) -> pd.DataFrame:
        """Return a row of figures for each strategy.

        ``return`` (the mean excess return), ``volatility``, ``sharpe``, its standard error
        ``sharpe_se``, ``growth`` (of wealth, compounded), ``turnover`` and ``costs`` are yearly.
        ``holdings`` and ``gross_exposure`` are medians over the rows of ``weights``. ``ruined`` is
        1 or 0.
        """
        wealth, ruin = self.wealth.to_numpy(), self.ruin
        rows = [
            self._figures(column, wealth[:, column]) | {"ruined": int(name in ruin)}
            for column, name in enumerate(self.returns.columns)
        ]
        return pd.DataFrame(rows, index=self.returns.columns.rename("strategy"))

    def sharpe_test(self, a: Hashable, b: Hashable) -> SharpeTest:
        """Test whether the Sharpe ratios of two strategies differ; see `wenet.sharpe_test`."""
        for name in (a, b):
            if not isinstance(name, Hashable) or name not in self.weights:
                raise InputError(f"there is no strategy {name!r}, only {listing(self.weights)}.")
        pair = self.returns[a], self.returns[b]
        try:
            return sharpe_test(*pair, periods_per_year=self.periods_per_year, percent=False)
        except InputError as error:
            raise InputError(f"a={a!r} and b={b!r} cannot be compared: {error}") from None

    def __repr__(self) -> str:
        first, last = (when(self.returns.index[row]) for row in (0, -1))
        table = self.summary()[list(_FORMATS)].rename_axis(None)
        lines = [
            f"Backtest of {len(self.returns):,} periods, the first {first} and the last {last}, "
            f"with {'drifting' if self.settings['drift'] else 'fixed'} weights and {self._rate()}",
            table.to_string(formatters={name: text.format for name, text in _FORMATS.items()}),
        ]
        lines += [
            f"{name!r} was ruined {when(date)}: it lost 100% or more in one period."
            for name, date in self.ruin.items()
        ]
        logs = ("left_out", "delistings", "failures", "notes")
        if counts := [f".{log} ({count:,})" for log in logs if (count := len(getattr(self, log)))]:
            lines.append(f"See also {', '.join(counts)}.")
        return "\n".join(lines)

    def _rate(self) -> str:
        rates = self.risk_free * self.periods_per_year
        if rates.min() == rates.max():
            return f"a risk-free rate of {100 * rates.max():.4g}%"
        return f"a risk-free rate by date, {rates.mean():.2%} on average"

    def _growth(self) -> np.ndarray:
        return 1.0 + self.risk_free.to_numpy()[:, None] + self.returns.to_numpy()

    def _like_returns(self, values: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(values, self.returns.index, self.returns.columns)

    def _figures(self, column: int, wealth: np.ndarray) -> dict[str, float]:
        returns, turnover, costs = (
            table.to_numpy()[:, column] for table in (self.returns, self.turnover, self.costs)
        )
        held = self.weights[self.returns.columns[column]].to_numpy()
        gross = np.abs(held).sum(axis=1)
        if wealth[-1] == 0:
            # Next to ruin, a trade is an unbounded share of what is left.
            turnover = np.minimum(turnover, 2 * gross.max())
        year = self.periods_per_year
        ratio, error = metrics.sharpe(returns)
        with np.errstate(over="ignore"):
            growth = wealth[-1] ** (year / len(wealth)) - 1.0
        return {
            "return": returns.mean() * year,
            "volatility": metrics.deviation(returns) * year**0.5,
            "sharpe": ratio * year**0.5,
            "sharpe_se": error * year**0.5,
            "growth": growth,
            "max_drawdown": metrics.drawdown(wealth).max(),
            "turnover": turnover.mean() * year,
            "costs": costs.mean() * year,
            "holdings": np.median(np.count_nonzero(held, axis=1)),
            "gross_exposure": np.median(gross),
        }
