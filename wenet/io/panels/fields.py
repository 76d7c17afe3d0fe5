"""Choose the field to read, such as the adjusted close."""

from __future__ import annotations

import numpy as np

from wenet.core.checks import listing
from wenet.io import words
from wenet.io.advice import refusal
from wenet.io.numbers import is_missing, is_number
from wenet.io.options import Options
from wenet.io.panels.cells import load
from wenet.io.panels.table import Table
from wenet.io.words import labelled, word


def choose_field(
    table: Table, fields: list[str], columns: list[int], kind: str, options: Options
) -> list[int]:
    """Return the columns of the best field, and note the choice."""
    if options.column is not None:
        return labelled("column", options.column, fields, columns)
    labels = {n: word(fields[n]) for n in columns if fields[n]}
    best = next(iter(ranked(table, fields, columns, kind, options)), None)
    if best is None:
        unknown = {w for n, w in labels.items() if kind == "labels" or not holds_text(table, n)}
        if len(unknown) != 1 or (unknown <= words.FIELDS and kind not in words.ANYTHING):
            shown = listing(dict.fromkeys(fields[n] for n in labels))
            cause = f"none of the columns {shown} is known to hold {kind}."
            other = {"returns": "prices", "prices": "returns"}.get(kind)
            if other and not set(labels.values()).isdisjoint(words.WANTED[other]):
                raise refusal(f"{other}-as-{kind}", f"{cause} They look like {other}.")
            long = len(labels) < table.head.width - len(table.spent) - 1
            raise refusal("which-column" if long else "unknown-fields", cause)
        best = unknown.pop()
    chosen = [n for n, label in labels.items() if label == best]
    label = fields[chosen[0]]
    if kind == "prices" and words.is_adjusted(label):
        table.document.notes.append(f"Used the adjusted close, from the column {label!r}.")
    elif kind == "prices" and options.adjusted:
        table.document.notes.append(
            f"Used the column {label!r}. There is no adjusted close, so splits and dividends "
            "count only if the vendor has allowed for them."
        )
    elif len(set(labels.values())) > 1:
        table.document.notes.append(f"Used the column {label!r}.")
    return chosen


def ranked(
    table: Table, fields: list[str], columns: list[int], kind: str, options: Options
) -> list[str]:
    """Return the words of the fields that hold this kind of value, with the best first."""
    present = {word(fields[n]): n for n in reversed(columns)}
    known = [label for label in words.WANTED[kind] if label in present]
    if kind != "prices":
        return known
    adjusted = [label for label in known if label in words.ADJUSTED]
    for label, n in sorted(present.items(), key=lambda item: item[1]):
        if label not in known and words.is_adjusted(fields[n]):
            alike = [m for m in columns if fields[m] == fields[n]]
            if _holds_levels(table, alike, options, "return" in label):
                adjusted.append(label)
    traded = [label for label in known if label not in words.ADJUSTED]
    return adjusted + traded if options.adjusted else traded + adjusted


def _holds_levels(table: Table, columns: list[int], options: Options, may_be_returns: bool) -> bool:
    """A column such as ``Total Return`` holds an index at one vendor, and returns at the next."""
    cells = load(table, [], columns, options)
    values = cells.values.T[~np.isnan(cells.values.T)]
    if cells.refused or cells.signed.any() or not len(values) or np.mean(values <= 0) > 0.001:
        return False
    if not may_be_returns or (typical := np.median(values)) > 20:
        return True
    steps = np.abs(np.diff(values))
    return bool(typical > 0.6 and len(steps) and np.median(steps) < 0.1 * typical)


def holds_text(table: Table, column: int) -> bool:
    """Whether most of a column's first cells are no numbers."""
    if all(is_number(table.head.sample[n].cell(column)) for n in (0, -1)):
        return False
    cells = [cell for row in table.head.sample if not is_missing(cell := row.cell(column))]
    return 2 * sum(not is_number(cell) for cell in cells) > len(cells)
