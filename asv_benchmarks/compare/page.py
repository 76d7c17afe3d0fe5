"""Pastes what the parts print into docs/performance.md, so that no figure is copied by hand.

A part's place there is between the lines ``<!-- compare: NAME -->`` and ``<!-- end -->``.
"""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

from asv_benchmarks.compare.tables import Headline

PATH = Path(__file__).parents[2] / "docs" / "performance.md"
_END = "<!-- end -->"


def _split(name: str) -> tuple[str, str, str]:
    """Return the text before the part, the part, and the rest. A new part goes after the last."""
    text, start = PATH.read_text(encoding="utf-8"), f"<!-- compare: {name} -->"
    if start not in text:
        before, _, after = text.rpartition(_END)
        return f"{before}{_END}\n\n{start}", "", _END + after
    before, _, rest = text.partition(start)
    part, _, after = rest.partition(_END)
    return before + start, part, _END + after


@contextmanager
def pasted(name: str) -> Iterator[None]:
    """Put what the block prints in the part's place, unless the block fails."""
    with redirect_stdout(io.StringIO()) as printed:
        yield
    print(printed.getvalue(), end="", flush=True)
    before, _, after = _split(name)
    PATH.write_text(f"{before}\n\n{printed.getvalue().strip()}\n\n{after}", encoding="utf-8")


def merged(headlines: list[Headline]) -> list[Headline]:
    """Return the page's summary with these rows in place of their earlier ones."""
    rows = re.findall(r"^\| (.*) \| (.*) \| (.*) \|$", _split("summary")[1], re.MULTILINE)
    earlier = [Headline(*row) for row in rows[2:]]
    return list({(row.work, row.against): row for row in earlier + headlines}.values())
