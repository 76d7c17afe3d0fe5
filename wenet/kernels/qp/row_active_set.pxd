cimport cython

from wenet.kernels.buffer cimport Buffer


@cython.final
cdef class RowActiveSet:
    cdef Py_ssize_t m
    cdef const double[::1] lower, upper
    cdef double[:, ::1] schur
    cdef double[::1] levels, z, dz, step
    cdef Py_ssize_t[::1] sides, active
    cdef Buffer factor

    cdef int solve(self) except -1 nogil
    cdef Py_ssize_t find_step(self) except -1 nogil
