"""The shape of the package."""

import ast
from pathlib import Path

import pytest

import wenet

PACKAGE = Path(wenet.__file__).parent
# Each part may import from itself and from those before it.
ORDER = ["core", "kernels", "estimators", "penalties", "solvers", "constraints", "hookspecs"]
ORDER += ["builtins", "registry", "solving", "portfolios", "evaluation", "io", "report"]
ORDER += ["testing", "cli"]


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1] for name in names if name.startswith("wenet."))


@pytest.mark.parametrize("part", ORDER)
def test_a_part_imports_only_from_those_before_it(part):
    paths = [*PACKAGE.glob(f"{part}/**/*.py"), *PACKAGE.glob(f"{part}.py")]
    later = set(ORDER[ORDER.index(part) + 1 :])
    assert paths
    assert {(p.name, name) for p in paths for name in imported_parts(p) if name in later} == set()


@pytest.mark.parametrize("name", wenet.__all__)
def test_every_public_name_loads_and_is_described(name):
    assert getattr(wenet, name).__doc__ or name == "PerAsset"
