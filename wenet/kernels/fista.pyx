"""Accelerated proximal gradient steps, on all assets or on a hierarchy of working sets.

An asset's step is 1/(L·its curvature). L shrinks a little at each step, and grows whenever the
risk bends more along the step than it allows, so it follows the assets that are moving instead of
the whole matrix. The momentum restarts when a step turns against it (O'Donoghue and Candès).
"""

cimport cython
from libc.math cimport INFINITY, sqrt

from wenet.kernels.certificate cimport Certificate
from wenet.kernels.method cimport Method
from wenet.kernels.separable cimport Point

import numpy as np

# What L is multiplied by before each step, and at least after one that was too long.
cdef double SHRINK = 0.85, RISE = 1.5

cdef enum:
    LEAST_ROOM = 32  # violators on the coarsest level


cdef class Fista(Method):
    """`unit` and `extra` go by asset, whose curvature in a step is L·unit + extra.

    The other vectors go by member: `gradient` is Qw, `velocity` the last move and `push` Q times
    it. `trial` and `trial_push` are the same for the move that is being tried.
    """

    cdef double[::1] unit, extra
    cdef double[::1] gradient, velocity, push, trial, trial_push, linear, curvature
    cdef double lipschitz, age
    cdef bint coupled

    def __init__(self, Certificate certificate not None):
        Method.__init__(self, certificate)
        cdef double[:, ::1] work = np.zeros((9, self.program.n))
        self.unit, self.extra, self.gradient = work[0], work[1], work[2]
        self.velocity, self.push, self.trial, self.trial_push = work[3], work[4], work[5], work[6]
        self.linear, self.curvature = work[7], work[8]
        self.lipschitz = self.age = 1
        self.unit[:] = self.program.metric
        term = self.program.separable.term
        self.coupled = term is not None and not term.separable
        if self.coupled:
            # Such a term takes one step for all assets, the ridge included.
            ridge = np.array([self.program.separable.curvature(i) for i in range(self.program.n)])
            self.unit[:] = np.mean(self.program.metric)
            np.asarray(self.extra)[:] = ridge.max() - ridge

    cdef int improve(self, double drop) except -1 nogil:
        cdef bint stuck = self.progress == 0
        if self.n_rounds == 0:
            self.working.select_all()
        if self.certificate.convex:
            self.load()
            return self.iterate(drop, self.patience())
        if self.coupled:
            self.load()
            self.iterate(drop, self.patience())
            self.settled = self.stationary()
            return self.progress < INFINITY
        stuck &= not self.jump()
        self.load()
        return self.iterate(drop, self.patience()) or (self.progress == 0 and not stuck)

    cdef void load(self) noexcept nogil:
        cdef Py_ssize_t p
        for p in range(self.working.size):
            self.gradient[p] = self.program.gradient[self.working.members[p]]

    cdef int jump(self) except -1 nogil:
        """Move single weights to their global minima, over humps that short steps cannot cross."""
        cdef Py_ssize_t i, best, count = 0, limit = self.patience()
        cdef double score, most
        while count < limit and self.program.n_iter < self.max_iter:
            for i in range(self.program.n):
                self.program.curvature[i] = self.program.metric[i]
            self.program.trial(False)
            # Anything less is the slope that the steps are already working off.
            best, most = -1, 100 * max(self.lipschitz, 1.0) * self.progress
            for i in range(self.program.n):
                score = self.unit[i] * (self.program.points[i].weight - self.program.w[i]) ** 2
                if most < score < INFINITY:
                    best, most = i, score
            if best < 0:
                break
            self.program.w[best] = self.program.points[best].weight
            self.program.refresh()
            self.program.n_iter += 1
            self.age, count = 1, count + 1
        return count > 0

    cdef bint stationary(self) noexcept nogil:
        """Whether the last step's slope is negligible beside the forces that make it up."""
        cdef Py_ssize_t i
        cdef double size = 0
        for i in range(self.program.n):
            size += (self.gradient[i] ** 2 + self.program.mean[i] ** 2) / self.unit[i]
        return self.lipschitz * self.progress <= self.tol * self.tol * size < INFINITY

    cdef double step(self) except -1 nogil:
        cdef Py_ssize_t p
        cdef double age = (1 + sqrt(1 + 4 * self.age * self.age)) / 2
        cdef double momentum = (self.age - 1) / age
        cdef double change, length, bend, progress, turn
        self.lipschitz = max(SHRINK * self.lipschitz, 1e-6)
        while True:
            self.attempt(momentum)
            length = bend = progress = turn = 0
            for p in range(self.working.size):
                change = self.trial[p] - momentum * self.velocity[p]
                bend += change * (self.trial_push[p] - momentum * self.push[p])
                length += change * change * self.unit[self.working.members[p]]
                progress += change * change * self.curvature[p]
                turn += change * self.trial[p] * self.curvature[p]
            if not bend > progress * (1 + 1e-9) > 0:
                break
            self.lipschitz = max(RISE * self.lipschitz, min(bend / length, 1e3 * self.lipschitz))
        for p in range(self.working.size):
            self.program.w[self.working.members[p]] = self.program.points[p].weight
            self.gradient[p] += self.trial_push[p]
            self.velocity[p], self.push[p] = self.trial[p], self.trial_push[p]
        self.age = 1 if turn < 0 else age
        self.program.n_iter += 1
        return progress

    cdef int attempt(self, double momentum) except -1 nogil:
        """Step from the point that the momentum leads to, into `points` and `trial`."""
        cdef Py_ssize_t p, i, size = self.working.size
        cdef const Py_ssize_t* members = &self.working.members[0]
        cdef Point* points = self.program.points
        for p in range(size):
            i = members[p]
            self.curvature[p] = self.lipschitz * self.unit[i] + self.extra[i]
            self.linear[p] = self.gradient[p] + momentum * self.push[p] - self.program.mean[i]
            self.linear[p] -= self.curvature[p] * (self.program.w[i] + momentum * self.velocity[p])
        self.program.separable.prox_many(
            members, size, &self.linear[0], &self.curvature[0], NULL, points, False
        )
        for p in range(size):
            self.trial[p] = points[p].weight - self.program.w[members[p]]
        self.program.quadratic.multiply(&self.trial[0], &self.trial_push[0])
        return self.program.tick(<double> size * (self.program.quadratic.row_length + 40))


