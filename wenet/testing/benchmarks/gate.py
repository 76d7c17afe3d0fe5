"""Judges whether one commit has regressed from another.

``asv continuous`` judges on one measurement, so among hundreds of benchmarks a busy machine always
yields a few false alarms. Here a suspect must be worse in every one of several separate rounds.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import click

# A benchmark's name with its parameters, to its figure: None if it failed, absent if skipped.
Figures: TypeAlias = dict[str, float | None]
# Measures the benchmarks that match any of some patterns, on a commit.
Measure: TypeAlias = Callable[[str, Sequence[str]], Figures]

ROUNDS = 5
# By prefix: the factor, and then the amount, by which a figure may grow.
_ALLOWED = {
    "time": (1.25, 0.0),
    "timeraw": (1.25, 0.0),
    "mem": (1.1, 0.0),
    "peakmem": (1.1, 0.0),
    "track": (1.1, 1.0),
}


class GateResult(NamedTuple):
    """A line for each regression, the number compared, and the names without a base figure."""

    regressions: list[str]
    compared: int
    unmatched: list[str]


def is_worse(name: str, base: Figures, head: Figures) -> bool:
    """Whether the benchmark now fails, has vanished, or has grown by more than is allowed."""
    before, after = base.get(name), head.get(name)
    if after is None:
        return name in head or before is not None
    method = name.partition("(")[0].rpartition(".")[2]
    # asv takes both time_fit and TimeFit.
    prefix = max((each for each in _ALLOWED if method.lower().startswith(each)), key=len)
    factor, amount = _ALLOWED[prefix]
    return before is not None and after > before + (factor - 1) * abs(before) + amount


def judge(measure: Measure, base: str, head: str, patterns: Sequence[str]) -> GateResult:
    """Measure both commits, and then the suspects again until they are cleared or convicted."""
    after, before = measure(head, patterns), measure(base, patterns)
    known = {name for name, figure in before.items() if figure is not None}
    if not known:
        raise click.ClickException(
            f"Nothing was compared: no selected benchmark ran on {base[:8]}. See asv's output."
        )
    compared, unmatched = len(known & after.keys()), sorted(after.keys() - known)
    suspects = [name for name in sorted(before | after) if is_worse(name, before, after)]
    for number in range(1, ROUNDS):
        if not suspects:
            break
        click.echo(f"\nRound {number + 1} of {ROUNDS}: measuring {len(suspects)} again.")
        again = [f"^{re.escape(name)}$" for name in suspects]
        # The order alternates, so that a machine that is slowing down does not decide.
        if number % 2:
            before, after = measure(base, again), measure(head, again)
        else:
            after, before = measure(head, again), measure(base, again)
        suspects = [name for name in suspects if is_worse(name, before, after)]
    lines = [f"{name}: {_change(name, before, after)}" for name in suspects]
    return GateResult(lines, compared, unmatched)


def _change(name: str, base: Figures, head: Figures) -> str:
    before, after = base.get(name), head.get(name)
    if before is None or after is None:
        return "fails" if name in head else "no longer runs"
    return f"from {before:.4g} to {after:.4g}"
