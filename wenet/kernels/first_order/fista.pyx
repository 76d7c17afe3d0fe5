"""Accelerated proximal gradient steps, on all assets or on a hierarchy of working sets.

An asset's step is 1/(L·its curvature). L shrinks a little at each step, and grows whenever the
risk curves more along the step than it allows, so it follows the assets that are moving instead of
the whole matrix. The momentum restarts when a step turns against it (O'Donoghue and Candès).
"""

cimport cython
from libc.math cimport INFINITY, sqrt

from wenet.kernels.first_order.base cimport FirstOrderKernel
from wenet.kernels.qp.certificate cimport Certificate
from wenet.kernels.qp.hessian cimport DenseHessian
from wenet.kernels.qp.prox cimport Minimiser

import numpy as np

# What L is multiplied by before each step, and at least after one that was too long. One step in
# two or three is then tried again, which the longer steps repay.
cdef double SHRINK = 0.85, RISE = 1.5

cdef enum:
    LEAST_ROOM = 32  # violators on the coarsest level: fewer would not pay for a cycle


cdef class Fista(FirstOrderKernel):
    """`unit` and `extra` go by asset, whose curvature in a step is L·unit + extra.

    The other vectors go by member: `gradient` is Qw, `velocity` the last move, `trial` the move
    that is being tried, and `q_velocity` and `q_trial` Q times them. `theta` sets the momentum.
    """

    cdef double[::1] unit, extra
    cdef double[::1] gradient, velocity, q_velocity, trial, q_trial, linear, curvature
    cdef double lipschitz, theta
    cdef bint coupled

    def __init__(self, Certificate certificate not None):
        FirstOrderKernel.__init__(self, certificate)
        cdef double[:, ::1] work = np.zeros((9, self.qp.n))
        self.unit, self.extra, self.gradient = work[0], work[1], work[2]
        self.velocity, self.q_velocity, self.trial = work[3], work[4], work[5]
        self.q_trial, self.linear, self.curvature = work[6], work[7], work[8]
        self.lipschitz = self.theta = 1
        np.asarray(self.unit)[:] = <double[:self.qp.n]> self.qp.metric
        term = self.qp.separable.term
        self.coupled = term is not None and not term.separable
        if self.coupled:
            # Such a term takes one step for all assets, the ridge included.
            ridge = np.array([self.qp.separable.curvature(i) for i in range(self.qp.n)])
            self.unit[:] = np.mean(self.unit)
            np.asarray(self.extra)[:] = ridge.max() - ridge

    cdef int improve(self, double drop) except -1 nogil:
        cdef bint stuck = self.progress == 0
        if self.n_rounds == 0:
            self.working.select_all()
        if self.certificate.convex:
            self.load()
            return self.iterate(drop, self.round_limit())
        if self.coupled:
            self.load()
            self.iterate(drop, self.round_limit())
            self.settled = self.stationary()
            return self.progress < INFINITY
        stuck &= not self.jump()
        self.load()
        return self.iterate(drop, self.round_limit()) or (self.progress == 0 and not stuck)

    cdef void load(self) noexcept nogil:
        cdef Py_ssize_t p
        for p in range(self.working.size):
            self.gradient[p] = self.qp.gradient[self.working.members[p]]

    cdef int jump(self) except -1 nogil:
        """Move single weights to their global minima, over humps that short steps cannot cross."""
        cdef Py_ssize_t i, best, count = 0, limit = self.round_limit()
        cdef double score, most
        while count < limit and self.qp.n_iter < self.max_iter:
            for i in range(self.qp.n):
                self.qp.curvature[i] = self.qp.metric[i]
            self.qp.prox_step(NULL, self.qp.n, False)
            # Anything less is the slope that the steps are already working off.
            best, most = -1, 100 * max(self.lipschitz, 1.0) * self.progress
            for i in range(self.qp.n):
                score = self.unit[i] * (self.qp.points[i].weight - self.qp.w[i]) ** 2
                if most < score < INFINITY:
                    best, most = i, score
            if best < 0:
                break
            self.qp.w[best] = self.qp.points[best].weight
            self.qp.refresh()
            self.qp.n_iter += 1
            self.theta, count = 1, count + 1
        return count > 0

    cdef bint stationary(self) noexcept nogil:
        """Whether the last step's slope is negligible beside the forces that make it up."""
        cdef Py_ssize_t i
        cdef double size = 0
        for i in range(self.qp.n):
            size += (self.gradient[i] ** 2 + self.qp.mean[i] ** 2) / self.unit[i]
        return self.lipschitz * self.progress <= self.tol * self.tol * size < INFINITY

    cdef double step(self) except -1 nogil:
        cdef Py_ssize_t p
        cdef double theta = (1 + sqrt(1 + 4 * self.theta * self.theta)) / 2
        cdef double momentum = (self.theta - 1) / theta
        cdef double change, length, risk, progress, turn
        self.lipschitz = max(SHRINK * self.lipschitz, 1e-6)  # or flat risk would take it to 0
        while True:
            self.attempt(momentum)
            length = risk = progress = turn = 0
            for p in range(self.working.size):
                change = self.trial[p] - momentum * self.velocity[p]
                risk += change * (self.q_trial[p] - momentum * self.q_velocity[p])
                length += change * change * self.unit[self.working.members[p]]
                progress += change * change * self.curvature[p]
                turn += change * self.trial[p] * self.curvature[p]
            # The margin is for rounding, which also caps how far one estimate may raise L.
            if not risk > progress * (1 + 1e-9) > 0:
                break
            self.lipschitz = max(RISE * self.lipschitz, min(risk / length, 1e3 * self.lipschitz))
        for p in range(self.working.size):
            self.qp.w[self.working.members[p]] = self.qp.points[p].weight
            self.gradient[p] += self.q_trial[p]
            self.velocity[p], self.q_velocity[p] = self.trial[p], self.q_trial[p]
        self.theta = 1 if turn < 0 else theta
        self.qp.n_iter += 1
        return progress

    cdef int attempt(self, double momentum) except -1 nogil:
        """Step from the point that the momentum leads to, into `points` and `trial`."""
        cdef Py_ssize_t p, i, size = self.working.size
        cdef const Py_ssize_t* members = self.working.members
        cdef Minimiser* points = self.qp.points
        for p in range(size):
            i = members[p]
            self.curvature[p] = self.lipschitz * self.unit[i] + self.extra[i]
            self.linear[p] = self.gradient[p] + momentum * self.q_velocity[p] - self.qp.mean[i]
            self.linear[p] -= self.curvature[p] * (self.qp.w[i] + momentum * self.velocity[p])
        self.qp.separable.prox_many(
            members, size, &self.linear[0], &self.curvature[0], NULL, points, False
        )
        for p in range(size):
            self.trial[p] = points[p].weight - self.qp.w[members[p]]
        self.qp.hessian.multiply(&self.trial[0], &self.q_trial[0])
        return self.qp.tick(<double> size * self.qp.hessian.row_length)


