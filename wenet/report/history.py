"""Pictures of a backtest."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wenet.core.checks import listing
from wenet.core.date_index import as_dates
from wenet.errors import InputError
from wenet.evaluation.result import BacktestResult
from wenet.report import style
from wenet.report.forecasts import risks

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_growth(
    result: BacktestResult, ax: Axes | None = None, *, strategies: Iterable[Hashable] | None = None
) -> Axes:
    """Draw what one unit grew to, with interest and after costs, on a logarithmic scale.

    Parameters
    ----------
    result : BacktestResult
        The line of a strategy that was ruined ends in a cross.
    ax : matplotlib Axes, optional
        By default those of a new figure.
    strategies : list of names, optional
        By default all. The first is drawn boldest.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(3, 300))
    >>> ax = wenet.report.plot_growth(wenet.backtest(returns, wenet.EqualWeight()))
    """
    names, ax = chosen(result, strategies), style.axes(ax)
    wealth = result.wealth[names]
    lines = _lines(ax, wealth.where(wealth > 0), result)
    for line, name in zip(lines, names, strict=True):
        if name in result.ruin:
            alive = np.append(1.0, wealth[name][wealth[name] > 0])
            date = _times(wealth.index)[len(alive) - 1]
            ax.plot([date], [alive[-1]], "x", color=line.get_color(), markeredgewidth=2)
    ax.axhline(1.0, color=style.GREY, linewidth=0.8)
    ax.set(yscale="log", ylabel="Value of 1, log scale")
    style.plain_log(ax.yaxis)
    return ax


def plot_drawdown(
    result: BacktestResult, ax: Axes | None = None, *, strategies: Iterable[Hashable] | None = None
) -> Axes:
    """Draw the share of wealth lost since its peak. The parameters are those of `plot_growth`.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(3, 300))
    >>> ax = wenet.report.plot_drawdown(wenet.backtest(returns, wenet.EqualWeight()))
    """
    names, ax = chosen(result, strategies), style.axes(ax)
    depth = -result.drawdown[names]
    first = _lines(ax, depth, result)[0]
    ax.fill_between(*first.get_data(), color=first.get_color(), alpha=0.12, linewidth=0)
    ax.set_ylim(top=0)
    ax.set_ylabel("Below the peak")
    style.percent(ax.yaxis)
    return ax


def plot_holdings(
    result: BacktestResult, ax: Axes | None = None, *, strategy: Hashable | None = None
) -> Axes:
    """Draw how many assets a strategy chose at each rebalancing, with the shorts on the longs.

    Parameters
    ----------
    result : BacktestResult
    ax : matplotlib Axes, optional
    strategy : name, optional
        By default the first.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(3, 300))
    >>> ax = wenet.report.plot_holdings(wenet.backtest(returns, wenet.EqualWeight()))
    """
    name, ax = chosen(result, None if strategy is None else [strategy])[0], style.axes(ax)
    weights = result.weights[name]
    # The last portfolio is held to the end.
    times = _times(weights.index.append(result.returns.index[-1:]))
    held = np.vstack([weights.to_numpy(), weights.to_numpy()[-1:]])
    counts = {"long": (held > 0).sum(axis=1), "short": (held < 0).sum(axis=1)}
    if not counts["short"].any():
        del counts["short"]
    colors = (style.BLUE, style.RED)
    areas = ax.stackplot(times, *counts.values(), colors=colors, step="post", alpha=0.65, lw=0)
    style.legend(ax, areas, list(counts))
    ax.set_ylim(0, max(ax.get_ylim()[1], 1))
    ax.locator_params(axis="y", integer=True, nbins=6)
    ax.set_ylabel(f"Assets held, of {weights.shape[1]:,}")
    _time_axis(ax, times)
    return ax


def plot_forecasts(
    result: BacktestResult, ax: Axes | None = None, *, strategy: Hashable | None = None
) -> Axes:
    """Draw the volatility that was forecast at each rebalancing, and the one that followed.

    Parameters
    ----------
    result : BacktestResult
        Of a backtest with ``forecast=True``.
    ax : matplotlib Axes, optional
    strategy : name, optional
        By default the first.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(3, 300))
    >>> result = wenet.backtest(returns, wenet.MinimumVariance(), forecast=True)
    >>> ax = wenet.report.plot_forecasts(result)
    """
    table = risks(result, chosen(result, None if strategy is None else [strategy])[0])
    ax, times = style.axes(ax), _times(table.index.append(result.returns.index[-1:]))
    realised, forecast, seen = np.vstack([table, table[-1:]]).T
    area = ax.fill_between(times, realised, step="post", color=style.GREY, alpha=0.3, lw=0)
    lines = ax.step(times, forecast, where="post", color=style.BLUE, linewidth=1.5)
    lines += ax.step(times, seen, "--", where="post", color=style.RED, linewidth=1.1)
    style.legend(ax, [area, *lines], ["realised", "forecast", "in sample"])
    ax.set_ylim(bottom=0)
    ax.set_ylabel("Volatility a year")
    style.percent(ax.yaxis)
    _time_axis(ax, times)
    return ax


def chosen(result: BacktestResult, strategies: Iterable[Hashable] | None) -> list[Hashable]:
    """Return the names to draw, which must be the result's."""
    known = list(style.checked(result, BacktestResult, "result", "wenet.backtest").weights)
    if strategies is None:
        return known
    if isinstance(strategies, str) or not isinstance(strategies, Iterable):
        strategies = [strategies]
    names = list(dict.fromkeys(strategies))
    if not names or not set(names) <= set(known):
        raise InputError(f"choose strategies among {listing(known)}, not [{listing(names)}].")
    return names


def _lines(ax: Axes, table: pd.DataFrame, result: BacktestResult) -> list[Any]:
    times, lines, count = _times(table.index), [], len(style.COLORS)
    for place, values in enumerate(table.to_numpy().T):
        lines += ax.plot(
            times,
            values,
            color=style.COLORS[place % count],
            linestyle=("-", "--", ":")[place // count % 3],
            linewidth=0.9 if place else 1.3,
            zorder=2 if place else 3,
        )
    ruin = result.ruin
    style.legend(ax, lines, [style.name(n) + " (ruined)" * (n in ruin) for n in table.columns])
    _time_axis(ax, times)
    return lines


def _times(index: pd.Index) -> np.ndarray:
    dates = as_dates(index)
    return index.to_numpy() if dates is None else dates.tz_localize(None).to_numpy()


def _time_axis(ax: Axes, times: np.ndarray) -> None:
    ax.margins(x=0.01)
    if times.dtype.kind == "M":
        dates = style.require("matplotlib.dates")
        locator = dates.AutoDateLocator(minticks=3, maxticks=8)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        ax.xaxis.set_major_locator(style.require("matplotlib.ticker").MaxNLocator(6, integer=True))
