"""The flags and the help of ``wenet fit``, ``backtest``, ``demo`` and ``scoreboard``."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import click

from wenet.cli.job import Job
from wenet.cli.options import OPTIONS, READER_KEYS, SECTIONS, Option


class SettingsCommand(click.Command):
    """Takes flags from the table of settings, and lists them under its headings."""

    def __init__(self, *args: Any, keys: Iterable[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.params += [_flag(OPTIONS[key]) for key in keys if OPTIONS[key].help]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        headings = {o.key: name.title() for name, options in SECTIONS.items() for o in options}
        headings |= dict.fromkeys(READER_KEYS, "Reading, only where a file is ambiguous")
        groups: dict[str, list[tuple[str, str]]] = {}
        for param in self.get_params(ctx):
            if isinstance(param, click.Option) and (record := param.get_help_record(ctx)):
                option = OPTIONS.get(param.name or "")
                if option and not option.metavar:
                    record = (f"--[no-]{option.flag[2:]}", record[1])
                groups.setdefault(headings.get(param.name or "", "Options"), []).append(record)
        for heading in sorted(groups, key=lambda heading: heading.startswith("Reading")):
            with formatter.section(heading):
                formatter.write_dl(groups[heading], col_max=26)


def _flag(option: Option) -> click.Option:
    if not option.metavar:
        both = f"{option.flag}/--no-{option.flag[2:]}"
        return click.Option([both], default=None, help=option.help)
    default = f" [default: {option.default}]" if option.default is not None else ""
    return click.Option(
        [option.flag], metavar=option.metavar, multiple=option.repeats, help=option.help + default
    )


def keys_of(*sections: str) -> list[str]:
    """Return the settings in these tables of a settings file."""
    return [option.key for name in sections for option in SECTIONS[name]]


FILES = click.Argument(["files"], nargs=-1)
QUIET = click.Option(["-q", "--quiet"], is_flag=True, help="Say only warnings and errors.")
#: The flags of every command that prints a result.
COMMON: list[click.Parameter] = [
    click.Option(["-c", "--config"], metavar="FILE", help="Settings in TOML. Flags override them."),
    click.Option(
        ["-p", "--param", "params"],
        multiple=True,
        metavar="PART.KEY=VALUE...",
        help="A parameter of a plug-in or of a file, such as penalty.mean_aversion=0.9 or "
        "holdings.column=Qty.",
    ),
    click.Option(
        ["--format"],
        type=click.Choice(["table", "csv", "json"]),
        metavar="table|csv|json",
        help="By default a table, or what the extension of --output says.",
    ),
    click.Option(["-o", "--output"], metavar="FILE", help="Write the result here."),
    QUIET,
]
_REPORT = click.Option(
    ["--report"], metavar="FILE.html", help="Write a page with pictures and tests."
)
_RECORDS = [
    click.Option(["--save-returns"], metavar="FILE", help="Write each strategy's returns."),
    click.Option(["--save-weights"], metavar="FILE", help="Write the weights at each rebalancing."),
]


def _command(source: str, last: str, *params: click.Parameter) -> Any:
    keys = keys_of(source, "model", "constraints", "costs", last)
    return click.command(cls=SettingsCommand, keys=keys, params=list(params))


@_command("data", "orders", FILES, *COMMON, _REPORT)
def fit(**flags: Any) -> None:
    """Choose today's weights, and the orders that reach them.

    FILES hold prices: a wide or a long table, a file an asset, a folder, or - for standard input.
    Without a budget or a risk aversion, the portfolio aims at 10% volatility a year in sample.
    The output starts with a cross-validated forecast of its risk and return.

    \b
      wenet fit prices.csv --objective diversified
      wenet fit prices.csv --target-volatility 10% --risk cross-validated
      wenet fit prices.csv --long-only --budget 1 --max-weight 10% --max-holdings 20
      wenet fit prices.csv --capital 100000 --holdings now.csv --output orders.csv
    """
    Job("fit", flags).run("fit")


@_command("data", "backtest", FILES, *COMMON, _REPORT, *_RECORDS)
def backtest(**flags: Any) -> None:
    """Test the method out of sample, beside 1/N and minimum variance.

    FILES are as for `wenet fit`. Each strategy is fitted on the past, held, and fitted again.
    The same model without its penalty is shown too.

    \b
      wenet backtest prices.csv --risk-free 2%
      wenet backtest prices.csv --long-only --cost 0.001 --drift --report report.html
    """
    Job("backtest", flags).run("backtest")


@_command("market", "backtest", *COMMON, _REPORT, *_RECORDS)
def demo(**flags: Any) -> None:
    """Run the backtest on a simulated market of 630 stocks.

    It shows the paper's method at a cross-validated volatility of 10%, and the diversified model,
    beside the baselines. The market has sectors, fat tails and changing volatility, but says
    nothing about real returns.
    """
    Job("demo", flags).run("backtest")


@click.command(
    cls=SettingsCommand,
    keys=[*keys_of("data"), "train", "seed", "cost", "hold", "jobs"],
    params=[FILES, *COMMON],
)
def scoreboard(**flags: Any) -> None:
    """Compare the paper's method, Diversified and the baselines on many markets.

    FILES are markets, or folders in which each file or subfolder is one market. The result has
    Sharpe ratios after costs, turnover, and realised over forecast risk. Weights drift, and trades
    cost 0.001 unless --cost says otherwise.

    \b
      wenet scoreboard markets --risk-free 2%
      wenet scoreboard markets more.csv --output scores.csv
    """
    if not flags["files"] and not flags["config"]:
        raise click.UsageError("give a folder of markets.", click.get_current_context())
    Job("scoreboard", flags).run("scoreboard")
