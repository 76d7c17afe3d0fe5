"""The first phase of the default solver: coordinate descent on a growing working set.

It finds which assets are held, and on which pieces. On a well-conditioned problem without rows it
gains a digit every sweep or two, which beats any factorisation, so there it goes on to the end.
"""

cimport cython
from libc.math cimport INFINITY, log

from wenet.kernels.certificate cimport Certificate
from wenet.kernels.descent cimport Descent
from wenet.kernels.screening cimport Screen
from wenet.kernels.working_set cimport WorkingSet

import os
from libc.stdio cimport printf
cdef bint LOG = "LOG" in os.environ
def tune(**k):
    global ROUGH, NEARLY, GROWTH, CAUTION, NEAR, OMEGA, OMEGA0, FIRST, R1, R2, LOG
    ROUGH, NEARLY, GROWTH, CAUTION, NEAR, OMEGA, OMEGA0, FIRST, R1, R2 = [k[x] for x in "ROUGH NEARLY GROWTH CAUTION NEAR OMEGA OMEGA0 FIRST R1 R2".split()]
    LOG = k.get("LOG", 0)
cdef double ROUGH = float(os.environ.get("ROUGH", 0.1))
cdef double NEARLY = float(os.environ.get("NEARLY", 0.003))
cdef double GROWTH = float(os.environ.get("GROWTH", 2))
cdef double CAUTION = float(os.environ.get("CAUTION", 0.05))
cdef double NEAR = float(os.environ.get("NEAR", 0.01))
cdef double OMEGA = float(os.environ.get("OMEGA", 1.15))
cdef double OMEGA0 = float(os.environ.get("OMEGA0", 1))
cdef double FIRST = float(os.environ.get("FIRST", 0.1))
cdef double SPARE_VISITS = float(os.environ.get("SPARE", 4000))
cdef double R1 = float(os.environ.get("R1", 0.03))
cdef double R2 = float(os.environ.get("R2", 1e-4))

cdef enum:
    LEAST_ROOM = 48  # violators let in at once
    MOST_SWEEPS = 60  # of the growth, beyond which Newton steps are cheaper
    FEW_ASSETS = 200  # for which an exact finish costs next to nothing


