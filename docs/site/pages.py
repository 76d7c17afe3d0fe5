"""Gathers the Markdown of the repository for Sphinx, and adds the navigation and the reference.

The pages themselves stay plain Markdown. The README is the front page, and its table of the manual
is the navigation, so a page that it does not list fails the build.
"""

from __future__ import annotations

import importlib
import inspect
import re
import shutil
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

import wenet

ROOT = Path(__file__).parents[2]
_LINK = re.compile(r"\]\(([^)#]+\.md)\)")
_MODULE = re.compile(r"^\| `(wenet[\w.]*)` \|", re.MULTILINE)
# The tables of these two pages list further pages.
_PLUGINS, _REFERENCE = "docs/plugins/README.md", "docs/reference.md"
# The heading for the top-level names that each part of the package defines.
_SUBJECTS = {
    "portfolios": "Models, paths and orders",
    "evaluation": "Backtests and forecasts",
    "study": "Backtests and forecasts",
    "io": "Prices and returns",
    "data": "Prices and returns",
    "solving": "Solving a problem",
    "core": "Problems, inputs and the interfaces of plug-ins",
    "errors": "Errors, warnings and notes",
}


def toctree(pages: list[str], caption: str = "") -> str:
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    return "\n".join(["", "```{toctree}", *options, *pages, "```", ""])


def front_page() -> str:
    text = (ROOT / "README.md").read_text("utf-8")
    rows = re.findall(r"^\| (.+?) \| (.+) \|$", text.partition("## The manual")[2], re.MULTILINE)
    parts = {caption: _LINK.findall(links) for caption, links in rows}
    return text + "".join(toctree(pages, caption) for caption, pages in parts.items() if pages)


def public_bases(cls: type) -> list[type]:
    """Its ancestors but wenet's private ones, the nearest first."""
    names = _MODULE.findall((ROOT / _REFERENCE).read_text("utf-8"))
    public = {key for name in names for key in importlib.import_module(name).__all__}
    return [
        base
        for base in cls.__mro__[1:]
        if base.__name__ in public or not base.__module__.startswith("wenet.")
    ]


def show_public_base(app: Sphinx, name: str, cls: type, options: Any, bases: list[type]) -> None:
    bases[:] = public_bases(cls)[:1]


def summary(module: str, items: dict[str, Any]) -> list[str]:
    """A table of the names. Those of ``wenet`` itself are so many that each subject gets one."""
    tables: dict[str, list[str]] = {title: [] for title in _SUBJECTS.values()}
    for key, item in items.items():
        title = _SUBJECTS.get(f"{item.__module__}.".split(".")[1], _SUBJECTS["core"])
        tables.setdefault(title if module == "wenet" else "Contents", []).append(f"   {key}")
    lines = []
    for title, rows in tables.items():
        table = [f".. rubric:: {title}", "", ".. autosummary::", "   :nosignatures:", "", *rows, ""]
        lines += table if rows else []
    return lines


def reference(name: str) -> str:
    """One module's page: a summary, and then each of its classes and functions."""
    module = importlib.import_module(name)
    items = {key: getattr(module, key) for key in sorted(module.__all__, key=str.lower)}
    items = {k: v for k, v in items.items() if inspect.isclass(v) or inspect.isfunction(v)}
    lines = [name, "=" * len(name), "", f".. automodule:: {name}", "", *summary(name, items)]
    for key, item in items.items():
        if inspect.isclass(item):
            # What it inherits from a private class is described nowhere else.
            elsewhere = ", ".join(base.__name__ for base in public_bases(item))
            lines += [f".. autoclass:: {key}", "   :members:", "   :show-inheritance:"]
            lines += [f"   :inherited-members: {elsewhere}"]
        else:
            lines += [f".. autofunction:: {key}"]
        repeated = module is not wenet and getattr(wenet, key, None) is item
        lines += ["   :no-index:", ""] if repeated else [""]
    return "\n".join(lines)


def gather(app: Sphinx, config: Any) -> None:
    source = Path(app.srcdir)
    plugins = [path.relative_to(ROOT).as_posix() for path in sorted(ROOT.glob("plugins/*/*.md"))]
    texts = {name: (ROOT / name).read_text("utf-8") for name in plugins}
    for path in ROOT.glob("docs/**/*.md"):
        up = "../" * len(path.relative_to(ROOT).parent.parts)
        text = path.read_text("utf-8").replace(f"]({up}README.md", f"]({up}index.md")
        texts[path.relative_to(ROOT).as_posix()] = text
    texts["index.md"] = front_page()
    texts[_PLUGINS] += toctree(re.findall(r"^\| \[.*?\]\((.*?)\)", texts[_PLUGINS], re.MULTILINE))
    modules = _MODULE.findall(texts[_REFERENCE])
    texts[_REFERENCE] = _MODULE.sub(r"| [`\1`](reference/\1.rst) |", texts[_REFERENCE])
    texts[_REFERENCE] += toctree([f"reference/{name}" for name in modules])
    texts |= {f"docs/reference/{name}.rst": reference(name) for name in modules}
    for name, text in texts.items():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).write_text(text, "utf-8")
    shutil.copytree(ROOT / "docs/images", source / "docs/images", dirs_exist_ok=True)


def skip_inherited(
    app: Sphinx, what: str, name: str, item: Any, skip: bool, options: Any
) -> bool | None:
    """scikit-learn adds ``set_fit_request`` and its like to every subclass."""
    return True if name.endswith("_request") else None


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", gather)
    app.connect("autodoc-skip-member", skip_inherited)
    app.connect("autodoc-process-bases", show_public_base)
    return {"parallel_read_safe": True}
