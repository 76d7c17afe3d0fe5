"""Runs the parts of ``wenet study``, and writes each as soon as it is done."""

from __future__ import annotations

import os
import time
from collections.abc import Mapping
from importlib.util import find_spec

import pandas as pd

from wenet import Study, io, report
from wenet.cli.data import load
from wenet.cli.job import Job

# The paper has one table of timings up to this many assets, and one for more.
_SMALL = 500


def run(job: Job, folder: str, parts: Mapping[str, tuple[str, ...]]) -> None:
    """Write each part's tables, and its picture if matplotlib is there."""
    market, messages = load(job), job.messages
    study = Study(market.returns, random_state=job.settings["seed"], **market.schedule(job))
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
            io.write_table(tables[name], os.path.join(folder, f"{name}.csv"))
        if can_draw:
            written.append(f"{part}.png")
            report.write_study_picture(os.path.join(folder, written[-1]), part, tables, source)
        messages.status(f"Wrote {', '.join(written)} in {time.perf_counter() - start:.1f} s.")
        _remark(job, tables)
    messages.status(f"The study is in {folder}.")


def _tables(study: Study, names: tuple[str, ...]) -> dict[str, pd.DataFrame]:
    if "speed-small" not in names:
        return {name: getattr(study, name.replace("-", "_"))() for name in names}
    table = study.speed()
    small = table.index.get_level_values("assets") <= _SMALL
    return {"speed": table, "speed-large": table[~small], "speed-small": table[small]}


def _remark(job: Job, tables: Mapping[str, pd.DataFrame]) -> None:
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
