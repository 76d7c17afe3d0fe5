cimport cython

from wenet.kernels.memory cimport Row, Vector, Workspace
from wenet.kernels.qp.hessian cimport Hessian
from wenet.kernels.qp.prox cimport Minimiser, Separable


@cython.final
cdef class QuadraticProgram(Workspace):
    cdef Hessian hessian
    cdef Separable separable
    cdef Py_ssize_t n, n_linear, n_rows
    cdef Row mean, row_lower, row_upper
    cdef Row matrix
    cdef Vector metric
    cdef Vector w, gradient, z, levels
    cdef Vector linear, curvature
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


cdef inline double entry_of(QuadraticProgram qp, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    """Asset i's coefficient in the linear row j."""
    return qp.matrix[i * qp.n_linear + j]
