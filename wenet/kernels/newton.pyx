"""The default solver: a rough start by coordinate descent, made exact by Newton steps.

The Newton steps run inside a proximal method of multipliers, which gives singular covariances and
redundant rows a well-posed dual. Each round solves one regularised problem on the working set,
checks all assets, lets in the violators, and weakens the regularisation. A problem with curvature
in every asset and no rows needs none, and is exact after one round.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from wenet.kernels.certificate cimport Certificate
from wenet.kernels.descent cimport Descent
from wenet.kernels.dual cimport DualNewton
from wenet.kernels.program cimport Program
from wenet.kernels.working_set cimport WorkingSet

import os
from libc.stdio cimport printf
cdef bint LOG = "LOG" in os.environ
cdef double P1 = float(os.environ.get("P1", 0.03))
cdef double P2 = float(os.environ.get("P2", 0.03))
cdef double P3 = float(os.environ.get("P3", 1e-4))
cdef double P4 = float(os.environ.get("P4", 2))
cdef double P5 = float(os.environ.get("P5", 1e-3))
cdef double P6 = float(os.environ.get("P6", 1e-4))

# The first and the least regularisation of the weights and of the rows; see DualNewton.load.
cdef double FIRST_PROXIMAL = P5, LEAST_PROXIMAL = 1e-8
cdef double FIRST_SOFTNESS = P6, LEAST_SOFTNESS = 1e-10

cdef enum:
    FIRST_ROOM = 48  # violators let into an empty working set
    MOST_SWEEPS = 60  # of the rough start, beyond which Newton steps are cheaper
    MOST_STEPS = 60  # in one round
    MOST_IDLE_ROUNDS = 8


@cython.final
cdef class Newton:
    """An iteration is a sweep of the rough start or a Newton step."""

    cdef Certificate certificate
    cdef Program program
    cdef WorkingSet working
    cdef Descent descent
    cdef DualNewton dual
    cdef Py_ssize_t max_iter
    cdef double proximal, softness, peak

    def __init__(self, Certificate certificate not None, Py_ssize_t max_iter):
        self.certificate, self.program, self.max_iter = certificate, certificate.program, max_iter
        self.working = WorkingSet(self.program)
        self.descent, self.dual = Descent(self.working), DualNewton(self.working)
        self.proximal, self.softness = FIRST_PROXIMAL, FIRST_SOFTNESS

    cdef bint kinked(self) noexcept nogil:
        """Whether weights can come to rest anywhere, so that a working set can be small."""
        cdef Py_ssize_t i
        if self.program.separable.compiled or self.program.separable.n_centers:
            return True
        for i in range(self.program.n):
            if self.program.separable.upper[i] < INFINITY:
                return True
            if self.program.separable.lower[i] > -INFINITY:
                return True
            if (
                self.program.separable.pieces[i, 0, 1]
                != self.program.separable.pieces[i, self.program.separable.n_knots, 1]
            ):
                return True
        return False

    cdef int solve(self, double tol, bint warm) except -1 nogil:
        self.program.refresh()
        if warm:
            self.certificate.update()
            if self.finished(tol):
                return 0
        if not self.kinked() or self.program.separable.scripted or (warm and self.program.n_rows):
            self.working.select_all()
            return self.polish(tol, 1e6 if warm else 0)
        self.rough_start()
        return self.polish(tol, 1)

    cdef int finished(self, double tol) except -1 nogil:
        # A gap is quadratic in the weights' error, and the step that squares it is cheap.
        if self.certificate.violation > 1e-11 * min(self.peak or 1, 1.0):
            return False
        return self.certificate.meets(max(tol * tol, 1e-13 if self.certificate.weak else 0))

    cdef int rough_start(self) except -1 nogil:
        """Grow the working set until it holds nearly all of the answer, and find its pieces."""
        cdef Py_ssize_t room, limit = min(self.max_iter, MOST_SWEEPS)
        cdef double progress, first, total = 0
        cdef bint last = False
        while not last:
            self.working.survey()
            room = max(<Py_ssize_t> (P4 * self.working.n_active), FIRST_ROOM)
            last = self.working.n_violators <= room and self.working.outer_score <= P2 * total
            last |= self.working.n_violators == 0 or self.program.n_iter >= limit - 10
            self.working.select(room, True)
            last |= self.working.size == self.program.n
            first = 0
            while self.program.n_iter < limit:
                progress = self.descent.sweep()
                first, total = max(first, progress), total + progress
                if LOG:
                    printf("sweep size %ld active %ld viol %ld sw %ld prog %g\n", self.working.size, self.working.n_active, self.working.n_violators, self.descent.n_switched, progress / total)
                if progress <= (P3 * total if last else P1 * first):
                    break
            self.program.refresh()
        self.working.survey()
        return self.working.select(self.program.n, False)

    cdef int polish(self, double tol, double stiffness) except -1 nogil:
        """Run rounds until the point is exact, or until they stop helping."""
        cdef Py_ssize_t before, size, idle = 0
        cdef double error, best = INFINITY
        while True:
            before = self.program.n_iter
            if not self.solve_round(stiffness):
                self.proximal *= 100
            self.program.refresh()
            self.certificate.update()
            if LOG:
                printf("round size %ld gap %g viol %g prox %g obj %.15g\n", self.working.size, self.certificate.gap / self.certificate.scale, self.certificate.violation, self.proximal, self.certificate.objective)
            if self.finished(tol) or self.program.n_iter >= self.max_iter:
                return 0
            size, stiffness = self.working.size, 0
            if size < self.program.n:
                self.working.survey()
                self.working.select(max(size, FIRST_ROOM), False)
            self.certificate.measure_residual()
            error = self.certificate.residual + self.certificate.violation
            idle = 0 if error < 0.7 * best or self.working.size > size else idle + 1
            best = error if self.working.size > size else min(best, error)
            if idle >= MOST_IDLE_ROUNDS or (idle >= 2 and self.certificate.meets(tol)):
                return 0
            if self.working.size <= size + size // 8:
                error = 0.01 if self.program.n_iter - before <= 10 else 0.1
                self.proximal = max(self.proximal * error, LEAST_PROXIMAL)
                self.softness = max(self.softness * error, LEAST_SOFTNESS)

    cdef int solve_round(self, double stiffness) except -1 nogil:
        """Solve one regularised problem. Return 0 if it needs more regularisation."""
        cdef Py_ssize_t i, limit = min(self.max_iter, self.program.n_iter + MOST_STEPS)
        cdef double t, mismatch = INFINITY, previous = INFINITY, largest = 0, pull = 0
        if self.program.n_iter >= limit:
            return 1
        # Where the means outweigh the risk, as in a nearly linear problem, they set the scale.
        for i in range(self.program.n):
            largest = max(largest, fabs(self.program.w[i]))
            pull = max(pull, fabs(self.program.mean[i]))
        self.dual.load(self.proximal, pull / max(largest, 1.0) if self.program.n_rows else 0, self.softness)
        if stiffness and self.dual.guess(stiffness):
            mismatch = self.dual.mismatch()
        else:
            self.dual.evaluate(0, self.dual.points)
        while not mismatch <= 64 and self.program.n_iter < limit:
            if not self.dual.find_direction():
                return 0
            t = self.dual.search()
            self.dual.advance(t)
            previous, mismatch = mismatch, self.dual.mismatch() if t == 1 else INFINITY
            if LOG:
                printf("  step free %ld t %g mismatch %g\n", self.dual.n_free, t, mismatch)
            if previous / 2 < mismatch < 1e6:
                break
        self.peak = max(self.peak, largest)
        self.dual.store(mismatch < 1e6, 1e-13 * max(largest, min(self.peak, 1.0)))
        return 1


def minimise(Certificate certificate not None, double tol, Py_ssize_t max_iter, bint warm):
    """Move the certificate's program to its optimum, and leave the certificate current."""
    cdef Newton newton = Newton(certificate, max_iter)
    with nogil:
        newton.solve(tol, warm)
