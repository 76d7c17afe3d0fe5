cimport cython
from libc.math cimport INFINITY

from wenet.kernels.pieces cimport Point, table_slopes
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
    cdef int select_near(self, double energy) except -1 nogil
    cdef int select_all(self) except -1 nogil
    cdef int settle(self, Py_ssize_t size) except -1 nogil


cdef inline int rests(Program program, Py_ssize_t i, double radius) except -1 nogil:
    """Whether asset i stays on its kink or bound for every gradient within the radius of its own.

    The penalty must be convex, and not a Python term.
    """
    cdef double w = program.w[i], slope = program.gradient[i] - program.mean[i]
    cdef double left, right
    cdef int side
    cdef Point point
    if program.n_linear:
        slope += program.force(i, &program.z[0])
    if program.separable.plain:
        table_slopes(&program.separable.table, i, w, &left, &right)
        return min(-left - slope, right + slope) > radius
    for side in range(2):
        # The side that is likelier to fail comes first.
        radius = -radius if side or slope < 0 else radius
        program.separable.prox(
            i, slope + radius - program.metric[i] * w, program.metric[i],
            program.rates(&program.z[0]), &point,
        )
        if point.weight != w or point.bend < INFINITY:
            return False
    return True
