# Cython's view of vector.h.

from wenet.kernels.memory cimport Row


cdef extern from "vector.h" nogil:
    double dot "wenet_dot" (const double* x, const double* y, Py_ssize_t n) noexcept
    void axpy "wenet_axpy" (double a, const double* x, double* y, Py_ssize_t n) noexcept
    void dots "wenet_dots" (
        const Row* rows, Py_ssize_t count, const double* y, double* out, Py_ssize_t n
    ) noexcept
    void combine "wenet_combine" (
        const Row* rows, const double* factors, Py_ssize_t count, double* y, Py_ssize_t n
    ) noexcept
    void prefetch "WENET_PREFETCH" (const void* address) noexcept
    void rotate "wenet_rotate" (double c, double s, double* x, double* y, Py_ssize_t n) noexcept


cdef inline double clip(double x, double low, double high) noexcept nogil:
    return low if x < low else high if x > high else x
