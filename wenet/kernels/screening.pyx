"""Refreshes the gradient of a factor covariance only where it can matter.

When the exposure moves by Δe, asset i's gradient moves by at most ‖Bᵢ‖·‖Δe‖. An asset that is not
held, and would stay at zero for any gradient within that reach, keeps its old gradient: it adds
nothing to the objective or to the gap either way. That spares most passes over the loadings.
"""

cimport cython
from libc.math cimport sqrt

from wenet.kernels.quadratic cimport FactorQuadratic
from wenet.kernels.working_set cimport WorkingSet, rests

import numpy as np


@cython.final
cdef class Screen:
    """Made when the program's gradient is current, and valid until another refreshes it.

    `travel` is the length of the exposure's path, and `seen` what it was when each asset's
    gradient was computed. `due` lists the assets whose gradient is current.
    """

    def __init__(self, WorkingSet working not None):
        cdef Py_ssize_t i
        self.working, self.program = working, working.program
        if not isinstance(self.program.quadratic, FactorQuadratic):
            return
        self.factors, self.due = self.program.quadratic, np.empty(self.program.n, np.intp)
        cdef double[:, ::1] work = np.zeros((4, max(self.program.n, self.factors.k)))
        self.reach, self.seen, self.values, self.exposure = work[0], work[1], work[2], work[3]
        for i in range(self.program.n):
            # The excess covers the rounding of the subtraction.
            self.reach[i] = (1 + 1e-12) * self.factors.diagonal[i] - self.factors.own[i]
            self.reach[i] = sqrt(self.reach[i] / self.factors.scale)
        for i in range(self.factors.k):
            self.exposure[i] = self.factors.exposure[i]

    cdef void advance(self) noexcept nogil:
        cdef Py_ssize_t f
        cdef double squares = 0
        self.factors.expose(NULL, self.program.n, &self.program.w[0], &self.factors.exposure[0])
        for f in range(self.factors.k):
            squares += (self.factors.exposure[f] - self.exposure[f]) ** 2
            self.exposure[f] = self.factors.exposure[f]
        self.travel += sqrt(squares)

    cdef int refresh(self, double caution) except -1 nogil:
        """Stand in for `Program.refresh`. With a caution below 1 it is a guess, and no proof."""
        cdef Py_ssize_t i, p, count = 0
        cdef double radius
        if self.factors is None:
            return self.program.refresh()
        self.advance()
        for i in range(self.program.n):
            radius = caution * self.reach[i] * (self.travel - self.seen[i])
            self.due[count] = i
            if self.working.inside[i] or self.program.w[i] != 0:
                count += 1
            else:
                count += 1 - rests(self.program, i, radius)
        self.n_due = count
        self.factors.project(&self.due[0], count, &self.exposure[0], &self.values[0])
        for p in range(count):
            i = self.due[p]
            self.program.gradient[i] = self.values[p] + self.factors.own[i] * self.program.w[i]
            self.seen[i] = self.travel
        self.program.refresh_levels()
        return self.program.tick(<double> count * self.factors.k + 20.0 * self.program.n)

    cdef int survey(self) except -1 nogil:
        """Stand in for `WorkingSet.survey` after a refresh."""
        if self.factors is None:
            return self.working.survey()
        return self.working.survey_some(&self.due[0], self.n_due)
