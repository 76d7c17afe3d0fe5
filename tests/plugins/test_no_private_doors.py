"""The built-in penalties, estimators, constraints and models use only what an outsider can."""

import ast
import importlib
import inspect
import re
from pathlib import Path

import pytest

import wenet
from wenet import registry

PACKAGE = Path(wenet.__file__).parent
FOLDERS = ("penalties", "estimators", "constraints", "portfolios")
FILES = [p for f in FOLDERS for p in (*PACKAGE.glob(f"{f}.py"), *PACKAGE.glob(f"{f}/*.py"))]


def public_names():
    """Each public name with its object: wenet's own, and those of the modules that it offers."""
    found = [(name, getattr(wenet, name)) for name in wenet.__all__]
    for module in [value for _, value in found if inspect.ismodule(value)]:
        found += [(name, getattr(module, name)) for name in getattr(module, "__all__", ())]
    return {(name, id(value)) for name, value in found}


def private_doors(source, folder, own_attributes=frozenset()):
    """List the private names that the source imports, and the private attributes that it uses."""
    public, doors = public_names(), []

    def allowed(module):
        return not re.match(rf"wenet(?!\.({folder}|kernels)\b)\b", module)

    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            doors += [a.name for a in node.names if a.name != "wenet" and not allowed(a.name)]
        elif isinstance(node, ast.ImportFrom) and node.level > 1:
            doors.append(f"..{node.module}")
        elif isinstance(node, ast.ImportFrom) and not node.level and not allowed(node.module):
            module = importlib.import_module(node.module)
            for name in (alias.name for alias in node.names):
                if (name, id(getattr(module, name, None))) not in public:
                    doors.append(f"{node.module}.{name}")
        elif is_private(node) and node.attr not in own_attributes:
            doors.append(ast.unparse(node))
    return doors


def is_private(node):
    return isinstance(node, ast.Attribute) and re.fullmatch(r"_[^_].*", node.attr)


def attributes_defined_in(folder):
    """The folder's helpers: its classes' methods and fields, and what they set on themselves."""
    trees = [ast.parse(path.read_text("utf-8")) for path in FILES if folder_of(path) == folder]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    stores = [node for node in nodes if isinstance(getattr(node, "ctx", None), ast.Store)]
    return (
        {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        | {node.id for node in stores if isinstance(node, ast.Name)}
        | {node.attr for node in stores if re.fullmatch(r"self\._\w+", ast.unparse(node))}
    )


def folder_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def model_files():
    """The files of the models and their bases. The others serve `Portfolio`, and so any model."""
    models = [base for cls in registry.available("portfolio").values() for base in cls.__mro__]
    own = [cls for cls in models if issubclass(cls, wenet.Portfolio) and cls is not wenet.Portfolio]
    return {Path(inspect.getfile(cls)) for cls in own} | {PACKAGE / "portfolios/robust.py"}


@pytest.mark.parametrize("folder", FOLDERS)
def test_built_ins_use_no_private_name(folder):
    own, files = attributes_defined_in(folder), [f for f in FILES if folder_of(f) == folder]
    files = model_files().intersection(files) if folder == "portfolios" else files
    found = {path.name: private_doors(path.read_text("utf-8"), folder, own) for path in files}
    assert found
    assert not [f"{name}: {door}" for name, doors in found.items() for door in doors]


@pytest.mark.parametrize(
    ("source", "private"),
    [
        ("from wenet.core.penalty import Penalty", False),
        ("from wenet.core.checks import check_number", False),
        ("from wenet.kernels.qp.state import QuadraticProgram", False),
        ("from wenet.penalties.scad import np", False),
        ("from wenet.core.problem import check_problem", True),
        ("from wenet.core import linalg", True),
        ("import wenet.core.linalg", True),
        ("from ..core import linalg", True),
        ("def late():\n    from wenet.solving.run_solver import judge", True),
        ("table._kinks", True),
    ],
)
def test_the_search_finds_each_kind_of_door(source, private):
    assert bool(private_doors(source, "penalties")) == private
