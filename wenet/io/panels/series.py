"""Rows of one date and asset that are no duplicates, since another column tells them apart."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from wenet.core.checks import listing
from wenet.errors import InputError, Note
from wenet.io import words
from wenet.io.advice import refusal
from wenet.io.numbers import is_number
from wenet.io.options import Options
from wenet.io.panels.cells import Texts, load
from wenet.io.panels.layout import Layout
from wenet.io.panels.table import Table
from wenet.io.words import labelled, word

_MAX_COLUMNS = 100


def keep_rows(table: Table, options: Options) -> None:
    """Cut the table to the rows that ``where`` asks for."""
    label, _, value = map(str.strip, str(options.where).partition("="))
    column = labelled("where", label, table.labels, list(range(table.head.width)))[0]
    texts = load(table, [column], [], options).texts[column]
    names = list(map(table.document.name_in, texts.cells))
    kept = np.array([name == value for name in names])[texts.codes]
    if not kept.any():
        cause = f"the column {label!r} holds {listing(dict.fromkeys(names))}, and never {value!r}."
        raise InputError(cause, option="where")
    table.document.notes.append(
        f"Kept the {kept.sum():,} of {len(kept):,} rows whose {label!r} is {value!r}."
    )
    labels = list(map(word, table.labels))
    if word(label) not in words.ASSETS and (named := [w for w in words.ASSETS if w in labels]):
        assets = load(table, [n := labels.index(named[0])], [], options).texts[n]
        if lost := [assets.cells[code] for code in np.setdiff1d(assets.codes, assets.codes[kept])]:
            cause = f"Passed over {listing(lost)}, whose {label!r} is never {value!r}."
            table.document.doubts.append(Note(cause, code="assets-passed-over", assets=lost))
    table.body.starts = table.body.starts[kept]
    if word(label) not in words.ASSETS:
        table.spent.append(column)


def mixed_series(
    table: Table, layout: Layout, keys: np.ndarray, options: Options
) -> InputError | None:
    """Name the column that tells apart the rows with one key, if there is one."""
    taken = {*table.date_columns, *table.spent, layout.asset_column}
    taken |= {*layout.columns} if layout.fields else set()
    free = [n for n, label in enumerate(table.labels) if label and n not in taken]
    free = [n for n in free[:_MAX_COLUMNS] if word(table.labels[n]) not in words.AMOUNTS]
    extra = len(keys) - len(pd.unique(keys))
    found: dict[int, Texts] = {}
    for n, texts in (load(table, free, [], options).texts if free else {}).items():
        pairs = keys.astype(np.int64) * len(texts.cells) + texts.codes
        if 10 * (len(keys) - len(pd.unique(pairs))) <= extra and _names_series(texts):
            found[n] = texts
    if not found:
        return None
    column = min(found, key=lambda n: len(found[n].cells))
    label, cells = table.labels[column], list(map(table.document.name_in, found[column].cells))
    cause = f"a date has several rows, which the column {label!r} tells apart: {listing(cells, 4)}."
    if layout.asset_column is None and not {*map(word, cells)} <= words.FIELDS:
        return refusal("which-assets", cause, asset_column=label)
    # The series that most assets have, such as the ordinary shares, or else the close.
    closes = [n for w in words.WANTED["prices"] for n, cell in enumerate(cells) if word(cell) == w]
    best = closes[0] if closes else int(np.bincount(found[column].codes).argmax())
    return refusal("which-rows", cause, where=f"{label}={cells[best]}")


def _names_series(texts: Texts) -> bool:
    """Whether a column holds names, or codes that recur as amounts do not."""
    cells = [cell.strip() for cell in texts.cells[:1000]]
    if not any(map(is_number, cells)) or any(re.fullmatch(r"0\d+", cell) for cell in cells):
        return all(cells)
    whole = all(cell.isdigit() or not is_number(cell) for cell in cells)
    return whole and 1.5 * len(texts.cells) <= len(texts.codes)
