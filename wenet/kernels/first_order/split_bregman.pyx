"""Split Bregman, on all assets (the paper's Algorithms 1 and 2) or on a support (Algorithm 3).

The weights are held twice: x takes the quadratic part, which includes the ridge α, and d takes
the rest of the penalty, f. With a penalty parameter ρ for each asset, a step is

    x = argmin ½x'Qx − μ'x + Σ αx² + ½Σ ρ(d − x − b)²
    d = argmin f(d) + ½Σ ρ(d − x − b)²
    b = b + x − d,

where the last two lines take x over-relaxed. The answer is d, whose zeros are exact.

The paper's d and b are β times these, and its ρ is λβ². Here ρ is λ times the asset's curvature,
which frees λ of units and serves assets with β = 0 and penalties that have no β.
"""

cimport cython
from libc.math cimport sqrt

from wenet.kernels.first_order.base cimport FirstOrderKernel
from wenet.kernels.qp.certificate cimport Certificate
from wenet.kernels.qp.kkt cimport SmallerSystem, KktSystem
from wenet.kernels.qp.prox cimport Minimiser
from wenet.kernels.vector cimport clip

import numpy as np

# The share of ρ for an asset with nothing to shrink, which only has to keep the system definite.
cdef double SLACK = 1e-3

cdef enum:
    MOST_RETUNINGS = 30  # convergence is proved only for a λ that stops changing
    MOST_PRUNINGS = 30  # and for a support that stops shrinking


