cimport cython

from wenet.kernels.program cimport Program
from wenet.kernels.quadratic cimport FactorQuadratic
from wenet.kernels.working_set cimport WorkingSet


@cython.final
cdef class Screen:
    cdef Program program
    cdef WorkingSet working
    cdef FactorQuadratic factors
    cdef double[::1] low, high, slack, seen, values, exposure
    cdef Py_ssize_t[::1] due, restless
    cdef Py_ssize_t n_due, n_restless
    cdef double travel

    cdef int refresh(self) except -1 nogil
    cdef int survey(self) except -1 nogil
    cdef int select_near(self, double energy) except -1 nogil
    cdef void sort_out(self) noexcept nogil
    cdef void advance(self) noexcept nogil
    cdef void update_due(self) noexcept nogil
