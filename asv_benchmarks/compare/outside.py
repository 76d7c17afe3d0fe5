"""The elastic net as a plug-in would supply it, in each of the three ways."""

from __future__ import annotations

import ctypes
import shlex
import subprocess
import sysconfig
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

import wenet
from asv_benchmarks.compare.reference import Array


class _Outside(wenet.Penalty):
    def __init__(self, l1: Array, l2: Array) -> None:
        self.l1 = l1
        self.l2 = l2


class AsTable(_Outside):
    def table(self, assets: wenet.Assets) -> wenet.PiecewiseQuadratic:
        ridge = wenet.PiecewiseQuadratic.quadratic(self.l2)
        return wenet.PiecewiseQuadratic.absolute(self.l1) + ridge


class InC(_Outside):
    def capsule(self, assets: wenet.Assets) -> object:
        rates = np.column_stack([self.l1, self.l2])
        return _compiled()(rates.ctypes.data, len(rates), rates)


class InPython(_Outside):
    def value(self, weights: Array, assets: wenet.Assets) -> float:
        return float(self.l1 @ np.abs(weights) + self.l2 @ weights**2)

    def prox(self, point: Array, step: Array, assets: wenet.Assets) -> Array:
        cut = step * self.l1
        return (point - np.clip(point, -cut, cut)) / (1 + 2 * step * self.l2)


@cache
def _compiled() -> Callable[[int, int, object], object]:
    """Build elastic_net.c with the compiler that built Python, and return its one function."""
    source = Path(__file__).with_name("elastic_net.c")
    includes = [f"-I{folder}" for folder in (wenet.get_include(), sysconfig.get_path("include"))]
    command = [*shlex.split(sysconfig.get_config_var("LDSHARED")), "-O3", "-fPIC", *includes]
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, "elastic_net.so")
        subprocess.run([*command, source, "-o", library], check=True)
        function = ctypes.PyDLL(str(library)).elastic_net
    function.argtypes = [ctypes.c_void_p, ctypes.c_ssize_t, ctypes.py_object]
    function.restype = ctypes.py_object
    return function