cdef class SplitBregman(FirstOrderKernel):
    """`coupling` is λ, or None. With `by_change`, it stops when x moves by ≤ tol: Algorithm 1.

    `unit`, `ridge`, `relaxation`, `x` and `b` go by asset, and the other vectors by member. A round
    solves for the move from its `base`, where the quadratic part has the slope −`rhs`: that
    accounts for weights outside the working set, and keeps rounding from piling up.
    """

    cdef KktSystem system
    cdef double[::1] unit, ridge, relaxation, x, b
    cdef double[::1] rho, shift, base, rhs, move, linear, curvature
    cdef double coupling, primal, dual
    cdef bint by_change, slow
    cdef Py_ssize_t n_retunings

    def __init__(
        self, Certificate certificate not None, coupling, double relaxation, bint by_change=False
    ):
        FirstOrderKernel.__init__(self, certificate)
        cdef double[:, ::1] work = np.zeros((12, self.qp.n))
        self.unit, self.ridge, self.x, self.b = work[0], work[1], work[2], work[3]
        self.rho, self.shift, self.base, self.rhs = work[4], work[5], work[6], work[7]
        self.move, self.linear, self.curvature = work[8], work[9], work[10]
        # The best λ is about the root of the largest curvature among the assets that are not held.
        # A market factor makes that grow with N, unless the holdings hedge it: this lies between.
        self.coupling = 0.6 * sqrt(sqrt(self.qp.n)) if coupling is None else coupling
        self.relaxation, self.by_change = work[11], by_change
        self.system = SmallerSystem(self.qp.hessian)
        cdef Py_ssize_t i
        for i in range(self.qp.n):
            self.ridge[i] = self.qp.separable.curvature(i)
            self.unit[i] = self.qp.metric[i] + self.ridge[i]
            self.relaxation[i] = relaxation
            if self.qp.separable.is_quadratic(i):
                # Its x is nearly exact, and going beyond would only make it swing.
                self.unit[i], self.relaxation[i] = SLACK * self.unit[i], 1
        if self.qp.separable.term is not None and not self.qp.separable.term.separable:
            self.unit[:] = np.median(self.unit)

    cdef int finished(self) except -1 nogil:
        return 0 if self.by_change else FirstOrderKernel.finished(self)

    cdef int improve(self, double drop) except -1 nogil:
        cdef Py_ssize_t i
        if self.n_rounds == 0:
            self.working.select_all()
            # From no holdings, b starts at 0 as in the paper.
            if self.certificate.spread > 0:
                for i in range(self.qp.n):
                    self.prolong(i)
        return self.descend(drop)

    cdef void prolong(self, Py_ssize_t i) noexcept nogil:
        """Set b to what it would be if the weights were optimal: −(2Rw − μ)/ρ."""
        cdef double slope = self.qp.gradient[i] + self.ridge[i] * self.qp.w[i]
        self.x[i] = self.qp.w[i]
        self.b[i] = (self.qp.mean[i] - slope) / (self.coupling * self.unit[i])

    cdef int descend(self, double drop) except -1 nogil:
        """Run a round on the working set."""
        # A new λ costs a factorisation, which is worth about this many steps.
        cdef Py_ssize_t count = 30 + min(self.working.size, self.qp.hessian.row_length) // 40
        cdef Py_ssize_t before = self.qp.n_iter
        if self.slow and self.n_retunings < MOST_RETUNINGS:
            self.balance()
        while not self.load():
            if not self.coupling < 1e12:  # no finite Q is left indefinite by so much
                return 0
            self.retune(10 * self.coupling)
        count += before // 8
        cdef int moving = self.iterate(drop, count)
        self.slow = self.qp.n_iter - before >= count
        return moving

    cdef void balance(self) noexcept nogil:
        """Stiffen the coupling if b is what still moves, and loosen it if d is."""
        cdef double factor = sqrt(sqrt((self.primal + 1e-300) / (self.dual + 1e-300)))
        # Within a factor of two λ is not worth a factorisation. The limits damp its swings.
        if not 0.5 < factor < 2:
            self.retune(clip(self.coupling * clip(factor, 0.2, 5), 1e-6, 1e4))
            self.n_retunings += 1

    cdef void retune(self, double coupling) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.qp.n):
            self.b[i] *= self.coupling / coupling
        self.coupling = coupling

    cdef int load(self) except -1 nogil:
        """Set up the round, and factorise what has changed. Return 0 if that fails."""
        cdef Py_ssize_t p, i
        for p in range(self.working.size):
            i = self.working.members[p]
            self.rho[p] = self.coupling * self.unit[i]
            self.shift[p] = self.rho[p] + self.ridge[i]
            # The table brings the ridge along, and x has it already.
            self.curvature[p] = self.rho[p] - self.ridge[i]
            self.base[p] = self.qp.w[i]
            self.rhs[p] = self.qp.mean[i] - self.qp.gradient[i]
            self.rhs[p] -= self.ridge[i] * self.base[p]
        return self.system.prepare(self.working.members, self.working.size, &self.shift[0])

    cdef double step(self) except -1 nogil:
        cdef Py_ssize_t p, i, size = self.working.size
        cdef const Py_ssize_t* members = self.working.members
        cdef double* d = self.qp.w
        cdef Minimiser* points = self.qp.points
        cdef double x, change = 0, primal = 0, dual = 0
        for p in range(size):
            i = members[p]
            self.move[p] = self.rhs[p] + self.rho[p] * (d[i] - self.base[p] - self.b[i])
        self.system.solve(&self.move[0])
        for p in range(size):
            i, x = members[p], self.base[p] + self.move[p]
            change += (x - self.x[i]) ** 2
            self.x[i] = x
            self.move[p] = d[i] + self.relaxation[i] * (x - d[i]) + self.b[i]
            self.linear[p] = -self.rho[p] * self.move[p]
        self.qp.separable.prox_many(
            members, size, &self.linear[0], &self.curvature[0], NULL, points, False
        )
        for p in range(size):
            i, x = members[p], points[p].weight
            primal += self.rho[p] * (self.move[p] - x - self.b[i]) ** 2
            dual += self.rho[p] * (x - d[i]) ** 2
            d[i], self.b[i] = x, self.move[p] - x
        self.primal, self.dual = primal, dual
        self.qp.n_iter += 1
        # The first x only repeats a warm start.
        self.settled = self.by_change and sqrt(change) <= self.tol and (
            self.qp.n_iter > 1 or primal + dual == 0
        )
        self.qp.tick(<double> size * min(size, self.qp.hessian.row_length))
        return primal + dual


@cython.final
cdef class AdaptiveSplitBregman(SplitBregman):
    """Each round works on the support and the worst violators, at least `batch` of them."""

    cdef Py_ssize_t batch
    cdef Py_ssize_t[::1] last_round

    def __init__(
        self, Certificate certificate not None, double coupling, double relaxation,
        Py_ssize_t batch,
    ):
        SplitBregman.__init__(self, certificate, coupling, relaxation)
        self.batch, self.last_round = batch, np.full(self.qp.n, -2, np.intp)

    cdef int improve(self, double drop) except -1 nogil:
        cdef Py_ssize_t p, i
        self.working.survey()
        self.working.select(
            max(self.batch, self.working.n_active),
            self.working.n_violators > 0 and self.n_rounds < MOST_PRUNINGS,
        )
        for p in range(self.working.size):
            i = self.working.members[p]
            # An asset that stays has a b that tends to the same limit, and is nearer to it.
            if self.last_round[i] != self.n_rounds - 1:
                self.prolong(i)
            self.last_round[i] = self.n_rounds
        return self.descend(self.enough(drop))
