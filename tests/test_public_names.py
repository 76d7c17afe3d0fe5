"""What a user finds after ``import wenet``."""

import ast
import inspect
import subprocess
import sys
import textwrap

import pytest

import wenet

MODULES = [wenet, *filter(inspect.ismodule, (getattr(wenet, name) for name in wenet.__all__))]
PUBLIC = {f"{m.__name__}.{name}": getattr(m, name) for m in MODULES for name in m.__all__}


def written_docstring(item):
    """Read from the source, since a dataclass makes up a docstring where it has none."""
    return ast.get_docstring(ast.parse(textwrap.dedent(inspect.getsource(item))).body[0])


@pytest.mark.parametrize(
    "name", [n for n, item in PUBLIC.items() if inspect.isclass(item) or inspect.isfunction(item)]
)
def test_every_public_class_and_function_is_described_with_an_example(name):
    item = PUBLIC[name]
    text = written_docstring(item)
    assert text
    assert "Examples\n--------\n" in text
    assert ">>> " in text
    if inspect.isfunction(item) and item.__annotations__["return"] not in ("None", None):
        assert "Returns\n-------\n" in text or "Yields\n------\n" in text


def test_the_interface_version_needs_no_further_import():
    code = "import wenet; print(wenet.hookspecs.INTERFACE_VERSION)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "1"
