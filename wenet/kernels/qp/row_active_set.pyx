"""The rows' part of a Newton step: which rows bind, and their multipliers.

With the weights eliminated, a change dz of the multipliers lowers the levels by S·dz. Wanted is z
with each level within its limits, at the upper one where z > 0 and at the lower one where z < 0.
That is a small, strictly convex problem, and an active-set method solves it exactly.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs

from wenet.kernels cimport blas
from wenet.kernels.vector cimport axpy


cdef class RowActiveSet(Workspace):
    """The caller fills `schur` (S), `levels` and `z`, and `solve` moves the last two.

    It also sums `dz` by itself, because a change that is lost in the rounding of z can still move
    the weights of a nearly singular problem a long way.
    """

    def __init__(self, QuadraticProgram qp not None):
        cdef Py_ssize_t m = qp.n_rows
        self.qp, self.m, self.lower, self.upper = qp, m, qp.row_lower, qp.row_upper
        self.schur, self.factor = self.empty(m * m), self.empty(m * m)
        self.levels, self.z, self.dz = self.empty(m), self.empty(m), self.empty(m)
        self.step, self.sides, self.active = self.empty(m), self.indices(m), self.indices(m)

    cdef int solve(self) except -1 nogil:
        cdef Py_ssize_t _, a, j, count
        cdef double length, margin
        cdef bint changed
        for j in range(self.m):
            self.dz[j], self.sides[j] = 0, -(self.z[j] < 0)
            if self.z[j] > 0 or self.lower[j] == self.upper[j]:
                self.sides[j] = 1
        for _ in range(20 + 5 * self.m):  # a row changes sides a few times, unless rounding cycles
            count, length, changed = self.find_step(), 1, False
            for a in range(count):
                j = self.active[a]
                if self.lower[j] < self.upper[j] and self.sides[j] * self.step[a] < 0:
                    length = min(length, -self.z[j] / self.step[a])
            for a in range(count):
                j = self.active[a]
                axpy(-length * self.step[a], self.schur + j * self.m, self.levels, self.m)
                if (
                    self.lower[j] < self.upper[j] and self.sides[j] * self.step[a] < 0
                    and -self.z[j] / self.step[a] <= length
                ):
                    self.dz[j] -= self.z[j]
                    self.z[j], self.sides[j], changed = 0, 0, True
                else:
                    self.dz[j] += length * self.step[a]
                    self.z[j] += length * self.step[a]
            if changed:
                continue
            for j in range(self.m):
                margin = 4 * DBL_EPSILON * fabs(self.levels[j])
                if self.sides[j] == 0:
                    self.sides[j] = self.levels[j] - margin > self.upper[j]
                    self.sides[j] -= self.levels[j] + margin < self.lower[j]
                    changed |= self.sides[j] != 0
            if not changed:
                break
        return 0

    cdef Py_ssize_t find_step(self) except -1 nogil:
        """Find the dz that puts every active row on its limit, and return their number."""
        cdef Py_ssize_t a, b, j, count = 0
        cdef double* factor = self.factor
        # Rows that repeat each other make S singular to rounding. Damping only shortens the step.
        cdef double damping = 1e-13
        for j in range(self.m):
            if self.sides[j]:
                self.active[count] = j
                self.step[count] = self.levels[j]
                self.step[count] -= self.upper[j] if self.sides[j] > 0 else self.lower[j]
                count += 1
        while damping < 1e3:  # beyond that, S holds a NaN
            for a in range(count):
                for b in range(a, count):
                    factor[a * count + b] = self.schur[self.active[a] * self.m + self.active[b]]
                factor[a * count + a] *= 1 + damping
            if blas.cholesky(factor, count, count):
                blas.cholesky_solve(factor, count, count, self.step)
                return count
            damping *= 100
        return 0
