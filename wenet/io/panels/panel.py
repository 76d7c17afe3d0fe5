"""From one document to a frame of dates by assets."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from wenet.core.checks import Array, day, listing
from wenet.core.dates import Stamps, is_date, parse_dates
from wenet.errors import InputError
from wenet.io import words
from wenet.io.advice import advised, refusal
from wenet.io.formats.sources import Document
from wenet.io.limits import check_shape
from wenet.io.numbers import is_missing, is_number, not_a_number
from wenet.io.options import Options
from wenet.io.panels import units
from wenet.io.panels.bars import MAX_FIELDS, find_bars
from wenet.io.panels.body import UNCLOSED
from wenet.io.panels.cells import Cells, Texts, load
from wenet.io.panels.clock import seconds_of
from wenet.io.panels.layout import NO_HEADER, Layout, find_layout, own_name
from wenet.io.panels.merge import has_repeats, join_spellings, one_row_each, side_by_side
from wenet.io.panels.series import keep_rows, mixed_series
from wenet.io.panels.table import Table, find_table
from wenet.io.words import word

# The resolution that this version of pandas gives to dates that it parses itself.
_UNIT = pd.to_datetime(["2000-01-01"]).to_numpy().dtype


def read_panel(document: Document, kind: str, options: Options) -> pd.DataFrame:
    """Return the document's prices, returns or rates."""
    table = find_table(document, options)
    if options.where is not None:
        keep_rows(table, options)
    layout = find_layout(table, kind, options)
    if layout.bare:
        layout = _close_of_bars(table, layout, options)
    frame = _frame(table, layout, kind, options)
    if kind == "prices" and layout.fields:
        labels = layout.fields * (frame.shape[1] if layout.asset_column is not None else 1)
        names = layout.names if layout.asset_column is None else frame.columns
        adjusted = {label for label in set(labels) if words.is_adjusted(label)}
        document.adjusted = [n for n, label in zip(names, labels, strict=True) if label in adjusted]
    elif kind == "prices" and not options.wide:
        _doubt_bars(frame, document)
    return frame


def _close_of_bars(table: Table, layout: Layout, options: Options) -> Layout:
    """Find the close among columns without a header, from the rows of the first asset."""
    starts = table.body.starts
    if (named := layout.asset_column) is not None:
        table.body.starts = starts[load(table, [named], [], options).texts[named].codes == 0]
    frame = _frame(table, replace(layout, asset_column=None), "numbers", options)
    table.body.starts = starts
    bars = find_bars(frame.to_numpy())
    if bars is None or bars.close is None:
        raise table.error(0, NO_HEADER)
    adjusted = bars.adjusted if options.adjusted else None
    name = frame.columns[bars.close if adjusted is None else adjusted]
    field = "close" if adjusted is None else "adjusted close"
    table.document.notes.append(
        f"There is no header. The highs and lows show that the {field} is in {name}."
    )
    return Layout([layout.columns[layout.names.index(name)]], [own_name(table)], named, [field])


def _doubt_bars(frame: pd.DataFrame, document: Document) -> None:
    """Warn of "assets" that are the fields of one, under labels that we do not know."""
    if frame.shape[1] <= MAX_FIELDS and len(frame) >= 5 and not "".join(frame.columns).isupper():
        bars = find_bars(frame.to_numpy())
        if bars is not None:
            cause = (
                f"The columns {listing(frame.columns)} were read as assets, but behave as the "
                "open, high, low and close of one."
            )
            document.doubts.append(advised("fields-as-assets", cause))


def _frame(table: Table, layout: Layout, kind: str, options: Options) -> pd.DataFrame:
    options = replace(options, missing=options.missing + units.letter_codes(layout))
    texts = [
        n for n in (*table.date_columns, layout.asset_column, table.time_column) if n is not None
    ]
    if kind == "labels":
        cells = load(table, texts + layout.columns, [], options)
        cells.values = np.stack(
            [_labels(table, cells.texts[n], options) for n in layout.columns], 1
        )
    else:
        cells = load(table, texts, layout.columns, options)
    kept = _asset_positions(table, layout, cells)
    if len(table.date_columns) == 1:
        return _Block(table, layout, cells, options, table.date_columns[0], kept).frame(kind)
    owners = np.searchsorted(table.date_columns, layout.columns).clip(1) - 1
    blocks = [
        _Block(table, layout, cells, options, column, positions)
        for owner, column in enumerate(table.date_columns)
        if (positions := [n for n in kept if owners[n] == owner])
    ]
    return side_by_side([(table.document.name, b.frame(kind)) for b in blocks], options.duplicates)


