cimport cython

from wenet.kernels.program cimport Program


@cython.final
cdef class WorkingSet:
    cdef Program program
    cdef bint dense
    cdef Py_ssize_t[::1] members, inside
    cdef double[::1] scores, ranking
    cdef Py_ssize_t size, n_active, n_violators, n_selections
    cdef double inner_score, outer_score

    cdef int survey(self) except -1 nogil
    cdef int survey_some(self, const Py_ssize_t* assets, Py_ssize_t count) except -1 nogil
    cdef int select(self, Py_ssize_t room, bint prune) except -1 nogil
    cdef int select_all(self) except -1 nogil
    cdef int settle(self, Py_ssize_t size) except -1 nogil
