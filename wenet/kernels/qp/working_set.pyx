"""The assets that a solver works on: those that are away from rest, and the worst violators."""

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY

from wenet.kernels.qp.piecewise cimport Minimiser, table_locate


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


cdef class WorkingSet(Workspace):
    """The first `size` of `members`, ascending. It starts as the assets that are off their kinks.

    `survey` scores each asset by what moving it alone would gain, and -1 where it rests on a kink
    or a bound. It counts the members that do not rest, and the others that would gain.
    """

    def __init__(self, QuadraticProgram qp not None):
        cdef Py_ssize_t i
        cdef Minimiser point
        self.qp = qp
        self.members, self.inside = self.indices(qp.n), <uint8_t*> self.claim(qp.n)
        self.scores, self.ranking = self.empty(qp.n), self.empty(qp.n)
        for i in range(qp.n):
            self.inside[i] = False
            if qp.w[i] != 0:
                table_locate(&qp.separable.table, i, qp.w[i], &point)
                self.inside[i] = point.curvature < INFINITY

    cdef int survey(self, const Py_ssize_t* assets=NULL, Py_ssize_t count=0) except -1 nogil:
        """Score the assets from a current gradient. Any but these are known to rest."""
        cdef Py_ssize_t p, i, inside, active = 0, violators = 0
        cdef double step, score, inner = 0, outer = 0
        cdef double* curvature = self.qp.curvature
        cdef Minimiser* points = self.qp.points
        count = count if assets else self.qp.n
        for p in range(count):
            curvature[p] = self.qp.metric[assets[p] if assets else p]
        self.qp.prox_step(assets, count, False)
        for i in range(self.qp.n if assets else 0):
            self.scores[i] = -1
        # Free of branches, which would be mispredicted for every other asset.
        for p in range(count):
            i = assets[p] if assets else p
            step, inside = points[p].weight - self.qp.w[i], self.inside[i]
            score = curvature[p] * step * step
            self.scores[i] = score - ((step == 0) & (points[p].curvature == INFINITY))
            self.ranking[violators] = score
            active += inside & (self.scores[i] >= 0)
            violators += (1 - inside) & (score >= DBL_MIN)
            score = min(score, 1e300)  # or 0·∞ would be NaN
            inner, outer = inner + inside * score, outer + (1 - inside) * score
        self.n_active, self.n_violators = active, violators
        self.inner_score, self.outer_score = inner, outer
        return 0

    cdef int select(self, Py_ssize_t room, bint prune) except -1 nogil:
        """After a survey, let in the `room` worst violators, and if asked drop members at rest."""
        cdef Py_ssize_t i, n = self.qp.n
        cdef double[2] least
        least[0], least[1] = DBL_MIN, 0 if prune else -1
        if room < self.n_violators:
            least[0] = kth_largest(self.ranking, self.n_violators, max(room - 1, 0))
        cdef const double* scores = self.scores
        cdef uint8_t* inside = self.inside
        for i in range(n):
            inside[i] = scores[i] >= least[inside[i]]
        self.size, self.n_selections = positions(inside, n, self.members), self.n_selections + 1
        self.qp.hessian.focus(self.members, self.size)
        return 0

    cdef int select_all(self) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(self.qp.n):
            self.inside[i], self.scores[i] = True, 0
        return self.select(self.qp.n, False)