def _labels(table: Table, texts: Texts, options: Options) -> np.ndarray:
    names = map(table.document.name_in, texts.cells)
    labels = [np.nan if is_missing(name) or name in options.missing else name for name in names]
    return np.array(labels, dtype=object)[texts.codes]


def _asset_positions(table: Table, layout: Layout, cells: Cells) -> list[int]:
    """Leave out row numbers, remarks and empty margins, and refuse any other doubtful column."""
    kept, ignored = list[int](), list[str]()
    for n, name in enumerate(layout.names):
        values, wide = cells.values[:, n], not layout.fields
        if n in cells.refused:
            row, cell = cells.refused[n]
            if not (wide and len(layout.names) > 1 and _is_remark(values, name, cell)):
                label = name if wide or len(layout.names) > 1 else layout.fields[n]
                raise not_a_number(cell, cells.decimal).within(
                    f"line {table.line(row)}, column {label}"
                )
            ignored.append(name)
        elif wide and _counts_rows(values, name, layout.columns[n] < table.head.date_column):
            ignored.append(name)
        elif wide and name and kept and not layout.names[n - 1] and pd.isna(values).all():
            ignored.append(name)  # A remark beside the header, and apart from it.
        elif name:
            kept.append(n)
        elif pd.notna(values).any():
            raise InputError(f"column {layout.columns[n] + 1} has values but no name. Give it one.")
    if ignored:
        table.document.notes.append(
            f"Passed over columns of text or row numbers: {listing(ignored)}."
        )
    names = Counter(layout.names[n] for n in kept)
    if not kept:
        raise InputError("it has dates, but no column of numbers.")
    if len(names) < len(kept):
        repeated = listing(name for name, count in names.items() if count > 1)
        raise InputError(f"it has duplicate columns called {repeated}. Rename or remove them.")
    return kept


def _is_remark(values: Array, name: str, cell: str) -> bool:
    """Whether a column is words, dates or times, and not amounts in a form that we do not know."""
    wordy = re.fullmatch(r"\D*|\s*\d\d?:\d\d.*", cell) or word(name) in words.REMARKS
    wordy = wordy or (is_date(cell) and not is_number(cell))
    return bool(wordy and np.isnan(values).all())


def _counts_rows(values: Array, name: str, before_dates: bool) -> bool:
    labelled = word(name) in words.COUNTERS or name == "#"
    if not (labelled or before_dates) or values.dtype == object:
        return False
    distinct = np.unique(values)
    if not np.isfinite(distinct).all() or len(distinct) < 2 or (distinct % 1).any():
        return False
    from_start = distinct[0] in (0, 1) and (np.diff(distinct) == 1).all()
    return bool(from_start or (labelled and before_dates))


