"""How far a point is from optimal. Every solver stops on this.

If Q − diag(d) is semidefinite, the Lagrangian lies above a separable model that touches it at w:
its gradient, the curvature d, and the penalty. So objective − optimum is at most what each asset
can gain in that model, plus z times each row's slack. For the elastic net that is at most
Σ s²/(4(α + φ·floor)), where s is the smallest subgradient.

Where an asset has neither curvature nor a bounded range, or the problem is not convex, nothing is
proved. Convergence then means that the relative size of s, the `residual`, is within tolerance.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, isfinite, sqrt
from libc.string cimport memset

from wenet.kernels.qp.piecewise cimport Pieces, table_curvature, table_value
from wenet.kernels.qp.prox cimport center_of
from wenet.kernels.qp.state cimport entry_of
from wenet.kernels.vector cimport clip

# Stands in for no curvature: a step with it ends at a kink, or absurdly far away.
cdef double FLAT = 1e-200
# How closely a converged point meets the rows: a tenth of a cent in a million.
cdef double FEASIBLE = 1e-9
# As `convexity` falls below each of these, the gap is loose enough to pay for a better floor; then
# so loose that the residual may stand in; then too small for a plug-in's prox to divide by.
cdef double LOOSE = 1e-4, WEAK = 1e-6, VANISHING = 1e-12


cdef class Certificate(Workspace):
    """`floor` lies below Γ's diagonal as above, and the hull is a box around all feasible points.

    `scale` is the size of the objective's terms, and `rounding` the error of adding them up, which
    `gap` includes; its multiples of ε allow for the few operations behind each term. `violation`
    is the most by which a row is broken. `convexity` is the least share of an asset's curvature
    that the floor and the table vouch for, and the gap is `loose` if that is too little.
    """

    def __init__(self, QuadraticProgram qp not None, floor, hull_lower, hull_upper, bint convex):
        self.qp, self.convex = qp, convex
        self.floor = self.full(qp.n, 0) if floor is None else self.borrow(floor, qp.n)
        self.hull_lower = self.borrow(hull_lower, qp.n)
        self.hull_upper = self.borrow(hull_upper, qp.n)
        self.moved = self.empty(qp.n)
        cdef Py_ssize_t i
        cdef Pieces table = qp.separable.table
        cdef double total, least = INFINITY
        for i in range(qp.n):
            total = qp.hessian.scale * self.floor[i] + table_curvature(&table, i)
            if total < least * qp.metric[i]:
                least = total / qp.metric[i]
        self.convexity, self.loose = least, least < LOOSE

    def check(self, double tol):
        """Measure the program's point afresh, and return whether it meets the tolerance."""
        self.qp.refresh()
        self.update()
        return self.verdict(tol)

    def verdict(self, double tol):
        """Return whether the point that was last measured meets the tolerance."""
        return self.meets(tol) == 1

    cdef int meets(self, double tol) except -1 nogil:
        if not (self.violation <= FEASIBLE and isfinite(self.objective)):
            return False
        if self.gap <= tol * self.scale + 2 * self.rounding:
            return True
        if not self.weak or self.slack > tol * self.scale + self.rounding:
            return False
        self.measure_residual()
        return self.residual <= tol and not self.runs_away()

    cdef bint runs_away(self) noexcept nogil:
        """Whether the weights are so large that the risk's rounding is a millionth of the reward.

        Further out, a riskless gain would pass for a stationary point.
        """
        return self.gap == INFINITY and 0 < 1e-6 * self.reach < DBL_EPSILON * self.spread**2

    cdef int update(self, const Py_ssize_t* assets=NULL, Py_ssize_t count=0) except -1 nogil:
        """Measure the point from its gradient and levels. Any but these assets rest at zero."""
        cdef Py_ssize_t i
        cdef double w, value, risk = 0, reward = 0, penalty = 0, size = 0, term = 0, spread = 0
        cdef double reach = 0, slopes = 0
        cdef Pieces table = self.qp.separable.table
        for i in range(self.qp.n):
            w = self.qp.w[i]
            value = table_value(&table, i, w)
            penalty += value
            size += fabs(value)
            slopes += self.qp.gradient[i]
            if w != 0:
                risk += w * self.qp.gradient[i] / 2
                reward += w * self.qp.mean[i]
                reach += fabs(w * self.qp.mean[i])
                spread += fabs(w) * sqrt(self.qp.hessian.diagonal[i])
        if self.qp.separable.term is not None:
            self.qp.separable.term.total(self.qp.w, &term)
        self.objective = risk - reward + penalty + term
        self.scale = fabs(risk) + fabs(reward) + size + fabs(term)
        self.spread, self.reach, self.term_value, self.residual = spread, reach, term, -1
        self.rounding = DBL_EPSILON * (spread * spread + 8 * (reach + self.scale))
        if risk < -self.rounding or not isfinite(risk + slopes):
            self.qp.hessian.doubt()
        self.measure_rows()
        self.gap, self.weak = INFINITY, True
        if self.convex:
            self.measure_gap(assets, count if assets else self.qp.n)
        return 0

    cdef void measure_rows(self) noexcept nogil:
        cdef Py_ssize_t i, j
        cdef double level, z, entry, size, largest, broken
        self.slack = self.violation = 0
        for j in range(self.qp.n_rows):
            level, z = self.qp.levels[j], self.qp.z[j]
            size, largest = level, 1
            if j < self.qp.n_linear:
                size = largest = 0
                for i in range(self.qp.n):
                    entry = fabs(entry_of(self.qp, i, j))
                    size += entry * fabs(self.qp.w[i])
                    largest = max(largest, entry)
            broken = max(self.qp.row_lower[j] - level, level - self.qp.row_upper[j])
            # A row of small numbers is held to the same relative accuracy as a row of ones.
            broken = (broken - 2 * DBL_EPSILON * size) / (min(largest, 1.0) or 1)
            self.violation = max(self.violation, broken)
            if z != 0:
                level = (self.qp.row_upper[j] if z > 0 else self.qp.row_lower[j]) - level
                self.slack += max(z * level, 0.0)
                self.rounding += 16 * DBL_EPSILON * fabs(z) * size

    cdef int measure_gap(self, const Py_ssize_t* assets, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t p, i, j, first = self.qp.n_linear
        cdef double total, w, x, center, gain = 0
        cdef bint foreign = self.qp.separable.term is not None
        cdef Pieces table = self.qp.separable.table
        if foreign and self.convexity < VANISHING:
            return 0
        self.weak = self.convexity < WEAK
        memset(self.moved, 0, self.qp.n * sizeof(double))
        for p in range(count):
            i = assets[p] if assets else p
            self.qp.curvature[p] = max(self.qp.hessian.scale * self.floor[i], FLAT)
        self.equalise(True)
        self.qp.prox_step(assets, count, False)
        for p in range(count):
            i = assets[p] if assets else p
            w = self.qp.w[i]
            x = self.moved[i] = self.qp.points[p].weight
            if x == w:
                continue
            if not foreign:
                x = clip(x, min(self.hull_lower[i], w), max(self.hull_upper[i], w))
            if not fabs(x) < 1e100:  # only FLAT has stopped the step
                return 0
            total = self.qp.linear[p] + self.qp.curvature[p] * (w + x) / 2
            total = total * (w - x) + (table_value(&table, i, w) - table_value(&table, i, x))
            for j in range(self.qp.separable.n_centers):
                center = center_of(self.qp.separable, i, j)
                total += self.qp.z[first + j] * (fabs(w - center) - fabs(x - center))
            gain += total
            total = fabs(self.qp.mean[i]) + fabs(self.qp.linear[p])
            self.rounding += 16 * DBL_EPSILON * total * fabs(x - w)
        if foreign:
            self.qp.separable.term.total(self.moved, &total)
            gain += self.term_value - total
        if isfinite(gain):
            self.gap = max(gain, 0.0) + self.slack + self.rounding
        return 0

    cdef int measure_residual(self) except -1 nogil:
        cdef Py_ssize_t i
        cdef double step, force, noise, wrong = 0, size = 0
        if self.residual >= 0:
            return 0
        for i in range(self.qp.n):
            self.qp.curvature[i] = self.qp.metric[i]
        self.equalise(False)
        self.qp.prox_step(NULL, self.qp.n, False)
        for i in range(self.qp.n):
            force = fabs(self.qp.gradient[i]) + fabs(self.qp.mean[i])
            force += fabs(self.qp.row_gradient(i, self.qp.z))
            noise = force + self.spread * sqrt(self.qp.metric[i])
            noise += self.qp.curvature[i] * fabs(self.qp.w[i])
            step = fabs(self.qp.points[i].weight - self.qp.w[i])
            step *= self.qp.curvature[i]
            step = max(step - 16 * DBL_EPSILON * noise, 0.0)
            wrong += step * step / self.qp.metric[i]
            size += force * force / self.qp.metric[i]
        self.residual = sqrt(wrong / size) if wrong != 0 else 0
        return 0

    cdef void equalise(self, bint smallest) noexcept nogil:
        """Give all assets one total curvature, if a term that is not separable needs that."""
        cdef Py_ssize_t i
        cdef double total, common = INFINITY if smallest else 0
        if self.qp.separable.term is None or self.qp.separable.term.separable:
            return
        for i in range(self.qp.n):
            total = self.qp.curvature[i] + self.qp.separable.curvature(i)
            common = min(common, total) if smallest else max(common, total)
        for i in range(self.qp.n):
            self.qp.curvature[i] = common - self.qp.separable.curvature(i)
