cimport cython

from wenet.kernels.memory cimport Indices, Row, Vector, Workspace
from wenet.kernels.qp.state cimport QuadraticProgram


@cython.final
cdef class RowActiveSet(Workspace):
    cdef QuadraticProgram qp
    cdef Py_ssize_t m
    cdef Row lower, upper
    cdef Vector schur
    cdef Vector levels, z, dz, step
    cdef Indices sides, active
    cdef Vector factor

    cdef int solve(self) except -1 nogil
    cdef Py_ssize_t find_step(self) except -1 nogil
