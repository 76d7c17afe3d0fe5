"""The first phase of the default solver: coordinate descent on a growing working set.

It finds which assets are held, and on which pieces. On a well-conditioned problem without rows it
gains a digit every few sweeps, which beats any factorisation, so there it goes on to the end.
"""

cimport cython
from libc.math cimport INFINITY, log

from wenet.kernels.certificate cimport Certificate
from wenet.kernels.descent cimport Descent
from wenet.kernels.screening cimport Screen
from wenet.kernels.working_set cimport WorkingSet

# A member of a dense set makes every other one's visit dearer, so that set grows slowly.
cdef Pace FACTOR = Pace(least_room=128, growth=12, negligible=2e-4, nearness=0.05)
cdef Pace DENSE = Pace(least_room=64, growth=0.7, negligible=0.05, nearness=0.002)
cdef Pace WITH_ROWS = Pace(least_room=48, growth=2, negligible=0.003, nearness=0)

cdef enum:
    MOST_SWEEPS = 60  # of the growth, beyond which Newton steps are cheaper
    FEW_ASSETS = 200  # for which an exact finish costs next to nothing
    SPARE_VISITS = 2000  # likewise


@cython.final
cdef class Approach:
    """Made when the program's gradient is current. `total` adds up the sweeps' progress."""

    def __init__(self, Certificate certificate not None, WorkingSet working, Py_ssize_t max_iter):
        self.certificate, self.program, self.working = certificate, certificate.program, working
        self.descent, self.max_iter, self.pace = Descent(working), max_iter, WITH_ROWS
        if self.program.n_rows == 0:
            self.screen, self.descent.relaxation = Screen(working), 1.1
            self.pace = DENSE if self.screen.factors is None else FACTOR

    cdef int run(self, double tol) except -1 nogil:
        """Return 1 if the certificate is met. Otherwise leave a working set for Newton steps."""
        if self.program.n_rows:
            self.grow_with_rows()
        else:
            self.grow()
            if self.finish(tol):
                return 1
        self.program.refresh()
        self.working.survey()
        self.working.select(self.program.n, False)
        return 0

    cdef Py_ssize_t room(self, Py_ssize_t size) noexcept nogil:
        return max(<Py_ssize_t> (self.pace.growth * size), self.pace.least_room)

    cdef int grow(self) except -1 nogil:
        """Let in violators until those left outside matter little, and end with a survey."""
        cdef Py_ssize_t room
        self.screen.survey()
        while self.program.n_iter < min(self.max_iter, MOST_SWEEPS):
            room = self.room(self.working.n_active)
            if self.working.n_violators <= room and (
                self.working.outer_score
                <= self.pace.negligible * (self.total + self.certificate.scale)
            ):
                break
            self.working.select(room, True)
            self.descend(0.07, 0, MOST_SWEEPS)
            self.screen.refresh()
            self.screen.survey()
        return 0

    cdef int grow_with_rows(self) except -1 nogil:
        cdef Py_ssize_t room
        cdef bint last = False
        # A sweep over the first members prices the rows, without which no one may want to move.
        self.working.survey()
        self.working.select(self.pace.least_room, False)
        self.descend(1, 0, 1)
        while not last:
            self.program.refresh()
            self.working.survey()
            room = self.room(self.working.size)
            last = self.working.outer_score <= self.pace.negligible * self.total
            last &= self.working.n_violators <= room
            last |= self.program.n_iter >= min(self.max_iter, MOST_SWEEPS - 10)
            self.working.select(room, last)
            self.descend(0 if last else 0.03, 1e-4 * self.total if last else 0, MOST_SWEEPS)
        return 0

    cdef int finish(self, double tol) except -1 nogil:
        """After a survey, try to meet the certificate by descent alone, and return 1 if it is."""
        cdef int _
        cdef double remaining
        for _ in range(4):
            remaining = self.working.inner_score + self.working.outer_score
            self.screen.select_near(self.pace.nearness * remaining)
            if not self.converge(tol):
                return 0
            self.screen.refresh()
            self.certificate.update_some(&self.screen.restless[0], self.screen.n_restless)
            if self.certificate.meets(1e-4 * tol):
                return 1
            self.screen.survey()
            # An asset that was missed is let in even if the gap is small: it should be held.
            if self.working.outer_score <= self.working.inner_score and self.certificate.meets(tol):
                return 1
        return 0

    cdef int descend(self, double drop, double enough, Py_ssize_t most) except -1 nogil:
        """Sweep until the progress has dropped by a factor, or is small enough."""
        cdef double progress, first = 0
        while self.program.n_iter < min(self.max_iter, most):
            progress = self.descent.sweep()
            first, self.total = max(first, progress), self.total + progress
            if not progress > max(drop * first, enough):
                break
        return 0

    cdef int converge(self, double tol) except -1 nogil:
        """Sweep until the gap should be within tolerance. Return 0 if Newton steps are cheaper."""
        cdef double looseness = self.looseness(), wanted, rate, progress, first = 0, aim = tol
        cdef Py_ssize_t count = 0, spare = 0
        if self.program.n <= FEW_ASSETS or looseness == INFINITY:
            self.descend(0, 1e-4 * (self.total + self.certificate.scale), MOST_SWEEPS)
            return 0
        # Steps fall short where the factors make up most of an asset's curvature.
        self.descent.relaxation = 1 + 0.2 * min(looseness, 2.0)
        # The weights' error is the root of the gap. A tight tolerance asks for accurate weights.
        if tol < 1e-8:
            aim, spare = 1e-3 * tol, SPARE_VISITS
        while self.program.n_iter < self.max_iter:
            progress = self.descent.sweep()
            first, self.total, count = first or progress, self.total + progress, count + 1
            wanted = aim * max(self.total, self.certificate.scale) / looseness
            # Further down, the sketch's rounding is all that is left.
            if not progress > max(1e-6 * wanted, 1e-12 * first):
                return 1
            if progress <= wanted:
                spare -= self.working.size
                if spare <= 0:
                    return 1
            elif count >= 6:
                rate = log(first / progress) / (count - 1)
                if not log(progress / wanted) < rate * self.newton_cost():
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
