"""Finds the installed plug-ins and loads each alone, so that a broken one harms no other."""

from __future__ import annotations

import inspect
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module, metadata

import pluggy

from wenet import __version__
from wenet.errors import Note, PluginError
from wenet.hookspecs import INTERFACE_VERSION, KINDS, Hooks
from wenet.registry.records import BUILT_IN, Failure, Plugin, canonical, check_offer, suggestion

_HOOKS = [name for name in vars(Hooks) if name.startswith("wenet_")]


@dataclass
class Discovery:
    """The outcome of one look at the environment. It is not ``complete`` during an import."""

    plugins: list[Plugin]
    failures: list[Failure] = field(default_factory=list)
    excluded: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    complete: bool = False


def built_ins() -> Discovery:
    return Discovery(_offers(import_module("wenet.builtins"), BUILT_IN, __version__))


def discover() -> Discovery:
    """Load the built-ins, and then every entry point that ``WENET_PLUGINS`` allows."""
    found = built_ins()
    found.complete = True
    setting = os.environ.get("WENET_PLUGINS")
    allowed = {canonical(word) for word in (setting or "").replace(",", " ").split()}
    unmatched = allowed - {BUILT_IN}
    for point in _entry_points(found):
        names = {_origin(point)[0], canonical(point.name)}
        unmatched -= names
        if setting is None or names & allowed:
            _load(point, found)
        else:
            found.excluded.append(_origin(point)[0])
    if unmatched:
        listed = ", ".join(sorted(unmatched))
        found.warnings.append(f"WENET_PLUGINS names what is not installed: {listed}.")
    return found


def _entry_points(found: Discovery) -> list[metadata.EntryPoint]:
    # metadata.entry_points() gives up at the first distribution whose metadata is damaged.
    points: dict[str, list[metadata.EntryPoint]] = {}
    for distribution in metadata.distributions():
        try:
            if "[wenet]" in (distribution.read_text("entry_points.txt") or ""):
                own = distribution.entry_points.select(group="wenet")
                points.setdefault(canonical(distribution.name), list(own))
        except Exception as error:
            name = distribution.metadata["Name"] or "unnamed"
            reason = f"its metadata cannot be read: {_describe(error)}"
            _set_aside(Failure("entry_points.txt", name, distribution.version, reason), found)
    return [point for name in sorted(points) for point in sorted(points[name], key=str)]


def _origin(point: metadata.EntryPoint) -> tuple[str, str]:
    assert point.dist is not None
    return canonical(point.dist.name), point.dist.version


def _load(point: metadata.EntryPoint, found: Discovery) -> None:
    origin, stage = _origin(point), "it cannot be imported: "
    try:
        if getattr(import_module(point.module).__spec__, "_initializing", False):
            # The module is using the registry as it is imported, and its hooks are yet to come.
            found.complete = False
            return
        module, stage = point.load(), ""
        offers = _offers(module() if isinstance(module, type) else module, *origin)
        taken = {(p.kind, p.qualified_name): p.cls for p in found.plugins}
        for offer in offers:
            if taken.get((offer.kind, offer.qualified_name), offer.cls) is not offer.cls:
                raise PluginError(f"its distribution has two {offer.kind} classes {offer.name!r}.")
    except (Exception, SystemExit) as error:
        _set_aside(Failure(point.name, *origin, stage + _describe(error)), found)
    else:
        found.plugins += [p for p in offers if (p.kind, p.qualified_name) not in taken]


def _set_aside(failure: Failure, found: Discovery) -> None:
    found.failures.append(failure)
    text = (
        f"the plug-in {failure.entry_point!r} of {failure.distribution} {failure.version} is set "
        f"aside: {failure.reason.rstrip('.')}. Repair or uninstall it, or leave it out of "
        "WENET_PLUGINS."
    )
    found.warnings.append(Note(text, code="plugin-set-aside", distribution=failure.distribution))


def _describe(error: BaseException) -> str:
    text = " ".join(str(error).split())
    return text if isinstance(error, PluginError) else f"{type(error).__name__}: {text}"


def _offers(module: object, distribution: str, version: str) -> list[Plugin]:
    """Return everything that the module offers, or raise if any of it is unusable."""
    # A manager of its own: a shared one keeps a plug-in that it refused, and one hook that raises
    # loses the results of all.
    manager = pluggy.PluginManager("wenet")
    manager.add_hookspecs(Hooks)
    manager.register(module, "plugin")
    written_for = _call(manager, "wenet_interface_version")
    if (1 if written_for is None else written_for) != INTERFACE_VERSION:
        raise PluginError(
            f"it is written for version {written_for!r} of the plug-in interface, "
            f"and wenet {__version__} has version {INTERFACE_VERSION}."
        )
    _check_hooks(manager, module)
    plugins = []
    for kind, hook in KINDS.items():
        classes = _call(manager, hook)
        if classes is None:
            continue
        if not isinstance(classes, Mapping):
            raise PluginError(f"{hook} must return {{name: class}}, not {classes!r}.")
        for name, cls in classes.items():
            check_offer(kind, name, cls)
            plugins.append(Plugin(kind, name, cls, distribution, version))
    if not plugins:
        raise PluginError(f"it offers nothing through {', '.join(KINDS.values())}.")
    return plugins


def _check_hooks(manager: pluggy.PluginManager, module: object) -> None:
    for caller in manager.get_hookcallers(module) or []:
        if not caller.has_spec() and not all(i.optionalhook for i in caller.get_hookimpls()):
            raise PluginError(f"there is no hook {caller.name}.{suggestion(caller.name, _HOOKS)}")
    for name in _HOOKS:
        function = getattr(module, name, None)
        if inspect.isroutine(function) and manager.parse_hookimpl_opts(module, name) is None:
            raise PluginError(f"{name} is not marked with @wenet.hookimpl.")


def _call(manager: pluggy.PluginManager, hook: str) -> object:
    try:
        results = getattr(manager.hook, hook)()
    except Exception as error:
        raise PluginError(f"{hook} raised {_describe(error)}") from error
    if len(results) > 1:
        raise PluginError(f"it implements {hook} more than once.")
    return results[0] if results else None
