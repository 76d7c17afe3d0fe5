"""The assets that a solver works on: those that are away from rest, and the worst violators."""

cimport cython
from libc.float cimport DBL_MIN
from libc.math cimport INFINITY

from wenet.kernels.pieces cimport Point
from wenet.kernels.program cimport Program
from wenet.kernels.quadratic cimport DenseQuadratic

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
        return self.survey_some(NULL, self.program.n)

    cdef int survey_some(self, const Py_ssize_t* assets, Py_ssize_t count) except -1 nogil:
        """Score these assets. The others are known to rest."""
        cdef Py_ssize_t p, i, inside, active = 0, violators = 0
        cdef double step, score, inner = 0, outer = 0
        cdef double* linear = &self.program.linear[0]
        cdef double* curvature = &self.program.curvature[0]
        cdef Point* points = self.program.points
        for p in range(count):
            i = assets[p] if assets else p
            curvature[p] = self.program.metric[i]
            linear[p] = self.program.gradient[i] - self.program.mean[i]
            linear[p] -= curvature[p] * self.program.w[i]
            if self.program.n_linear:
                linear[p] += self.program.force(i, &self.program.z[0])
        self.program.separable.prox_many(
            assets, count, linear, curvature, self.program.rates(&self.program.z[0]), points, False
        )
        for i in range(self.program.n if assets else 0):
            self.scores[i] = -1
        # Free of branches, which would be mispredicted for every other asset.
        for p in range(count):
            i = assets[p] if assets else p
            step, inside = points[p].weight - self.program.w[i], self.inside[i]
            score = curvature[p] * step * step
            self.scores[i] = score - ((step == 0) & (points[p].bend == INFINITY))
            self.ranking[violators] = score
            active += inside & (self.scores[i] >= 0)
            violators += (1 - inside) & (score >= DBL_MIN)
            score = min(score, 1e300)
            inner, outer = inner + inside * score, outer + (1 - inside) * score
        self.n_active, self.n_violators = active, violators
        self.inner_score, self.outer_score = inner, outer
        return 0

    cdef int select(self, Py_ssize_t room, bint prune) except -1 nogil:
        """After a survey, let in the `room` worst violators, and if asked drop members at rest."""
        cdef Py_ssize_t i, taken, size = 0, n = self.program.n
        cdef double[2] least
        least[0], least[1] = DBL_MIN, 0 if prune else -1
        if room < self.n_violators:
            least[0] = kth_largest(&self.ranking[0], self.n_violators, max(room - 1, 0))
        cdef const double* scores = &self.scores[0]
        cdef Py_ssize_t* inside = &self.inside[0]
        cdef Py_ssize_t* members = &self.members[0]
        for i in range(n):
            taken = scores[i] >= least[inside[i]]
            inside[i], members[size] = taken, i
            size += taken
        return self.settle(size)

    cdef int select_all(self) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(self.program.n):
            self.members[i], self.inside[i] = i, True
        return self.settle(self.program.n)

    cdef int settle(self, Py_ssize_t size) except -1 nogil:
        # Gathering most of a dense matrix costs more than carrying the rest along.
        if self.dense and self.program.n // 2 < size < self.program.n:
            return self.select_all()
        self.size, self.n_selections = size, self.n_selections + 1
        self.program.quadratic.focus(&self.members[0], size)
        return 0
