from wenet.kernels.buffer cimport Buffer
from wenet.kernels.vector cimport Row


cdef class Hessian:
    cdef Py_ssize_t n
    cdef double scale
    cdef double[::1] diagonal, own
    cdef const Py_ssize_t* members
    cdef Py_ssize_t size
    cdef Py_ssize_t row_length
    cdef Buffer pointers, scratch
    cdef Row* rows
    cdef double[::1] factors

    cdef int allocate(self, const double[::1] variances, double risk_aversion) except -1
    cdef void product(self, const double* w, double* out) noexcept nogil
    cdef void focus(self, const Py_ssize_t* members, Py_ssize_t size) noexcept nogil
    cdef int multiply(self, const double* v, double* out) except -1 nogil
    cdef int block(
        self, const Py_ssize_t* assets, Py_ssize_t old, Py_ssize_t count, double* out, Py_ssize_t ld
    ) except -1 nogil


cdef class DenseHessian(Hessian):
    cdef const double[:, ::1] matrix
    cdef Py_ssize_t[::1] slots
    cdef Py_ssize_t filled

    cdef Row member_row(self, Py_ssize_t member) noexcept nogil


cdef class FactorHessian(Hessian):
    cdef const double[:, ::1] loadings
    cdef Py_ssize_t k
    cdef double[::1] exposure, trial

    cdef void expose(
        self, const Py_ssize_t* assets, Py_ssize_t count, const double* v, double* exposure
    ) noexcept nogil
    cdef void project(
        self, const Py_ssize_t* assets, Py_ssize_t count, const double* exposure, double* out
    ) noexcept nogil
