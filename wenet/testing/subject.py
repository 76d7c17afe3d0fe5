"""Turns a name, a class or an object into things to check, and checks what all kinds share."""

from __future__ import annotations

import copy
import inspect
import io
import pickle
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields
from typing import Any, ClassVar

import joblib
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, clone

from wenet import registry
from wenet.core.assets import Assets
from wenet.core.checks import Array
from wenet.core.constraint import Region
from wenet.core.covariance import Covariance
from wenet.core.dated import ByDate
from wenet.core.penalty import Penalty
from wenet.core.problem import Problem
from wenet.core.sample import Sample
from wenet.errors import InputError
from wenet.registry.records import INTERFACES
from wenet.testing.report import Breach, Check, NotApplicable, Report, require, run

# Not in alphabetical order, so that a plug-in which sorts them is found out.
_LABELS = ["KO", "BA", "XOM", "GE", "PG", "CAT", "MMM", "DIS"]
# About a daily mean, and so the size at which a rate or a strength changes the answer.
_GUESS = 1e-3


class Subject:
    """An object under test, with assets that suit its parameters."""

    #: The relative difference up to which two results count as the same.
    tolerance: ClassVar[float] = 1e-9

    def __init__(self, plugin: Any, assets: Assets) -> None:
        self.original, self.assets = plugin, assets

    def fresh(self) -> Any:
        """Return a copy, so that no check harms the caller's object or the next check."""
        try:
            return copy.deepcopy(self.original)
        except Exception:
            # The pickling check reports it.
            return copy.copy(self.original)

    def use(self, plugin: Any) -> Array:
        """Put the plug-in to work, and return its results as one vector."""
        raise NotImplementedError

    def agree(self, first: Array, second: Array) -> bool:
        size = np.abs(first[np.isfinite(first)]).max(initial=0.0)
        return first.shape == second.shape and np.allclose(
            first, second, rtol=0, atol=self.tolerance * size, equal_nan=True
        )

    def shuffled(self) -> tuple[Assets, NDArray[np.integer]]:
        """Return the same assets in another order, and where each came from."""
        if any(np.ndim(value) for value in _per_asset(self.original) if _labels(value) is None):
            raise NotApplicable("a parameter is given by position")
        order = np.roll(np.arange(len(self.assets))[::-1], 3)
        return Assets(self.assets.labels[order]), order

    def sample(self, n_periods: int = 120, seed: int = 0) -> Sample:
        """Return daily returns with a market factor."""
        rng, n_assets = np.random.default_rng(seed), len(self.assets)
        shocks = rng.normal(size=(n_periods, n_assets)) + rng.normal(size=(n_periods, 1))
        return self.sample_of(1e-3 + 0.007 * shocks * rng.uniform(0.6, 1.8, n_assets))

    def sample_of(self, values: Array, assets: Assets | None = None) -> Sample:
        assets = assets or self.assets
        return Sample(pd.DataFrame(values, columns=assets.labels) if assets.named else values)


def run_checks(
    kind: str, given: Any, subject: type[Subject], checks: Sequence[Check], skip: Iterable[str]
) -> Report:
    """Run a kind's own checks, and then those that all kinds share, on a plug-in's examples."""
    title, examples = examples_of(kind, given)
    shared = (repeatable, parameters_left_alone, cloning, pickling)
    return run(title, [*checks, *shared], [subject(*example) for example in examples], skip)


def examples_of(kind: str, given: Any) -> tuple[str, list[tuple[Any, Assets]]]:
    """Return a title, and the objects to check, each with its assets."""
    interface = INTERFACES[kind]
    if isinstance(given, interface):
        return f"{kind} {registry.name_of(given)!r}", [(given, _assets_for(given))]
    cls = registry.get(kind, given) if isinstance(given, str) else given
    if not (isinstance(cls, type) and issubclass(cls, interface)):
        raise InputError(
            f"check_{kind} takes a wenet.{interface.__name__}, its class or its registered name, "
            f"not {given!r}."
        )
    title = f"{kind} {given if isinstance(given, str) else registry.name_of(cls)!r}"
    if not _offers_examples(cls):
        guesses = _guesses(cls)
        if guessed := ", ".join(f"{name}={value}" for name, value in guesses[-1].items()):
            title += f" (tried with {guessed})"
        made = [_construct(cls, arguments) for arguments in guesses]
        return title, [(example, _assets_for(example)) for example in made]
    assets = Assets(_LABELS)
    examples = list(cls.examples(assets))  # type: ignore[attr-defined]
    if not examples or not all(isinstance(example, cls) for example in examples):
        raise InputError(f"{cls.__name__}.examples must return objects of that class.")
    return title, [(example, assets) for example in examples]


def _offers_examples(cls: type) -> bool:
    """Inherited examples count only as long as the constructor is inherited too."""
    own = (vars(base) for base in cls.__mro__)
    return "examples" in next(names for names in own if names.keys() & {"examples", "__init__"})


def _guesses(cls: type) -> list[dict[str, float]]:
    """Return values for the required arguments, and then also for those that default to 0.0."""
    parameters = inspect.signature(cls).parameters.values()
    needed = {
        p.name: 3 if p.annotation in (int, "int") else _GUESS
        for p in parameters
        if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    }
    # A penalty that is switched off would pass whatever its mathematics.
    off = [p.name for p in parameters if isinstance(p.default, float) and p.default == 0]
    if off and issubclass(cls, Penalty):
        return [needed, needed | dict.fromkeys(off, _GUESS)]
    return [needed]


