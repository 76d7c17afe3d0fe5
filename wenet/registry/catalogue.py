"""Decides which class each name stands for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

from wenet.errors import InputError, PluginError
from wenet.hookspecs import KINDS
from wenet.registry.discovery import Discovery
from wenet.registry.records import BUILT_IN, RUN_TIME, Plugin, check_kind, suggestion


class UnknownNameError(PluginError, InputError):
    """No plug-in has this name, which is either a slip of the caller's or a missing install."""


class Catalogue:
    """Look-up tables that never change once built, so that threads read them without a lock."""

    def __init__(self, found: Discovery, registered: Iterable[Plugin]) -> None:
        self.found = found
        self.plugins = sorted(
            [*found.plugins, *registered],
            key=lambda p: (list(KINDS).index(p.kind), p.name, p.distribution),
        )
        self.claims: dict[tuple[str, str], list[Plugin]] = defaultdict(list)
        for plugin in self.plugins:
            self.claims[plugin.kind, plugin.name].append(plugin)
        self.classes: dict[tuple[str, str], type[Any]] = {}
        self.names: dict[type[Any], str] = {}
        listed: dict[str, dict[str, type[Any]]] = {kind: {} for kind in KINDS}
        # Built-ins come first, so that another's alias does not rename them.
        for plugin in sorted(self.plugins, key=lambda p: p.distribution != BUILT_IN):
            owner = _owner(self.claims[plugin.kind, plugin.name])
            name = plugin.name if owner and owner.cls is plugin.cls else plugin.qualified_name
            listed[plugin.kind][name] = self.classes[plugin.kind, name] = plugin.cls
            self.classes[plugin.kind, plugin.qualified_name] = plugin.cls
            self.names.setdefault(plugin.cls, name)
        self.available: dict[str, Mapping[str, type[Any]]] = {
            kind: MappingProxyType(dict(sorted(names.items()))) for kind, names in listed.items()
        }

    def shadow_warnings(self) -> list[str]:
        """Return a warning for each installed plug-in that asks for a built-in's name."""
        return [
            f"{rival.distribution} offers the {kind} {name!r}, which is built into {BUILT_IN}. "
            f"The built-in keeps the name; ask for the other as {rival.qualified_name!r}."
            for (kind, name), rivals in self.claims.items()
            for owner in rivals
            for rival in rivals
            if owner.distribution == BUILT_IN
            and rival.distribution != RUN_TIME
            and rival.cls is not owner.cls
        ]

    def refusal(self, kind: str, name: str) -> PluginError:
        """Return the error for a name that stands for no class."""
        check_kind(kind)
        if rivals := self.claims.get((kind, name)):
            return PluginError(
                f"the {kind} name {name!r} is claimed by "
                f"{' and '.join(f'{p.distribution} {p.version}' for p in rivals)}. Ask for "
                f"{' or '.join(repr(p.qualified_name) for p in rivals)}, list only one of them in "
                "WENET_PLUGINS, or uninstall one."
            )
        names = self.available[kind]
        text = f"there is no {kind} named {name!r}.{suggestion(name, names)}"
        for other in KINDS:
            if (other, name) in self.claims:
                text += f" That is the name of the {other} {name!r}."
        text += f" Choose from: {', '.join(names)}."
        for failure in self.found.failures:
            text += f" {failure.distribution} was set aside: {failure.reason.rstrip('.')}."
        if self.found.excluded:
            text += f" WENET_PLUGINS leaves out {', '.join(sorted(set(self.found.excluded)))}."
        return UnknownNameError(text)


def _owner(rivals: list[Plugin]) -> Plugin | None:
    """Return the plug-in that the bare name stands for, or None if that is in dispute."""
    for distribution in (RUN_TIME, BUILT_IN):
        for plugin in rivals:
            if plugin.distribution == distribution:
                return plugin
    return rivals[0] if len({plugin.cls for plugin in rivals}) == 1 else None
