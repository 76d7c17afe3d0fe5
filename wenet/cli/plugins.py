"""``wenet plugins``: list, check and start plug-ins."""

from __future__ import annotations

import re
import shlex
from pathlib import Path

import click

from wenet import PluginError, hookspecs, registry
from wenet.cli.messages import without
from wenet.cli.scaffold import write_project
from wenet.cli.values import assignment, suggestion

_KINDS = click.Choice(list(hookspecs.KINDS))


@click.group(invoke_without_command=True)
@click.pass_context
def plugins(context: click.Context) -> None:
    """List the plug-ins, check one, or start your own."""
    if context.invoked_subcommand is not None:
        return
    # The failures are listed below, so their warnings would say it all twice.
    with without(lambda said: said.code == "plugin-set-aside"):
        found = registry.plugins()
    rows = [("KIND", "NAME", "DISTRIBUTION", "VERSION", "CAPABILITIES")]
    rows += [(p.kind, _name(p), p.distribution, p.version, " ".join(p.capabilities)) for p in found]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())
    if any(_name(plugin) != plugin.name for plugin in found):
        click.echo("\nA name that is claimed twice is shown as distribution/name. Ask for it so.")
    if registry.failures():
        click.echo("\nFailed, and set aside:")
    for failure in registry.failures():
        origin = f"{failure.distribution} {failure.version}"
        click.echo(f"  {failure.entry_point} ({origin}): {failure.reason}")


@plugins.command()
@click.argument("name")
@click.option("--kind", type=_KINDS, help="Check only plug-ins of this kind.")
@click.option("--param", "params", multiple=True, metavar="KEY=VALUE", help="Check it with these.")
@click.option("--skip", multiple=True, metavar="CHECK", help="Leave out a check.")
def check(name: str, kind: str | None, params: tuple[str, ...], skip: tuple[str, ...]) -> None:
    """Run the conformance checks on the plug-in NAME, or on all of the distribution NAME."""
    from wenet import testing

    failed = []
    for plugin in _find(name, kind):
        subject = _name(plugin)
        if params:
            subject = registry.create(plugin.kind, subject, **dict(map(assignment, params)))
        try:
            report = getattr(testing, f"check_{plugin.kind}")(subject, skip)
        except testing.ConformanceError as error:
            report = error.report
            failed.append(f"the {report.title} fails {', '.join(o.check for o in report.failed)}")
        click.echo(report)
    if failed:
        raise PluginError("; ".join(failed) + ".")


@plugins.command()
@click.argument("name")
@click.option("--kind", type=_KINDS, default="penalty", show_default=True)
@click.option("--cython", is_flag=True, help="Write the inner loop in Cython.")
@click.option(
    "--directory",
    type=click.Path(file_okay=False, path_type=Path),
    help="Where the project goes.  [default: ./NAME]",
)
def new(name: str, kind: str, cython: bool, directory: Path | None) -> None:
    """Write a project with a working, tested plug-in that is registered as NAME."""
    directory = directory or Path(name)
    registered = write_project(name, kind, cython, directory)
    path = directory.as_posix() if directory.is_absolute() else f"./{directory.as_posix()}"
    click.echo(
        f"Wrote {directory}. Next:\n"
        f"  pip install {shlex.quote(path + '[test]')}\n"
        f"  pytest {shlex.quote(path)}\n"
        f"  wenet plugins check {registered}"
    )


def _name(plugin: registry.Plugin) -> str:
    """Return the shortest name that finds the plug-in."""
    plain = registry.available(plugin.kind).get(plugin.name) is plugin.cls
    return plugin.name if plain else plugin.qualified_name


def _find(name: str, kind: str | None) -> list[registry.Plugin]:
    found = [plugin for plugin in registry.plugins() if kind in (None, plugin.kind)]
    matches = [plugin for plugin in found if name in (plugin.name, plugin.qualified_name)]
    matches = matches or [p for p in found if p.distribution == re.sub("[-_.]+", "-", name.lower())]
    if matches:
        return matches
    text = f"there is no {kind or 'plug-in'} named {name!r}. {suggestion(name, map(_name, found))}"
    aside = [
        f"{f.distribution} was set aside: {f.reason.rstrip('.')}." for f in registry.failures()
    ]
    raise PluginError(" ".join([text, *aside, "`wenet plugins` lists what is installed."]))
