"""A separable Python penalty behind the C interface, so that capsules need no compiler."""

import ctypes as c

import numpy as np

import wenet

_NAME = b"wenet.penalty.v1"
_OUT = c.POINTER(c.c_double)
_VALUE = c.CFUNCTYPE(c.c_int, c.c_void_p, c.c_ssize_t, c.c_double, _OUT)
_PROX = c.CFUNCTYPE(c.c_int, c.c_void_p, c.c_ssize_t, c.c_double, c.c_double, _OUT, _OUT)
_new_capsule = c.PYFUNCTYPE(c.py_object, c.c_void_p, c.c_char_p, c.c_void_p)(
    ("PyCapsule_New", c.pythonapi)
)
# A capsule does not own its struct here.
_alive = []


class _Interface(c.Structure):
    _fields_ = (
        ("size", c.c_size_t),
        ("n_assets", c.c_ssize_t),
        ("data", c.c_void_p),
        ("value", _VALUE),
        ("prox", _PROX),
    )


class _Callbacks(wenet.Penalty):
    def __init__(self, rate):
        self.rate = rate

    def capsule(self, assets):
        def value(data, asset, weight, out):
            out[0] = self.cost(weight)
            return 0

        def prox(data, asset, point, step, weight, slope):
            weight[0], slope[0] = self.minimum(point, step)
            return 0

        struct = _Interface(c.sizeof(_Interface), len(assets), None, _VALUE(value), _PROX(prox))
        _alive.append(struct)
        return _new_capsule(c.addressof(struct), _NAME, None)


class CapsuleCubic(_Callbacks):
    """rate·|w|³"""

    def cost(self, weight):
        return self.rate * abs(weight) ** 3

    def minimum(self, point, step):
        root = np.sqrt(1 + 12 * self.rate * step * abs(point))
        return 2 * point / (1 + root), 1 / root


class CapsuleCount(_Callbacks):
    """rate for each asset held."""

    convex = False

    def cost(self, weight):
        return self.rate * (weight != 0)

    def minimum(self, point, step):
        return (point, 1.0) if point**2 > 2 * self.rate * step else (0.0, 0.0)
