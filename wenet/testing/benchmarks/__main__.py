"""The commands that record a project's speed, and compare two of its commits."""

from __future__ import annotations

from pathlib import Path

import click

from wenet.testing.benchmarks.gate import ROUNDS, judge
from wenet.testing.benchmarks.suite import Suite

_bench = click.option(
    "-b",
    "--bench",
    "patterns",
    multiple=True,
    metavar="REGEX",
    help="Run only the benchmarks whose name and parameters match.",
)
_config = click.option(
    "--config",
    type=click.Path(path_type=Path),
    default="asv.conf.json",
    show_default=True,
    help="asv's settings.",
)


def _open(config: Path) -> Suite:
    suite = Suite(config)
    if suite.has_changes():
        click.echo("Uncommitted changes to the project are not measured.", err=True)
    return suite


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
def main() -> None:
    """Track the speed of a plug-in, or of wenet, across its commits."""


@main.command()
@click.argument("base")
@click.argument("head", default="HEAD")
@_bench
@_config
def compare(base: str, head: str, patterns: tuple[str, ...], config: Path) -> None:
    """Build and measure BASE and HEAD, and fail on a regression. Nothing is recorded."""
    suite = _open(config)
    base, head = suite.commit(base), suite.commit(head)
    verdict = judge(suite.measure, base, head, patterns)
    span = f"from {base[:8]} to {head[:8]}"
    if verdict.unmatched:
        click.echo("\n  ".join([f"\nWithout a figure on {base[:8]}:", *verdict.unmatched]))
    if verdict.regressions:
        heading = f"Regressions {span}, in all {ROUNDS} rounds:"
        raise click.ClickException("\n  ".join([heading, *verdict.regressions]))
    click.echo(f"\nNo regression {span}, in {verdict.compared} benchmarks.")


@main.command()
@click.argument("commits", default="HEAD")
@_bench
@_config
def record(commits: str, patterns: tuple[str, ...], config: Path) -> None:
    """Build, measure and record COMMITS, and write the site.

    COMMITS is one commit, by default HEAD, or a range such as main~10..main.
    """
    suite = _open(config)
    failed = [each[:8] for each in suite.commits(commits) if not suite.record(each, patterns)]
    if site := suite.publish():
        click.echo(f"The site is in {site}. To look at it: asv preview")
    if failed:
        raise click.ClickException(f"Benchmarks failed on {', '.join(failed)}; see above.")
    if not site:
        raise click.ClickException("asv could not write the site; see above.")


if __name__ == "__main__":
    main(prog_name="python -m wenet.testing.benchmarks")
