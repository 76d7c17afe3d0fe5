"""A problem as the kernels see it, with the point that a solver has reached.

    minimise  ½w'Qw − μ'w + Σ penalty_i(w_i)   subject to   row_lower ≤ levels(w) ≤ row_upper

The levels are first the linear rows, then the sums Σ|w − center|. Their multipliers are z.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from wenet.kernels.qp.piecewise cimport Pieces

import numpy as np

# Multiplications between two looks for Ctrl-C: a few hundredths of a second.
cdef double SIGNAL_INTERVAL = 5e7


cdef class QuadraticProgram:
    """The data, the weights w, and what `refresh` derives from them: `gradient` = Qw and `levels`.

    `matrix` has the linear rows asset by asset. `metric` is Q's diagonal, made positive, and
    `unit` its mean. `linear`, `curvature` and `points` are scratch for `prox_step`. `weights`
    and `duals` are w and z as arrays.
    """

    def __init__(
        self, Hessian hessian not None, Separable separable not None, const double[::1] mean,
        const double[:, ::1] matrix, const double[::1] row_lower, const double[::1] row_upper,
    ):
        cdef Py_ssize_t i
        self.n, self.n_linear = hessian.n, matrix.shape[1]
        self.n_rows = self.n_linear + separable.n_centers
        if not (
            self.n == separable.n == mean.shape[0] == matrix.shape[0]
            and self.n_rows == row_lower.shape[0] == row_upper.shape[0]
        ):
            raise ValueError("the parts of the problem differ in size")
        self.hessian, self.separable, self.mean, self.matrix = hessian, separable, mean, matrix
        self.row_lower, self.row_upper = row_lower, row_upper
        self.w = self.weights = np.zeros(self.n)
        cdef double[:, ::1] work = np.zeros((4, self.n))
        self.gradient, self.metric = work[0], work[1]
        self.linear, self.curvature = work[2], work[3]
        # One spare entry, so that there is a first one to point at.
        by_row = np.zeros((2, self.n_rows + 1))
        work = by_row
        self.z, self.levels, self.duals = work[0], work[1], by_row[0, :self.n_rows]
        self.storage = Buffer()
        self.points = <Minimiser*> self.storage.reserve(self.n * sizeof(Minimiser) // 8)
        for i in range(self.n):
            self.unit += hessian.diagonal[i]
        self.unit = self.unit / self.n or 1
        for i in range(self.n):
            self.metric[i] = hessian.diagonal[i] or self.unit

    def start(self, const double[::1] weights=None):
        """Move to these weights, within the bounds, or else to where the table is least."""
        cdef Py_ssize_t i, last = self.separable.n_knots - 1
        cdef const double[:, ::1] knots = self.separable.knots
        cdef Minimiser point
        if weights is not None and weights.shape[0] != self.n:
            raise ValueError("the weights and the problem differ in size")
        for i in range(self.n):
            if weights is not None:
                self.w[i] = self.separable.snap(i, weights[i], 0)
            elif self.separable.convex and last >= 0 and (knots[i, 0] or knots[i, last]):
                # The slight ridge only breaks ties, towards zero.
                self.separable.prox(i, 0, 1e-3 * self.metric[i], NULL, &point)
                self.w[i] = point.weight
            else:
                self.w[i] = self.separable.snap(i, 0, 0)

    def subgradient(self):
        """Return the smallest subgradient of the Lagrangian at w, leaving out the bounds."""
        cdef Py_ssize_t i
        cdef Pieces bounded = self.separable.table
        cdef double[:, ::1] free = np.repeat([[-np.inf], [np.inf]], self.n, axis=1)
        answer = np.empty(self.n)
        cdef double[::1] out = answer
        cdef double second, stiffest = 1e4 * np.max(self.metric)
        cdef bint coupled = self.separable.term is not None and not self.separable.term.separable
        self.refresh()
        for i in range(self.n):
            # So stiff a step stays on the piece next to w, and is still far above rounding.
            self.curvature[i] = stiffest if coupled else 1e4 * self.metric[i]
            self.curvature[i] -= self.separable.curvature(i) if coupled else 0
        self.separable.table.lower, self.separable.table.upper = &free[0, 0], &free[1, 0]
        try:
            self.prox_step(NULL, self.n, not coupled)
        finally:
            self.separable.table = bounded
        for i in range(self.n):
            second = self.points[i].curvature if self.points[i].curvature < INFINITY else 0
            out[i] = (self.curvature[i] + second) * (self.w[i] - self.points[i].weight)
        return answer

    cdef const double* rates(self, const double* z) noexcept nogil:
        """The multipliers of the absolute sums, as `Separable.prox` takes them."""
        return z + self.n_linear if self.separable.n_centers else NULL

    cdef double row_gradient(self, Py_ssize_t i, const double* z) noexcept nogil:
        """What the linear rows add to asset i's gradient, at these multipliers."""
        cdef Py_ssize_t j
        cdef double total = 0
        for j in range(self.n_linear):
            total += self.matrix[i, j] * z[j]
        return total

    cdef void add_levels(self, Py_ssize_t i, double w, double sign, double* levels) noexcept nogil:
        """Add to the levels, or take from them, asset i's share at the weight w."""
        cdef Py_ssize_t j
        if w != 0:
            for j in range(self.n_linear):
                levels[j] += sign * w * self.matrix[i, j]
        for j in range(self.separable.n_centers):
            levels[self.n_linear + j] += sign * fabs(w - self.separable.centers[i, j])

    cdef int refresh(self) except -1 nogil:
        """Compute the gradient and the levels afresh, free of any rounding that has piled up."""
        cdef Py_ssize_t i
        self.hessian.product(&self.w[0], &self.gradient[0])
        memset(&self.levels[0], 0, self.n_rows * sizeof(double))
        for i in range(self.n if self.n_rows else 0):
            self.add_levels(i, self.w[i], 1, &self.levels[0])
        return self.tick(<double> self.n * self.hessian.row_length)

    cdef double row_curvature(self, Py_ssize_t j, double lift) noexcept nogil:
        """The ρ at which ½ρ·level² best matches the metric, plus `lift`, by least squares."""
        cdef Py_ssize_t i
        cdef double square, squares = 0, weighted = 0
        for i in range(self.n):
            square = self.matrix[i, j] ** 2 if j < self.n_linear else 1
            squares += square * square
            weighted += square * (self.metric[i] + lift)
        return weighted / squares if squares else 1

    cdef int prox_step(self, const Py_ssize_t* assets, Py_ssize_t count, bint full) except -1 nogil:
        """Fill `points` with a proximal gradient step from w at `curvature`, as `prox_many` does.

        All three scratch vectors go by position in `assets`.
        """
        cdef Py_ssize_t p, i
        for p in range(count):
            i = assets[p] if assets else p
            self.linear[p] = self.gradient[i] - self.mean[i] + self.row_gradient(i, &self.z[0])
            self.linear[p] -= self.curvature[p] * self.w[i]
        return self.separable.prox_many(
            assets, count, &self.linear[0], &self.curvature[0], self.rates(&self.z[0]), self.points,
            full,
        )

    cdef int tick(self, double work) except -1 nogil:
        """Count work that was done, and now and then let Python raise KeyboardInterrupt."""
        self.work += work + 20.0 * self.n  # any step also makes a few passes over the assets
        if self.work > SIGNAL_INTERVAL:
            self.work = 0
            with gil:
                PyErr_CheckSignals()
        return 0
