"""Runs a page's examples, and brings the outputs and pictures that it shows up to date.

    python docs/site/examples.py [PAGE ...]

A ``text`` block straight below a ``python`` block is what that block prints, with its warnings. An
image straight below either is the figure that the block shows. Without arguments, every page that
has such an output or image is rewritten.
"""

from __future__ import annotations

import contextlib
import io
import re
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
EXAMPLE = re.compile(
    r"^```python\n(?P<code>.*?)^```\n"
    r"(?:\n```text\n(?P<output>.*?)^```\n)?"
    r"(?:\n!\[[^\]]*\]\((?P<image>[^)]+)\))?",
    re.DOTALL | re.MULTILINE,
)
# About the width of a page's text.
_STYLE: Any = {"figure.figsize": (7.6, 3.6), "savefig.dpi": 130}


class Outcome(NamedTuple):
    example: re.Match[str]
    printed: str
    figures: list[Figure]


def run(page: Path) -> Iterator[Outcome]:
    """Run the examples one after another, as one script in the current folder."""
    plt.switch_backend("agg")
    namespace = {"__name__": "example"}
    for example in EXAMPLE.finditer(text := page.read_text("utf-8")):
        # So that a traceback shows the page's own lines.
        above = "\n" * text.count("\n", 0, example.start("code"))
        with (
            contextlib.redirect_stdout(io.StringIO()) as printed,
            warnings.catch_warnings(),
            mock.patch("warnings.showwarning", _print_warning),
            mock.patch.object(plt, "show"),
            pd.option_context("display.max_columns", 20, "display.width", 100),
            plt.rc_context(_STYLE),
        ):
            exec(compile(above + example["code"], page, "exec"), namespace)
        figures = [plt.figure(number) for number in plt.get_fignums()]
        plt.close("all")
        yield Outcome(example, re.sub(r" +$", "", printed.getvalue(), flags=re.MULTILINE), figures)


def _print_warning(message: Warning, category: type[Warning], *place: Any) -> None:
    # Other libraries' warnings come and go with their versions.
    if category.__module__.startswith("wenet."):
        print(f"{category.__name__}: {message}")


def save(figure: Figure, path: Path) -> None:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=_STYLE["savefig.dpi"])
    # A palette makes the file a third of the size.
    image = Image.open(buffer).convert("RGB").quantize(255, Image.Quantize.MAXCOVERAGE)
    image.save(path, optimize=True)


def refresh(page: Path) -> None:
    text = page.read_text("utf-8")
    if not any(found["output"] is not None or found["image"] for found in EXAMPLE.finditer(text)):
        return
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        outcomes = list(run(page))
    for example, printed, figures in reversed(outcomes):
        if example["output"] is not None:
            text = text[: example.start("output")] + printed + text[example.end("output") :]
        if example["image"]:
            (figure,) = figures
            save(figure, page.parent / example["image"])
    page.write_text(text, "utf-8")


if __name__ == "__main__":
    for chosen in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        refresh(chosen)
