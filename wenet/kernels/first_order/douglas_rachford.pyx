"""Douglas-Rachford splitting between the risk and everything else, with Anderson acceleration.

Each part j sees its own copy Mⱼw of the weights: the terms with a prox, the table with the bounds,
and each limit on an absolute sum see w, and the linear rows see their levels. From a state s,

    zⱼ = proxⱼ(sⱼ, 1/ρ),   w = (2φΓ + ρΣMⱼ'Mⱼ)⁻¹(μ + ρΣMⱼ'(2zⱼ − sⱼ)),   sⱼ ← sⱼ + Mⱼw − zⱼ.

At every step ρ(sⱼ − zⱼ) is a subgradient of part j at zⱼ. At a fixed point all copies agree.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs, sqrt

from wenet.kernels.blas cimport cholesky, cholesky_solve
from wenet.kernels.qp.piecewise cimport Minimiser, table_prox
from wenet.kernels.qp.prox cimport Separable
from wenet.kernels.vector cimport axpy, clip, dot

import numpy as np

cdef enum:
    MEMORY = 24  # steps; each removes about one slow direction, such as a factor or a row

# The ridge of the least-squares fit, beside a diagonal of ones: recent steps are nearly parallel.
cdef double RIDGE = 1e-10
# An extrapolation is undone if its step is this many times longer than the last.
cdef double SETBACK = 2
# Weights that vanish at the optimum are measured beside this share of the forces that hold them
# there, and forces that vanish beside this share of the weights.
cdef double VANISHING = 1e-4


cdef inline double norm(const double[::1] x) noexcept:
    return sqrt(dot(&x[0], &x[0], x.shape[0]))


@cython.final
cdef class Anderson:
    """Extrapolates x ← x + step(x) to the mix of recent points that has the least step.

    See Walker and Ni (2011). `plain` is where the last step would have led without it, and `count`
    is −1 until there is one.
    """

    cdef Py_ssize_t count
    cdef double[::1] plain, last_step
    cdef double[:, ::1] changes, moves, gram, factor

    def __init__(self, Py_ssize_t size):
        self.plain, self.last_step = np.zeros((2, size))
        self.changes, self.moves = np.empty((2, MEMORY, size))
        self.gram, self.factor = np.zeros((2, MEMORY, MEMORY))

    cdef void advance(self, double[::1] x, const double[::1] step) noexcept:
        """Overwrite x with the point to try after it."""
        cdef Py_ssize_t i, j, size = x.shape[0], slot = max(self.count, 0) % MEMORY
        cdef double squares = 0, inverse
        cdef double shares[MEMORY]
        for i in range(size):
            x[i] += step[i]
            squares += (step[i] - self.last_step[i]) * (step[i] - self.last_step[i])
        # A step that stays the same, up to rounding, says nothing of where it would vanish.
        cdef bint telling = self.count >= 0 and sqrt(squares) > 1e-9 * norm(step)
        if telling:
            inverse = 1 / sqrt(squares)
            for i in range(size):
                self.changes[slot, i] = (step[i] - self.last_step[i]) * inverse
                self.moves[slot, i] = (x[i] - self.plain[i]) * inverse
        self.plain[:], self.last_step[:] = x, step
        self.count = max(self.count, 0) + telling
        cdef Py_ssize_t used = min(self.count, MEMORY) if telling else 0
        for j in range(used):
            self.gram[slot, j] = dot(&self.changes[j, 0], &self.changes[slot, 0], size)
            self.gram[j, slot] = self.gram[slot, j] + RIDGE * (j == slot)
            shares[j] = dot(&self.changes[j, 0], &step[0], size)
        self.factor[:, :] = self.gram
        if cholesky(&self.factor[0, 0], used, MEMORY):
            cholesky_solve(&self.factor[0, 0], used, MEMORY, shares)
            for j in range(used):
                axpy(-shares[j], &self.moves[j, 0], &x[0], size)


cdef void onto_ball(
    const double* point, const double* center, double radius, double* out, Py_ssize_t n
) noexcept:
    """Project on Σ|w − center| ≤ radius, by Michelot's (1986) rising threshold."""
    cdef Py_ssize_t i, count
    cdef double excess, cut = 0, last = -1
    while cut > last:
        excess, count, last = -radius, 0, cut
        for i in range(n):
            if fabs(point[i] - center[i]) > cut:
                excess += fabs(point[i] - center[i])
                count += 1
        cut = max(cut, excess / count) if count else cut
    for i in range(n):
        out[i] = point[i] - clip(point[i] - center[i], -cut, cut)


