"""What the registry knows of a plug-in, and what it asks of one."""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterable, Set
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Real
from typing import Any, TypeVar

from wenet.errors import InputError, PluginError
from wenet.hookspecs import KINDS

#: The base class of each kind. The core fills this in, with `interface`.
INTERFACES: dict[str, Any] = {}
BUILT_IN = "wenet-portfolio"
RUN_TIME = "run-time"
T = TypeVar("T")


@dataclass(frozen=True)
class Plugin:
    """A registered class, and where it came from.

    Attributes
    ----------
    kind : {"penalty", "estimator", "solver", "constraint", "portfolio"}
    name : str
    cls : type
    distribution : str
        ``"wenet-portfolio"`` for a built-in, and ``"run-time"`` after `register`.
    version : str

    Examples
    --------
    >>> from wenet import registry
    >>> plugin = next(each for each in registry.plugins() if each.name == "ledoit-wolf")
    >>> plugin.qualified_name, plugin.capabilities
    ('wenet-portfolio/ledoit-wolf', ('covariance',))
    """

    kind: str
    name: str
    cls: type[Any]
    distribution: str
    version: str

    @property
    def qualified_name(self) -> str:
        """``distribution/name``, which still finds it when another has the same name."""
        return f"{self.distribution}/{self.name}"

    @property
    def capabilities(self) -> tuple[str, ...]:
        """What a solver takes, what an estimator estimates, or how another kind works."""
        return self.cls._traits()


@dataclass(frozen=True)
class Failure:
    """An entry point that was set aside, and the reason.

    Examples
    --------
    >>> from wenet.registry import Failure
    >>> Failure("fees", "acme-fees", "1.0", "it cannot be imported").distribution
    'acme-fees'
    """

    entry_point: str
    distribution: str
    version: str
    reason: str


def check_kind(kind: str) -> None:
    if kind not in KINDS:
        *first, last = map(repr, KINDS)
        raise InputError(f"kind must be {', '.join(first)} or {last}, not {kind!r}.")


def interface(cls: type[T]) -> type[T]:
    """Declare the base class of the kind that has its name."""
    INTERFACES[cls.__name__.lower()] = cls
    return cls


def check_offer(kind: str, name: object, cls: Any) -> None:
    """Refuse a name or a class that would fail later, or make others fail."""
    base = INTERFACES[kind]
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]*", name):
        raise PluginError(f"the {kind} name {name!r} must be letters, digits, '-', '_' and '.'.")
    if (kind, name) == ("solver", "auto"):
        raise PluginError("the solver name 'auto' is reserved.")
    if not (isinstance(cls, type) and issubclass(cls, base)):
        raise PluginError(
            f"the {kind} {name!r} must be a subclass of wenet.{base.__name__} "
            f"(the class itself, not an object), but is {cls!r}."
        )
    if inspect.isabstract(cls):
        missing = ", ".join(sorted(cls.__abstractmethods__))  # type: ignore[attr-defined]
        raise PluginError(f"the {kind} {name!r} does not define {missing}.")
    ways = ("region", "calibrate")
    if kind == "constraint" and all(getattr(cls, way) is getattr(base, way) for way in ways):
        raise PluginError(f"the constraint {name!r} does not define region or calibrate.")
    for attribute in {"solver": ["capabilities"], "penalty": ["requires"]}.get(kind, []):
        words = getattr(cls, attribute)
        if not (isinstance(words, Set) and all(isinstance(word, str) for word in words)):
            raise PluginError(f"{attribute} of the {kind} {name!r} must be a frozenset of str.")
    if kind == "solver" and not isinstance(getattr(cls, "priority", None), Real):
        raise PluginError(f"priority of the solver {name!r} must be a number.")


def canonical(distribution: str) -> str:
    """Return a distribution's name as installers compare it."""
    return re.sub(r"[-_.]+", "-", distribution.strip()).lower()


def suggestion(word: object, choices: Iterable[str]) -> str:
    """Return a sentence that offers the nearest choices, with a space before it, or nothing."""
    text, choices = str(word).lower(), list(choices)
    near = get_close_matches(text, choices, n=2) or [c for c in choices if text and text in c][:3]
    return f" Did you mean {' or '.join(map(repr, near))}?" if near else ""
