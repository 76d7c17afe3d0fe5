"""Tests a compiled penalty's prox against its value, asset by asset.

A convex function's slope at w is at most its secant from w to w + h. So from the point
w + step·secant + 2h a right prox ends beyond w, and likewise on the other side. A prox that passes
on both sides holds w in place only for slopes that the value has there, up to 2h / step.
"""

from cpython.exc cimport PyErr_Clear
from libc.float cimport DBL_EPSILON
from libc.math cimport NAN, fabs, isfinite, isnan

from wenet.kernels.memory cimport Row, address
from wenet.kernels.qp.plugin_terms cimport CapsuleTerm, capsule_prox

import numpy as np


def natural_sizes(weights, mean, variances, double risk_aversion):
    """Return a typical weight, and the steps at which a typical slope moves each one that far."""
    cdef Py_ssize_t i, n = len(weights)
    cdef Row w = address(weights, n), mu = address(mean, n), variance = address(variances, n)
    cdef double size = 0, reward = 0, typical = 0
    steps = np.empty(n)
    cdef double* out = address(steps, n)
    for i in range(n):
        size, reward = NAN if isnan(w[i]) else max(size, fabs(w[i])), max(reward, fabs(mu[i]))
        typical += variance[i]
    typical *= 2 * risk_aversion / n
    size = size or (reward / typical if reward and typical else 1)
    # A riskless asset's step is kept within a hundred typical ones, and finite if all are riskless.
    cdef double lift = reward / size, least = 0.01 * typical or 1e-30
    for i in range(n):
        out[i] = 1 / max(2 * risk_aversion * variance[i] + lift, least)
    return size, steps


cdef inline double value_at(CapsuleTerm term, Py_ssize_t asset, double weight) noexcept:
    """The value, or NaN if the function refuses a weight, as it may outside its domain."""
    cdef double value = NAN
    if term.interface.value(term.interface.data, asset, weight, &value) == 0:
        return value
    PyErr_Clear()
    return NAN


def first_mismatch(CapsuleTerm term not None, weights, steps, lower, upper, double reach):
    """Return the first asset that fails for h = `reach`, or -1. It keeps within the bounds."""
    cdef Py_ssize_t i
    cdef double w, h, here, there, push, moved, slope, inverse = 1 / reach
    cdef int side
    cdef Row held = address(weights, term.n), step = address(steps, term.n)
    cdef Row low = address(lower, term.n), high = address(upper, term.n)
    for i in range(term.n):
        w = held[i]
        here = value_at(term, i, w)
        for side in range(-1, 2, 2):
            h = side * reach
            if not low[i] <= w + h <= high[i]:
                continue
            there = value_at(term, i, w + h)
            push = there - here + 16 * DBL_EPSILON * (fabs(there) + fabs(here))
            if not isfinite(push):
                continue
            push = side * push * inverse * step[i] + 2 * h
            capsule_prox(term, i, w + push, step[i], &moved, &slope)
            if side * (moved - w) <= 0:
                return i
    return -1
