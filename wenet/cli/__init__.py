"""The ``wenet`` command. The numerical stack is imported only once there is work to do."""

import click

from wenet import __version__
from wenet.cli import commands, plugins, study
from wenet.cli.program import CommandGroup

__all__ = ["main"]

_CONTEXT = {"help_option_names": ["-h", "--help"], "max_content_width": 100}


@click.group("wenet", cls=CommandGroup, context_settings=_CONTEXT)
@click.version_option(__version__, message="wenet %(version)s")
def main() -> None:
    """Sparse, robust mean-variance portfolios, from a file of prices.

    \b
      wenet demo
      wenet fit prices.csv --long-only --capital 100000
      wenet backtest prices.csv --cost 0.001 --report report.html
    """


_STUDIES = study.study, commands.scoreboard
for _command in (commands.fit, commands.backtest, commands.demo, *_STUDIES, plugins.plugins):
    main.add_command(_command)
