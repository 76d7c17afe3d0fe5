"""Runs the parts of ``wenet study``, and writes each as soon as it is done."""

from __future__ import annotations

import os
import time
from collections.abc import Mapping
from importlib.util import find_spec

import pandas as pd

from wenet import io
from wenet.cli.data import Market, load
from wenet.cli.job import Job
from wenet.study import Study
from wenet.study.speed_problems import ROWS

_SMALL = min(assets for assets, _ in ROWS)


def run(job: Job, folder: str, parts: Mapping[str, tuple[str, ...]]) -> None:
    """Write each part's tables, and its picture if matplotlib is there."""
    market, messages = load(job), job.messages
    study = _study(job, market)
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
        written = [f"{name}.csv" for name in tables]
        for name, table in zip(written, tables.values(), strict=True):
            io.write_table(table, os.path.join(folder, name))
        if can_draw:
            from wenet.report.study import study_picture

            written.append(f"{part}.png")
            image = study_picture(part, tables, source)
            with io.atomic_write(os.path.join(folder, written[-1]), "wb") as file:
                file.write(image)
        messages.status(f"Wrote {', '.join(written)} in {time.perf_counter() - start:.1f} s.")
        _remark(job, tables)
    messages.status(f"The study is in {folder}.")


def _study(job: Job, market: Market) -> Study:
    settings = job.settings
    return Study(
        market.returns,
        market.train,
        market.quarter if settings["hold"] is None else settings["hold"],
        random_state=settings["seed"],
        n_jobs=settings["jobs"] or -1,
        periods_per_year=market.periods_per_year,
        progress=False if job.messages.quiet else None,
    )


def _tables(study: Study, names: tuple[str, ...]) -> dict[str, pd.DataFrame]:
    if "speed-small" not in names:
        return {name: getattr(study, name.replace("-", "_"))() for name in names}
    table = study.speed()
    small = table.index.get_level_values("assets") <= _SMALL
    return {"speed-large": table[~small], "speed-small": table[small]}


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
