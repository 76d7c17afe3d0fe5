cimport cython

from wenet.kernels.buffer cimport Buffer
from wenet.kernels.qp.hessian cimport Hessian
from wenet.kernels.qp.prox cimport Minimiser, Separable


@cython.final
cdef class QuadraticProgram:
    cdef Hessian hessian
    cdef Separable separable
    cdef Py_ssize_t n, n_linear, n_rows
    cdef const double[::1] mean, row_lower, row_upper
    cdef const double[:, ::1] matrix
    cdef double[::1] metric
    cdef double[::1] w, gradient, z, levels
    cdef double[::1] linear, curvature
    cdef Buffer storage
    cdef Minimiser* points
    cdef double unit, work
    cdef readonly object weights, duals
    cdef readonly Py_ssize_t n_iter

    cdef const double* rates(self, const double* z) noexcept nogil
    cdef double row_gradient(self, Py_ssize_t i, const double* z) noexcept nogil
    cdef void add_levels(self, Py_ssize_t i, double w, double sign, double* levels) noexcept nogil
    cdef int refresh(self) except -1 nogil
    cdef int prox_step(self, const Py_ssize_t* assets, Py_ssize_t count, bint full) except -1 nogil
    cdef double row_curvature(self, Py_ssize_t j, double lift) noexcept nogil
    cdef int tick(self, double work) except -1 nogil
