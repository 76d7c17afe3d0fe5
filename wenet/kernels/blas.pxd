# These are not inline, since each module that read SciPy's declarations would take Cython a second
# or two longer to translate.

cdef bint cholesky(double* a, int n, int ld) noexcept nogil
cdef void cholesky_solve(double* factor, int n, int ld, double* x) noexcept nogil
cdef void half_solve(
    double* factor, int n, int ld, double* x, int rows, int ld_x
) noexcept nogil
cdef void gram(
    double alpha, double* x, int n, int depth, int ld_x, bint transposed, double beta,
    double* out, int ld,
) noexcept nogil
cdef void cross(
    double alpha, double* x, int rows, double* y, int columns, int depth, double* out, int ld
) noexcept nogil
cdef void single_outer(
    float* x, int rows, float* y, int columns, int depth, float* out
) noexcept nogil
