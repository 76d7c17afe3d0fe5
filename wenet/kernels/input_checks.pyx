"""Checks of a user's arrays, fused with the copies that protect them. All are in C order."""

from libc.float cimport DBL_MAX
from libc.limits cimport INT_MAX
from libc.math cimport fabs, isnan
from libc.string cimport memcpy

from wenet.kernels.blas cimport cholesky
from wenet.kernels.memory cimport address


cdef extern from "input_checks.h" nogil:
    double count_within "wenet_count_within" (
        const double* x, Py_ssize_t n, double low, double high
    ) noexcept
    void add_row_squares "wenet_add_squares" (
        const double* x, double* out, double* sums, Py_ssize_t n_rows, Py_ssize_t n
    ) noexcept
    double symmetrise "wenet_symmetrise" (
        const double* a, double* out, const double* limit, Py_ssize_t n, bint whole
    ) noexcept


LARGEST = DBL_MAX


def all_within(values, double low, double high):
    """Return whether every value is a number from ``low`` to ``high``."""
    cdef Py_ssize_t size = values.size
    return count_within(address(values, size), size, low, high) == size


def add_squares(rows, sums, copy=None):
    """Add each row's sum of squares to ``sums``, and fill ``copy`` in the same pass."""
    cdef Py_ssize_t n_rows, n
    n_rows, n = rows.shape
    cdef const double* source = address(rows, n_rows * n)
    cdef double* totals = address(sums, n_rows)
    cdef double* out = NULL if copy is None else address(copy, n_rows * n)
    with nogil:
        add_row_squares(source, out, totals, n_rows, n)


def fill_kinks(below, above, center, curvature, pieces):
    """Fill a table of ``curvature·w²`` with one kink an asset, where the slopes are −below, above.

    Return whether all is finite, whether it is convex, and whether it is an elastic net.
    """
    cdef Py_ssize_t i, n = len(pieces)
    cdef const double* down = address(below, n)
    cdef const double* up = address(above, n)
    cdef const double* at = address(center, n)
    cdef const double* a = address(curvature, n)
    cdef double* row = address(pieces, 6 * n)
    cdef bint finite = True, convex = True, elastic = True
    for i in range(n):
        row[0], row[1], row[2] = a[i], -down[i], down[i] * at[i]
        row[3], row[4], row[5] = a[i], up[i], -up[i] * at[i]
        finite &= fabs(a[i] + row[2]) + fabs(row[5]) <= DBL_MAX  # 0·∞ is NaN, so these show all
        convex &= (a[i] >= 0) & (down[i] + up[i] >= 0)
        elastic &= (at[i] == 0) & (down[i] == up[i])
        row += 6
    return finite, convex, elastic


def copy_if_definite(matrix, out, limits, shifts):
    """Set ``out`` to (A + A')/2, if that plus diag(``shifts``) is definite. Return whether it is.

    A must also be finite, with each Aᵢⱼ − Aⱼᵢ within limitsᵢ·limitsⱼ. The Cholesky factor is made
    in ``out`` and then overwritten, which spares a second matrix.
    """
    cdef Py_ssize_t i, n = len(matrix)
    cdef const double* a = address(matrix, n * n)
    cdef const double* limit = address(limits, n)
    cdef const double* shift = address(shifts, n)
    cdef double* copy = address(out, n * n)
    cdef double skew
    cdef bint definite
    with nogil:
        skew = symmetrise(a, copy, limit, n, False)
        for i in range(n):
            copy[i * n + i] += shift[i]
        definite = skew <= 1 and n <= INT_MAX and cholesky(copy, <int> n, <int> n)
        # Not every LAPACK stops at the NaN that an overflow leaves, but it reaches the last pivot.
        definite = definite and not (n and isnan(copy[n * n - 1]))
        if definite and skew:
            symmetrise(a, copy, limit, n, True)
        elif definite:
            memcpy(copy, a, n * n * sizeof(double))
    return definite
