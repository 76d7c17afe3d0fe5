"""Semismooth Newton steps on the dual of one regularised problem, on a working set.

The problem is the program plus ½Σσ(w − w̄)², with its dual less ½Σδ(z − z̄)², where w̄ and z̄ are
the point that was loaded. With Q = Q₀ + diag(own), the dual's variables are z and the exposure
to Q₀. That exposure is held as Q₀u for a portfolio u, so one code serves both covariance forms.

Given (u, z) each weight x is a one-dimensional prox, and the optimum is where x = u. A Newton step
keeps each x on its piece or its kink, and solves the linear system that remains for the free ones.
The dual is concave, so a search along the step always makes progress.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, sqrt

from wenet.kernels.qp.kkt cimport SmallerSystem
from wenet.kernels.qp.prox cimport center_of
from wenet.kernels.qp.state cimport entry_of
from wenet.kernels.vector cimport dot


cdef class DualNewton(Workspace):
    """`smooth` is the gradient at u of all but the penalty, and `points` are the x.

    `du`, `dz` and `dsmooth` are the step, and `dq` is Q₀·du.
    """

    def __init__(self, WorkingSet working not None):
        self.working, self.qp = working, working.qp
        cdef Py_ssize_t n = self.qp.n, m = self.qp.n_rows
        self.system, self.border = SmallerSystem(self.qp.hessian), Buffer()
        self.rows = RowActiveSet(self.qp) if m else None
        self.u, self.du, self.dq = self.empty(n), self.full(n, 0), self.full(n, 0)
        self.smooth, self.dsmooth, self.sigma = self.empty(n), self.full(n, 0), self.empty(n)
        self.curvature, self.linear, self.noise = self.empty(n), self.empty(n), self.empty(n)
        self.free, self.free_assets = self.indices(n), self.indices(n)
        self.shift, self.right = self.empty(n), self.empty(n)
        self.dz, self.z_center, self.z_trial = self.full(m, 0), self.full(m, 0), self.full(m, 0)
        self.delta, self.outside, self.levels = self.full(m, 0), self.full(m, 0), self.full(m, 0)
        self.points = <Minimiser*> self.claim(2 * n * sizeof(Minimiser))
        self.trials = self.points + n

    cdef int load(self, double proximal, double lift, double dual_proximal) except -1 nogil:
        """Start from the program's point, whose gradient and levels must be current.

        σ lifts each curvature to `proximal` times the asset's metric plus `lift`, and δ is
        `dual_proximal` over the row's curvature.
        """
        cdef Py_ssize_t p, i, j
        cdef double have, spread = 0
        self.size = self.working.size
        for i in range(self.qp.n):
            spread += fabs(self.qp.w[i]) * sqrt(self.qp.metric[i])
        for j in range(self.qp.n_rows):
            self.delta[j] = dual_proximal / self.qp.row_curvature(j, lift)
            self.z_center[j], self.outside[j] = self.qp.z[j], self.qp.levels[j]
        for p in range(self.size):
            i = self.working.members[p]
            self.u[p] = self.qp.w[i]
            self.smooth[p] = self.qp.gradient[i] - self.qp.mean[i]
            self.smooth[p] += self.qp.row_gradient(i, self.qp.z)
            have = self.qp.hessian.own[i] + self.qp.separable.curvature(i)
            self.sigma[p] = max(proximal * (self.qp.metric[i] + lift) - have, 0.0)
            self.curvature[p] = self.qp.hessian.own[i] + self.sigma[p]
            self.noise[p] = fabs(self.qp.mean[i]) + spread * sqrt(self.qp.metric[i])
            self.qp.add_levels(i, self.u[p], -1, self.outside)
        return 0

    cdef int guess(self, double inverse_step) except -1 nogil:
        """Take a whole step with the pieces that a short primal step from u lands on.

        After a rough or warm start those are a better guess than the dual's own. Return 0 if the
        linear system is singular.
        """
        cdef Py_ssize_t p
        cdef int solved
        for p in range(self.size):
            self.curvature[p] = inverse_step * self.qp.metric[self.working.members[p]]
        self.evaluate(0, self.points)
        solved = self.find_direction()
        for p in range(self.size):
            self.curvature[p] = self.qp.hessian.own[self.working.members[p]] + self.sigma[p]
        if solved:
            self.evaluate(1, self.trials)
            self.advance(1)
        return solved

    cdef inline double multiplier(self, Py_ssize_t j, double t) noexcept nogil:
        """Row j's z at the fraction t of the step, exact at both ends."""
        return (1 - t) * self.qp.z[j] + t * self.rows.z[j] if t != 0 else self.qp.z[j]

    cdef int evaluate(self, double t, Minimiser* out) except -1 nogil:
        """Find each x at the fraction t of the step."""
        cdef Py_ssize_t p, j
        for p in range(self.size):
            self.linear[p] = self.smooth[p] - self.curvature[p] * self.u[p]
            if t != 0:
                self.linear[p] += t * (self.dsmooth[p] - self.curvature[p] * self.du[p])
        for j in range(self.qp.n_rows):
            self.z_trial[j] = self.multiplier(j, t)
        return self.qp.separable.prox_many(
            self.working.members, self.size, self.linear, self.curvature,
            self.qp.rates(self.z_trial), out, True,
        )

    cdef int find_direction(self) except -1 nogil:
        """Find the Newton step from `points`. Return 0 if the linear system is singular."""
        cdef Py_ssize_t p, f, i, count = 0
        cdef double move
        cdef bint jumps = False
        for p in range(self.size):
            move = self.points[p].weight - self.u[p]
            if self.points[p].curvature == INFINITY:
                self.du[p] = move
                jumps |= move != 0
            else:
                self.du[p] = 0
                self.free[count], self.free_assets[count] = p, self.working.members[p]
                self.shift[count] = self.sigma[p] + self.points[p].curvature
                self.right[count] = (self.curvature[p] + self.points[p].curvature) * move
                count += 1
        self.n_free = count
        if not self.system.prepare(self.free_assets, count, self.shift):
            return 0
        if jumps:
            self.qp.hessian.multiply(self.du, self.dq)
            for f in range(count):
                self.right[f] -= self.dq[self.free[f]]
        if self.qp.n_rows:
            self.find_multipliers()
        self.system.solve(self.right)
        for f in range(count):
            self.du[self.free[f]] = self.right[f]
        self.qp.hessian.multiply(self.du, self.dq)
        for p in range(self.size):
            i = self.working.members[p]
            self.dsmooth[p] = self.dq[p] + self.sigma[p] * self.du[p]
            self.dsmooth[p] += self.qp.row_gradient(i, self.dz)
            self.dq[p] -= self.qp.hessian.own[i] * self.du[p]
        self.qp.n_iter += 1
        # The product, and a rough cost of updating the factor.
        self.qp.tick((self.size + count * count / 16.0) * self.qp.hessian.row_length)
        self.qp.tick(<double> self.qp.n_rows ** 3)
        return 1

    cdef int find_multipliers(self) except -1 nogil:
        """Find dz, and take its force off the right-hand side."""
        cdef Py_ssize_t p, f, i, j, b, m = self.qp.n_rows, first = self.qp.n_linear
        cdef double* border = self.border.reserve((self.n_free + m + 1) * (m + 1))
        cdef double* reduced = border + self.n_free * (m + 1)
        cdef double* levels = self.rows.levels
        cdef double* row
        for j in range(m):
            self.levels[j] = self.delta[j] * (self.z_center[j] - self.qp.z[j])
            self.levels[j] += self.outside[j]
        for p in range(self.size):
            i = self.working.members[p]
            self.qp.add_levels(i, self.points[p].weight, 1, self.levels)
        for j in range(m):
            levels[j], self.rows.z[j] = self.levels[j], self.qp.z[j]
        # Each free asset's coefficients in the rows, then its right-hand side.
        for f in range(self.n_free):
            p, i, row = self.free[f], self.free_assets[f], border + f * (m + 1)
            for j in range(m):
                if j < first:
                    row[j] = entry_of(self.qp, i, j)
                else:
                    row[j] = self.qp.separable.side(i, self.points[p].piece, j - first)
                levels[j] += row[j] * (self.u[p] - self.points[p].weight)
            row[m] = self.right[f]
        self.system.reduce(border, m + 1, reduced)
        for j in range(m):
            for b in range(j, m):
                self.rows.schur[j * m + b] = self.rows.schur[b * m + j] = reduced[j * (m + 1) + b]
            self.rows.schur[j * m + j] = fabs(self.rows.schur[j * m + j]) + self.delta[j]
            levels[j] += reduced[j * (m + 1) + m]
        self.rows.solve()
        for j in range(m):
            self.dz[j] = self.rows.dz[j]
        for f in range(self.n_free):
            self.right[f] -= dot(border + f * (m + 1), self.dz, m)
        return 0

    cdef double limit_slope(self, double t) noexcept nogil:
        """The rows' share of the dual's slope, with x held where it is before the step."""
        cdef Py_ssize_t j
        cdef double z, level, slope = 0
        for j in range(self.qp.n_rows):
            if self.dz[j] != 0:
                # Where z is 0, the side that counts is the one inside the step.
                z = self.multiplier(j, t) or (self.dz[j] if t < 1 else -self.dz[j])
                level = self.levels[j] - t * self.delta[j] * self.dz[j]
                level -= self.qp.row_upper[j] if z > 0 else self.qp.row_lower[j]
                slope += self.dz[j] * level
        return slope

    cdef double slope_change(self, double t) noexcept nogil:
        """How the slope has changed at the fraction t, whose x are in `trials`."""
        cdef Py_ssize_t p, j, first = self.qp.n_linear
        cdef double before, after, center, change = self.limit_slope(t) - self.limit_slope(0)
        for p in range(self.size):
            before, after = self.points[p].weight, self.trials[p].weight
            change -= t * self.dq[p] * self.du[p]
            if after != before:
                change += (self.dsmooth[p] - self.curvature[p] * self.du[p]) * (after - before)
                for j in range(self.qp.separable.n_centers):
                    center = center_of(self.qp.separable, self.working.members[p], j)
                    change += self.dz[first + j] * (fabs(after - center) - fabs(before - center))
        return change

    cdef bint same_pieces(self) noexcept nogil:
        """Whether the step's model held all the way to `trials`, which makes the step exact."""
        cdef Py_ssize_t p
        for p in range(self.size):
            if self.points[p].curvature != self.trials[p].curvature:
                return False
            if self.points[p].curvature == INFINITY:
                if self.points[p].weight != self.trials[p].weight:
                    return False
            elif self.points[p].piece != self.trials[p].piece:
                return False
        return self.qp.separable.term is None

    cdef double search(self) except -1 nogil:
        """Return a fraction of the step near the dual's maximum along it, with x in `trials`.

        Near means that the slope has fallen to a tenth, as in Wolfe's rule, and has turned by at
        most a thousandth. Sixty turns close the bracket to rounding.
        """
        cdef Py_ssize_t p, turn
        cdef double first = self.limit_slope(0), slope, t = 1
        for p in range(self.size):
            first += self.dq[p] * (self.points[p].weight - self.u[p])
        cdef double low = 0, high = 1, low_slope = first, high_slope = 0
        cdef int last = 0
        for turn in range(60):
            self.evaluate(t, self.trials)
            if t == 1 and self.same_pieces():
                break
            slope = first + self.slope_change(t)
            # A first slope that is not positive is rounding: the step is a last refinement.
            if not first > 0 or (t == 1 and slope >= -1e-3 * first):
                break
            if -1e-3 * first <= slope <= 0.1 * first or high - low <= 1e-12 * high or turn == 59:
                break
            # The Illinois rule, since the slope is piecewise linear and often steep at one end.
            if slope > 0:
                low, low_slope, high_slope = t, slope, high_slope * (0.5 if last > 0 else 1)
            else:
                high, high_slope, low_slope = t, slope, low_slope * (0.5 if last < 0 else 1)
            last = 1 if slope > 0 else -1
            t = low + (high - low) * low_slope / (low_slope - high_slope)
            if turn % 3 == 2:  # bisect the logarithm: the maximum may be decades nearer
                t = sqrt(low * high) if low > 0 else min(t, high / 16)
        return t

    cdef void advance(self, double t) noexcept nogil:
        """Move by the fraction t of the step, whose x are in `trials`."""
        cdef Py_ssize_t p, j
        for p in range(self.size):
            self.smooth[p] += t * self.dsmooth[p]
            if t == 1 and self.points[p].curvature == INFINITY:
                self.u[p] = self.points[p].weight
            else:
                self.u[p] += t * self.du[p]
        for j in range(self.qp.n_rows):
            self.qp.z[j] = self.z_trial[j]
        self.points, self.trials = self.trials, self.points

    cdef double mismatch(self) noexcept nogil:
        """After a whole step, how far x is from u, in units of rounding."""
        cdef Py_ssize_t p, i, j
        cdef double u, stiff, noise, crossing, worst = 0, largest = 0, crossed = 0
        for p in range(self.size):
            u, i = self.u[p], self.working.members[p]
            largest = max(largest, fabs(u))
            if u != self.points[p].weight:
                stiff = self.curvature[p] + self.qp.separable.curvature(i)
                noise = self.noise[p] + fabs(self.smooth[p]) + stiff * fabs(u)
                worst = max(worst, stiff * fabs(u - self.points[p].weight) / noise)
            # An absolute sum was taken to be linear, which it is not if a weight passed its centre.
            for j in range(self.qp.separable.n_centers):
                crossing = center_of(self.qp.separable, i, j) - u
                crossing *= self.qp.separable.side(i, self.trials[p].piece, j)
                if self.trials[p].curvature < INFINITY:
                    crossed = max(crossed, crossing)
        return max(worst, crossed / largest if largest else 0) / DBL_EPSILON

    cdef void retreat(self) noexcept nogil:
        """Give the program back the multipliers that were loaded."""
        cdef Py_ssize_t j
        for j in range(self.qp.n_rows):
            self.qp.z[j] = self.z_center[j]

    cdef void store(self, bint exact, double reach) noexcept nogil:
        """Give the program its new weights, moved onto any kink or bound that is within reach."""
        cdef Py_ssize_t p, i
        cdef double w, x
        for p in range(self.size):
            # x divides by a curvature that may be tiny, so u is the more accurate once they agree.
            i, x = self.working.members[p], self.points[p].weight
            w = self.u[p] if exact and self.points[p].curvature < INFINITY else x
            if fabs(w) < INFINITY:
                self.qp.w[i] = self.qp.separable.snap(i, w, reach)
