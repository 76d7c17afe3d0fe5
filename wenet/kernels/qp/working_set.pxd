cimport cython

from wenet.kernels.qp.state cimport QuadraticProgram

cdef enum:
    LEAST_ROOM = 48  # violators let in at once: fewer would not pay for scoring all assets


@cython.final
cdef class WorkingSet:
    cdef QuadraticProgram qp
    cdef Py_ssize_t[::1] members, inside
    cdef double[::1] scores, ranking
    cdef Py_ssize_t size, n_active, n_violators, n_selections
    cdef double inner_score, outer_score

    cdef int survey(self, const Py_ssize_t* assets=*, Py_ssize_t count=*) except -1 nogil
    cdef int select(self, Py_ssize_t room, bint prune) except -1 nogil
    cdef int select_all(self) except -1 nogil
