"""The tables of HTML and of Excel's XML, which many sites save under the name of a workbook."""

from __future__ import annotations

from html.parser import HTMLParser

from wenet.errors import InputError
from wenet.io.formats.convert import as_text, parsing
from wenet.io.limits import MAX_COLUMNS


def markup_text(data: bytes) -> bytes:
    """Return the tables as comma-separated text, with an empty line between two."""
    # Sheets of XML are not always well formed, which this parser forgives.
    with parsing("HTML"):
        (parser := _Tables()).feed(data.decode())
    if not any(len(row) > 1 for row in parser.rows):
        raise InputError("it is a web page and not a table: the download may have failed.")
    return as_text([" ".join("".join(cell).split()) for cell in row] for row in parser.rows)


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[list[str]]] = [[]]
        self.cell: list[str] = []
        self.skipped = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.removeprefix("ss:"), {k.removeprefix("ss:"): v for k, v in attrs}
        if tag in ("table", "tr", "row"):
            self.rows.append([])
        elif tag in ("td", "th", "cell"):
            before = max(int(given.get("index") or 0) - 1 - len(self.rows[-1]), 0)
            after = max(int(given.get("colspan") or 1) - 1 + int(given.get("mergeacross") or 0), 0)
            self.skipped += before + after
            if self.skipped > 10 * MAX_COLUMNS:
                raise InputError("its cells are too far apart for a table. Save it as CSV.")
            self.cell = []
            self.rows[-1] += [[]] * before + [self.cell] + [[]] * after
        elif tag == "br":
            self.cell.append(" ")
        elif tag in ("sup", "comment", "script", "style"):
            self.cell = []  # A footnote's number is no digit of the value.

    def handle_endtag(self, tag: str) -> None:
        if tag.removeprefix("ss:") in ("td", "th", "cell", "table"):
            self.cell = []

    def handle_data(self, data: str) -> None:
        self.cell.append(data)
