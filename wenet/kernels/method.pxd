from wenet.kernels.certificate cimport Certificate
from wenet.kernels.program cimport Program
from wenet.kernels.working_set cimport WorkingSet


cdef class Method:
    cdef Certificate certificate
    cdef Program program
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
    cdef Py_ssize_t patience(self) noexcept nogil
    cdef double step(self) except -1 nogil
