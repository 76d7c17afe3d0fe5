"""Loads single files of the benchmarks, whose packages would limit this process's threads."""

import importlib.util
import sys
from pathlib import Path

import pytest


def _load(path):
    name = f"benchmarks_{Path(path).stem}"
    spec = importlib.util.spec_from_file_location(name, Path(__file__).parents[2] / path)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture(scope="session")
def reference():
    return _load("asv_benchmarks/compare/reference.py")
