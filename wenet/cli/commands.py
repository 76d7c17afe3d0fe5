"""The flags and the help of ``wenet fit``, ``wenet backtest`` and ``wenet demo``."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import click

from wenet.cli.job import Job
from wenet.cli.options import OPTIONS, READER_KEYS, SECTIONS, Option


class _Command(click.Command):
    """Takes flags from the table of settings, and lists them under its headings."""

    def __init__(self, *args: Any, sections: Iterable[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        options = [option for name in sections for option in SECTIONS[name] if option.help]
        self.params += map(_flag, options)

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


def _stacked(*decorators: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def apply(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


_files = click.argument("files", nargs=-1)
_common = _stacked(
    click.option("-c", "--config", metavar="FILE", help="Settings in TOML. Flags override them."),
    click.option(
        "-p",
        "--param",
        "params",
        multiple=True,
        metavar="PART.KEY=VALUE...",
        help="A parameter of a plug-in or of a file, such as penalty.mean_aversion=0.9 or "
        "holdings.column=Qty.",
    ),
    click.option(
        "--format",
        type=click.Choice(["table", "csv", "json"]),
        metavar="table|csv|json",
        help="By default a table, or what the extension of --output says.",
    ),
    click.option("-o", "--output", metavar="FILE", help="Write the result here."),
    click.option("--report", metavar="FILE.html", help="Write a page with pictures and tests."),
    click.option("-q", "--quiet", is_flag=True, help="Only warnings and errors on standard error."),
)
_records = _stacked(
    click.option("--save-returns", metavar="FILE", help="Write each strategy's returns."),
    click.option("--save-weights", metavar="FILE", help="Write the weights at each rebalancing."),
)
_MODEL = ("model", "constraints", "costs")
_WIDTH = {"max_content_width": 100}


@click.command(cls=_Command, sections=("data", *_MODEL, "orders"), context_settings=_WIDTH)
@_files
@_common
def fit(**flags: Any) -> None:
    """Choose today's weights, and the orders that reach them.

    FILES hold prices: a wide or a long table, a file an asset, a folder, or - for standard input.
    Without a budget or a risk aversion, the portfolio aims at a volatility of 10% a year.

    \b
      wenet fit prices.csv
      wenet fit prices.csv --long-only --budget 1 --max-weight 10% --max-holdings 20
      wenet fit prices.csv --capital 100000 --holdings now.csv --output orders.csv
    """
    job = Job.of("fit", flags)
    from wenet.cli import fit

    fit.run(job)


@click.command(cls=_Command, sections=("data", *_MODEL, "backtest"), context_settings=_WIDTH)
@_files
@_common
@_records
def backtest(**flags: Any) -> None:
    """Test the method out of sample, beside 1/N and minimum variance.

    FILES are as for `wenet fit`. Each strategy is fitted on the past, held, and fitted again.
    The same model without its penalty is shown too.

    \b
      wenet backtest prices.csv --risk-free 2%
      wenet backtest prices.csv --long-only --cost 0.001 --drift --report report.html
    """
    job = Job.of("backtest", flags)
    from wenet.cli import backtest

    backtest.run(job)


@click.command(cls=_Command, sections=("market", *_MODEL, "backtest"), context_settings=_WIDTH)
@_common
@_records
def demo(**flags: Any) -> None:
    """Run the backtest on a simulated market of 630 stocks.

    The market has sectors, fat tails and changing volatility. It shows how wenet works, and says
    nothing about real returns.
    """
    job = Job.of("demo", flags)
    from wenet.cli import backtest

    backtest.run(job)
