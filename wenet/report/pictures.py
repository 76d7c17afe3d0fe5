"""Turns a drawing into images that a page can hold within itself."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from wenet.report.style import require

# Inches. A picture is drawn twice, since one that is merely shrunk is unreadable on a phone.
_FULL, _HALF, _PHONE = 10.2, 4.95, 3.9
_SETTINGS = {
    "font.size": 9.5,
    # The browser sets the text, since it has fonts for every script.
    "svg.fonttype": "none",
    "svg.hashsalt": "wenet",
    "path.simplify_threshold": 0.4,
    **dict.fromkeys(["text.color", "axes.labelcolor", "xtick.color", "ytick.color"], "#424a53"),
}
_FONTS = b'<style>text{font-family:system-ui,"Segoe UI",Roboto,Arial,sans-serif!important}</style>'


@dataclass(frozen=True)
class Picture:
    """One picture at two widths, each as a ``data:`` address."""

    title: str
    caption: str
    full: bool
    large: str
    small: str


def picture(
    title: str, caption: str, draw: Callable[[Any], Any], height: float = 3.4, full: bool = False
) -> Picture:
    """``draw`` takes an Axes. A ``full`` picture spans the page, and any other half of it."""
    large = _svg(draw, _FULL if full else _HALF, height)
    return Picture(
        title, caption, full, large, _svg(draw, _PHONE, min(height, max(0.85 * height, 2.6)))
    )


def render(draw: Callable[[Any], Any], width: float, height: float, **saving: Any) -> bytes:
    """Return the image that ``draw`` makes on a Figure, whatever the user's matplotlib settings."""
    buffer = io.BytesIO()
    with require("matplotlib.style").context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "(Glyph .* missing|Matplotlib currently does not)")
        figure = require("matplotlib.figure").Figure((width, height), layout="constrained")
        draw(figure)
        figure.savefig(buffer, **saving)
    return buffer.getvalue()


def _svg(draw: Callable[[Any], Any], width: float, height: float) -> str:
    blank = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    svg = render(lambda f: draw(f.subplots()), width, height, format="svg", metadata=blank)
    return address(
        svg[svg.index(b"<svg") :].replace(b"<defs>", b"<defs>" + _FONTS, 1), "image/svg+xml"
    )


def address(content: bytes, kind: str) -> str:
    """Return a ``data:`` address."""
    return f"data:{kind};base64,{base64.b64encode(content).decode('ascii')}"
