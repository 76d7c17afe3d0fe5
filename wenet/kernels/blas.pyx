"""The kernels' one door to BLAS and LAPACK. It is SciPy's copy: NumPy's has threads of its own.

Matrices are in column order, with `ld` entries from one column to the next. Triangular and
symmetric ones are held in their lower half.
"""

from scipy.linalg.cython_blas cimport dgemm, dsyrk, dtrsm, dtrsv, sgemm
from scipy.linalg.cython_lapack cimport dpotrf


cdef bint cholesky(double* a, int n, int ld) noexcept nogil:
    """Overwrite A with L, where LL' = A. Return whether A was positive definite."""
    cdef int info = 0
    if n > 0:
        dpotrf("L", &n, a, &ld, &info)
    return info == 0


cdef void cholesky_solve(double* factor, int n, int ld, double* x) noexcept nogil:
    """Overwrite x with (LL')⁻¹x."""
    cdef int one = 1
    if n > 0:
        dtrsv("L", "N", "N", &n, factor, &ld, x, &one)
        dtrsv("L", "T", "N", &n, factor, &ld, x, &one)


cdef void half_solve(
    double* factor, int n, int ld, double* x, int rows, int ld_x
) noexcept nogil:
    """Overwrite the rows by n matrix X with X·L'⁻¹."""
    cdef double one = 1
    if n > 0 and rows > 0:
        dtrsm("R", "L", "T", "N", &rows, &n, &one, factor, &ld, x, &ld_x)


cdef void gram(
    double alpha, double* x, int n, int depth, int ld_x, bint transposed, double beta,
    double* out, int ld,
) noexcept nogil:
    """Set the n by n matrix `out` to beta·out + alpha·XX', or with X'X if transposed."""
    cdef char form = b"T" if transposed else b"N"
    ld_x = max(ld_x, 1)
    if n > 0:
        dsyrk("L", &form, &n, &depth, &alpha, x, &ld_x, &beta, out, &ld)


cdef void cross(
    double alpha, double* x, int rows, double* y, int columns, int depth, double* out, int ld
) noexcept nogil:
    """Set the rows by columns matrix `out` to alpha·X'Y, for X and Y with `depth` rows."""
    cdef double zero = 0
    cdef int stride = max(depth, 1)
    if rows > 0 and columns > 0:
        dgemm("T", "N", &rows, &columns, &depth, &alpha, x, &stride, y, &stride, &zero, out, &ld)


cdef void single_outer(
    float* x, int rows, float* y, int columns, int depth, float* out
) noexcept nogil:
    """Set the rows by columns matrix `out` to XY', for X and Y with `depth` columns."""
    cdef float one = 1, zero = 0
    sgemm("N", "T", &rows, &columns, &depth, &one, x, &rows, y, &columns, &zero, out, &rows)