def _construct(cls: type, arguments: dict[str, float]) -> Any:
    try:
        return cls(**arguments)
    except Exception as error:
        raise InputError(
            f"{cls.__name__} cannot be made with {arguments or 'no arguments'}: {error}. Check an "
            "object instead, or give the class an examples(assets) class method."
        ) from error


def _per_asset(plugin: BaseEstimator) -> list[Any]:
    """The attributes that look like per-asset values, also those of nested plug-ins."""
    found = []
    for value in vars(plugin).values():
        if isinstance(value, ByDate):
            value = value.on(value.dates[-1])
        if isinstance(getattr(value, "index", None), pd.DatetimeIndex):
            # The columns of a dated table may be assets. One or two are rather factors.
            found += [value.iloc[-1]] if value.ndim == 2 and value.shape[1] > 2 else []
        elif isinstance(value, BaseEstimator):
            found += _per_asset(value)
        elif isinstance(value, Covariance):
            found.append(value.assets.label(value.diagonal()))
        elif isinstance(value, Mapping | pd.Series | pd.DataFrame | np.ndarray | list):
            cells = list(value.values()) if isinstance(value, Mapping) else value
            try:
                numbers = np.asarray(cells, dtype=float)
            except (TypeError, ValueError):
                # Text by label is a map of sectors, or the like.
                text = len(_labels(value) or ()) > 1 and all(isinstance(c, str) for c in cells)
                found += [value] if text else []
                continue
            found += [value] if numbers.ndim and numbers.size else []
    return found


def _labels(value: Any) -> list[Any] | None:
    if isinstance(value, pd.Series | pd.DataFrame):
        return list(value.index)
    return list(value) if isinstance(value, Mapping) else None


def _assets_for(plugin: BaseEstimator) -> Assets:
    values = _per_asset(plugin)
    if labels := [label for value in values for label in _labels(value) or []]:
        return Assets(dict.fromkeys(labels))
    return Assets(max(map(len, values))) if values else Assets(_LABELS)


@contextmanager
def unchanged(what: str, *things: object) -> Iterator[None]:
    """Require that the block leaves these things as they are."""
    before = joblib.hash(_content(things))
    try:
        yield
    except ValueError as error:
        if "read-only" not in str(error):
            raise
        raise Breach(f"it writes to a read-only array of {what}; work on a copy") from error
    require(joblib.hash(_content(things)) == before, f"it changes {what}; work on a copy")


def cloning(subject: Subject) -> None:
    plugin = subject.fresh()
    try:
        twin = clone(plugin)
    except (AttributeError, RuntimeError, TypeError) as error:
        raise Breach(
            f"the constructor must store each argument unchanged, under its own name: {error}"
        ) from error
    require(
        subject.agree(subject.use(plugin), subject.use(twin)),
        "a clone gives other results, so something that matters is not a constructor argument",
    )


def pickling(subject: Subject) -> None:
    plugin = subject.fresh()
    expected = subject.use(plugin)
    try:
        twin = _round_trip(plugin)
    except Exception as error:
        raise Breach(
            f"after use it cannot be pickled for a worker process ({error}); keep no capsule, "
            "lambda or open resource on the object"
        ) from error
    require(subject.agree(expected, subject.use(twin)), "a pickled copy gives other results")


def _round_trip(plugin: Any) -> Any:
    # Classes go by reference: joblib ships one that is defined in a notebook or a function.
    classes: list[type] = []

    class Pickler(pickle.Pickler):
        def persistent_id(self, obj: Any) -> int | None:
            if not isinstance(obj, type):
                return None
            classes.append(obj)
            return len(classes) - 1

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, pid: int) -> type:
            return classes[pid]

    stream = io.BytesIO()
    Pickler(stream).dump(plugin)
    return Unpickler(io.BytesIO(stream.getvalue())).load()


def repeatable(subject: Subject) -> None:
    plugin = subject.fresh()
    require(
        subject.agree(subject.use(plugin), subject.use(plugin)),
        "a second use gives other results; keep no state, and seed whatever is random",
    )


def parameters_left_alone(subject: Subject) -> None:
    plugin = subject.fresh()
    with unchanged("its own parameters", plugin):
        subject.use(plugin)


def _content(value: Any) -> object:
    """What a thing holds, without whatever it caches when it is read."""
    if isinstance(value, BaseEstimator):
        names = inspect.signature(type(value)).parameters
        return [_content(getattr(value, name, None)) for name in names]
    if isinstance(value, Problem):
        table, region = value.table, [getattr(value.region, f.name) for f in fields(Region)]
        own = value.mean, value.risk_aversion, value.covariance
        return _content((*own, table.knots, table.coefficients, *region))
    if isinstance(value, Sample):
        return _content((value.values, value.mean)), list(value.assets.labels)
    if isinstance(value, pd.Series | pd.DataFrame | Covariance | np.ndarray):
        return np.array(value).tolist(), _labels(value)
    return [_content(part) for part in value] if isinstance(value, tuple) else repr(value)
