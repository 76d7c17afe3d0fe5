"""The core's two calls into later layers, bound when they are first made."""

from __future__ import annotations

from importlib import import_module
from typing import Any, TypeVar

from wenet.core.errors import InputError

T = TypeVar("T")


def resolve(value: Any, interface: type[T], name: str) -> T:
    """Return a plug-in object for a registered name, a class or an object.

    ``name`` is the argument that it was given as, for messages.
    """
    if isinstance(value, interface):
        return value
    kind = interface.__name__.lower()
    if isinstance(value, str):
        return import_module("wenet.registry").create(kind, value)
    if isinstance(value, type) and issubclass(value, interface):
        raise InputError(f"{name} is the class {value.__name__}; pass {value.__name__}(...).")
    raise InputError(
        f"{name} must be a registered name or a wenet.{interface.__name__}, "
        f"not a {type(value).__name__}."
    )


def open_capsule(capsule: object, n_assets: int) -> Any:
    """Return an object whose ``value(weights)`` and ``prox(point, step)`` call a C penalty."""
    return import_module("wenet.kernels.foreign").CapsuleTerm(capsule, n_assets)
