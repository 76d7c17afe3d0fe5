from wenet.kernels.memory cimport Buffer, Indices, Row, Vector, Workspace


cdef class Hessian(Workspace):
    cdef Py_ssize_t n
    cdef double scale
    cdef Vector diagonal, own
    cdef const Py_ssize_t* members
    cdef Py_ssize_t size
    cdef Py_ssize_t row_length
    cdef Buffer scratch
    cdef Row* rows
    cdef Vector factors
    cdef object check

    cdef int allocate(self, variances, double risk_aversion) except -1
    cdef int doubt(self) except -1 nogil
    cdef void product(self, const double* w, double* out) noexcept nogil
    cdef void focus(self, const Py_ssize_t* members, Py_ssize_t size) noexcept nogil
    cdef int multiply(self, const double* v, double* out) except -1 nogil
    cdef int block(
        self, const Py_ssize_t* assets, Py_ssize_t old, Py_ssize_t count, double* out, Py_ssize_t ld
    ) except -1 nogil


cdef class DenseHessian(Hessian):
    cdef Row matrix
    cdef Indices slots
    cdef Py_ssize_t filled

    cdef Row member_row(self, Py_ssize_t member) noexcept nogil


cdef class FactorHessian(Hessian):
    cdef Row loadings
    cdef Py_ssize_t k
    cdef Vector exposure, trial

    cdef void expose(
        self, const Py_ssize_t* assets, Py_ssize_t count, const double* v, double* exposure
    ) noexcept nogil
    cdef void project(
        self, const Py_ssize_t* assets, Py_ssize_t count, const double* exposure, double* out
    ) noexcept nogil
