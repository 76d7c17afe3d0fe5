"""The pictures of ``wenet study``, drawn from its tables."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from wenet.errors import InputError
from wenet.io import atomic_write
from wenet.report.pictures import render
from wenet.report.style import BLUE, COLORS, GREY, RED, axes, legend, percent, plain_log
from wenet.study.timing import SOLVERS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Tables: TypeAlias = Mapping[str, pd.DataFrame]

_BASELINES = {
    "1/N": (COLORS[1], "--"),
    "unpenalised": (GREY, ":"),
    "minimum variance": (COLORS[3], "-."),
}
_AVERSION = "Aversion to estimation risk"
_SHARPE = "Sharpe ratio ± one standard error"
_DOTS: dict[str, Any] = {"marker": "o", "markersize": 3.5, "linewidth": 1.6}


def write_study_picture(
    destination: str | os.PathLike[str], part: str, tables: Tables, source: str = ""
) -> None:
    """Write the picture of one part of a `wenet.Study` as PNG.

    Parameters
    ----------
    destination : path
    part : str
        A part of ``wenet study``, such as ``"sparsity"`` or ``"elastic-net"``.
    tables : dict of DataFrame
        The part's table under its name. A sweep needs ``"baselines"`` too.
    source : str
        What the data are, for the picture's foot.

    Examples
    --------
    >>> import wenet
    >>> table = wenet.Study(wenet.to_returns(wenet.simulate_prices(3, 300))).sparsity()
    >>> wenet.report.write_study_picture("sparsity.png", "sparsity", {"sparsity": table})
    """
    if part not in _PICTURES or part not in tables:
        raise InputError(
            f"part must be a key of tables among {', '.join(_PICTURES)}, not {part!r}."
        )
    title, height, draw = _PICTURES[part]

    def whole(figure: Figure) -> None:
        figure.suptitle(title, x=0.01, ha="left", fontsize=12, fontweight="bold")
        figure.supxlabel(source, x=0.01, ha="left", fontsize=8, color=GREY, parse_math=False)
        draw(figure, tables)

    with atomic_write(destination, "wb") as file:
        file.write(render(whole, 8.4, height, format="png", dpi=130))


def _sparsity(figure: Figure, tables: Tables) -> None:
    table = tables["sparsity"]
    panels = figure.subplots(table.shape[1], sharex=True)
    for ax, (name, weights) in zip(map(axes, panels), table.items(), strict=True):
        held = np.flatnonzero(weights)
        values = weights.to_numpy()[held]
        width = np.clip(400 / len(table), 0.7, 8)
        ax.vlines(held + 1, 0, values, np.where(values > 0, BLUE, RED).tolist(), linewidth=width)
        ax.axhline(0, color=GREY, linewidth=0.7)
        ax.set_title(f"{name}: {len(held):,} of {len(table):,} held", loc="left", fontsize=9.5)
        ax.set_ylabel("Weight")
    ax.locator_params("x", integer=True)
    ax.set_xlabel("Assets, in the order of the data")


def _portfolios(figure: Figure, tables: Tables) -> None:
    table = tables["portfolios"][::-1]
    left, right = (axes(ax, "x") for ax in figure.subplots(1, 2, sharey=True, width_ratios=(3, 2)))
    for place, (name, row) in enumerate(table.iterrows()):
        color = BLUE if str(name).startswith("wenet") else GREY
        left.errorbar(row["sharpe"], place, xerr=row["sharpe_se"], color=color, marker="o")
        label = f"{row['volatility']:,.0%}" + (", ruined" if row["ruined"] else "")
        bar = right.barh(place, min(row["volatility"], 0.5), 0.55, color=color)
        right.bar_label(bar, [label], padding=3, color=RED if row["ruined"] else None)
    left.axvline(0, color=GREY, linewidth=0.7)
    left.set(yticks=range(len(table)), yticklabels=table.index, xlabel=_SHARPE)
    right.set(xlim=(0, 0.9), xticks=[0, 0.25, 0.5], xlabel="Yearly volatility (bars end at 50%)")
    percent(right.xaxis)


def _sweep(name: str, label: str, figure: Figure, tables: Tables, log: bool = False) -> None:
    table = tables[name]
    curves = {"this penalty": table}
    if table.index.nlevels > 1:
        level = "form" if "form" in table.index.names else "strength"
        curves = {
            key if isinstance(key, str) else f"{level} {key:g}": rows.droplevel(level)
            for key, rows in table.groupby(level=level)
        }
    top, bottom = map(axes, figure.subplots(2, sharex=True, height_ratios=(3, 1)))
    for color, (title, rows) in zip((BLUE, RED), curves.items(), strict=False):
        ratio, error = rows["sharpe"], rows["sharpe_se"]
        top.plot(rows.index, ratio, color=color, label=title, zorder=3, **_DOTS)
        top.fill_between(rows.index, ratio - error, ratio + error, color=color, alpha=0.1, lw=0)
        bottom.plot(rows.index, rows["holdings"], color=color, **_DOTS)
    for title, (color, dashes) in _BASELINES.items():
        top.axhline(tables["baselines"]["sharpe"][title], color=color, ls=dashes, label=title)
    legend(top, *top.get_legend_handles_labels())
    top.set_ylabel(_SHARPE)
    most = max(table["holdings"].max(), 1)
    bottom.set(xlabel=label, ylabel="Median holdings", ylim=(-0.06 * most, 1.1 * most))
    if log:
        bottom.set_xscale("log")
        plain_log(bottom.xaxis)
        bottom.xaxis.set_major_formatter(lambda x, _: np.format_float_positional(x, 10, trim="-"))


def _quartiles(figure: Figure, tables: Tables) -> None:
    table = tables["quartiles"]
    titles = {"alpha": "α, the error in a variance", "beta": "β, the error in a mean"}
    for ax, (name, title) in zip(map(axes, figure.subplots(1, 2)), titles.items(), strict=True):
        low, middle, high = (table[f"{name}_{q}"] for q in ("q1", "median", "q3"))
        (line,) = ax.plot(table.index, middle, color=BLUE, **_DOTS)
        band = ax.fill_between(table.index, low, high, color=BLUE, alpha=0.15, lw=0)
        ax.set(xlabel=_AVERSION, ylabel=title, ylim=(0, None))
        legend(ax, [line, band], ["median", "first to third quartile"])


def _speed(figure: Figure, tables: Tables) -> None:
    if tables["speed"].empty:
        figure.text(0.5, 0.5, "Every row needs more assets than the data have.", ha="center")
        return
    panels = [axes(ax, "both") for ax in figure.subplots(1, 2, sharex=True, sharey=True)]
    for ax, (form, rows) in zip(panels, tables["speed"].groupby(level=0), strict=True):
        rows = rows.sort_index(level="assets", sort_remaining=False, kind="stable")
        places = np.arange(len(rows))
        for solver, color, mark in zip(SOLVERS, (RED, *COLORS[1:4], BLUE), "Ds^vo", strict=True):
            ax.plot(1e3 * rows[solver], places, mark, color=color, label=solver, alpha=0.85)
        ax.set(xscale="log", xlabel=f"Milliseconds, {form} covariance")
    labels = [f"{assets:,} / {held:,}" for _, assets, held in rows.index]
    panels[0].set(yticks=places, yticklabels=labels, ylim=(len(rows) - 0.5, -0.5))
    panels[0].set_ylabel("Assets / holdings")
    plain_log(ax.xaxis)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right center", frameon=False)


def _swept(title: str, name: str, label: str, log: bool = False) -> dict[str, Any]:
    return {name: (f"{title}, out of sample", 5.4, partial(_sweep, name, label, log=log))}


_PICTURES: dict[str, tuple[str, float, Callable[[Figure, Tables], None]]] = {
    "sparsity": ("The weights of the latest window", 6.4, _sparsity),
    "portfolios": ("Out of sample, before costs", 4.2, _portfolios),
    "quartiles": ("The penalty's weights, over all assets and windows", 4.0, _quartiles),
    "speed": ("Time to a tolerance of 1e-6, on one thread", 4.8, _speed),
    **_swept("Weighted elastic net", "aversion", _AVERSION),
    **_swept("Weighted LASSO", "weighted-lasso", "Strength", log=True),
    **_swept("Elastic net", "elastic-net", "Share of λ₁ in λ₁ + λ₂"),
    **_swept("SCAD", "scad", "λ, with a = 3.7", log=True),
    **_swept("Pairwise and diagonal elastic net", "pairwise", _AVERSION),
}