@cython.final
cdef class Approach:
    """Made when the program's gradient is current. `total` adds up the sweeps' progress."""

    def __init__(self, Certificate certificate not None, WorkingSet working, Py_ssize_t max_iter):
        self.certificate, self.program, self.working = certificate, certificate.program, working
        self.descent, self.screen, self.max_iter = Descent(working), Screen(working), max_iter

    cdef int run(self, double tol) except -1 nogil:
        """Return 1 if the certificate is met. Otherwise leave a working set for Newton steps."""
        cdef int _
        if self.program.n_rows:
            self.grow_with_rows()
        else:
            self.descent.relaxation = OMEGA0
            self.grow()
            self.descent.relaxation = OMEGA
            for _ in range(4):
                self.working.select_near(NEAR * (self.working.inner_score + self.working.outer_score))
                if not self.converge(tol):
                    break
                self.screen.refresh(1)
                self.certificate.update()
                if LOG:
                    printf("gap %g due %ld\n", self.certificate.gap / self.certificate.scale, self.screen.n_due)
                if self.certificate.meets(tol * tol):
                    return 1
                self.screen.survey()
                if self.working.outer_score <= self.working.inner_score and self.certificate.meets(tol):
                    return 1
            self.program.refresh()
            self.working.survey()
        self.working.select(self.program.n, False)
        return 0

    cdef int grow(self) except -1 nogil:
        """Let in violators until those left outside matter little, and end with a survey."""
        cdef Py_ssize_t room
        cdef bint proved = True
        self.working.survey()
        while self.program.n_iter < min(self.max_iter, MOST_SWEEPS):
            room = max(<Py_ssize_t> (GROWTH * self.working.n_active), LEAST_ROOM)
            room = max(room, <Py_ssize_t> (FIRST * self.working.n_violators))
            if LOG:
                printf("active %ld viol %ld due %ld outer %g inner %g\n", self.working.n_active, self.working.n_violators, self.screen.n_due, self.working.outer_score / self.total, self.working.inner_score / self.total)
            if self.working.n_violators <= room and (
                self.working.outer_score <= NEARLY * (self.total + self.certificate.scale)
            ):
                break
            self.working.select(room, True)
            self.descend(ROUGH, 0, MOST_SWEEPS)
            self.screen.refresh(CAUTION)
            self.screen.survey()
            proved = self.screen.factors is None
        if not proved:
            self.screen.refresh(1)
            self.screen.survey()
        return 0

    cdef int grow_with_rows(self) except -1 nogil:
        cdef Py_ssize_t room
        cdef bint last = False
        # A sweep over the first members prices the rows, without which no one may want to move.
        self.working.survey()
        self.working.select(LEAST_ROOM, False)
        self.descend(1, 0, 1)
        while not last:
            self.program.refresh()
            self.working.survey()
            room = max(<Py_ssize_t> (GROWTH * self.working.size), LEAST_ROOM)
            last = self.working.n_violators <= room and self.working.outer_score <= NEARLY * self.total
            last |= self.program.n_iter >= min(self.max_iter, MOST_SWEEPS - 10)
            self.working.select(room, last)
            self.descend(0 if last else R1, R2 * self.total if last else 0, MOST_SWEEPS)
        self.program.refresh()
        return self.working.survey()

    cdef int descend(self, double drop, double enough, Py_ssize_t most) except -1 nogil:
        """Sweep until the progress has dropped by a factor, or is small enough."""
        cdef double progress, first = 0
        while self.program.n_iter < min(self.max_iter, most):
            progress = self.descent.sweep()
            first, self.total = max(first, progress), self.total + progress
            if LOG:
                printf("  sweep %ld %g\n", self.working.size, progress / self.total)
            if not progress > max(drop * first, enough):
                break
        return 0

    cdef int converge(self, double tol) except -1 nogil:
        """Sweep until the gap should be within tolerance. Return 0 if Newton steps are cheaper."""
        cdef double looseness = self.looseness(), scale, rate, progress, first = 0
        cdef double spare = SPARE_VISITS
        cdef Py_ssize_t count = 0
        if self.program.n <= FEW_ASSETS or looseness == INFINITY:
            self.descend(0, 1e-4 * (self.total + self.certificate.scale), MOST_SWEEPS)
            return 0
        while self.program.n_iter < self.max_iter:
            progress = self.descent.sweep()
            first, self.total, count = first or progress, self.total + progress, count + 1
            scale = max(self.total, self.certificate.scale) / looseness
            if LOG:
                printf("  final %ld %g\n", self.working.size, progress / scale)
            # Further down, the sketch's rounding is all that is left.
            if not progress > max(tol * tol * scale, 1e-12 * first):
                return 1
            if progress <= tol * scale:
                # The weights' error is the root of the gap, so go on while that is cheap.
                spare -= self.working.size
                if spare <= 0:
                    return 1
            elif count >= 6:
                rate = log(first / progress) / (count - 1)
                if not log(progress / (tol * scale)) < rate * self.newton_cost():
                    return 0
        return 0

    cdef double looseness(self) noexcept nogil:
        """How much larger than a sweep's progress the certificate's gap tends to be."""
        cdef Py_ssize_t p, i
        cdef double curvature, total = 0
        for p in range(self.working.size):
            i = self.working.members[p]
            curvature = self.program.quadratic.scale * self.certificate.floor[i]
            curvature += self.program.separable.curvature(i)
            if curvature < 1e-4 * self.program.metric[i]:
                return INFINITY
            total += self.program.metric[i] / curvature
        return (1 + total) / (1 + self.working.size) / 2

    cdef double newton_cost(self) noexcept nogil:
        """About how many sweeps a finish by Newton steps takes as long as."""
        return 20 + min(self.working.size, self.program.quadratic.row_length) / 10.0