@cython.final
cdef class MultilevelFista(Fista):
    """The cycle of Treister and Yavneh. A round is one cycle.

    The finest level is the support and all violators. Each coarser one is half as large, and keeps
    the support and the worst violators. The coarsest is solved, and each finer one then gets
    `relaxations` steps. `origin` has the weights at the start of the cycle.
    """

    cdef Py_ssize_t relaxations
    cdef bint dense
    cdef double[::1] origin

    def __init__(self, Certificate certificate not None, Py_ssize_t relaxations):
        Fista.__init__(self, certificate)
        self.relaxations, self.origin = relaxations, np.empty(self.qp.n)
        self.dense = isinstance(self.qp.hessian, DenseHessian)

    cdef int improve(self, double drop) except -1 nogil:
        cdef Py_ssize_t i, depth = 0
        self.working.survey()
        cdef Py_ssize_t support = self.working.n_active, finest = support + self.working.n_violators
        while finest >> (depth + 1) >= support + max(support // 2, LEAST_ROOM):
            depth += 1
        for i in range(self.qp.n):
            self.origin[i] = self.qp.w[i]
        # A new set loses the momentum, which dropping less than an eighth is not worth.
        if self.n_rounds == 0 or self.working.n_violators or 8 * support < 7 * self.working.size:
            self.select((finest >> depth) - support, True)
            self.theta = 1
        self.load()
        cdef int moving = self.iterate(self.enough(drop), self.round_limit())
        cdef double coarse = self.lipschitz
        while depth > 0:
            depth -= 1
            self.refine((finest >> depth) - support)
            moving |= self.iterate(0, self.relaxations)
        self.lipschitz = coarse
        return moving

    cdef int select(self, Py_ssize_t room, bint prune) except -1 nogil:
        # Gathering most of a dense matrix costs more than carrying the rest along.
        self.working.select(room, prune)
        if self.dense and self.working.size > self.qp.n // 2:
            self.working.select_all()
        return 0

    cdef int refine(self, Py_ssize_t room) except -1 nogil:
        """Go up to the level with this many violators, and bring its gradient up to date."""
        cdef Py_ssize_t p, i
        self.select(room, False)
        for p in range(self.working.size):
            i = self.working.members[p]
            self.trial[p] = self.qp.w[i] - self.origin[i]
        self.qp.hessian.multiply(&self.trial[0], &self.q_trial[0])
        self.load()
        for p in range(self.working.size):
            self.gradient[p] += self.q_trial[p]
        self.theta = 1
        return 0
