cimport cython
from libc.stdint cimport uint8_t

from wenet.kernels.memory cimport Indices, Vector, Workspace
from wenet.kernels.qp.hessian cimport FactorHessian
from wenet.kernels.qp.state cimport QuadraticProgram
from wenet.kernels.qp.working_set cimport WorkingSet


@cython.final
cdef class SafeScreening(Workspace):
    cdef QuadraticProgram qp
    cdef WorkingSet working
    cdef FactorHessian factors
    cdef Vector low, high, slack, seen, values, exposure
    cdef Indices due, unscreened
    cdef uint8_t* flags
    cdef Py_ssize_t n_due, n_unscreened
    cdef double travel

    cdef int refresh(self) except -1 nogil
    cdef int select_near(self, double energy) except -1 nogil
    cdef void measure_slack(self) noexcept nogil
    cdef void advance(self) noexcept nogil
    cdef void update_due(self) noexcept nogil
