"""The flags and the help of ``wenet study``."""

from __future__ import annotations

import os
import tempfile
from typing import Any

import click

from wenet.cli.commands import _WIDTH, _Command, _flag
from wenet.cli.job import _MARKET, Job
from wenet.cli.options import OPTIONS
from wenet.errors import InputError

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


@click.command(cls=_Command, sections=("data", "market"), context_settings=_WIDTH)
@click.argument("files", nargs=-1, metavar="[PRICES]...")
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
@click.option("-q", "--quiet", is_flag=True, help="Only warnings and errors on standard error.")
def study(out: str, parts: tuple[str, ...], **flags: Any) -> None:
    """Repeat the paper's study, as CSV files and pictures.

    PRICES are as for `wenet fit`. Without them, the market is simulated.

    \b
      wenet study --out study
      wenet study prices.csv --risk-free 2% --out study
      wenet study prices.csv --part aversion --part pairwise --out study
    """
    if not flags["files"] and all(flags[key] is None for key in _MARKET):
        flags["assets"] = _MARKET["assets"]
    job = Job.of("study", {"config": None, "format": None, "params": (), **flags})
    if job.settings["jobs"] == 0:
        raise InputError("--jobs must be a number of threads, or -1 for one a core, not 0.")
    wanted = {part for name in parts or ["paper"] for part in _GROUPS.get(name, [name])}
    chosen = {part: tables for part, tables in PARTS.items() if part in wanted}
    folder = _folder(out)
    for part, tables in chosen.items():
        for name in (*(f"{table}.csv" for table in tables), f"{part}.png"):
            job.outputs[f"--out ({name})"] = os.path.join(folder, name)
    job.check_outputs()
    from wenet.cli import study_run

    study_run.run(job, folder, chosen)


study.params += [_flag(OPTIONS[key]) for key in ("train", "seed", "hold", "jobs")]


def _folder(given: str) -> str:
    folder = os.path.expanduser(given)
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise InputError(f"--out {given}: it is a file. Name a folder.")
    try:
        os.makedirs(folder, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"--out {given}: it cannot be written: {error.strerror}.") from None
    return folder
