"""The command: prints a Markdown table for each part, and then the headlines."""

from __future__ import annotations

from contextlib import nullcontext
from pathlib import Path

import click

import wenet
from asv_benchmarks.compare import (
    backtests,
    builds,
    floors,
    frontiers,
    machine,
    page,
    reading,
    routes,
    scaling,
    solves,
    splitting,
    tables,
)
from asv_benchmarks.compare.market import Market, TooSmallError
from asv_benchmarks.compare.reference import ACCURACY

PARTS = {
    "factor": solves.factor,
    "dense": solves.dense,
    "check": floors.check,
    "constrained": solves.constrained,
    "targets": frontiers.targets,
    "frontier": frontiers.frontier,
    "backtest": backtests.backtest,
    "daily": backtests.daily,
    "cores": backtests.cores,
    "scaling": scaling.scaling,
    "passes": floors.passes,
    "products": floors.products,
    "routes": routes.routes,
    "coupled": splitting.coupled,
    "reading": reading.reading,
    "bregman": solves.bregman,
    "builds": builds.builds,
}


@click.command()
@click.argument("prices", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--part",
    "parts",
    multiple=True,
    type=click.Choice(list(PARTS)),
    help="A part to run; it may be repeated. By default, all.",
)
@click.option(
    "--patience",
    default=1.0,
    type=click.FloatRange(min=0, min_open=True),
    help="Multiplies the time limits: 1 s for an unconstrained solve, 15 s for a constrained one "
    "or split Bregman, and 20 s for a window.",
)
@click.option("--write", is_flag=True, help="Also paste the tables into docs/performance.md.")
def main(prices: tuple[Path, ...], parts: tuple[str, ...], patience: float, write: bool) -> None:
    """Time wenet beside its peers, on files of daily PRICES or on the simulated market.

    The solves use the file with most assets, and the backtest the one with most history.
    """
    try:
        market = Market(prices)
    except wenet.WenetError as error:
        raise click.ClickException(str(error)) from error
    print(
        "# wenet beside its peers\n\nUnless a table says otherwise, a figure is the least "
        "processor time of repeated runs on one thread, at the solver's loosest tolerance that "
        f"gives a relative objective error of {ACCURACY:g}. Every solve is cold. A peer that "
        "overruns its time limit is stopped, and not tried on larger problems."
    )
    section = page.pasted if write else nullcontext
    with section("machine"):
        tables.table(["Measured on", ""], machine.describe())
    headlines, failed = [], []
    for name in parts or PARTS:
        try:
            with section(name):
                headlines += PARTS[name](market, patience)
        except TooSmallError as reason:
            print(f"\nThe part `{name}` is left out: {reason}.")
        except (ArithmeticError, ChildProcessError) as error:
            print(f"\nThe part `{name}` failed: {error}")
            failed.append(name)
    print("\n## Summary")
    if write and parts:
        headlines = page.merged(headlines)
    with section("summary"):
        tables.table(["Work", "Against", "Measured"], headlines)
    if failed:
        raise click.ClickException(f"these parts failed: {', '.join(failed)}.")


if __name__ == "__main__":
    main(prog_name="python -m asv_benchmarks.compare")