@cython.final
cdef class MultilevelFista(Fista):
    """The cycle of Treister and Yavneh. A round is one cycle.

    The finest level is the support and all violators. Each coarser one is half as large, and keeps
    the support and the worst violators. The coarsest is solved, and each finer one then gets
    `relaxations` steps. `origin` has the weights at the start of the cycle.
    """

    cdef Py_ssize_t relaxations
    cdef double[::1] origin

    def __init__(self, Certificate certificate not None, Py_ssize_t relaxations):
        Fista.__init__(self, certificate)
        self.relaxations, self.origin = relaxations, np.empty(self.program.n)

    cdef int improve(self, double drop) except -1 nogil:
        cdef Py_ssize_t i, depth = 0
        self.working.survey()
        cdef Py_ssize_t support = self.working.n_active, finest = support + self.working.n_violators
        while finest >> (depth + 1) >= support + max(support // 2, LEAST_ROOM):
            depth += 1
        for i in range(self.program.n):
            self.origin[i] = self.program.w[i]
        if self.n_rounds == 0 or self.working.n_violators or 8 * support < 7 * self.working.size:
            self.working.select((finest >> depth) - support, True)
            self.age = 1
        self.load()
        cdef int moving = self.iterate(self.enough(drop), self.patience())
        cdef double coarse = self.lipschitz
        while depth > 0:
            depth -= 1
            self.refine((finest >> depth) - support)
            moving |= self.iterate(0, self.relaxations)
        self.lipschitz = coarse
        return moving

    cdef int refine(self, Py_ssize_t room) except -1 nogil:
        """Go up to the level with this many violators, and bring its gradient up to date."""
        cdef Py_ssize_t p, i
        self.working.select(room, False)
        for p in range(self.working.size):
            i = self.working.members[p]
            self.trial[p] = self.program.w[i] - self.origin[i]
        self.program.quadratic.multiply(&self.trial[0], &self.trial_push[0])
        self.load()
        for p in range(self.working.size):
            self.gradient[p] += self.trial_push[p]
        self.age = 1
        return 0
