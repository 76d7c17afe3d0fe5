"""What the first-order solvers share: rounds of cheap steps, with a certificate after each.

A certificate costs a product on all assets, so it is not asked after every step. A step reports
its progress, which shrinks at the same rate as the gap. A round lasts until the progress has
dropped by as much as the gap still has to.
"""

from libc.math cimport INFINITY, isfinite

from wenet.kernels.vector cimport clip

# The drop in progress that is worth having on a working set that still lacks assets.
cdef double ROUGH = 1e-2


cdef class FirstOrderKernel:
    """A subclass gives `step`, and `improve` if it chooses a working set.

    `settled` says that a stopping rule of the subclass's own was met, and `diverged` that the
    weights were running away.
    """

    def __init__(self, Certificate certificate not None):
        if certificate.qp.n_rows:
            raise ValueError("a first-order method takes no rows")
        self.certificate, self.qp = certificate, certificate.qp
        self.working = WorkingSet(self.qp)
        self.progress = INFINITY

    def run(self, double tol, Py_ssize_t max_iter):
        """Move the certificate's program towards its optimum, and leave the certificate current."""
        self.tol, self.max_iter, self.deadline = tol, max_iter, 0
        # The weights' error is the root of the gap. A tolerance below 1e-6 asks for accurate
        # weights, so the aim is lower: 3e-14 for 1e-9.
        self.aim = tol * min(1e6 * tol, 1.0) ** 1.5
        with nogil:
            self.solve()

    cdef int solve(self) except -1 nogil:
        cdef bint moving = True
        cdef double spread = INFINITY
        while True:
            self.qp.refresh()
            self.certificate.update()
            self.diverged = self.certificate.spread > spread and self.certificate.runs_away()
            spread = self.certificate.spread
            if self.diverged or self.settled or self.finished():
                return 0
            if self.qp.n_iter >= self.max_iter:
                return 0
            if not (moving and isfinite(self.certificate.objective)):
                return 0
            moving = self.improve(self.shortfall())
            self.n_rounds += 1

    cdef int finished(self) except -1 nogil:
        if not self.certificate.meets(self.tol):
            return False
        if self.certificate.meets(self.aim) or 0 <= self.certificate.residual <= self.tol:
            return True
        # The aim may be out of reach, as with an inexact prox. It gets as many steps again.
        self.deadline = self.deadline or 2 * self.qp.n_iter + 20
        return self.qp.n_iter >= self.deadline

    cdef double shortfall(self) except -1 nogil:
        """The factor by which the next round should bring the progress down."""
        cdef double drop = 0, wanted = self.aim * self.certificate.scale + self.certificate.rounding
        if self.certificate.gap > 0:
            drop = wanted / self.certificate.gap
        if self.certificate.weak:
            self.certificate.measure_residual()
            if self.certificate.residual > 0:
                drop = max(drop, (self.tol / self.certificate.residual) ** 2)
        # Half, to be sure of the next certificate. A forecast past four digits is not trusted.
        return clip(drop / 2, 1e-4, 0.25) if isfinite(drop) else 0.25

    cdef double enough(self, double drop) noexcept nogil:
        """After a survey: the drop that is worth having on the next working set."""
        if self.working.outer_score > 0.1 * self.working.inner_score:  # outsiders still matter
            return max(drop, ROUGH)
        return drop

    cdef int improve(self, double drop) except -1 nogil:
        """Run one round from a current gradient. Return 0 if no more can be gained."""
        return self.iterate(drop, self.round_limit())

    cdef int iterate(self, double drop, Py_ssize_t count) except -1 nogil:
        """Take at most `count` steps, until the progress has dropped. Return 0 if none was made."""
        cdef double most = 0
        cdef Py_ssize_t limit = min(self.qp.n_iter + count, self.max_iter)
        while self.qp.n_iter < limit and not self.settled:
            self.progress = self.step()
            most = max(most, self.progress)
            if not drop * most < self.progress < INFINITY:
                break
        return most > 0 and isfinite(self.progress)

    cdef Py_ssize_t round_limit(self) noexcept nogil:
        """The most steps in a round: certificates cost 2%, and overshoot by at most an eighth."""
        return 50 + self.qp.n_iter // 8

    cdef double step(self) except -1 nogil:
        """Take and count one step on the working set. Return Σ curvature·change²."""
        return 0
