cimport cython

from wenet.kernels.memory cimport Indices, Vector, Workspace
from wenet.kernels.qp.state cimport QuadraticProgram

cdef enum:
    LEAST_ROOM = 48  # violators let in at once: fewer would not pay for scoring all assets


@cython.final
cdef class WorkingSet(Workspace):
    cdef QuadraticProgram qp
    cdef Indices members, inside
    cdef Vector scores, ranking
    cdef Py_ssize_t size, n_active, n_violators, n_selections
    cdef double inner_score, outer_score

    cdef int survey(self, const Py_ssize_t* assets=*, Py_ssize_t count=*) except -1 nogil
    cdef int select(self, Py_ssize_t room, bint prune) except -1 nogil
    cdef int select_all(self) except -1 nogil
