"""Tests a compiled penalty's prox against its value, asset by asset.

A convex function's slope at w is at most its secant from w to w + h. So from the point
w + step·secant + 2h a right prox ends beyond w, and likewise on the other side. A prox that passes
on both sides holds w in place only for slopes that the value has there, up to 2h / step.
"""

from cpython.exc cimport PyErr_Clear
from libc.float cimport DBL_EPSILON
from libc.math cimport NAN, fabs, isfinite

from wenet.kernels.qp.plugin_terms cimport CapsuleTerm, capsule_prox


cdef inline double value_at(CapsuleTerm term, Py_ssize_t asset, double weight) noexcept:
    """The value, or NaN if the function refuses a weight, as it may outside its domain."""
    cdef double value = NAN
    if term.interface.value(term.interface.data, asset, weight, &value) == 0:
        return value
    PyErr_Clear()
    return NAN


def first_mismatch(
    CapsuleTerm term not None, const double[::1] weights, const double[::1] steps,
    const double[::1] lower, const double[::1] upper, double reach,
):
    """Return the first asset that fails for h = `reach`, or -1. It keeps within the bounds."""
    cdef Py_ssize_t i
    cdef double w, h, here, there, push, moved, slope, inverse = 1 / reach
    cdef int side
    if not term.n == weights.shape[0] == steps.shape[0] == lower.shape[0] == upper.shape[0]:
        raise ValueError("the penalty and the weights differ in size")
    for i in range(term.n):
        w = weights[i]
        here = value_at(term, i, w)
        for side in range(-1, 2, 2):
            h = side * reach
            if not lower[i] <= w + h <= upper[i]:
                continue
            there = value_at(term, i, w + h)
            push = there - here + 16 * DBL_EPSILON * (fabs(there) + fabs(here))
            if not isfinite(push):
                continue
            push = side * push * inverse * steps[i] + 2 * h
            capsule_prox(term, i, w + push, steps[i], &moved, &slope)
            if side * (moved - w) <= 0:
                return i
    return -1
