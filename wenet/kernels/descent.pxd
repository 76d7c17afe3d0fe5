cimport cython
from libc.stdint cimport uint64_t

from wenet.kernels.program cimport Program
from wenet.kernels.working_set cimport WorkingSet


@cython.final
cdef class Descent:
    cdef Program program
    cdef WorkingSet working
    cdef Py_ssize_t[::1] order
    cdef double[::1] stiffness, anchor
    cdef uint64_t state
    cdef Py_ssize_t n_switched

    cdef void shuffle(self) noexcept nogil
    cdef void reprice(self, Py_ssize_t j) noexcept nogil
    cdef double sweep(self) except -1 nogil
