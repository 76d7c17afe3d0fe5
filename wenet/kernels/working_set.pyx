"""The assets that a solver works on: those that are away from rest, and the worst violators."""

cimport cython
from libc.math cimport INFINITY

from wenet.kernels.program cimport Program
from wenet.kernels.quadratic cimport DenseQuadratic
from wenet.kernels.separable cimport Point

import numpy as np


cdef double kth_largest(double* values, Py_ssize_t count, Py_ssize_t k) noexcept nogil:
    """Hoare's selection, counting k from 0. It reorders the values, which must not be NaN."""
    cdef Py_ssize_t i, j, low = 0, high = count - 1
    cdef double pivot
    while low < high:
        pivot, i, j = values[k], low, high
        while i <= j:
            while values[i] > pivot:
                i += 1
            while values[j] < pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if j < k:
            low = i
        if k < i:
            high = j
    return values[k]


@cython.final
cdef class WorkingSet:
    """The first `size` of `members`, ascending. It starts as the assets that are off their kinks.

    `survey` scores each asset by what moving it alone would gain, and -1 where it rests on a kink
    or a bound. It counts the members that do not rest, and the others that would gain.
    """

    def __init__(self, Program program not None):
        cdef Py_ssize_t i, knot
        cdef double w
        self.program, self.dense = program, isinstance(program.quadratic, DenseQuadratic)
        cdef Py_ssize_t[:, ::1] indices = np.zeros((2, program.n), np.intp)
        cdef double[:, ::1] work = np.empty((2, program.n))
        self.members, self.inside = indices[0], indices[1]
        self.scores, self.ranking = work[0], work[1]
        for i in range(program.n):
            w = program.w[i]
            if w != 0 and program.separable.lower[i] < w < program.separable.upper[i]:
                self.inside[i] = True
                for knot in range(program.separable.n_knots):
                    self.inside[i] &= w != program.separable.knots[i, knot]

    cdef int survey(self) except -1 nogil:
        """Score all assets. The program's gradient must be current."""
        cdef Py_ssize_t i
        cdef double step, score
        cdef Point* points = self.program.points
        for i in range(self.program.n):
            self.program.curvature[i] = self.program.metric[i]
        self.program.trial(False)
        self.n_active = self.n_violators = 0
        self.inner_score = self.outer_score = 0
        for i in range(self.program.n):
            step = points[i].weight - self.program.w[i]
            score = self.program.metric[i] * step * step
            self.scores[i] = -1 if step == 0 and points[i].bend == INFINITY else score
            if self.inside[i]:
                self.n_active += self.scores[i] >= 0
                self.inner_score += score
            elif score > 0:
                self.ranking[self.n_violators] = score
                self.n_violators += 1
                self.outer_score += score
        return 0

    cdef int select(self, Py_ssize_t room, bint prune) except -1 nogil:
        """After a survey, let in the `room` worst violators, and if asked drop members at rest."""
        cdef Py_ssize_t i, size = 0
        cdef double least = 0
        if room < self.n_violators:
            least = kth_largest(&self.ranking[0], self.n_violators, max(room - 1, 0))
        for i in range(self.program.n):
            if self.inside[i]:
                self.inside[i] = not (prune and self.scores[i] < 0)
            else:
                self.inside[i] = self.scores[i] > 0 and self.scores[i] >= least
            self.members[size] = i
            size += self.inside[i]
        # Gathering most of a dense matrix costs more than carrying the rest along.
        if 2 * size > self.program.n and self.dense:
            return self.select_all()
        self.size = size
        return self.program.quadratic.focus(&self.members[0], size, &self.program.gradient[0])

    cdef int select_all(self) except -1 nogil:
        cdef Py_ssize_t i
        self.size = self.program.n
        for i in range(self.size):
            self.members[i], self.inside[i] = i, True
        return self.program.quadratic.focus(&self.members[0], self.size, &self.program.gradient[0])
