"""Bring values together by date and asset."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce

import numpy as np
import pandas as pd

from wenet.core.checks import Array, listing
from wenet.errors import InputError
from wenet.io.advice import refusal
from wenet.io.checks import place
from wenet.io.limits import check_shape
from wenet.io.words import folded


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
    explain: Callable[[np.ndarray], InputError | None],
) -> tuple[np.ndarray, Array]:
    """Return ascending keys with one row each. Rows that agree, or fill each other's gaps, join.

    ``explain`` may find another cause of a conflict than a duplicate.
    """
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
        cause = _conflict(locate(row, column), kept[row, column], values[row, column])
        if _are_few(count := int(clashes.any(axis=1).sum()), len(keys)):
            raise explain(keys) or refusal("duplicate-dates", f"{cause} Remove one.")
        raise explain(keys) or InputError(
            f"{cause} So have {count:,} of the {len(keys):,} rows, which therefore seem to be of "
            "several assets or times of day. Add a column that says which."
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
    values = np.full((len(dates), len(assets)), np.nan, pieces[0][1].to_numpy().dtype, order="F")
    for name, frame in pieces:
        block = (
            dates.get_indexer(frame.index)[:, None],
            np.array([positions[a] for a in frame.columns]),
        )
        old, new = values[block], frame.to_numpy()
        if rule == "error" and (clashes := _differ(old, new)).any():
            row, column = np.argwhere(clashes)[0]
            where = f"{name}: {place(frame, row, column)}"
            cause = _conflict(where, old[row, column], new[row, column])
            if _are_few(count := int(clashes.any(axis=1).sum()), len(new)):
                raise refusal("duplicate-dates", f"{cause} Remove one.")
            many = f"{count:,} of its dates conflict with a file read before."
            raise refusal("same-name", f"{cause} {many} Rename or remove one.")
        preferred, other = (new, old) if rule == "last" else (old, new)
        values[block] = np.where(pd.isna(preferred), other, preferred)
    return pd.DataFrame(values, index=dates, columns=list(assets), copy=False)


def join_spellings(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Join names such as ``ibm`` and ``IBM``, unless a date that both have shows them to differ."""
    spellings: dict[str, list[str]] = {}
    for name in frame.columns.tolist():
        spellings.setdefault(folded(name), []).append(name)
    dropped, renamed = [], {}
    for names in spellings.values():
        if len(names) > 1 and (frame[names].count(axis=1) <= 1).all():
            renamed[names[0]] = usual = frame[names].count().idxmax()
            frame[names[0]] = reduce(pd.Series.combine_first, (frame[n] for n in names))
            dropped += names[1:]
            notes.append(f"Took {listing(names)} to be one asset, {usual!r}.")
    return frame.drop(columns=dropped).rename(columns=renamed) if dropped else frame


def _differ(one: Array, other: Array) -> np.ndarray:
    return (one != other) & pd.notna(one) & pd.notna(other)


def _are_few(conflicts: int, rows: int) -> bool:
    """Whether conflicts can be slips. To settle more by a rule would drop a series of its own."""
    return conflicts <= max(1, rows / 10)


def _conflict(where: str, *values: float | str) -> str:
    both = " and ".join(repr(v) if isinstance(v, str) else f"{v:.12g}" for v in values)
    return f"{where}: a duplicate date has the conflicting values {both}."
