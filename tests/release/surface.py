"""Describes the public names and the flags as plain data, the same way for any version."""

import importlib
import inspect
from importlib.metadata import EntryPoint

import click
from sklearn.base import BaseEstimator

MODULES = [
    "wenet",
    *(f"wenet.{name}" for name in ["constraints", "estimators", "hookspecs", "io", "penalties"]),
    *(f"wenet.{name}" for name in ["portfolios.skfolio", "registry", "report", "solvers"]),
    "wenet.testing",
]
# Only wenet makes these, from objects that are private.
NO_CONSTRUCTOR = {"PortfolioPath"}
main = EntryPoint("wenet", "wenet.cli:main", "console_scripts").load()


def find(path):
    """Return the object at ``module:name``."""
    module, name = path.split(":")
    return getattr(importlib.import_module(module), name)


def parameters(function):
    """Return ``name kind`` or ``name kind default`` for each parameter."""
    return [
        f"{p.name} {p.kind.name}" + ("" if p.default is p.empty else f" {p.default!r}")
        for p in inspect.signature(function).parameters.values()
    ]


def _ours(value):
    return getattr(value, "__module__", "").partition(".")[0] == "wenet"


def _class(cls, public, specimen):
    bases = [path for path, other in public.items() if other in cls.__mro__[1:]]
    bases += [f"builtins:{b.__name__}" for b in cls.__mro__[1:-1] if b.__module__ == "builtins"]
    bases += ["sklearn.base:BaseEstimator"] * issubclass(cls, BaseEstimator)
    own = {name for base in cls.__mro__ if _ours(base) for name in vars(base)}
    methods = {name for name in own if inspect.isroutine(getattr(cls, name, None))}
    methods -= {name for name in own if hasattr(getattr(cls, name, None), "attrname")}
    operators = {f"__{op}__" for op in ["add", "radd", "mul", "rmul", "matmul", "len", "iter"]}
    attributes = {*own, *getattr(specimen, "__dict__", ())} - methods
    entry = {
        "bases": bases,
        "methods": {n: parameters(getattr(cls, n)) for n in sorted(methods) if n[0] != "_"},
        "operators": sorted(methods & operators),
        "attributes": sorted(name for name in attributes if name[0] != "_"),
    }
    if not issubclass(cls, BaseException) and cls.__name__ not in NO_CONSTRUCTOR:
        entry["parameters"] = parameters(cls)
    return {key: value for key, value in entry.items() if value or key == "parameters"}


def names(specimens):
    """Describe every public name. ``specimens`` has an object for a class, for its attributes."""
    paths = [f"{m}:{name}" for m in MODULES for name in importlib.import_module(m).__all__]
    public = {path: find(path) for path in sorted(paths)}
    described = {}
    for path, value in public.items():
        if inspect.isclass(value):
            described[path] = _class(value, public, specimens.get(value))
        else:
            described[path] = {"parameters": parameters(value)} if inspect.isfunction(value) else {}
    return described


def commands(command=main, line="wenet"):
    """Describe the arguments and flags of each command."""
    flags, arguments = {}, []
    for param in command.get_params(click.Context(command, **main.context_settings)):
        if isinstance(param, click.Argument):
            arguments.append({"values": param.nargs, "required": param.required})
            continue
        default = param.default if isinstance(param.default, str | int | float) else None
        for flag in param.opts + param.secondary_opts:
            flags[flag] = {
                "values": 0 if param.is_flag else param.nargs,
                "required": param.required,
                "repeats": param.multiple,
                "default": None if default is False else default,
                "choices": list(getattr(param.type, "choices", ())),
            }
    described = {line: {"arguments": arguments, "flags": flags}}
    for name, inner in getattr(command, "commands", {}).items():
        described |= commands(inner, f"{line} {name}")
    return described
