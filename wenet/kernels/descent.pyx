"""Sweeps of exact coordinate minimisation over a working set.

Rows enter by an augmented Lagrangian whose multipliers move after each sweep. That is a cheap way
to a rough answer, which is all that it is used for: with rows, convergence is not promised.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t, uintptr_t

from wenet.kernels.buffer cimport release, reserve
from wenet.kernels.pieces cimport Point, Table, piece_of, table_locate
from wenet.kernels.program cimport Program
from wenet.kernels.sketch cimport sketch_of
from wenet.kernels.vector cimport clip, prefetch
from wenet.kernels.working_set cimport WorkingSet

import numpy as np

# The share that the rows together add to a typical asset's curvature.
cdef double STIFFNESS = 0.3


@cython.final
cdef class Descent:
    """It starts from the program's gradient whenever the working set has been selected anew.

    A member's slope is then its `offset`, plus own·w, plus the sketch's drift. A `relaxation`
    above 1 lengthens each move, and is for convex penalties only.
    """

    def __init__(self, WorkingSet working not None, uint64_t seed=0):
        cdef Program program = working.program
        cdef Py_ssize_t i, j
        cdef double square, squares, weighted, load = 0
        self.program, self.working, self.state = program, working, seed
        self.order, self.offset = np.empty(program.n + 3, np.intp), np.empty(program.n)
        self.sketch, self.relaxation = sketch_of(program.quadratic, program.unit), 1
        # The sketch is always gathered, so a smaller set always pays.
        working.dense = False
        if program.n_rows == 0:
            return
        cdef double[:, ::1] work = np.zeros((2, program.n_rows))
        self.stiffness, self.anchor = work[0], work[1]
        for j in range(program.n_rows):
            squares = weighted = 0
            for i in range(program.n):
                square = program.matrix[i, j] ** 2 if j < program.n_linear else 1
                squares += square * square
                weighted += square * program.metric[i]
                load += (square > 0) / <double> program.n
            self.stiffness[j] = weighted / squares if squares else 1
        for j in range(program.n_rows):
            self.stiffness[j] *= STIFFNESS / max(load, 1.0)

    def __dealloc__(self):
        release(&self.storage)

    cdef int load(self) except -1 nogil:
        cdef Py_ssize_t p, i, slot
        cdef Point point
        self.n_selections = self.working.n_selections
        self.sketch.focus(&self.working.members[0], self.working.size)
        cdef double* memory = reserve(&self.storage, 8 * (self.sketch.used + 1))
        self.visits = <Visit*> ((<uintptr_t> memory + 63) // 64 * 64)
        for p in range(self.working.size):
            i = self.working.members[p]
            slot = self.order[p] = self.sketch.slots[i]
            self.offset[i] = self.program.gradient[i] - self.program.mean[i]
            self.offset[i] -= self.program.quadratic.own[i] * self.program.w[i]
            self.visits[slot] = Visit(self.program.w[i], 0, 0, -1, 0, 0, 0, i)
            if self.program.separable.plain and self.program.n_rows == 0:
                self.visits[slot].curvature = self.program.metric[i] / self.relaxation
                table_locate(&self.program.separable.table, i, self.program.w[i], &point)
                self.remember(self.visits + slot, &point)
        return 0

    cdef void shuffle(self) noexcept nogil:
        # Random order: with a market factor, a fixed order needs a hundred times more sweeps.
        cdef Py_ssize_t p, other, size = self.working.size
        cdef Py_ssize_t* order = &self.order[0]
        cdef uint64_t state = self.state
        for p in range(size):
            state = state * 6364136223846793005ULL + 1442695040888963407ULL
            other = ((state >> 32) * <uint64_t> (p + 1)) >> 32
            order[p], order[other] = order[other], order[p]
        self.state = state
        # A sweep looks three members ahead.
        order[size] = order[size + 1] = order[size + 2] = order[0]

    cdef void reprice(self, Py_ssize_t j) noexcept nogil:
        """Set a row's multiplier to the augmented Lagrangian's slope at its level."""
        cdef double level = self.program.levels[j] + self.anchor[j] / self.stiffness[j]
        level -= clip(level, self.program.row_lower[j], self.program.row_upper[j])
        self.program.z[j] = self.stiffness[j] * level

    cdef void price(self, Py_ssize_t i, double* linear, double* curvature) noexcept nogil:
        """Add the rows' share to an asset's slope and curvature."""
        cdef Py_ssize_t j
        cdef double entry
        for j in range(self.program.n_linear):
            entry = self.program.matrix[i, j]
            linear[0] += entry * self.program.z[j]
            curvature[0] += entry * entry * self.stiffness[j]
        for j in range(self.program.n_linear, self.program.n_rows):
            curvature[0] += self.stiffness[j]

    cdef void shift_levels(self, Py_ssize_t i, double before, double after) noexcept nogil:
        cdef Py_ssize_t j, n_linear = self.program.n_linear
        cdef double center
        for j in range(n_linear):
            if self.program.matrix[i, j] != 0:
                self.program.levels[j] += self.program.matrix[i, j] * (after - before)
                self.reprice(j)
        for j in range(n_linear, self.program.n_rows):
            center = self.program.separable.centers[i, j - n_linear]
            self.program.levels[j] += fabs(after - center) - fabs(before - center)
            self.reprice(j)

    cdef int minimise(self, Visit* visit, double drift) except -1 nogil:
        """Move one weight to its minimum, on whichever piece that is."""
        cdef Py_ssize_t i = visit.asset
        cdef double w = visit.weight, curvature = self.program.metric[i] / self.relaxation
        cdef double slope = self.offset[i] + self.program.quadratic.own[i] * w + drift
        cdef Point point
        if self.program.n_rows:
            self.price(i, &slope, &curvature)
        self.program.separable.prox(
            i, slope - curvature * w, curvature, self.program.rates(&self.program.z[0]), &point
        )
        if not fabs(point.weight) < INFINITY:
            return 0
        visit.weight, visit.curvature = point.weight, curvature
        if self.program.n_rows:
            if point.weight != w:
                self.shift_levels(i, w, point.weight)
        else:
            self.remember(visit, &point)
        return 0

    cdef int remember(self, Visit* visit, const Point* point) except -1 nogil:
        """Note the piece or the kink that a weight is on, where it will most likely stay."""
        cdef Py_ssize_t i = visit.asset, piece = point.piece
        cdef const Table* table = &self.program.separable.table
        cdef double own = self.program.quadratic.own[i], left, right
        if point.bend == INFINITY:
            visit.base = self.offset[i] + own * visit.weight
            self.program.separable.rest(i, visit.weight, visit.base, visit.curvature, &left, &right)
            visit.low, visit.high, visit.step = -visit.base - right, -visit.base - left, 0
            return 0
        if not self.program.separable.plain:
            visit.step = -1
            return 0
        visit.base = self.offset[i] + piece_of(table, i, piece)[1]
        visit.bend, visit.step = own + point.bend, 1 / (visit.curvature + point.bend)
        visit.low, visit.high = table.lower[i], table.upper[i]
        if piece > 0:
            visit.low = max(visit.low, table.knots[i * table.n_knots + piece - 1])
        if piece < table.n_knots:
            visit.high = min(visit.high, table.knots[i * table.n_knots + piece])
        return 0

    cdef double sweep(self) except -1 nogil:
        """Visit each member once. Return Σ curvature·change², which is at most twice the gain."""
        cdef Py_ssize_t turn, j, size = self.working.size
        cdef double w, drift, x, progress = 0
        cdef const Py_ssize_t* order = &self.order[0]
        cdef Visit* visit
        if self.n_selections != self.working.n_selections:
            self.load()
        self.shuffle()
        for j in range(self.program.n_rows):
            self.anchor[j] = self.program.z[j]
            self.reprice(j)
        for turn in range(size):
            visit = self.visits + order[turn]
            prefetch(self.visits + order[turn + 3])
            w, drift = visit.weight, self.sketch.drift(order + turn)
            if visit.step == 0 and visit.low < drift < visit.high:
                continue
            x = w - visit.step * ((visit.base + visit.bend * w) + drift)
            if visit.step > 0 and visit.low < x < visit.high:
                visit.weight = x
            else:
                self.minimise(visit, drift)
                x = visit.weight
            if x != w:
                self.sketch.move(order + turn, x - w)
                self.program.w[visit.asset] = x
                progress += visit.curvature * (x - w) * (x - w)
        self.program.n_iter += 1
        self.program.tick(<double> size * (self.program.quadratic.row_length + 40))
        return progress