@dataclass
class _Block:
    """The columns of values that share one column of dates."""

    table: Table
    layout: Layout
    cells: Cells
    options: Options
    date_column: int
    positions: list[int]

    def __post_init__(self) -> None:
        self.notes = self.table.document.notes
        self.dates: Texts = self.cells.texts[self.date_column]
        self.names = [self.layout.names[n] for n in self.positions]
        whole = len(self.positions) == self.cells.values.shape[1]
        self.values = self.cells.values if whole else self.cells.values[:, self.positions]
        self.assets: np.ndarray | None = None
        if self.layout.asset_column is not None:
            self.assets, self.names = self._assets(self.cells.texts[self.layout.asset_column])
        self.stamps = self._stamps()

    def frame(self, kind: str) -> pd.DataFrame:
        stated = kind == "labels" or self._convert(kind)
        dates, ranks = np.unique(self.stamps, return_inverse=True)
        rows = ranks.astype(np.int32)[self.dates.codes]
        joined = partial(
            one_row_each,
            rule=self.options.duplicates,
            locate=self.locate,
            notes=self.notes,
            explain=partial(mixed_series, self.table, self.layout, options=self.options),
        )
        if self.assets is None:
            values = joined(rows, self.values)[1]
        else:
            check_shape(len(dates), len(self.names))
            size, keys, found = len(dates) * len(self.names), rows * len(self.names), self.values
            keys += self.assets
            if has_repeats(keys, size):
                keys, found = joined(keys, found)
            values = np.full((len(dates), len(self.names)), np.nan, found.dtype)
            values.ravel()[keys] = found[:, 0]
        # NaT, the date of the empty rows under a shorter column, sorts last.
        count = len(dates) - int(np.isnat(dates[-1]))
        index = pd.DatetimeIndex(dates[:count].astype(_UNIT), name="date")
        frame = pd.DataFrame(values[:count], index=index, columns=self.names, copy=False)
        if kind == "returns":
            frame = units.only_returns(frame, stated, self.table.document.doubts)
        return frame if self.assets is None else join_spellings(frame, self.notes)

    def locate(self, row: int, column: int) -> str:
        name = self.names[column if self.assets is None else self.assets[row]]
        date = day(pd.Timestamp(self.stamps[self.dates.codes[row]]))
        return f"line {self.table.line(row)}, {name} on {date}"

    def _assets(self, texts: Texts) -> tuple[np.ndarray, list[str]]:
        names = [self.table.document.name_in(cell) for cell in texts.cells]
        for position, name in enumerate(names):
            if not name or "\n" in texts.cells[position]:
                problem = UNCLOSED if name else "it names no asset. Correct or remove the row."
                raise self.table.error(texts.first_row(position), problem)
        codes, distinct = pd.factorize(np.array(names, dtype=object))
        return texts.codes if len(distinct) == len(names) else codes[texts.codes], list(distinct)

    def _stamps(self) -> Stamps:
        cells = self.dates.cells
        dated = np.arange(len(cells))
        if len(self.table.date_columns) > 1:
            dated = np.flatnonzero([not is_missing(cell) for cell in cells])
            cells = [cells[n] for n in dated]
            stray = ~np.isin(self.dates.codes, dated) & pd.notna(self.values).any(axis=1)
            if stray.any():
                raise self.table.error(int(stray.argmax()), "a value has no date.")
        stamps = np.full(len(self.dates.cells), np.datetime64("NaT", "us"))
        stamps[dated] = parse_dates(
            cells,
            lambda n: f"line {self.table.line(self.dates.first_row(dated[n]))}",
            self.notes,
            self.options.day_first,
            self.options.date_format,
            self.options.timezone,
        )
        days = stamps.astype("M8[D]").astype(stamps.dtype)
        if self.table.time_column is not None and (days == stamps).all():
            return self._with_times(days, self.cells.texts[self.table.time_column])
        return (
            days if (days == stamps).all() or self._is_daily(self.dates, stamps, days) else stamps
        )

    def _with_times(self, days: Stamps, times: Texts) -> Stamps:
        """Add a column of times to the dates, unless there is one time a day."""
        count = len(times.cells)
        codes, pairs = pd.factorize(self.dates.codes.astype(np.int64) * count + times.codes)
        seconds, dates = seconds_of(times.cells)[pairs % count], pairs // count
        stamps = days[dates] + np.rint(np.nan_to_num(seconds) * 1e6).astype("m8[us]")
        moments = Texts(codes.astype(np.int32), [self.dates.cells[n] for n in dates])
        if self._is_daily(moments, stamps, days[dates]):
            return days
        if np.isnan(seconds).any():
            row = moments.first_row(int(np.isnan(seconds).argmax()))
            raise self.table.error(row, "its time of day cannot be read. Correct the row.")
        self.dates = moments
        return stamps

    def _is_daily(self, dates: Texts, stamps: Stamps, days: Stamps) -> bool:
        """Whether an asset mostly has one time a day, which then says nothing."""
        codes = dates.codes
        if self.assets is not None:
            codes = codes[self.assets == np.bincount(self.assets).argmax()]
        return len(np.unique(stamps[codes])) < 1.5 * len(np.unique(days[codes]))

    def _convert(self, kind: str) -> bool:
        values, counts = self.values, self.cells.signed[self.positions]
        labels = [(self.layout.fields or self.layout.names)[n] for n in self.positions]
        signed = np.flatnonzero(counts).tolist()
        for k in signed:
            column = f"column {self.names[k] if self.assets is None else labels[k]} has"
            if kind == "prices":
                raise refusal("returns-as-prices", f"{column} percent signs, as returns have.")
            if np.count_nonzero(abs(values[:, k]) > 0) > counts[k] and not self.options.percent:
                raise refusal("mixed-percent", f"{column} numbers with and without a percent sign.")
        if kind == "prices":
            units.as_prices(values, self.table, self.layout, self.locate)
            return True
        if np.isinf(values).any():
            raise InputError(f"{self.locate(*np.argwhere(np.isinf(values))[0])}: it is infinite.")
        return units.as_decimals(values, signed, self.table, labels, self.options.percent, kind)
