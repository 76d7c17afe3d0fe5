"""What the pictures share. Only the Axes are styled, never matplotlib's global settings."""

from __future__ import annotations

import importlib
from collections.abc import Hashable, Sequence
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar

from wenet.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

T = TypeVar("T")

# Okabe and Ito's hues, which stay apart with any kind of colour blindness.
BLUE, RED, GREY = "#0b62a4", "#d55e00", "#7d8590"
COLORS = (BLUE, "#e69f00", GREY, "#009e73", "#cc79a7", RED, "#56b4e9", "#222222")
_LONGEST_NAME = 28


def require(module: str) -> ModuleType:
    """Import a part of the plot extra, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            "pictures and reports need the 'plot' extra. "
            "Run pip install '.[plot]' in wenet's source folder."
        ) from None


def checked(value: T, kind: type, name: str, source: str) -> T:
    """Return the value if it is of this kind, which ``source`` returns."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be what {source} returns, not a {type(value).__name__}.")
    return value


def axes(ax: Axes | None, grid: str = "y") -> Axes:
    """Return the Axes, or new ones, with a light grid and no box."""
    if ax is None:
        ax = require("matplotlib.pyplot").subplots(layout="constrained")[1]
    elif not isinstance(ax, require("matplotlib.axes").Axes):
        raise InputError(f"ax must be a matplotlib Axes, not a {type(ax).__name__}.")
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(GREY)
    ax.tick_params(which="both", color=GREY)
    ax.tick_params(axis="y", which="both", length=0)
    ax.grid(axis=grid, color=GREY, alpha=0.22, linewidth=0.7)
    ax.set_axisbelow(True)
    return ax


def percent(axis: Any) -> None:
    """Label an axis in percent, with as many digits as each tick needs."""
    axis.set_major_formatter(lambda x, _: f"{round(100 * x, 8) + 0.0:,.10g}%".replace("-", "−"))


def plain_log(axis: Any) -> None:
    """Label a logarithmic axis with plain numbers, as many as suit its span."""
    ticker = require("matplotlib.ticker")
    low, high = sorted(axis.get_view_interval())
    steps = (1, 1.5, 2, 3, 5, 7) if high < 12 * low else (1, 2, 5) if high < 500 * low else (1,)
    narrow = high < 3 * low
    axis.set_major_locator(
        ticker.MaxNLocator(6, steps=[1, 2, 5, 10]) if narrow else ticker.LogLocator(subs=steps)
    )
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(lambda x, _: f"{x:,g}")


def name(label: Hashable) -> str:
    """Return a name on one line, and short enough to leave room for the picture."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(label))
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"


def as_text(texts: Sequence[Any]) -> None:
    """Keep matplotlib from reading ``$x$`` as mathematics."""
    for text in texts:
        text.set(parse_math=False, usetex=False)


def legend(ax: Axes, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """Put a legend above the picture, where it hides nothing."""
    room = ax.get_position().width * ax.figure.bbox.width * 72 / ax.figure.dpi
    size = require("matplotlib").rcParams["font.size"]
    sizes = [size * (0.55 * len(label) + 2.8) for label in labels]
    count = len(labels) if sum(sizes) <= 1.12 * room else max(1, int(1.12 * room // max(sizes)))
    box = ax.legend(
        handles,
        # Some versions drop an entry whose label starts with an underscore, so it is set after.
        ["entry"] * len(labels),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=count,
        frameon=False,
        borderpad=0,
        borderaxespad=0.6,
        handlelength=1.2,
        handletextpad=0.5,
        columnspacing=1.2,
    )
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(label)
    as_text(box.get_texts())
