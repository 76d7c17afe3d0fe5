"""The first phase of the default solver: coordinate descent on a growing working set.

It finds which assets are held, and on which pieces. On a well-conditioned problem without rows it
gains a digit every few sweeps, which beats any factorisation, so there it goes on to the end.
"""

from libc.math cimport INFINITY, log

# Timed on the paper's problems. In factor form a round costs more than a spare member, so the set
# grows fast. A member of a dense set makes every other one's visit dearer, so that grows slowly.
cdef Schedule FACTOR = Schedule(least_room=128, growth=12, negligible=2e-4, nearness=0.05)
cdef Schedule DENSE = Schedule(least_room=64, growth=0.7, negligible=0.05, nearness=0.002)
cdef Schedule WITH_ROWS = Schedule(least_room=48, growth=2, negligible=0.003, nearness=0)

# The drop in progress that shows who else must join. Rows move each other's prices, so need more.
cdef double ROUGH = 0.07, ROUGH_WITH_ROWS = 0.03
# The share of all progress below which a sweep no longer changes who is held.
cdef double SETTLED = 1e-4

cdef enum:
    MOST_SWEEPS = 60  # of the growth, beyond which Newton steps are cheaper
    FEW_ASSETS = 200  # for which an exact finish costs next to nothing
    SPARE_VISITS = 2000  # likewise


cdef class DescentStart:
    """Made when the program's gradient is current. `total` adds up the sweeps' progress."""

    def __init__(self, Certificate certificate not None, WorkingSet working, Py_ssize_t max_iter):
        self.certificate, self.qp, self.working = certificate, certificate.qp, working
        self.descent, self.max_iter, self.schedule = CoordinateSweep(working), max_iter, WITH_ROWS
        if self.qp.n_rows == 0:
            # A slight over-relaxation saves sweeps, and is safe before the conditioning is known.
            self.screen, self.descent.relaxation = SafeScreening(working), 1.1
            self.schedule = DENSE if self.screen.factors is None else FACTOR

    cdef int run(self, double tol) except -1 nogil:
        """Return 1 if the certificate is met. Otherwise leave a working set for Newton steps."""
        if self.qp.n_rows:
            self.grow_with_rows()
        else:
            self.grow()
            if self.finish(tol):
                return 1
        self.qp.refresh()
        self.working.survey()
        self.working.select(self.qp.n, False)
        return 0

    cdef int survey(self) except -1 nogil:
        return self.working.survey(self.screen.unscreened, self.screen.n_unscreened)

    cdef Py_ssize_t room(self, Py_ssize_t size) noexcept nogil:
        return max(<Py_ssize_t> (self.schedule.growth * size), self.schedule.least_room)

    cdef bint complete(self, Py_ssize_t size) noexcept nogil:
        """Whether the violators would all fit into the next set, and gain little there."""
        cdef double little = self.schedule.negligible * (self.total + self.certificate.scale)
        return self.working.n_violators <= self.room(size) and self.working.outer_score <= little

    cdef int grow(self) except -1 nogil:
        """Let in violators until those left outside matter little, and end with a survey."""
        self.survey()
        while self.qp.n_iter < min(self.max_iter, MOST_SWEEPS):
            if self.complete(self.working.n_active):
                break
            self.working.select(self.room(self.working.n_active), True)
            self.descend(ROUGH, 0)
            self.screen.refresh()
            self.survey()
        return 0

    cdef int grow_with_rows(self) except -1 nogil:
        cdef bint last = False
        # A sweep over the first members prices the rows, without which no one may want to move.
        self.working.survey()
        self.working.select(self.schedule.least_room, False)
        self.descend(1, 0)
        while not last:
            self.qp.refresh()
            self.working.survey()
            last = self.complete(self.working.size)
            last |= self.qp.n_iter >= min(self.max_iter, MOST_SWEEPS - 10)  # for the last set
            self.working.select(self.room(self.working.size), last)
            self.descend(0 if last else ROUGH_WITH_ROWS, last * SETTLED * self.total)
        return 0

    cdef int finish(self, double tol) except -1 nogil:
        """After a survey, try to meet the certificate by descent alone, and return 1 if it is."""
        cdef int _
        cdef double remaining
        for _ in range(4):  # a set that still misses assets then is left to Newton steps
            remaining = self.working.inner_score + self.working.outer_score
            self.screen.select_near(self.schedule.nearness * remaining)
            if not self.converge(tol):
                return 0
            self.screen.refresh()
            self.certificate.update(self.screen.unscreened, self.screen.n_unscreened)
            if self.certificate.meets(1e-4 * tol):  # too close for a missed asset to matter
                return 1
            self.survey()
            # An asset that was missed is let in even if the gap is small: it should be held.
            if self.working.outer_score <= self.working.inner_score and self.certificate.meets(tol):
                return 1
        return 0

    cdef int descend(self, double drop, double enough) except -1 nogil:
        """Sweep until the progress has dropped by a factor, or is small enough."""
        cdef double progress, first = 0
        while self.qp.n_iter < min(self.max_iter, MOST_SWEEPS):
            progress = self.descent.sweep()
            first, self.total = max(first, progress), self.total + progress
            if not progress > max(drop * first, enough):
                break
        return 0

    cdef int converge(self, double tol) except -1 nogil:
        """Sweep until the gap should be within tolerance. Return 0 if Newton steps are cheaper."""
        cdef double conditioning = self.conditioning(), wanted, rate, progress, first = 0, aim = tol
        cdef Py_ssize_t count = 0, spare = 0
        # A Newton finish costs about 20 sweeps, and its factorisation one for each 10 of its order.
        cdef double newton_sweeps = 20 + min(self.working.size, self.qp.hessian.row_length) / 10.0
        if self.qp.n <= FEW_ASSETS or conditioning == INFINITY:
            self.descend(0, SETTLED * (self.total + self.certificate.scale))
            return 0
        # Steps fall short where the factors make up most of an asset's curvature. The limit of 1.4
        # stays well below 2, at which a step would gain nothing.
        self.descent.relaxation = 1 + 0.2 * min(conditioning, 2.0)
        # The weights' error is the root of the gap. A tight tolerance asks for accurate weights,
        # and three more digits of the gap give them about six.
        if tol < 1e-8:
            aim, spare = 1e-3 * tol, SPARE_VISITS
        while self.qp.n_iter < self.max_iter:
            progress = self.descent.sweep()
            first, self.total, count = first or progress, self.total + progress, count + 1
            wanted = aim * max(self.total, self.certificate.scale) / conditioning
            # Further down, single precision's rounding is all that is left.
            if not progress > max(1e-6 * wanted, 1e-12 * first):
                return 1
            if progress <= wanted:
                spare -= self.working.size
                if spare <= 0:
                    return 1
            elif count >= 6:  # sweeps in random order are too uneven to show a rate sooner
                rate = log(first / progress) / (count - 1)
                if not log(progress / wanted) < rate * newton_sweeps:
                    return 0
        return 0

    cdef double conditioning(self) noexcept nogil:
        """How much larger than a sweep's progress the certificate's gap tends to be.

        The gap divides a squared slope by twice the proved curvature, and progress by all of it.
        """
        cdef Py_ssize_t p, i
        cdef double curvature, total = 0
        for p in range(self.working.size):
            i = self.working.members[p]
            curvature = self.qp.hessian.scale * self.certificate.floor[i]
            curvature += self.qp.separable.curvature(i)
            if curvature < 1e-4 * self.qp.metric[i]:  # descent would take hundreds of sweeps
                return INFINITY
            total += self.qp.metric[i] / curvature
        return (1 + total) / (1 + self.working.size) / 2
