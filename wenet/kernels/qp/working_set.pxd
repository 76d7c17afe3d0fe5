cimport cython
from libc.stdint cimport uint8_t, uint64_t

from wenet.kernels.memory cimport Indices, Vector, Workspace
from wenet.kernels.qp.state cimport QuadraticProgram

cdef enum:
    LEAST_ROOM = 48  # violators let in at once: fewer would not pay for scoring all assets


@cython.final
cdef class WorkingSet(Workspace):
    cdef QuadraticProgram qp
    cdef Indices members
    cdef uint8_t* inside
    cdef Vector scores, ranking
    cdef Py_ssize_t size, n_active, n_violators, n_selections
    cdef double inner_score, outer_score

    cdef int survey(self, const Py_ssize_t* assets=*, Py_ssize_t count=*) except -1 nogil
    cdef int select(self, Py_ssize_t room, bint prune) except -1 nogil
    cdef int select_all(self) except -1 nogil


cdef inline Py_ssize_t positions(const uint8_t* flags, Py_ssize_t n, Indices out) noexcept nogil:
    """List where the flags, which are 0 or 1, are set, and count them. `out` has room for n.

    Eight are read at once. One at a time, each read would wait for the write before it.
    """
    cdef Py_ssize_t block, j, count = 0
    cdef uint64_t word
    for block in range(n // 8):
        word = 0
        for j in range(8):
            word |= <uint64_t> flags[8 * block + j] << 8 * j
        if word:
            for j in range(8):
                out[count] = 8 * block + j
                count += word >> 8 * j & 1
    for j in range(n // 8 * 8, n):
        out[count] = j
        count += flags[j]
    return count
