"""Penalties that exercise each capability of a solver."""

from __future__ import annotations

import ctypes
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_double, c_int, c_size_t, c_ssize_t, c_void_p
from functools import cache
from typing import Any

import numpy as np

from wenet.core.assets import Assets
from wenet.core.checks import Array
from wenet.core.penalty import Penalty
from wenet.core.table import PiecewiseQuadratic

_RATE = 3e-4
_CAPSULE_NAME = b"wenet.penalty.v1"
_VALUE = CFUNCTYPE(c_int, c_void_p, c_ssize_t, c_double, POINTER(c_double))
_PROX = CFUNCTYPE(
    c_int, c_void_p, c_ssize_t, c_double, c_double, POINTER(c_double), POINTER(c_double)
)


class Huber(Penalty):
    """Quadratic up to a weight of 0.1, and linear beyond."""

    def table(self, assets: Assets) -> PiecewiseQuadratic:
        pieces = _RATE * np.array([[0, -1, -0.05], [5, 0, 0], [0, 1, -0.05]])
        n = len(assets)
        return PiecewiseQuadratic(np.tile([-0.1, 0.1], (n, 1)), np.tile(pieces, (n, 1, 1)))


class Capped(Penalty):
    """An L1 penalty that stops growing at a weight of 0.5, and so is not convex."""

    def table(self, assets: Assets) -> PiecewiseQuadratic:
        pieces = _RATE * np.array([[0, 0, 0.5], [0, -1, 0], [0, 1, 0], [0, 0, 0.5]])
        n = len(assets)
        return PiecewiseQuadratic(np.tile([-0.5, 0, 0.5], (n, 1)), np.tile(pieces, (n, 1, 1)))


class PythonLasso(Penalty):
    """An L1 penalty through Python methods."""

    def value(self, weights: Array, assets: Assets) -> float:
        return _RATE * float(np.abs(weights).sum())

    def prox(self, point: Array, step: Array, assets: Assets) -> Array:
        return point - np.clip(point, -_RATE * step, _RATE * step)


class Length(Penalty):
    """The Euclidean norm, which is not separable."""

    separable = False

    def value(self, weights: Array, assets: Assets) -> float:
        return _RATE * float(np.linalg.norm(weights))

    def prox(self, point: Array, step: Array, assets: Assets) -> Array:
        cut = _RATE * step[0]
        return point * (1 - cut / max(float(np.linalg.norm(point)), cut))


class Logarithm(Penalty):
    """``log(1 + |w|)``, which is not convex and has only a majorant."""

    convex = False

    def value(self, weights: Array, assets: Assets) -> float:
        return _RATE * float(np.log1p(np.abs(weights)).sum())

    def majorant(self, weights: Array, assets: Assets) -> PiecewiseQuadratic:
        return PiecewiseQuadratic.absolute(_RATE / (1 + np.abs(weights)))


class CapsuleLasso(Penalty):
    """An L1 penalty through the C interface, made with ctypes so that no compiler is needed."""

    def capsule(self, assets: Assets) -> object:
        signature = ctypes.PYFUNCTYPE(ctypes.py_object, c_void_p, c_char_p, c_void_p)
        new_capsule = signature(("PyCapsule_New", ctypes.pythonapi))
        return new_capsule(ctypes.addressof(_interface(len(assets))), _CAPSULE_NAME, None)


class _Interface(ctypes.Structure):
    _fields_ = (
        ("size", c_size_t),
        ("n_assets", c_ssize_t),
        ("data", c_void_p),
        ("value", _VALUE),
        ("prox", _PROX),
    )


def _value(data: int, asset: int, weight: float, value: Any) -> int:
    value[0] = _RATE * abs(weight)
    return 0


def _prox(data: int, asset: int, point: float, step: float, weight: Any, slope: Any) -> int:
    cut = _RATE * step
    weight[0], slope[0] = point - min(max(point, -cut), cut), abs(point) > cut
    return 0


@cache
def _interface(n_assets: int) -> _Interface:
    """Cached for good, because a capsule only points to it."""
    return _Interface(ctypes.sizeof(_Interface), n_assets, None, _VALUE(_value), _PROX(_prox))
