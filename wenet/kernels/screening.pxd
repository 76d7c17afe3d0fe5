cimport cython

from wenet.kernels.program cimport Program
from wenet.kernels.quadratic cimport FactorQuadratic
from wenet.kernels.working_set cimport WorkingSet


@cython.final
cdef class Screen:
    cdef Program program
    cdef WorkingSet working
    cdef FactorQuadratic factors
    cdef double[::1] reach, seen, values, exposure
    cdef Py_ssize_t[::1] due
    cdef Py_ssize_t n_due
    cdef double travel

    cdef int refresh(self, double caution) except -1 nogil
    cdef int survey(self) except -1 nogil
    cdef void advance(self) noexcept nogil
