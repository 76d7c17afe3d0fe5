"""Finds plug-ins by name.

``kind`` is ``"penalty"``, ``"estimator"``, ``"solver"``, ``"constraint"`` or ``"portfolio"``. The
installed plug-ins load on first use, once, and any thread may be the first.
"""

from __future__ import annotations

import importlib
import inspect
import threading
import warnings
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

from wenet.errors import InputError, PluginError, PluginWarning
from wenet.registry import discovery
from wenet.registry.catalogue import Catalogue as _Catalogue
from wenet.registry.records import RUN_TIME, Failure, Plugin, check_kind, check_offer, suggestion

__all__ = [
    "Failure",
    "Plugin",
    "available",
    "create",
    "failures",
    "get",
    "name_of",
    "plugins",
    "refresh",
    "register",
    "resolve",
    "unregister",
]

_T = TypeVar("_T")

# Re-entrant, because a plug-in may use the registry while the registry imports it.
_lock = threading.RLock()
_loading = False
_loaded: _Catalogue | None = None
_registered: dict[tuple[str, str], Plugin] = {}


def get(kind: str, name: str) -> type[Any]:
    """Return the class registered as ``name``, or as ``"distribution/name"``.

    Returns
    -------
    type

    Raises
    ------
    PluginError
        If the name is unknown, or claimed by two distributions.

    Examples
    --------
    >>> from wenet import registry
    >>> registry.get("constraint", "budget")
    <class 'wenet.constraints.Budget'>
    """
    catalogue = _loaded or _load()
    cls = catalogue.classes.get((kind, name))
    if cls is None:
        raise catalogue.refusal(kind, name)
    return cls


def create(kind: str, name: str, /, **params: Any) -> Any:
    """Return a new object of the class registered as ``name``, with these parameters.

    Returns
    -------
    object

    Examples
    --------
    >>> from wenet import registry
    >>> registry.create("constraint", "budget", total=0.5)
    Budget(total=0.5)
    """
    cls = get(kind, name)
    try:
        return cls(**params)
    except TypeError:
        complaint = _complaint(cls, params)
        if complaint is None:
            raise
    raise InputError(f"the {kind} {name!r} {complaint}")


def resolve(value: Any, interface: Callable[..., _T], argument: str) -> _T:
    """Return a plug-in object for a registered name or an object, as wenet's own arguments do.

    ``interface`` is a base class such as `wenet.Penalty`, and ``argument`` is for messages.

    Returns
    -------
    object
        The object itself, or a new one with the defaults of the class that is named.

    Examples
    --------
    >>> import wenet
    >>> wenet.registry.resolve("lasso", wenet.Penalty, "penalty")
    Lasso()
    """
    # It is annotated as a callable, since type checkers refuse an abstract class as a type.
    assert isinstance(interface, type)
    if isinstance(value, interface):
        return cast("_T", value)
    if isinstance(value, str):
        return create(interface.__name__.lower(), value)
    if isinstance(value, type) and issubclass(value, interface):
        raise InputError(f"{argument} is the class {value.__name__}; pass {value.__name__}(...).")
    raise InputError(
        f"{argument} must be a registered name or a wenet.{interface.__name__}, "
        f"not a {type(value).__name__}."
    )


def available(kind: str) -> Mapping[str, type[Any]]:
    """Return the classes by name, sorted. One whose name is disputed is ``distribution/name``.

    Returns
    -------
    mapping from str to type
        It is read-only.

    Examples
    --------
    >>> from wenet import registry
    >>> "min-variance" in registry.available("portfolio")
    True
    """
    check_kind(kind)
    return (_loaded or _load()).available[kind]


def name_of(plugin: object) -> str:
    """Return the registered name of an object or a class, or else the name of the class.

    Returns
    -------
    str

    Examples
    --------
    >>> import wenet
    >>> wenet.registry.name_of(wenet.EqualWeight())
    'equal-weight'
    """
    cls = plugin if isinstance(plugin, type) else type(plugin)
    return (_loaded or _load()).names.get(cls, cls.__name__)


def plugins() -> tuple[Plugin, ...]:
    """Return every registered class with its origin, by kind and then by name.

    Returns
    -------
    tuple of Plugin

    Examples
    --------
    >>> from wenet import registry
    >>> list(dict.fromkeys(plugin.kind for plugin in registry.plugins()))
    ['penalty', 'estimator', 'solver', 'constraint', 'portfolio']
    """
    return tuple((_loaded or _load()).plugins)


