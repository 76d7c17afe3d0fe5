"""Find where a table starts: its delimiter, its column of dates and the rows above its data."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import islice

from wenet.core.dates import is_date
from wenet.core.spellings import is_bare_number
from wenet.errors import InputError
from wenet.io import words
from wenet.io.advice import advised, refusal
from wenet.io.limits import check_shape
from wenet.io.numbers import is_missing, is_number
from wenet.io.options import Options
from wenet.io.rows import MAX_LINE, Row, at_line, line_at, rows
from wenet.io.words import word

_LOOK_AHEAD = (12, 60, 500)
_FIRST_COLUMNS = 40


@dataclass
class Head:
    """The top of a table: the rows ``above`` the data, and a ``sample`` of the data."""

    data: bytes
    delimiter: str
    date_column: int
    above: list[Row]
    sample: list[Row]

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.sample[0].cells)

    def lacks_date(self, row: Row) -> bool:
        """Whether a row is one of data but for its date, which is empty."""
        full = len(row.cells) == self.width and any(map(is_number, row.cells))
        return full and not row.cell(self.date_column)

    def undated(self, row: Row) -> InputError:
        """Refuse a row that should have a date."""
        date = row.cell(self.date_column)
        if not date:
            return at_line(self.data, row.start, "it has no date. Correct or remove the row.")
        cause = f"{date[:40]!r} is not a date, or its row is cut short. Correct or remove it."
        return at_line(self.data, row.start, advised("undated-row", cause))

    def ragged(self, row: Row, other: Row) -> InputError:
        """Refuse a row that is not as wide as another."""
        cause = (
            f"it has {len(row.cells)} cells, and line {line_at(self.data, other.start)} has "
            f"{len(other.cells)}. A row may be cut short, or hold {self.delimiter!r} in a value "
            "without quotes. Give every row all of its cells."
        )
        return at_line(self.data, row.start, cause)


def find_head(data: bytes, start: int, delimiters: str, options: Options) -> Head | None:
    """Return the first reading in which some column holds dates."""
    failure = None
    for count in _LOOK_AHEAD:
        for delimiter in delimiters:
            if data.find(delimiter.encode(), start, start + (1 << 20)) < 0:
                continue
            try:
                seen = _filled_rows(data, start, delimiter, count)
            except InputError as error:
                failure = error
                continue
            if head := _head(data, seen, delimiter, options, whole=len(seen) < count):
                return head
    if failure:
        raise failure
    return None


def _filled_rows(data: bytes, start: int, delimiter: str, count: int) -> list[Row]:
    seen: list[Row] = []
    for row in islice(rows(data, start, delimiter), 20 * count):
        check_shape(1, len(row.cells))
        if any(map(str.strip, row.cells)):
            seen.append(row)
        if len(seen) == count or row.start > start + MAX_LINE:
            break
    return seen


def _head(
    data: bytes, seen: list[Row], delimiter: str, options: Options, whole: bool
) -> Head | None:
    labels = _date_labels(seen, options)
    candidates = set(labels)
    if options.date_column is None:
        width = max((len(row.cells) for row in seen), default=0)
        candidates |= {*range(min(width, _FIRST_COLUMNS)), max(width - 1, 0)}
    best = None
    for column in sorted(candidates):
        rank, labelled_at = labels.get(column, (len(words.DATES), -1))
        dated = [
            position
            for position, row in enumerate(seen)
            if position > labelled_at
            and len(row.cells) > 1
            and is_date(row.cell(column), options.date_format)
        ]
        first = _first_data_row(seen, dated, column, labelled_at >= 0, options)
        # Without rows after it, a dated row may yet prove to be part of a title.
        if first is None or not (whole or len(dated) >= 3):
            continue
        score = (2 * len(dated) > len(seen) - first, not is_bare_number(seen[first].cell(column)))
        if best is None or (*score, -rank, len(dated)) > best[0]:
            sample = [seen[position] for position in dated if position >= first]
            best = (*score, -rank, len(dated)), Head(data, delimiter, column, seen[:first], sample)
        if all(score) and rank == 0:
            break
    return best[1] if best else None


def _date_labels(seen: list[Row], options: Options) -> dict[int, tuple[int, int]]:
    """Map each column with a label for dates to the label's rank and its row."""
    wanted = words.DATES if options.date_column is None else (word(options.date_column),)
    labels: dict[int, tuple[int, int]] = {}
    for position, row in enumerate(seen):
        if labels and any(is_date(row.cell(column), options.date_format) for column in labels):
            break
        for column, cell in enumerate(row.cells):
            if cell[:1] not in "-0123456789" or options.date_column:
                label = word(cell)
                if label in wanted:
                    labels[column] = wanted.index(label), position
    return labels


def _first_data_row(
    seen: list[Row], dated: list[int], column: int, labelled: bool, options: Options
) -> int | None:
    if labelled:
        return dated[0] if dated else None
    # Under a header with an empty corner, as pandas writes it, the values may be text.
    cornered = 1 if 1 in dated and column == 0 and not seen[0].cell(0) else None
    first = next((n for n in dated if any(map(is_number, seen[n].beside(column)))), cornered)
    if first is None:
        return None
    while first - 1 in dated and first > 1 and all(map(is_missing, seen[first - 1].beside(column))):
        first -= 1
    cell = seen[first].cell(column)
    if is_bare_number(cell) and not options.date_format:
        # An unlabelled 1926 or 43831 may be a price. Longer numbers speak for themselves.
        unnamed = first > 0 and not seen[first - 1].cell(column)
        plain = len(cell) in (6, 8) or (len(cell) > 9 and cell.isdecimal())
        if column > 0 or not (plain or (len(cell) == 4 and unnamed)):
            return None
    return first


def _is_only_header(data: bytes) -> bool:
    """Whether there is no number under the first line, or under the last label for dates."""
    lines = data.decode(errors="replace").strip().split("\n")
    for line in lines[: -_LOOK_AHEAD[-1] : -1][: len(lines) - 1]:
        cells = re.split('[,;\t|"]', line)
        if any(word(cell) in words.DATES for cell in cells[:_FIRST_COLUMNS]):
            return True
        if any(is_number(cell) or cell.strip()[:1].isdigit() for cell in cells):
            return False
    return len(lines) < _LOOK_AHEAD[-1]


def no_table(data: bytes, options: Options) -> InputError:
    """Say why no table was found."""
    first = data[:2000].decode(errors="replace").strip().partition("\n")[0]
    begins = f"It begins {first[:60]!r}."
    if (label := options.date_column) is not None:
        return InputError(f"no column called {label!r} holds dates. {begins}", option="date_column")
    if sum(is_date(c) and not is_bare_number(c) for c in re.split('[,;\t|"]', first)) > 2:
        return InputError("its dates run across the top. Transpose it, to have a row a date.")
    if len(data) < MAX_LINE and _is_only_header(data):
        return InputError(f"it has no rows of data. {begins}")
    return refusal("no-table", f"no table with a column of dates was found. {begins}")
