"""Builds two commits, measures both, and fails if the second has regressed.

``asv continuous`` judges on one measurement, so among hundreds of benchmarks a busy machine always
yields a few false alarms. Here a suspect must be worse in every one of several separate rounds.
"""

from __future__ import annotations

import argparse
import json
import math
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path
from typing import Any, TypeAlias

# A benchmark's name with its parameters, to its figure: None if it failed, absent if skipped.
Figures: TypeAlias = dict[str, float | None]
# Measures the benchmarks that match any of some patterns, on a commit.
Measure: TypeAlias = Callable[[str, Sequence[str]], Figures]

ROUNDS = 5
# By prefix: the factor, and then the amount, by which a figure may grow.
_ALLOWED = {"time": (1.25, 0.0), "peakmem": (1.1, 0.0), "track": (1.1, 1.0)}
_ROOT = Path(__file__).resolve().parents[1]


def is_worse(name: str, base: Figures, head: Figures) -> bool:
    """Whether the benchmark now fails, has vanished, or has grown by more than is allowed."""
    before, after = base.get(name), head.get(name)
    if after is None:
        return name in head or before is not None
    factor, amount = _ALLOWED[name.partition("(")[0].rpartition(".")[2].partition("_")[0]]
    return before is not None and after > factor * before + amount


def regressions(measure: Measure, base: str, head: str, patterns: Sequence[str]) -> list[str]:
    """Return a line for each benchmark that is worse in every round."""
    after, before = measure(head, patterns), measure(base, patterns)
    if not any(before.get(name) is not None for name in after):
        raise SystemExit("Nothing was compared: no selected benchmark ran on both commits.")
    suspects = [name for name in sorted(before | after) if is_worse(name, before, after)]
    for number in range(1, ROUNDS):
        if not suspects:
            break
        print(f"\nRound {number + 1} of {ROUNDS}: measuring {len(suspects)} again.", flush=True)
        again = [f"^{re.escape(name)}$" for name in suspects]
        # The order alternates, so that a machine that is slowing down does not decide.
        if number % 2:
            before, after = measure(base, again), measure(head, again)
        else:
            after, before = measure(head, again), measure(base, again)
        suspects = [name for name in suspects if is_worse(name, before, after)]
    return [f"{name}: {_change(name, before, after)}" for name in suspects]


def _change(name: str, base: Figures, head: Figures) -> str:
    before, after = base.get(name), head.get(name)
    if before is None or after is None:
        return "fails" if name in head else "no longer runs"
    return f"from {before:.4g} to {after:.4g}"


def read_figures(document: dict[str, Any]) -> Figures:
    """Return the figures in one of asv's result files. Of timings, the least is kept."""
    figures: Figures = {}
    for name, row in document["results"].items():
        columns = dict(zip(document["result_columns"], row, strict=False))
        cases = list(product(*columns["params"]))
        nothing = [None] * len(cases)
        found = zip(
            cases, columns["result"] or nothing, columns.get("samples") or nothing, strict=True
        )
        for case, value, samples in found:
            if value is None or not math.isnan(value):
                label = f"{name}({', '.join(case)})" if case else name
                figures[label] = min(samples) if samples else value
    return figures


def _measure(commit: str, patterns: Sequence[str]) -> Figures:
    """Run asv with a results folder of its own, which leaves the recorded history as it is."""
    settings = json.loads((_ROOT / "asv.conf.json").read_text("utf-8"))
    settings |= {key: str(_ROOT / settings[key]) for key in ("repo", "benchmark_dir", "env_dir")}
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "asv.conf.json")
        config.write_text(json.dumps(settings | {"results_dir": folder}), "utf-8")
        command = [sys.executable, "-m", "asv", "run", f"--config={config}", f"{commit}^!"]
        options = ["--record-samples", "--show-stderr", *(f"--bench={each}" for each in patterns)]
        subprocess.run([*command, *options], check=False)
        files = list(Path(folder).glob(f"*/{commit[:8]}-*.json"))
        if files:
            return read_figures(json.loads(files[0].read_text("utf-8")))
        # The suite was found, so the commit builds; it only has none of these benchmarks.
        if Path(folder, "benchmarks.json").exists():
            return {}
    raise SystemExit(f"asv could not build or run the commit {commit[:8]}; see above.")


def _commit(revision: str) -> str:
    command = ["git", "rev-parse", "--verify", "--quiet", f"{revision}^{{commit}}"]
    found = subprocess.run(command, cwd=_ROOT, capture_output=True, text=True, check=False)
    if found.returncode:
        raise argparse.ArgumentTypeError(f"{revision!r} is not a commit of this repository.")
    return found.stdout.strip()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("base", type=_commit)
    parser.add_argument("head", type=_commit)
    parser.add_argument("--bench", action="append", default=[], help="a regular expression")
    given = parser.parse_args()
    lines = regressions(_measure, given.base, given.head, given.bench)
    span = f"from {given.base[:8]} to {given.head[:8]}"
    if lines:
        raise SystemExit("\n  ".join([f"\nRegressions {span}, in all {ROUNDS} rounds:", *lines]))
    print(f"\nNo regression {span}.")


if __name__ == "__main__":
    main()
