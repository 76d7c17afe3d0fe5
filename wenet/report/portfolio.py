"""Pictures of one portfolio, and of the portfolios around it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wenet.core.assets import Assets
from wenet.core.checks import as_floats, check_count
from wenet.errors import InputError
from wenet.portfolios.path import PortfolioPath
from wenet.report import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SOURCES = "wenet.solve_path or wenet.efficient_frontier"


def plot_weights(weights: Any, ax: Axes | None = None, *, top: int = 20) -> Axes:
    """Draw the largest positions as bars, from the longest to the shortest.

    Parameters
    ----------
    weights : fitted model, Series, dict or array
    ax : matplotlib Axes, optional
        By default those of a new figure.
    top : int
        The most bars to draw. The label of the axis says if there are more positions.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wenet
    >>> ax = wenet.report.plot_weights({"A": 0.7, "B": -0.2})
    """
    held, top = held_weights(weights), check_count(top, "top")
    largest = np.argsort(-held.abs().to_numpy(), kind="stable")[:top]
    shown, ax = held.iloc[largest].sort_values(ascending=False), style.axes(ax, grid="x")
    places = np.arange(len(shown))
    ax.barh(places, shown, height=0.72, color=np.where(shown > 0, style.BLUE, style.RED).tolist())
    ax.set_yticks(places, [style.name(label) for label in shown.index])
    style.as_text(ax.get_yticklabels())
    # A few bars do not swell to fill the picture.
    ax.set_ylim(max(len(shown), 5) - 0.4, -0.6)
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    ax.locator_params(axis="x", nbins=6, steps=[1, 2, 5, 10])
    style.percent(ax.xaxis)
    ax.set_xlabel("Weight" + f", the {top} largest of {len(held):,}" * (len(held) > top))
    if held.empty:
        ax.text(0.5, 0.5, "Nothing is held", ha="center", transform=ax.transAxes)
    return ax


def held_weights(weights: Any) -> pd.Series:
    """Return the weights that are not 0, by asset."""
    if hasattr(weights, "fit"):
        weights = fitted(weights).weights_
    if isinstance(weights, Mapping):
        weights = pd.Series(weights, dtype=object)
    size = as_floats(weights, "weights").size
    assets = Assets(weights.index if isinstance(weights, pd.Series) else size)
    series = pd.Series(assets.align(weights, "weights"), assets.labels)
    return series[series != 0]


def fitted(model: Any) -> Any:
    if not hasattr(model, "weights_"):
        raise InputError(f"the {type(model).__name__} has no weights_. Give a fitted model.")
    return model


def plot_path(path: PortfolioPath, ax: Axes | None = None, *, top: int = 4) -> Axes:
    """Draw each asset's weight along a path, such as one of rising aversion to errors.

    Parameters
    ----------
    path : PortfolioPath
        From `wenet.solve_path`. If several parameters moved, the axis shows the first.
    ax : matplotlib Axes, optional
    top : int
        How many assets to colour and name: those whose weights change most. The numbers
        above the lines count the holdings.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wenet
    >>> returns = wenet.to_returns(wenet.simulate_prices(3, 300))
    >>> path = wenet.solve_path(wenet.MeanVariance(), returns, risk_aversion=[1, 2, 4])
    >>> ax = wenet.report.plot_path(path)
    """
    weights = style.checked(path, PortfolioPath, "path", _SOURCES).weights
    top, ax = check_count(top, "top", minimum=0), style.axes(ax)
    steps = weights.index.get_level_values(0)
    x = steps.to_numpy(float) if steps.dtype.kind in "iuf" else np.arange(len(steps), dtype=float)
    values = weights.to_numpy()
    # Not the largest, which may all lie on one bound and hide each other.
    order = np.argsort(-np.ptp(values, axis=0), kind="stable")
    order = order[values[:, order].any(axis=0)]
    others = [np.column_stack([x, values[:, asset]]) for asset in order[top:]]
    faint = {"color": style.GREY, "linewidth": 0.6, "alpha": 0.25 if len(others) > 50 else 0.6}
    ax.add_collection(style.require("matplotlib.collections").LineCollection(others, **faint))
    colors = [color for color in style.COLORS if color != style.GREY]
    lines = [
        ax.plot(x, values[:, asset], color=colors[rank % len(colors)], linewidth=1.6, zorder=3)[0]
        for rank, asset in enumerate(order[:top])
    ]
    if lines:
        style.legend(ax, lines, [style.name(label) for label in weights.columns[order[:top]]])
    _path_axis(ax, steps, x)
    _count_holdings(ax, x, np.count_nonzero(values, axis=1))
    ax.set_ylabel("Weight")
    style.percent(ax.yaxis)
    return ax


def _path_axis(ax: Axes, steps: pd.Index, x: np.ndarray) -> None:
    ax.update_datalim([(x.min(), 0.0), (x.max(), 0.0)])
    ax.margins(x=0.05, y=0.14)
    if steps.dtype.kind not in "iuf":
        ax.set_xticks(x, [style.name(step) for step in steps])
        style.as_text(ax.get_xticklabels())
    elif x.min() > 0 and x.max() >= 50 * x.min():
        ax.set_xscale("log")
        style.plain_log(ax.xaxis)
    ax.set_xlabel(str(steps.name).rpartition("__")[2].replace("_", " ").capitalize())


def _count_holdings(ax: Axes, x: np.ndarray, counts: np.ndarray) -> None:
    above: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "va": "top", "ha": "center"}
    for step in np.unique(np.linspace(0, len(x) - 1, 5).round().astype(int)):
        ax.text(x[step], 0.99, f"{counts[step]:,}", color="#57606a", size="small", **above)


def plot_frontier(frontier: PortfolioPath, ax: Axes | None = None, *, model: Any = None) -> Axes:
    """Draw return against volatility. Both are in sample, and so are optimistic.

    Parameters
    ----------
    frontier : PortfolioPath
        From `wenet.efficient_frontier`.
    ax : matplotlib Axes, optional
    model : fitted model, optional
        One that estimates means. Its portfolio is marked, and its assets are drawn as dots.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wenet
    >>> problem = wenet.Problem([0.001, 0.002], [[1e-4, 0], [0, 4e-4]])
    >>> frontier = wenet.efficient_frontier(problem, target_volatility=[0.05, 0.1])
    >>> ax = wenet.report.plot_frontier(frontier)
    """
    table = style.checked(frontier, PortfolioPath, "frontier", _SOURCES).summary()
    if model is not None and not hasattr(fitted(model), "expected_return_"):
        raise InputError(f"the {type(model).__name__} estimates no return, so it cannot be marked.")
    table, ax = table.sort_values("volatility"), style.axes(ax, grid="both")
    (curve,) = ax.plot(table["volatility"], table["return"], color=style.BLUE)
    active = getattr(model, "tracking_error_", None) is not None
    # Against a benchmark the frontier is of active returns, which the assets' own are not.
    if model is not None and not active:
        _mark(ax, curve, model)
    ax.set_xlim(left=0)
    ax.set_xlabel("Tracking error in sample" if active else "Volatility in sample")
    ax.set_ylabel(f"{'Active' if active else 'Excess'} return in sample")
    ax.locator_params(nbins=6, steps=[1, 2, 5, 10])
    style.percent(ax.xaxis)
    style.percent(ax.yaxis)
    return ax


def _mark(ax: Axes, curve: Any, model: Any) -> None:
    year = model.periods_per_year_
    risks, means = np.sqrt(year * model.covariance_.diagonal()), year * np.asarray(model.mean_)
    # A few wild assets would squeeze everything else into a corner.
    usual = risks <= max(1.5 * np.quantile(risks, 0.95), np.max(curve.get_xdata()))
    dots = ax.scatter(risks[usual], means[usual], s=9, color=style.GREY, alpha=0.45, lw=0)
    (mark,) = ax.plot(model.volatility_, model.expected_return_, "o", color=style.RED, ms=8)
    assets = "assets" if usual.all() else "most assets"
    style.legend(ax, [curve, mark, dots], ["frontier", "portfolio", assets])
