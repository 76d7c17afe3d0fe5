# cython: language_level=3, cdivision=True
"""``rate·|w − previous|^1.5`` behind wenet's C interface."""

from libc.math cimport copysign, fabs, sqrt
from wenet_penalty cimport wenet_penalty, wenet_penalty_capsule


ctypedef struct Asset:
    double rate
    double previous


cdef int value(void* data, ptrdiff_t i, double weight, double* out) except -1 nogil:
    cdef Asset asset = (<Asset*> data)[i]
    cdef double trade = fabs(weight - asset.previous)
    out[0] = asset.rate * trade * sqrt(trade)
    return 0


cdef int prox(
    void* data, ptrdiff_t i, double point, double step, double* weight, double* slope
) except -1 nogil:
    """The trade is r², where r² + k·r = |point − previous| and k = 1.5·rate·step."""
    cdef Asset asset = (<Asset*> data)[i]
    cdef double k = 1.5 * asset.rate * step, wish = fabs(point - asset.previous)
    if k == 0:
        weight[0], slope[0] = point, 1
        return 0
    # This form of the root does not cancel when k is large.
    cdef double r = 2 * wish / (k + sqrt(k * k + 4 * wish)) if wish > 0 else 0
    weight[0] = asset.previous + copysign(r * r, point - asset.previous)
    slope[0] = 2 * r / (2 * r + k)
    return 0


def make_capsule(const double[:, ::1] rows):
    """Return the capsule for an array with a row ``(rate, previous)`` for each asset."""
    if rows.shape[1] != 2:
        raise ValueError("rows must have two columns")
    cdef wenet_penalty penalty
    penalty.n_assets = rows.shape[0]
    penalty.data = <void*> &rows[0, 0]
    penalty.value = value
    penalty.prox = prox
    return wenet_penalty_capsule(&penalty, rows)
