"""Sweeps of exact coordinate minimisation over a working set.

Rows enter by an augmented Lagrangian whose multipliers move after each sweep. That is a cheap way
to a rough answer, which is all that it is used for: with rows, convergence is not promised.
"""

from libc.math cimport INFINITY, NAN, fabs

from wenet.kernels.qp.piecewise cimport Pieces, knot_of, piece_of, table_locate
from wenet.kernels.qp.plugin_terms cimport capsule_prox
from wenet.kernels.qp.prox cimport center_of
from wenet.kernels.qp.single_hessian cimport single_hessian
from wenet.kernels.qp.state cimport entry_of
from wenet.kernels.vector cimport clip, prefetch

# The share that the rows together add to a typical asset's curvature. More shortens every
# move, and less lets the rows drift further than a sweep's new prices can mend.
cdef double ROW_SHARE = 0.3


cdef class CoordinateSweep(Workspace):
    """It starts from the program's gradient whenever the working set has been selected anew.

    A member's slope is then its `offset`, plus own·w, plus the drift in `single`. A `relaxation`
    above 1 lengthens each move, and is for convex penalties only.
    """

    def __init__(self, WorkingSet working not None, uint64_t seed=0):
        cdef QuadraticProgram qp = working.qp
        cdef Py_ssize_t i, j
        cdef double load = 0
        self.qp, self.working, self.state, self.storage = qp, working, seed, Buffer()
        self.order, self.offset = self.indices(qp.n + 3), self.empty(qp.n)
        self.single, self.relaxation = single_hessian(qp.hessian, qp.unit), 1
        self.rho, self.anchor = self.empty(qp.n_rows), self.full(qp.n_rows, 0)
        for j in range(qp.n_rows):
            for i in range(qp.n):
                load += j >= qp.n_linear or entry_of(qp, i, j) != 0
        for j in range(qp.n_rows):
            self.rho[j] = ROW_SHARE * qp.row_curvature(j, 0) / max(load / qp.n, 1.0)

    cdef int load(self) except -1 nogil:
        cdef Py_ssize_t p, i, slot
        cdef Minimiser point
        self.n_selections = self.working.n_selections
        self.single.focus(self.working.members, self.working.size)
        self.visits = <Visit*> self.storage.reserve(self.single.used * sizeof(Visit) // 8)
        for p in range(self.working.size):
            i = self.working.members[p]
            slot = self.order[p] = self.single.slots[i]
            self.offset[i] = self.qp.gradient[i] - self.qp.mean[i]
            self.offset[i] -= self.qp.hessian.own[i] * self.qp.w[i]
            self.visits[slot] = Visit(self.qp.w[i], 0, 0, -1, 0, 0, 0, i)
            if (self.qp.separable.plain or self.qp.separable.direct) and self.qp.n_rows == 0:
                self.visits[slot].curvature = self.qp.metric[i] / self.relaxation
                table_locate(&self.qp.separable.table, i, self.qp.w[i], &point)
                if self.qp.separable.direct and point.weight == 0:
                    point.curvature = INFINITY
                self.remember(self.visits + slot, &point)
        return 0

    cdef void shuffle(self) noexcept nogil:
        # Random order: with a market factor, a fixed order needs a hundred times more sweeps.
        cdef Py_ssize_t p, other, size = self.working.size
        cdef Py_ssize_t* order = self.order
        cdef uint64_t state = self.state
        for p in range(size):
            state = state * 6364136223846793005ULL + 1442695040888963407ULL  # Knuth's MMIX
            other = ((state >> 32) * <uint64_t> (p + 1)) >> 32
            order[p], order[other] = order[other], order[p]
        self.state = state
        # A sweep looks three members ahead.
        order[size] = order[size + 1] = order[size + 2] = order[0]

    cdef void reprice(self, Py_ssize_t j) noexcept nogil:
        """Set a row's multiplier to the augmented Lagrangian's slope at its level."""
        cdef double level = self.qp.levels[j] + self.anchor[j] / self.rho[j]
        level -= clip(level, self.qp.row_lower[j], self.qp.row_upper[j])
        self.qp.z[j] = self.rho[j] * level

    cdef void price(self, Py_ssize_t i, double* linear, double* curvature) noexcept nogil:
        """Add the rows' share to an asset's slope and curvature."""
        cdef Py_ssize_t j
        cdef double entry
        for j in range(self.qp.n_linear):
            entry = entry_of(self.qp, i, j)
            linear[0] += entry * self.qp.z[j]
            curvature[0] += entry * entry * self.rho[j]
        for j in range(self.qp.n_linear, self.qp.n_rows):
            curvature[0] += self.rho[j]

    cdef void shift_levels(self, Py_ssize_t i, double before, double after) noexcept nogil:
        cdef Py_ssize_t j, n_linear = self.qp.n_linear
        cdef double center
        cdef double* levels = self.qp.levels
        for j in range(n_linear):
            if entry_of(self.qp, i, j) != 0:
                levels[j] += entry_of(self.qp, i, j) * (after - before)
                self.reprice(j)
        for j in range(n_linear, self.qp.n_rows):
            center = center_of(self.qp.separable, i, j - n_linear)
            levels[j] += fabs(after - center) - fabs(before - center)
            self.reprice(j)

    cdef int minimise(self, Visit* visit, double drift) except -1 nogil:
        """Move one weight to its minimum, on whichever piece that is."""
        cdef Py_ssize_t i = visit.asset
        cdef double w = visit.weight, curvature = self.qp.metric[i] / self.relaxation
        cdef double slope = self.offset[i] + self.qp.hessian.own[i] * w + drift
        cdef Minimiser point
        if self.qp.n_rows:
            self.price(i, &slope, &curvature)
        self.qp.separable.prox(
            i, slope - curvature * w, curvature, self.qp.rates(self.qp.z), &point
        )
        if not fabs(point.weight) < INFINITY:
            return 0
        visit.weight, visit.curvature = point.weight, curvature
        if self.qp.n_rows:
            if point.weight != w:
                self.shift_levels(i, w, point.weight)
        else:
            self.remember(visit, &point)
        return 0

    cdef int remember(self, Visit* visit, const Minimiser* point) except -1 nogil:
        """Note the piece or the kink that a weight is on, where it will most likely stay."""
        cdef Py_ssize_t i = visit.asset, piece = point.piece
        cdef const Pieces* table = &self.qp.separable.table
        cdef double own = self.qp.hessian.own[i], left, right
        if point.curvature == INFINITY:
            visit.base = self.offset[i] + own * visit.weight
            self.qp.separable.slopes(i, visit.weight, visit.base, visit.curvature, &left, &right)
            visit.low, visit.high, visit.step = -visit.base - right, -visit.base - left, 0
            return 0
        if not (self.qp.separable.plain or self.qp.separable.direct):
            visit.step = -1
            return 0
        visit.base = self.offset[i] + piece_of(table, i, piece)[1]
        cdef double second = 2 * piece_of(table, i, piece)[0]
        visit.rise, visit.step = own + second, 1 / (visit.curvature + second)
        visit.low, visit.high = table.lower[i], table.upper[i]
        if piece > 0:
            visit.low = max(visit.low, knot_of(table, i, piece - 1))
        if piece < table.n_knots:
            visit.high = min(visit.high, knot_of(table, i, piece))
        return 0

    cdef double sweep(self) except -1 nogil:
        """Visit each member once. Return Σ curvature·change², which is at most twice the gain."""
        cdef Py_ssize_t turn, j, size = self.working.size
        cdef double w, drift, x, moved, slope, progress = 0
        cdef bint direct = self.qp.separable.direct
        cdef const Py_ssize_t* order = self.order
        cdef Visit* visit
        if self.n_selections != self.working.n_selections:
            self.load()
        self.shuffle()
        for j in range(self.qp.n_rows):
            self.anchor[j] = self.qp.z[j]
            self.reprice(j)
        for turn in range(size):
            visit = self.visits + order[turn]
            prefetch(self.visits + order[turn + 3])
            w, drift = visit.weight, self.single.drift(order + turn)
            if visit.step == 0 and visit.low < drift < visit.high:
                continue
            x = w - visit.step * ((visit.base + visit.rise * w) + drift)
            if direct and visit.step > 0:
                capsule_prox(self.qp.separable.capsule, visit.asset, x, visit.step, &moved, &slope)
                x = moved if slope > 0 else NAN
            if visit.step > 0 and visit.low < x < visit.high:
                visit.weight = x
            else:
                self.minimise(visit, drift)
                x = visit.weight
            if x != w:
                self.single.move(order + turn, x - w)
                self.qp.w[visit.asset] = x
                progress += visit.curvature * (x - w) * (x - w)
        self.qp.n_iter += 1
        self.qp.tick(<double> size * self.qp.hessian.row_length)
        return progress
