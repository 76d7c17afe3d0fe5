"""The two costly steps of Ledoit-Wolf and James-Stein, on the solvers' BLAS and without the GIL.

SciPy's own wrappers hold the GIL, and NumPy's would wake a second pool of BLAS threads.
"""

from libc.limits cimport INT_MAX

import numpy as np

from wenet.kernels.blas cimport cholesky, cholesky_solve, gram
from wenet.kernels.vector cimport axpy, dot


def small_gram(const double[:, ::1] rows):
    """Return XX' or X'X, whichever is smaller. They have the same nonzero eigenvalues."""
    cdef Py_ssize_t i, j, size = min(rows.shape[0], rows.shape[1])
    cdef Py_ssize_t depth = max(rows.shape[0], rows.shape[1])
    if size < 1 or depth > INT_MAX:
        raise ValueError("the matrix is empty or too large")
    cdef double[:, ::1] out = np.empty((size, size))
    with nogil:
        gram(
            1, <double*>&rows[0, 0], <int>size, <int>depth, <int>rows.shape[1],
            size < rows.shape[1], 0, &out[0, 0], <int>size,
        )
        for i in range(size):
            for j in range(i):
                out[i, j] = out[j, i]
    return np.asarray(out)


def residuals(const double[:, ::1] loadings, const double[:, ::1] inner, double[:, ::1] vectors):
    """Overwrite each row v with v − B·M⁻¹·B'v, for the loadings B and a definite matrix M."""
    cdef Py_ssize_t i, row, width = loadings.shape[1]
    if not 0 < width == inner.shape[0] == inner.shape[1] or vectors.shape[1] != loadings.shape[0]:
        raise ValueError("the shapes do not match")
    cdef double[:, ::1] factor = np.array(inner)
    cdef double[:, ::1] scores = np.zeros((vectors.shape[0], width))
    with nogil:
        if not cholesky(&factor[0, 0], <int>width, <int>width):
            raise ValueError("the matrix is not definite")
        for row in range(vectors.shape[0]):
            for i in range(loadings.shape[0]):
                axpy(vectors[row, i], &loadings[i, 0], &scores[row, 0], width)
            cholesky_solve(&factor[0, 0], <int>width, <int>width, &scores[row, 0])
            for i in range(loadings.shape[0]):
                vectors[row, i] -= dot(&loadings[i, 0], &scores[row, 0], width)