@cython.final
cdef class DouglasRachford:
    """`state` is s and `points` is z, for the parts in the order above, end to end.

    `length` is how far the copies disagree, and `error` is that beside both the weights and the
    forces on them, of which `force` is the size of those that are known beforehand.
    """

    cdef readonly object state, points
    cdef readonly double length, error
    cdef list proxes
    cdef object steps
    cdef Separable table
    cdef Anderson anderson
    cdef Py_ssize_t n, n_copies
    cdef double coupling, force
    cdef const double[::1] mean, radii, row_lower, row_upper, root
    cdef const double[:, ::1] centers, rows, low_rank
    cdef double[::1, :] factor
    cdef double[::1] s, z, w, step, scores

    def __init__(
        self, list proxes not None, Separable table, const double[::1] mean,
        const double[:, ::1] centers, const double[::1] radii, const double[:, ::1] rows,
        const double[::1] row_lower, const double[::1] row_upper, double force,
    ):
        self.proxes, self.table, self.mean, self.force = proxes, table, mean, force
        self.centers, self.radii, self.n = centers, radii, mean.shape[0]
        self.rows, self.row_lower, self.row_upper = rows, row_lower, row_upper
        self.n_copies = len(proxes) + (table is not None) + radii.shape[0]
        cdef Py_ssize_t size = self.n_copies * self.n + rows.shape[0]
        self.state, self.points, self.step = np.zeros((3, size))
        self.s, self.z, self.w = self.state, self.points, np.zeros(self.n)
        self.anderson = Anderson(size)

    def restart(self, double coupling, state, root, low_rank, factor):
        """Go to this state and ρ, with the matrix to invert as D(I + V'V)D or, without V, as LL'.

        D is diag(`root`), V is `low_rank`, and L is `factor`. With a V, LL' is I + VV'.
        """
        self.coupling, self.steps = coupling, np.full(self.n, 1 / coupling)
        self.root, self.low_rank, self.factor = root, low_rank, factor
        self.state[:], self.scores, self.anderson.count = state, np.empty(len(factor)), -1
        self.visit()

    def run(self, double tol, Py_ssize_t most):
        """Go on until the error is within the tolerance, or for `most` steps. Return how many."""
        cdef Py_ssize_t count = 0
        cdef double before
        while tol < self.error < INFINITY and count < most:
            count, before = count + 1, self.length
            self.anderson.advance(self.s, self.step)
            self.visit()
            if not self.length <= SETBACK * before:
                self.s[:], self.anderson.count = self.anderson.plain, -1
                self.visit()
            PyErr_CheckSignals()
        return count

    cdef int visit(self) except -1:
        """Find z, w and the step from the state."""
        cdef Py_ssize_t i, j, n = self.n, first_row = self.n_copies * n
        cdef double pressed = 0
        self.apply_proxes()
        self.w[:] = self.mean
        for j in range(self.n_copies):
            for i in range(n):
                self.w[i] += self.coupling * (2 * self.z[j * n + i] - self.s[j * n + i])
        for j in range(self.rows.shape[0]):
            i = first_row + j
            axpy(self.coupling * (2 * self.z[i] - self.s[i]), &self.rows[j, 0], &self.w[0], n)
        self.solve(&self.w[0])
        for j in range(self.n_copies):
            for i in range(n):
                self.step[j * n + i] = self.w[i] - self.z[j * n + i]
        for j in range(self.rows.shape[0]):
            self.step[first_row + j] = dot(&self.rows[j, 0], &self.w[0], n) - self.z[first_row + j]
        for i in range(self.s.shape[0]):
            pressed += (self.s[i] - self.z[i]) * (self.s[i] - self.z[i])
        cdef double size = norm(self.w), reach = sqrt(pressed) + self.force / self.coupling
        self.length = norm(self.step)
        self.error = self.length / min(max(size, VANISHING * reach), max(reach, VANISHING * size))
        self.error = INFINITY if not size < 1e50 else self.error if self.length else 0
        return 0

    cdef int apply_proxes(self) except -1:
        cdef Py_ssize_t i, j, at = 0, n = self.n
        cdef Minimiser point
        for prox in self.proxes:
            self.points[at : at + n] = prox(self.state[at : at + n], self.steps)
            at += n
        if self.table is not None:
            for i in range(n):
                table_prox(
                    &self.table.table, i, -self.coupling * self.s[at + i], self.coupling, &point
                )
                self.z[at + i] = point.weight
            at += n
        for j in range(self.radii.shape[0]):
            onto_ball(&self.s[at], &self.centers[j, 0], self.radii[j], &self.z[at], n)
            at += n
        for j in range(self.rows.shape[0]):
            self.z[at + j] = clip(self.s[at + j], self.row_lower[j], self.row_upper[j])
        return 0

    cdef void solve(self, double* x) noexcept:
        cdef Py_ssize_t i, j, rank = self.factor.shape[0]
        if self.low_rank is None:
            cholesky_solve(&self.factor[0, 0], rank, rank, x)
            return
        for i in range(self.n):
            x[i] /= self.root[i]
        for j in range(rank):
            self.scores[j] = dot(&self.low_rank[j, 0], x, self.n)
        cholesky_solve(&self.factor[0, 0], rank, rank, &self.scores[0])
        for j in range(rank):
            axpy(-self.scores[j], &self.low_rank[j, 0], x, self.n)
        for i in range(self.n):
            x[i] /= self.root[i]
