"""A problem as the kernels see it, with the point that a solver has reached.

    minimise  ½w'Qw − μ'w + Σ penalty_i(w_i)   subject to   row_lower ≤ levels(w) ≤ row_upper

The levels are first the linear rows, then the sums Σ|w − center|. Their multipliers are z.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from wenet.kernels.memory cimport address
from wenet.kernels.qp.piecewise cimport Pieces, knot_of
from wenet.kernels.qp.prox cimport center_of
from wenet.kernels.vector cimport clip

import numpy as np

# Multiplications between two looks for Ctrl-C: a few hundredths of a second.
cdef double SIGNAL_INTERVAL = 5e7


cdef class QuadraticProgram(Workspace):
    """The data, the weights w, and what `refresh` derives from them: `gradient` = Qw and `levels`.

    `matrix` has the linear rows asset by asset. `metric` is Q's diagonal, made positive, and
    `unit` its mean. `linear`, `curvature` and `points` are scratch for `prox_step`. `weights`
    and `duals` are w and z as arrays.
    """

    def __init__(
        self, Hessian hessian not None, Separable separable not None, mean, matrix, row_lower,
        row_upper,
    ):
        cdef Py_ssize_t i, n = hessian.n
        cdef double total = 0
        if separable.n != n:
            raise ValueError("the parts of the problem differ in size")
        self.hessian, self.separable, self.n, self.n_linear = hessian, separable, n, matrix.shape[1]
        self.n_rows = self.n_linear + separable.n_centers
        self.mean, self.matrix = self.borrow(mean, n), self.borrow(matrix, n * self.n_linear)
        self.row_lower = self.borrow(row_lower, self.n_rows)
        self.row_upper = self.borrow(row_upper, self.n_rows)
        self.weights, self.duals = np.zeros(n), np.zeros(self.n_rows)
        self.w, self.z = address(self.weights, n), address(self.duals, self.n_rows)
        self.gradient, self.metric = self.full(n, 0), self.empty(n)
        self.linear, self.curvature = self.empty(n), self.empty(n)
        self.levels = self.full(self.n_rows, 0)
        self.points = <Minimiser*> self.claim(n * sizeof(Minimiser))
        for i in range(n):
            total += hessian.diagonal[i]
        self.unit = total / n or 1
        for i in range(n):
            self.metric[i] = hessian.diagonal[i] or self.unit

    def start(self, weights=None):
        """Move to these weights, within the bounds, or else to where the table is least."""
        cdef Pieces table = self.separable.table
        cdef Py_ssize_t i, last = table.n_knots - 1
        cdef bint has_knots = self.separable.convex and last >= 0
        cdef Row given = NULL if weights is None else address(weights, self.n)
        cdef Minimiser point
        for i in range(self.n):
            if given:
                self.w[i] = self.separable.snap(i, given[i], 0)
            elif has_knots and (knot_of(&table, i, 0) or knot_of(&table, i, last)):
                # The slight ridge only breaks ties, towards zero.
                self.separable.prox(i, 0, 1e-3 * self.metric[i], NULL, &point)
                self.w[i] = point.weight
            else:
                self.w[i] = clip(0, table.lower[i], table.upper[i])

    def subgradient(self):
        """Return the smallest subgradient of the Lagrangian at w, leaving out the bounds."""
        cdef Py_ssize_t i
        cdef Pieces bounded = self.separable.table
        cdef Workspace scratch = Workspace()
        cdef Row lowest = scratch.full(self.n, -INFINITY), highest = scratch.full(self.n, INFINITY)
        answer = np.empty(self.n)
        cdef double* out = address(answer, self.n)
        cdef double second, stiffest = 0
        cdef bint coupled = self.separable.term is not None and not self.separable.term.separable
        for i in range(self.n):
            stiffest = max(stiffest, 1e4 * self.metric[i])
        self.refresh()
        for i in range(self.n):
            # So stiff a step stays on the piece next to w, and is still far above rounding.
            self.curvature[i] = stiffest if coupled else 1e4 * self.metric[i]
            self.curvature[i] -= self.separable.curvature(i) if coupled else 0
        self.separable.table.lower, self.separable.table.upper = lowest, highest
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
            total += entry_of(self, i, j) * z[j]
        return total

    cdef void add_levels(self, Py_ssize_t i, double w, double sign, double* levels) noexcept nogil:
        """Add to the levels, or take from them, asset i's share at the weight w."""
        cdef Py_ssize_t j
        if w != 0:
            for j in range(self.n_linear):
                levels[j] += sign * w * entry_of(self, i, j)
        for j in range(self.separable.n_centers):
            levels[self.n_linear + j] += sign * fabs(w - center_of(self.separable, i, j))

    cdef int refresh(self) except -1 nogil:
        """Compute the gradient and the levels afresh, free of any rounding that has piled up."""
        cdef Py_ssize_t i
        self.hessian.product(self.w, self.gradient)
        memset(self.levels, 0, self.n_rows * sizeof(double))
        for i in range(self.n if self.n_rows else 0):
            self.add_levels(i, self.w[i], 1, self.levels)
        return self.tick(<double> self.n * self.hessian.row_length)

    cdef double row_curvature(self, Py_ssize_t j, double lift) noexcept nogil:
        """The ρ at which ½ρ·level² best matches the metric, plus `lift`, by least squares."""
        cdef Py_ssize_t i
        cdef double square, squares = 0, weighted = 0
        for i in range(self.n):
            square = entry_of(self, i, j) ** 2 if j < self.n_linear else 1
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
            self.linear[p] = self.gradient[i] - self.mean[i] + self.row_gradient(i, self.z)
            self.linear[p] -= self.curvature[p] * self.w[i]
        return self.separable.prox_many(
            assets, count, self.linear, self.curvature, self.rates(self.z), self.points, full
        )

    cdef int tick(self, double work) except -1 nogil:
        """Count work that was done, and now and then let Python raise KeyboardInterrupt."""
        self.work += work + 20.0 * self.n  # any step also makes a few passes over the assets
        if self.work > SIGNAL_INTERVAL:
            self.work = 0
            with gil:
                PyErr_CheckSignals()
        return 0
