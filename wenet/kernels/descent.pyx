"""Sweeps of exact coordinate minimisation over a working set.

Rows enter by an augmented Lagrangian whose multipliers move after each sweep. That is a cheap way
to a rough answer, which is all that it is used for: with rows, convergence is not promised.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t

from wenet.kernels.program cimport Program
from wenet.kernels.separable cimport Point
from wenet.kernels.vector cimport clip
from wenet.kernels.working_set cimport WorkingSet

import numpy as np

import os
cdef double STIFF = float(os.environ.get("STIFF", 0.3))


@cython.final
cdef class Descent:
    """`n_switched` counts the weights that the last sweep moved onto a kink or a bound."""

    def __init__(self, WorkingSet working not None, uint64_t seed=0):
        cdef Program program = working.program
        cdef Py_ssize_t i, j
        cdef double square, squares, weighted, load = 0
        self.program, self.working, self.state = program, working, seed
        self.order = np.empty(program.n, np.intp)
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
        # Together the rows add a fixed share to a typical asset's curvature.
        for j in range(program.n_rows):
            self.stiffness[j] *= STIFF / max(load, 1.0)

    cdef void shuffle(self) noexcept nogil:
        # Random order: with a market factor, a fixed order needs a hundred times more sweeps.
        cdef Py_ssize_t p, other
        for p in range(self.working.size):
            self.state = self.state * 6364136223846793005ULL + 1442695040888963407ULL
            other = ((self.state >> 32) * <uint64_t> (p + 1)) >> 32
            self.order[p] = self.order[other]
            self.order[other] = p

    cdef void reprice(self, Py_ssize_t j) noexcept nogil:
        """Set a row's multiplier to the augmented Lagrangian's slope at its level."""
        cdef double level = self.program.levels[j] + self.anchor[j] / self.stiffness[j]
        level -= clip(level, self.program.row_lower[j], self.program.row_upper[j])
        self.program.z[j] = self.stiffness[j] * level

    cdef double sweep(self) except -1 nogil:
        """Visit each member once. Return Σ curvature·change², which is at most twice the gain."""
        cdef Py_ssize_t visit, p, i, j, n_linear = self.program.n_linear
        cdef Py_ssize_t n_rows = self.program.n_rows
        cdef double w, entry, linear, curvature, change, progress = 0
        cdef const double* rates = self.program.rates(&self.program.z[0])
        cdef Point point
        self.shuffle()
        self.n_switched = 0
        for j in range(n_rows):
            self.anchor[j] = self.program.z[j]
            self.reprice(j)
        for visit in range(self.working.size):
            p = self.order[visit]
            i = self.working.members[p]
            w, curvature = self.program.w[i], self.program.metric[i]
            linear = self.program.quadratic.partial(p, w) - self.program.mean[i]
            for j in range(n_linear):
                entry = self.program.matrix[i, j]
                linear += entry * self.program.z[j]
                curvature += entry * entry * self.stiffness[j]
            for j in range(n_linear, n_rows):
                curvature += self.stiffness[j]
            self.program.separable.prox(i, linear - curvature * w, curvature, rates, &point)
            change = point.weight - w
            if not 0 < fabs(change) < INFINITY:
                continue
            self.program.w[i] = point.weight
            self.program.quadratic.move(p, change)
            progress += curvature * change * change
            self.n_switched += point.bend == INFINITY
            for j in range(n_linear):
                if self.program.matrix[i, j] != 0:
                    self.program.levels[j] += self.program.matrix[i, j] * change
                    self.reprice(j)
            for j in range(n_linear, n_rows):
                entry = self.program.separable.centers[i, j - n_linear]
                self.program.levels[j] += fabs(point.weight - entry) - fabs(w - entry)
                self.reprice(j)
        self.program.n_iter += 1
        self.program.tick(<double> self.working.size * (self.program.quadratic.row_length + 40))
        return progress
