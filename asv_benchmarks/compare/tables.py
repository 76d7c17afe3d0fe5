"""Markdown, ready to paste."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from statistics import geometric_mean
from typing import NamedTuple


class Headline(NamedTuple):
    """A row of the closing table."""

    work: str
    against: str
    measured: str


def heading(title: str, method: str) -> None:
    print(f"\n## {title}\n\n{method}", flush=True)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print()
    _line(header)
    _line(["---"] * len(header))
    for cells in rows:
        _line(cells)


def _line(cells: Sequence[object]) -> None:
    print("| " + " | ".join(str(cell).replace("|", r"\|") for cell in cells) + " |", flush=True)


def figure(value: float) -> str:
    """Return three significant digits, or all that come before the point."""
    decimals = max(0, 2 - math.floor(math.log10(abs(value)))) if value else 0
    return f"{value:,.{decimals}f}"


def ms(seconds: float) -> str:
    return figure(1e3 * seconds)


def times(ratio: float) -> str:
    return f"{figure(ratio)}×"


def spread(ratios: Sequence[float], worst: str = "least") -> str:
    """Sum up ratios of speed, whose worst is the ``"least"``, or of time: the ``"greatest"``."""
    if not ratios:
        return "not measured"
    extreme, unit = (min(ratios), "as fast") if worst == "least" else (max(ratios), "the time")
    return f"{times(geometric_mean(ratios))} {unit} in geometric mean, {worst} {times(extreme)}"
