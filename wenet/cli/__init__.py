"""The ``wenet`` command. The numerical stack is imported only once there is work to do."""

import click

from wenet import __version__
from wenet.cli import commands, plugins, study
from wenet.cli.program import Program

__all__ = ["main"]


@click.group(cls=Program, name="wenet", context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="wenet %(version)s")
def main() -> None:
    """Sparse, robust mean-variance portfolios, from a file of prices.

    \b
      wenet demo
      wenet fit prices.csv --long-only --capital 100000
      wenet backtest prices.csv --cost 0.001 --report report.html
    """


main.add_command(commands.fit)
main.add_command(commands.backtest)
main.add_command(commands.demo)
main.add_command(study.study)
main.add_command(plugins.plugins)
