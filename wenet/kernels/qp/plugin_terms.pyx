"""Penalties that are not tables: C functions in a capsule, or Python methods."""

from cpython.exc cimport PyErr_Occurred
from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_IsValid
from libc.math cimport isnan

import numpy as np

from wenet.errors import InputError, PluginError


cdef class PluginTerm:
    cdef int total(self, const double* w, double* out) except -1 nogil:
        """Set `out` to the penalty of all n weights."""
        return 0


cdef class CapsuleTerm(PluginTerm):
    """A penalty behind the C interface of wenet_penalty.h."""

    def __init__(self, capsule, Py_ssize_t n_assets):
        if not PyCapsule_IsValid(capsule, WENET_PENALTY_CAPSULE):
            raise PluginError(
                f"a penalty gave {capsule!r}, but this wenet takes a capsule named "
                f"{WENET_PENALTY_CAPSULE.decode()!r}. Build it against wenet.get_include()."
            )
        self.capsule, self.n, self.separable = capsule, n_assets, True
        self.interface = <const Interface*> PyCapsule_GetPointer(capsule, WENET_PENALTY_CAPSULE)
        if self.interface.size < sizeof(Interface):
            raise PluginError(
                f"a penalty's capsule has a size of {self.interface.size} bytes, below the "
                f"{sizeof(Interface)} of version 1. Make it with wenet_penalty_capsule."
            )
        if self.interface.value == NULL or self.interface.prox == NULL:
            raise PluginError("a penalty's capsule lacks its value or its prox function.")
        if self.interface.n_assets != n_assets:
            raise PluginError(
                f"a penalty's capsule is for {self.interface.n_assets} assets, not {n_assets}."
            )

    cdef int fail(self, int status, Py_ssize_t asset) except -1 nogil:
        with gil:
            if PyErr_Occurred() == NULL:
                cause = f"returned the status {status}" if status else "gave no finite number"
                raise PluginError(f"a compiled penalty {cause} for the asset in position {asset}.")
        return -1

    cdef int total(self, const double* w, double* out) except -1 nogil:
        cdef Py_ssize_t i
        cdef double value = 0
        cdef int status
        out[0] = 0
        for i in range(self.n):
            status = self.interface.value(self.interface.data, i, w[i], &value)
            if status != 0 or (isnan(value) and not isnan(w[i])):
                return self.fail(status, i)
            out[0] += value
        return 0

    def _vector(self, values):
        vector = np.ascontiguousarray(values, dtype=float)
        if vector.shape != (self.n,):
            raise InputError(f"the penalty is for {self.n} assets, not the shape {vector.shape}.")
        return vector

    def _each(self, point, step):
        cdef const double[::1] points = self._vector(point), steps = self._vector(step)
        answer = np.empty((2, self.n))
        cdef double[:, ::1] out = answer
        cdef Py_ssize_t i
        for i in range(self.n):
            capsule_prox(self, i, points[i], steps[i], &out[0, i], &out[1, i])
        return answer

    def value(self, weights):
        cdef const double[::1] w = self._vector(weights)
        cdef double value
        self.total(&w[0], &value)
        return value

    def prox(self, point, step):
        return self._each(point, step)[0]

    def slope(self, point, step):
        return self._each(point, step)[1]


cdef class PythonTerm(PluginTerm):
    """A penalty given by ``value(weights)`` and ``prox(point, step)`` on whole vectors.

    The functions only ever see copies, which they may keep or change.
    """

    def __init__(self, value, prox, Py_ssize_t n_assets, bint separable):
        self.call_value, self.call_prox, self.n, self.separable = value, prox, n_assets, separable
        cdef double[:, ::1] work = np.ones((4, n_assets))
        self.point, self.step, self.weights, self.slopes = work[0], work[1], work[2], work[3]

    cdef int total(self, const double* w, double* out) except -1 nogil:
        with gil:
            weights = np.array(<const double[:self.n]> w)
            finite = np.isfinite(weights).all()
            value = self.call_value(weights)
            if np.ndim(value) != 0 or value is None or (finite and np.isnan(value)):
                raise PluginError(f"a penalty's value must be one number, not {value!r}.")
            out[0] = value
        return 0

    cdef object checked_prox(self, point, step):
        weights = np.array(self.call_prox(point.copy(), step.copy()), dtype=float)
        if weights.shape != point.shape:
            raise PluginError(f"a penalty's prox gave the shape {weights.shape}, not ({self.n},).")
        if not np.isfinite(weights).all() and np.isfinite(point).all():
            raise PluginError("a penalty's prox gave NaN or an infinite weight.")
        return weights

    cdef int prox_all(self, bint with_slopes) except -1 nogil:
        """Fill `weights`, and `slopes` by a finite difference, from `point` and `step`."""
        with gil:
            point, step = np.asarray(self.point), np.asarray(self.step)
            if not self.separable:
                step = np.full(self.n, step[0])
            weights = self.checked_prox(point, step)
            np.asarray(self.weights)[:] = weights
            if with_slopes:
                # Away from zero, where most penalties have their kink, by about the root of ε.
                size = np.abs(point) + np.abs(weights)
                nudged = point + np.copysign(1e-7 * np.where(size > 0, size, 1e-9), weights)
                rise = self.checked_prox(nudged, step) - weights
                np.asarray(self.slopes)[:] = rise / (nudged - point)
        return 0
