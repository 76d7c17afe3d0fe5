"""The hooks through which plug-ins, the built-in ones included, offer their classes."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import pluggy

__all__ = ["INTERFACE_VERSION", "KINDS", "Hooks", "get_include", "hookimpl"]

#: The version of the Python interface. It changes only when existing plug-ins would break.
INTERFACE_VERSION = 1
#: Each kind of plug-in, and the hook that offers it.
KINDS = {
    "penalty": "wenet_penalties",
    "estimator": "wenet_estimators",
    "solver": "wenet_solvers",
    "constraint": "wenet_constraints",
    "portfolio": "wenet_portfolios",
}

hookimpl = pluggy.HookimplMarker("wenet")
_hookspec = pluggy.HookspecMarker("wenet")


class Hooks:
    """What a plug-in's module may define, as functions marked with ``@wenet.hookimpl``.

    Examples
    --------
    >>> import wenet
    >>> @wenet.hookimpl
    ... def wenet_penalties():
    ...     return {"my-lasso": wenet.penalties.Lasso}
    """

    @_hookspec
    def wenet_penalties(self) -> Mapping[str, type] | None:
        """Return ``{name: class}`` for each penalty."""

    @_hookspec
    def wenet_estimators(self) -> Mapping[str, type] | None:
        """Return ``{name: class}`` for each estimator."""

    @_hookspec
    def wenet_solvers(self) -> Mapping[str, type] | None:
        """Return ``{name: class}`` for each solver."""

    @_hookspec
    def wenet_constraints(self) -> Mapping[str, type] | None:
        """Return ``{name: class}`` for each constraint."""

    @_hookspec
    def wenet_portfolios(self) -> Mapping[str, type] | None:
        """Return ``{name: class}`` for each portfolio model."""

    @_hookspec
    def wenet_interface_version(self) -> int | None:
        """Return the version of the Python interface that the plug-in is written for; else 1."""


def get_include() -> str:
    """Return the directory of ``wenet_penalty.h`` and ``wenet_penalty.pxd``.

    Returns
    -------
    str

    Examples
    --------
    >>> import os, wenet
    >>> sorted(os.listdir(wenet.get_include()))
    ['wenet_penalty.h', 'wenet_penalty.pxd']
    """
    return str(Path(__file__).with_name("include"))
