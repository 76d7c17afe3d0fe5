"""The flags and the help of ``wenet study``."""

from __future__ import annotations

import os
from typing import Any

import click

from wenet import InputError
from wenet.cli.commands import FILES, QUIET, SettingsCommand, keys_of
from wenet.cli.job import MARKET, Job

#: The tables of each part, in the order in which they run. A picture has the name of its part.
PARTS = {
    "sparsity": ("sparsity",),
    "portfolios": ("portfolios",),
    "aversion": ("baselines", "aversion"),
    "quartiles": ("quartiles",),
    "weighted-lasso": ("baselines", "weighted-lasso"),
    "elastic-net": ("baselines", "elastic-net"),
    "scad": ("baselines", "scad"),
    "speed": ("speed-large", "speed-small"),
    "pairwise": ("baselines", "pairwise"),
}
_GROUPS = {
    "paper": [part for part in PARTS if part != "pairwise"],
    "sharpe": ["portfolios", "aversion", "weighted-lasso", "elastic-net", "scad"],
    "all": list(PARTS),
}


@click.command(
    cls=SettingsCommand,
    keys=[*keys_of("data", "market"), "train", "seed", "hold", "jobs"],
    params=[FILES, QUIET],
)
@click.option("-o", "--out", required=True, metavar="DIR", help="The folder to write to.")
@click.option(
    "--part",
    "parts",
    multiple=True,
    type=click.Choice([*PARTS, *_GROUPS]),
    metavar="NAME...",
    help=f"{', '.join(PARTS)}; or sharpe (portfolios and the four sweeps), paper (all but "
    "pairwise, which is slow) or all. [default: paper]",
)
def study(out: str, parts: tuple[str, ...], **flags: Any) -> None:
    """Repeat the paper's study, as CSV files and pictures.

    FILES are as for `wenet fit`. Without them, the market is simulated.

    \b
      wenet study --out study
      wenet study prices.csv --risk-free 2% --out study
      wenet study prices.csv --part aversion --part pairwise --out study
    """
    if not flags["files"] and all(flags[key] is None for key in MARKET):
        flags["assets"] = MARKET["assets"]
    job = Job.of("study", {"config": None, "format": None, "params": (), **flags})
    wanted = {part for name in parts or ["paper"] for part in _GROUPS.get(name, [name])}
    chosen = {part: tables for part, tables in PARTS.items() if part in wanted}
    folder = os.path.expanduser(out)
    if os.path.isfile(folder):
        raise InputError(f"--out {out}: it is a file. Name a folder.")
    os.makedirs(folder, exist_ok=True)
    for part, tables in chosen.items():
        for name in (*(f"{table}.csv" for table in tables), f"{part}.png"):
            job.outputs[f"--out ({name})"] = os.path.join(folder, name)
    job.check_outputs()
    job.run("study_run", folder, chosen)
