"""``wenet study``, which writes each part as soon as it is done."""

from __future__ import annotations

import os
import time
from importlib.util import find_spec
from typing import Any

import click

import wenet
from wenet.cli.commands import FILES, QUIET, SettingsCommand, keys_of
from wenet.cli.job import Job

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
# The paper has one table of timings up to this many assets, and one for more.
_SMALL = 500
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
    job = Job("study", flags)
    wanted = {part for name in parts or ["paper"] for part in _GROUPS.get(name, [name])}
    chosen = {part: tables for part, tables in PARTS.items() if part in wanted}
    folder = os.path.expanduser(out)
    if os.path.isfile(folder):
        raise wenet.InputError(f"--out {out}: it is a file. Name a folder.")
    os.makedirs(folder, exist_ok=True)
    for part, tables in chosen.items():
        for name in (*(f"{table}.csv" for table in tables), f"{part}.png"):
            job.outputs[f"--out ({name})"] = os.path.join(folder, name)
    job.check_outputs()
    _run(job, folder, chosen)


def _run(job: Job, folder: str, parts: dict[str, tuple[str, ...]]) -> None:
    """Write each part's tables, and its picture if matplotlib is there."""
    from wenet.cli.market import Market

    market, messages = Market(job), job.messages
    study = wenet.Study(market.returns, random_state=job.settings["seed"], **market.schedule())
    can_draw = find_spec("matplotlib") is not None
    if not can_draw:
        messages.warn(
            "Only the CSV files are written: the pictures need the 'plot' extra. "
            "Run pip install '.[plot]' in wenet's source folder."
        )
    dates = market.returns.index
    source = (
        f"{market.returns.shape[1]:,} assets from {market.name}, "
        f"{dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}"
    )
    messages.status(f"Study of {source}.")
    for number, (part, names) in enumerate(parts.items(), start=1):
        messages.status(f"[{number}/{len(parts)}] {part}")
        start = time.perf_counter()
        tables = _tables(study, names)
        written = [f"{name}.csv" for name in names]
        for name in names:
            wenet.io.write_table(tables[name], os.path.join(folder, f"{name}.csv"))
        if can_draw:
            written.append(f"{part}.png")
            wenet.report.write_study_picture(
                os.path.join(folder, written[-1]), part, tables, source
            )
        messages.status(f"Wrote {', '.join(written)} in {time.perf_counter() - start:.1f} s.")
        _remark(job, tables)
    messages.status(f"The study is in {folder}.")


def _tables(study: wenet.Study, names: tuple[str, ...]) -> dict[str, Any]:
    if "speed-small" not in names:
        return {name: getattr(study, name.replace("-", "_"))() for name in names}
    table = study.speed()
    small = table.index.get_level_values("assets") <= _SMALL
    return {"speed": table, "speed-large": table[~small], "speed-small": table[small]}


def _remark(job: Job, tables: dict[str, Any]) -> None:
    """Say what a reader of the tables could mistake."""
    if any("ruined" in table and table["ruined"].any() for table in tables.values()):
        job.messages.note(
            "Some portfolios lost 100% or more in one period: see the column 'ruined'. The paper's "
            "raw weights are a direction, not a position, so read only their Sharpe ratio."
        )
    if "sparsity" in tables and tables["sparsity"].to_numpy().all():
        job.messages.note(
            "Nothing is sparse in the latest window. That is common with few assets: when the "
            "means are all shrunk to one value, β is 0."
        )
