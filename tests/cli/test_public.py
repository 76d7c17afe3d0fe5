"""The command line uses the library as any program would."""

import ast
import importlib
import re
from pathlib import Path

import pytest

import wenet

SOURCES = sorted((Path(wenet.__file__).parent / "cli").glob("*.py"))
MODULES = "checks constraints estimators hookspecs io penalties registry report solvers testing"
PUBLIC = {"wenet", *(f"wenet.{name}" for name in MODULES.split())}


def trespasses(source):
    """Return the private names that the source imports, or reaches as attributes."""
    nodes, paths, modules = list(ast.walk(ast.parse(source))), [], {}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = f"{'.' * node.level}{node.module}." if isinstance(node, ast.ImportFrom) else ""
            modules |= {name.asname or name.name: start + name.name for name in node.names}
            paths += [start + name.name for name in node.names]
    found = []
    for node in nodes:
        if isinstance(node, ast.Attribute):
            owner = ast.unparse(node.value)
            first, dot, rest = owner.partition(".")
            if (module := modules.get(first, "") + dot + rest) in PUBLIC:
                paths.append(f"{module}.{node.attr}")
            elif re.match("_[a-z]", node.attr) and owner not in ("self", "job"):
                found.append(node.attr)
    for path in paths:
        module, _, name = path.rpartition(".")
        if re.match(r"\.|wenet\.(?!cli\b|__version__)", path) and not (
            module in PUBLIC and name in importlib.import_module(module).__all__
        ):
            found.append(path)
    return found


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.name)
def test_only_public_names_are_used(path):
    assert trespasses(path.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    "source",
    [
        "from wenet.core.assets import Assets",
        "def late():\n    from wenet.report import tables",
        "import wenet.core",
        "from ..core import checks",
        "import wenet\nwenet.io.lists",
        "from wenet import constraints as c\nc.as_floats",
        "model._fit(returns)",
    ],
)
def test_a_private_name_is_noticed(source):
    assert trespasses(source)
