"""Reads the files that stand for a setting or for a plug-in's parameter."""

from __future__ import annotations

import inspect
import os
import sys
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import IO, Any

import pandas as pd

from wenet import ByDate, InputError, Message, Note, io
from wenet.checks import listing
from wenet.cli.job import Job
from wenet.cli.options import OPTIONS, READER_KEYS
from wenet.cli.values import FILE_KEYS, is_file, path_of, suggestion

#: The settings whose lists have a reader of their own, which matches their names with the assets.
_LISTS: dict[str, Callable[..., pd.Series]] = {
    "benchmark": io.read_weights,
    "weights": io.read_weights,
    "holdings": io.read_holdings,
    "initial": io.read_holdings,
    "groups": io.read_groups,
}


class _Recording:
    """A pipe that can be read again: a second reader gets what the first has taken from it."""

    def __init__(self, name: str, pipe: IO[bytes]) -> None:
        self.name, self._pipe, self._taken, self.place = name, pipe, bytearray(), 0

    def read(self, size: int) -> bytes:
        if self.place == len(self._taken):
            self._taken += self._pipe.read(size)
        block = bytes(self._taken[self.place : self.place + size])
        self.place += len(block)
        return block


class Files:
    """The files of one run. ``assets`` are the market's, once that has been read."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.assets: pd.Index = pd.Index([])
        self._pipes: dict[str, _Recording] = {}

    def source(self, name: str) -> Any:
        """Return what a reader takes for this path, where ``-`` is standard input."""
        path = os.path.expanduser(name)
        if name != "-" and (
            os.path.isfile(path) or os.path.isdir(path) or not os.path.exists(path)
        ):
            return str(name)
        if name not in self._pipes:
            pipe = sys.stdin.buffer if name == "-" else self.job.closing(open(path, "rb"))  # noqa: SIM115
            self._pipes[name] = _Recording("<stdin>" if name == "-" else name, pipe)
        self._pipes[name].place = 0
        return self._pipes[name]

    def setting(self, key: str) -> Any:
        """Return a setting, with its file read as `value` does."""
        return self.value(self.job.settings[key], key)

    def value(self, given: Any, key: str, names: Iterable[Any] = ()) -> Any:
        """Return a file as a Series by name, or as `ByDate` if it has dates; all else as it is.

        ``names`` are those that it may have beside the assets', such as the groups'.
        """
        if not is_file(given):
            return given
        if "returns_file" in given:
            return self.read(io.read_returns, given, key)
        spec = {name: item for name, item in given.items() if name != "labels"}
        labels = given.get("labels", False if key in OPTIONS else None)
        read = partial(self._dated, names) if self.is_by_date(spec, key) else self._listed
        if labels is not None:
            return read(spec, key, labels or key == "groups")
        try:
            return read(spec, key, False)
        except InputError as error:
            return self._text_instead(error, lambda: read(spec, key, True))

    def is_by_date(self, spec: dict[str, Any], key: str) -> bool:
        """Whether the file's rows go by date. Holdings are of one day, whatever dates they have."""
        probe = {name: spec[name] for name in ("file", *READER_KEYS) if name in spec}
        return key not in ("holdings", "initial") and self.read(io.is_by_date, probe, key)

    def index(self, spec: dict[str, Any]) -> tuple[pd.Series, bool] | None:
        """Return a benchmark's history, and whether it is of returns; None if it is of weights."""
        if not self.is_by_date(spec, "benchmark"):
            return None
        try:
            table = self.read(io.read_by_date, spec, "benchmark")
        except InputError:
            # Only the reader of prices knows which of an open, a close and a volume to take.
            table = pd.DataFrame()
            with suppress(InputError):
                table = self.read(io.read_prices, spec, "benchmark")
            if table.shape[1] != 1:
                raise
        if table.shape[1] > 1 and table.columns.isin(self.assets).any():
            return None
        if table.shape[1] > 1:
            raise InputError(
                f"{spec['file']}: its columns match no asset, and an index has only one: "
                f"{listing(table.columns)}. Choose it with --param benchmark.column=LABEL."
            )
        values = table.iloc[:, 0].dropna()
        if values.nunique() == 1:
            return None
        # Returns are negative now and then, and are seldom as large as one half.
        returns = bool(values.min() <= 0 or values.median() < 0.5 or "percent" in spec)
        history = self.read(io.read_returns if returns else io.read_prices, spec, "benchmark")
        kind = "returns" if returns else "levels"
        self.job.messages.note(f"{spec['file']}: it is read as the {kind} of an index to track.")
        return history.iloc[:, 0], returns

    @staticmethod
    def _text_instead(error: InputError, read: Callable[[], Any]) -> Any:
        """A plug-in's parameter may be text, but one slip does not turn numbers into text."""
        try:
            found = read()
        except InputError:
            raise error from None
        cells = pd.Series((found.table if isinstance(found, ByDate) else found).to_numpy().ravel())
        if cells.dropna().str.fullmatch(r"[-+(\s]*[\d.,][\d.,\seE%)+-]*").mean() >= 0.5:
            raise error
        return found

    def _listed(self, spec: dict[str, Any], key: str, labels: bool) -> pd.Series:
        if key not in _LISTS and not labels:
            return self.read(io.read_holdings, spec, key)
        found = self.read(_LISTS.get(key, io.read_groups), spec, key, assets=self.assets)
        if found.name != "value":
            return found
        if (self.job.settings["capital"] is not None and key == "holdings") or found.sum() <= 0:
            raise InputError(f"{spec['file']}: it has amounts of money. Add a column of shares.")
        self.job.messages.note(
            f"{spec['file']}: it has amounts of money, which are taken as the whole account."
        )
        return (found / found.sum()).rename("weight")

    def _dated(self, names: Iterable[Any], spec: dict[str, Any], key: str, labels: bool) -> ByDate:
        table = self.read(io.read_by_date, spec, key, labels=labels)

        def note(text: str) -> None:
            self.job.messages.note(f"{spec['file']}: {text}")

        known = table.columns.isin([*self.assets, *names])
        # A view such as "A - B" is a name too, and with wide=true any label is one.
        named = spec.get("wide") or self.assets.isin(str(table.columns[0]).split(" - ")).any()
        if len(known) == 1 and not (known.any() or named or key in _LISTS):
            note(f"{table.columns[0]!r} is no asset, so it is one value for each date.")
            return ByDate(table.iloc[:, 0].dropna())
        if labels and known.any() and not known.all():
            note(f"Passed over as matching no asset: {listing(table.columns[~known])}.")
            table = table.loc[:, known]
        weights = _LISTS.get(key) is io.read_weights and "percent" not in spec
        if weights and 90 <= table.sum(axis=1).median() <= 110:
            note("The rows add up to about 100, so they are read as percent.")
            table = table / 100
        return ByDate(table)

    def read(self, reader: Callable[..., Any], spec: dict[str, Any], key: str, **fixed: Any) -> Any:
        """Read the file of the setting ``key`` with the options in its table, and pass on notes."""
        path, options = path_of(spec), {k: v for k, v in spec.items() if k not in FILE_KEYS}
        _, *known = inspect.signature(reader).parameters
        known = [*known[:-1], *READER_KEYS] if known[-1] == "options" else known
        known = [name for name in dict.fromkeys(known) if name not in fixed]
        if unknown := [name for name in options if name not in known]:
            advice = suggestion(unknown[0], known)
            raise InputError(f"the file of {key} has no option {unknown[0]!r}. {advice}")
        # A setting that has several files, and a plug-in's parameter, go by the file's name.
        given = self.job.settings.get(key)
        single = given is not None and (not isinstance(given, list) or len(given) == 1)
        part = key.replace("_", "-") if single else os.path.basename(path)

        def placed(said: Any) -> Note:
            """Advice about this file must name its own options, and not the flags of the prices."""
            said = said if isinstance(said, Message) else Note(str(said))
            cause = said.cause if said.cause.startswith(path) else f"{path}: {said.cause}"
            usable = {k: v for k, v in said.facts.get("options", {}).items() if k in known}
            facts = said.facts | {"file_part": part, "options": usable}
            return Note(cause, advice=said.advice, code=said.code, **facts)

        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                table = reader(self.source(path), **options, **fixed)
        except InputError as error:
            raise InputError(placed(error)) from None
        for warning in caught:
            # A strategy need not be fully invested.
            if key != "weights" or getattr(warning.message, "code", "") != "weights-not-whole":
                self.job.messages.warn(placed(warning.message))
        for note in getattr(table, "attrs", {}).get("notes", ()):
            self.job.messages.note(placed(note))
        return table