def failures() -> tuple[Failure, ...]:
    """Return the installed plug-ins that were set aside, each with the reason.

    Returns
    -------
    tuple of Failure

    Examples
    --------
    >>> from wenet import registry
    >>> reasons = {failure.distribution: failure.reason for failure in registry.failures()}
    >>> "wenet-portfolio" in reasons
    False
    """
    return tuple((_loaded or _load()).found.failures)


def register(kind: str, name: str, cls: type[Any], *, replace: bool = False) -> None:
    """Give a class a name in this process, as in a notebook.

    A name in use is refused unless ``replace`` is set, or the class is a new definition of the
    one registered before, as when a cell is run again.

    Examples
    --------
    >>> import wenet
    >>> class LongOnly(wenet.Constraint):
    ...     def region(self, assets):
    ...         return wenet.constraints.Bounds(0).region(assets)
    >>> wenet.registry.register("constraint", "long", LongOnly)
    >>> wenet.solve(wenet.Problem([2, -1], [[1, 0], [0, 1]], constraints="long")).weights.round(6)
    array([1., 0.])
    >>> wenet.registry.unregister("constraint", "long")
    """
    check_kind(kind)
    with _lock:
        rivals = (_loaded or _load()).claims.get((kind, name), [])
        check_offer(kind, name, cls)
        earlier = _registered.get((kind, name))
        again = earlier is not None and repr(earlier.cls) == repr(cls)
        if not (replace or again or all(rival.cls is cls for rival in rivals)):
            owners = " and ".join(f"{p.cls.__name__} ({p.distribution})" for p in rivals)
            raise PluginError(
                f"the {kind} name {name!r} already stands for {owners}. "
                "Choose another name, or pass replace=True."
            )
        _registered[kind, name] = Plugin(kind, name, cls, RUN_TIME, "")
        _rebuild()


def unregister(kind: str, name: str) -> None:
    """Undo `register`. Whatever the name stood for before is back.

    Examples
    --------
    >>> import wenet
    >>> wenet.registry.register("penalty", "lasso", wenet.penalties.Ridge, replace=True)
    >>> wenet.registry.unregister("penalty", "lasso")
    >>> wenet.registry.create("penalty", "lasso")
    Lasso()
    """
    check_kind(kind)
    with _lock:
        if _registered.pop((kind, name), None) is None:
            raise PluginError(
                f"no {kind} was registered as {name!r} at run time. "
                "To leave out an installed plug-in, use WENET_PLUGINS."
            )
        _rebuild()


def refresh() -> None:
    """Look again on next use: after an install, or a change of ``WENET_PLUGINS``.

    Examples
    --------
    >>> from wenet import registry
    >>> registry.refresh()
    >>> "newton" in registry.available("solver")
    True
    """
    global _loaded
    with _lock:
        importlib.invalidate_caches()
        _loaded = None


def _rebuild() -> None:
    global _loaded
    if _loaded is not None:
        _loaded = _Catalogue(_loaded.found, _registered.values())


def _load() -> _Catalogue:
    global _loaded, _loading
    with _lock:
        if _loaded is not None:
            return _loaded
        if _loading:
            return _Catalogue(discovery.built_ins(), _registered.values())
        _loading = True
        try:
            found = discovery.discover()
        finally:
            _loading = False
        catalogue = _Catalogue(found, _registered.values())
        if not found.complete:
            return catalogue
        _loaded = catalogue
    # Last, so that the registry is whole even for someone who turns warnings into errors.
    for message in [*found.warnings, *catalogue.shadow_warnings()]:
        warnings.warn(PluginWarning(message), stacklevel=3)
    return catalogue


def _complaint(cls: type[Any], params: Mapping[str, Any]) -> str | None:
    """Return what is wrong with these parameters, or None if the constructor takes them."""
    signature = inspect.signature(cls)
    try:
        signature.bind(**params)
    except TypeError:
        known = signature.parameters
    else:
        return None
    listed = [n if p.default is p.empty else f"{n}={p.default!r}" for n, p in known.items()]
    takes = f"It takes: {', '.join(listed)}." if known else "It takes none."
    if unknown := [name for name in params if name not in known]:
        return f"has no parameter {unknown[0]!r}.{suggestion(unknown[0], known)} {takes}"
    missing = [n for n, p in known.items() if p.default is p.empty and n not in params]
    return f"needs {' and '.join(missing)}, so its name alone is not enough. {takes}"
