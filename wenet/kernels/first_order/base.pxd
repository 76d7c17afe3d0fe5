from wenet.kernels.qp.certificate cimport Certificate
from wenet.kernels.qp.state cimport QuadraticProgram
from wenet.kernels.qp.working_set cimport WorkingSet


cdef class FirstOrderKernel:
    cdef Certificate certificate
    cdef QuadraticProgram qp
    cdef WorkingSet working
    cdef Py_ssize_t max_iter, deadline, n_rounds
    cdef double tol, aim, progress
    cdef readonly bint settled, diverged

    cdef int solve(self) except -1 nogil
    cdef int finished(self) except -1 nogil
    cdef double shortfall(self) except -1 nogil
    cdef double enough(self, double drop) noexcept nogil
    cdef int improve(self, double drop) except -1 nogil
    cdef int iterate(self, double drop, Py_ssize_t count) except -1 nogil
    cdef Py_ssize_t round_limit(self) noexcept nogil
    cdef double step(self) except -1 nogil
