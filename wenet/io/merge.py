"""Bring values together by date and asset."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable
from functools import reduce

import numpy as np
import pandas as pd

from wenet.core.checks import Array, listing
from wenet.errors import InputError
from wenet.io.checks import place
from wenet.io.limits import check_shape

_ADVICE = "Remove one, or pass duplicates='first' or duplicates='last'."


def has_repeats(keys: np.ndarray, size: int) -> bool:
    """Whether any of these numbers below ``size`` occurs twice, in linear time."""
    if (keys[1:] > keys[:-1]).all():
        return False
    taken = np.zeros(size, bool)
    taken[keys] = True
    return bool(np.count_nonzero(taken) < len(keys))


def one_row_each(
    keys: np.ndarray,
    values: Array,
    rule: str,
    locate: Callable[[int, int], str],
    notes: list[str],
) -> tuple[np.ndarray, Array]:
    """Return ascending keys with one row each. Rows that agree, or fill each other's gaps, join."""
    if (keys[1:] > keys[:-1]).all():
        return keys, values
    order = np.argsort(keys, kind="stable")
    ordered = keys[order]
    firsts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
    if len(firsts) == len(keys):
        return ordered, values[order]
    groups = pd.DataFrame(values).groupby(keys)
    joined = (groups.last() if rule == "last" else groups.first()).to_numpy(copy=True)
    kept = joined[np.searchsorted(ordered[firsts], keys)]
    clashes = _differ(kept, values)
    if clashes.any() and rule == "error":
        row, column = np.argwhere(clashes)[0]
        raise InputError(
            f"{locate(row, column)}: a duplicate date has the conflicting values "
            f"{kept[row, column]:.12g} and {values[row, column]:.12g}. {_ADVICE}"
        )
    outcome = f"the {rule} value was kept" if clashes.any() else "no values conflict"
    notes.append(f"Joined {len(keys) - len(firsts):,} duplicate rows to their dates; {outcome}.")
    return ordered[firsts], joined


def side_by_side(pieces: list[tuple[str, pd.DataFrame]], rule: str) -> pd.DataFrame:
    """Join the frames of several files, which may share dates and assets."""
    if len(pieces) == 1:
        return pieces[0][1]
    dates = reduce(pd.Index.union, (frame.index for _, frame in pieces))
    assets = {name: None for _, frame in pieces for name in frame.columns}
    positions = {name: position for position, name in enumerate(assets)}
    check_shape(len(dates), len(assets))
    values = np.full((len(dates), len(assets)), np.nan, order="F")
    for name, frame in pieces:
        block = (
            dates.get_indexer(frame.index)[:, None],
            np.array([positions[a] for a in frame.columns]),
        )
        old, new = values[block], frame.to_numpy()
        if rule == "error" and (clashes := _differ(old, new)).any():
            row, column = np.argwhere(clashes)[0]
            raise InputError(
                f"{name}: {place(frame, row, column)} is {new[row, column]:.12g}, a duplicate that "
                f"conflicts with {old[row, column]:.12g} read before. {_ADVICE} If each file is "
                "an asset of its own, name their column of values with column=."
            )
        preferred, other = (new, old) if rule == "last" else (old, new)
        values[block] = np.where(np.isnan(preferred), other, preferred)
    return pd.DataFrame(values, index=dates, columns=list(assets), copy=False)


def join_spellings(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Join names such as ``ibm`` and ``IBM``, unless a date that both have shows them to differ."""
    spellings: dict[str, list[str]] = {}
    for name in frame.columns.tolist():
        spellings.setdefault(unicodedata.normalize("NFKC", name).casefold(), []).append(name)
    dropped, renamed = [], {}
    for names in spellings.values():
        if len(names) > 1 and (frame[names].count(axis=1) <= 1).all():
            renamed[names[0]] = usual = frame[names].count().idxmax()
            frame[names[0]] = frame[names].max(axis=1)
            dropped += names[1:]
            notes.append(f"Took {listing(names)} to be one asset, {usual!r}.")
    return frame.drop(columns=dropped).rename(columns=renamed) if dropped else frame


def _differ(one: Array, other: Array) -> np.ndarray:
    return (one < other) | (one > other)
