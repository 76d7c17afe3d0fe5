"""Spares a solver the assets that are not held and are sure to stay so.

Such an asset rests at zero while its gradient stays within an interval, and it adds nothing to the
objective or to the gap. With a factor covariance even that gradient need not be computed: when the
exposure moves by Δe, asset i's gradient moves by at most ‖Bᵢ‖·‖Δe‖.
"""

from libc.math cimport INFINITY, sqrt

from wenet.kernels.qp.piecewise cimport Pieces, table_slopes
from wenet.kernels.qp.prox cimport Separable
from wenet.kernels.qp.working_set cimport positions


cdef class SafeScreening(Workspace):
    """Made when the program's gradient is current, and valid until another refreshes it.

    An asset rests at zero while its gradient is between `low` and `high`, and `slack` is how far
    within them that was when last computed. `travel` is the length of the exposure's path, and
    `seen` what it was then. `due` lists the assets whose gradient is current, and `unscreened`
    those of them that have no slack. Only these may be members of the working set.
    """

    def __init__(self, WorkingSet working not None):
        cdef Py_ssize_t i, n = working.qp.n, k = 0
        cdef double left, right
        self.working, self.qp = working, working.qp
        if isinstance(self.qp.hessian, FactorHessian):
            self.factors = self.qp.hessian
            k = self.factors.k
        self.due, self.unscreened, self.n_due = self.indices(n), self.indices(n), n
        self.flags = <uint8_t*> self.claim(n)
        self.low, self.high, self.slack = self.empty(n), self.empty(n), self.empty(n)
        self.seen, self.values, self.exposure = self.empty(n), self.empty(n), self.empty(k)
        cdef const double* mean = self.qp.mean
        cdef Separable separable = self.qp.separable
        cdef Pieces table = separable.table
        for i in range(n):
            if separable.plain and table.n_knots == 1:  # spelled out, so that its loop is dropped
                table_slopes(&table, i, 0, &left, &right)
            elif separable.plain:
                table_slopes(&table, i, 0, &left, &right)
            else:
                separable.slopes(i, 0, mean[i], self.qp.metric[i], &left, &right)
            self.low[i], self.high[i], self.due[i] = mean[i] - right, mean[i] - left, i
        for i in range(k):
            self.exposure[i] = self.factors.exposure[i]
        self.measure_slack()

    cdef void measure_slack(self) noexcept nogil:
        """Measure the slack of the assets that are due, and list those that have none."""
        cdef Py_ssize_t p, i, n_due = self.n_due
        cdef const double* gradient = self.qp.gradient
        cdef const double* w = self.qp.w
        cdef const double* low = self.low
        cdef const double* high = self.high
        cdef const Py_ssize_t* due = self.due
        cdef double* slack = self.slack
        cdef double* seen = self.seen
        cdef uint8_t* flags = self.flags
        cdef double room, travel = self.travel
        # Free of branches, which would be mispredicted for every other asset.
        for p in range(n_due):
            i = due[p]
            room = min(gradient[i] - low[i], high[i] - gradient[i])
            slack[i], seen[i], flags[p] = room, travel, 1 - ((room > 0) & (w[i] == 0))
        self.n_unscreened = positions(flags, n_due, self.unscreened)
        for p in range(self.n_unscreened):
            i = self.unscreened[p] = due[self.unscreened[p]]
            slack[i] = 0

    cdef void advance(self) noexcept nogil:
        cdef Py_ssize_t p, f
        cdef double squares = 0
        cdef double* exposure = self.factors.exposure
        for p in range(self.n_unscreened):
            self.values[p] = self.qp.w[self.unscreened[p]]
        self.factors.expose(self.unscreened, self.n_unscreened, self.values, exposure)
        for f in range(self.factors.k):
            squares += (exposure[f] - self.exposure[f]) ** 2
            self.exposure[f] = exposure[f]
        self.travel += sqrt(squares)

    cdef int refresh(self) except -1 nogil:
        """Stand in for `QuadraticProgram.refresh`."""
        if self.factors is None:
            self.qp.refresh()
        else:
            self.advance()
            self.update_due()
            self.qp.tick(<double> self.n_due * self.factors.k)
        self.measure_slack()
        return 0

    cdef void update_due(self) noexcept nogil:
        cdef Py_ssize_t i, p, count, n = self.qp.n
        cdef const double* diagonal = self.factors.diagonal
        cdef const double* own = self.factors.own
        cdef const double* slack = self.slack
        cdef const double* seen = self.seen
        cdef Py_ssize_t* due = self.due
        cdef uint8_t* flags = self.flags
        cdef double reach, travel = self.travel, weight = 1 / self.factors.scale
        for i in range(n):
            # The excess covers the rounding of the subtraction.
            reach = weight * ((1 + 1e-12) * diagonal[i] - own[i]) * (travel - seen[i]) ** 2
            flags[i] = 1 - (slack[i] * slack[i] > reach)
        count = self.n_due = positions(flags, n, due)
        self.factors.project(due, count, self.exposure, self.values)
        for p in range(count):
            i = due[p]
            self.qp.gradient[i] = self.values[p] + own[i] * self.qp.w[i]

    cdef int select_near(self, double energy) except -1 nogil:
        """After a survey, take the assets that move, or might after a change d'Qd of this size."""
        cdef Py_ssize_t p, i, count = 0
        cdef double room, slope, left, right
        for p in range(self.n_due):
            i = self.due[p]
            room = self.slack[i]
            if self.qp.w[i] != 0 and self.working.scores[i] < 0:
                slope = self.qp.gradient[i] - self.qp.mean[i]
                self.qp.separable.slopes(i, self.qp.w[i], slope, self.qp.metric[i], &left, &right)
                room = max(min(-left - slope, right + slope), 0.0)
            if room * room <= energy * self.qp.metric[i]:
                self.slack[i], self.working.scores[i] = 0, INFINITY
            self.unscreened[count] = i
            count += self.slack[i] == 0
        self.n_unscreened = count
        return self.working.select(self.qp.n, True)
