cimport cython

from wenet.kernels.quadratic cimport Quadratic
from wenet.kernels.separable cimport Point, Separable


@cython.final
cdef class Program:
    cdef Quadratic quadratic
    cdef Separable separable
    cdef Py_ssize_t n, n_linear, n_rows
    cdef const double[::1] mean, row_lower, row_upper
    cdef const double[:, ::1] matrix
    cdef double[::1] metric
    cdef double[::1] w, gradient, z, levels
    cdef double[::1] linear, curvature
    cdef Point* points
    cdef double unit, work
    cdef readonly object weights, duals
    cdef readonly Py_ssize_t n_iter

    cdef const double* rates(self, const double* z) noexcept nogil
    cdef double force(self, Py_ssize_t i, const double* z) noexcept nogil
    cdef void add_levels(self, Py_ssize_t i, double w, double sign, double* levels) noexcept nogil
    cdef int refresh(self) except -1 nogil
    cdef void refresh_levels(self) noexcept nogil
    cdef int trial(self, bint with_bends) except -1 nogil
    cdef int trial_some(
        self, const Py_ssize_t* assets, Py_ssize_t count, bint with_bends
    ) except -1 nogil
    cdef int tick(self, double work) except -1 nogil
