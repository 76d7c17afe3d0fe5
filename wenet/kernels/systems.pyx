"""Solves with K = Q + diag(shift) on a set of assets.

From one `prepare` to the next, only the assets whose membership or shift changed cost work.
"""

from libc.math cimport NAN, hypot, isnan, sqrt
from libc.string cimport memcpy, memset

from wenet.kernels cimport blas
from wenet.kernels.buffer cimport release, reserve
from wenet.kernels.quadratic cimport FactorQuadratic, Quadratic
from wenet.kernels.vector cimport axpy, rotate

import numpy as np

cdef enum:
    # Rows of loadings that go to BLAS at once: enough for full speed, and within the cache.
    CHUNK = 256


cdef class System:
    """Vectors follow the order of the assets given to `prepare`, whose array must stay alive."""

    def __dealloc__(self):
        release(&self.factor)
        release(&self.scratch)

    cdef int prepare(
        self, const Py_ssize_t* assets, Py_ssize_t count, const double* shift
    ) except -1 nogil:
        """Factorise K. Return 1, or 0 if it is not positive definite to working precision."""
        return 0

    cdef int solve(self, double* x) except -1 nogil:
        """Overwrite x with K⁻¹x."""
        return 0

    cdef int reduce(self, const double* rows, Py_ssize_t width, double* out) except -1 nogil:
        """Set the lower half of `out` to R'K⁻¹R, where R has `width` numbers for each asset."""
        return 0


cdef class AssetSystem(System):
    """A Cholesky factor of K, which assets enter at the end and leave by a rank-one update.

    `order` has the asset of each slot, and `slots` the slot of each asset or -1. A slot that was
    left stays behind as a row of the identity, so nothing has to be moved.
    """

    def __init__(self, Quadratic quadratic):
        self.quadratic = quadratic
        self.order = np.empty(2 * quadratic.n + 32, np.intp)
        self.slots = np.full(quadratic.n, -1, np.intp)
        cdef double[:, ::1] work = np.full((2, quadratic.n), NAN)
        self.shifts, self.wanted = work[0], work[1]

    cdef int prepare(
        self, const Py_ssize_t* assets, Py_ssize_t count, const double* shift
    ) except -1 nogil:
        cdef Py_ssize_t p, slot, i
        cdef int done = 0
        self.assets, self.count = assets, count
        for slot in range(self.used):
            self.wanted[self.order[slot]] = NAN
        for p in range(count):
            self.wanted[assets[p]] = shift[p]
        if self.worth_updating():
            # Last first: a later removal would otherwise update columns that are about to go.
            for slot in range(self.used - 1, -1, -1):
                i = self.order[slot]
                if self.slots[i] == slot and self.wanted[i] != self.shifts[i]:
                    self.remove(slot)
            done = self.append()
        if not done:
            for slot in range(self.used):
                self.slots[self.order[slot]] = -1
            self.used = 0
            if count + count // 16 + 8 > self.capacity:
                self.capacity = count + count // 8 + 16
                reserve(&self.factor, self.capacity * self.capacity)
            done = self.append()
        return done

    cdef bint worth_updating(self) noexcept nogil:
        cdef Py_ssize_t slot, i, kept = 0
        cdef double rotations = 0, size = self.count
        for slot in range(self.used):
            i = self.order[slot]
            if self.slots[i] == slot and self.wanted[i] == self.shifts[i]:
                kept += 1
            elif self.slots[i] == slot:
                rotations += <double> (self.used - slot) * (self.used - slot)
        if self.used + self.count - kept > self.capacity or 2 * kept <= self.used:
            return False
        # A rotation runs at the speed of memory, and a factorisation about ten times faster.
        return 12 * rotations < size * size * (size / 3 + 100)

    cdef void remove(self, Py_ssize_t slot) noexcept nogil:
        cdef Py_ssize_t c, ld = self.capacity
        cdef double* spare = self.factor.data + slot * ld
        cdef double* column
        cdef double length
        for c in range(slot):
            self.factor.data[c * ld + slot] = 0
        for c in range(slot + 1, self.used):
            column = self.factor.data + c * ld
            if spare[c] != 0:
                length = hypot(column[c], spare[c])
                rotate(column[c] / length, spare[c] / length, column + c, spare + c, self.used - c)
            spare[c] = 0
        spare[slot] = 1
        self.slots[self.order[slot]] = -1

    cdef int append(self) except -1 nogil:
        cdef Py_ssize_t p, i, slot, old = self.used, ld = self.capacity
        cdef double* factor = self.factor.data
        for p in range(self.count):
            i = self.assets[p]
            if self.slots[i] < 0:
                self.slots[i], self.order[self.used], self.shifts[i] = self.used, i, self.wanted[i]
                self.used += 1
        cdef Py_ssize_t new = self.used - old
        if new == 0:
            return 1
        self.quadratic.block(&self.order[0], old, self.used, factor, ld)
        for slot in range(self.used):
            if slot >= old:
                factor[slot * ld + slot] += self.shifts[self.order[slot]]
            elif self.slots[self.order[slot]] != slot:
                memset(factor + slot * ld + old, 0, new * sizeof(double))
        if old:
            blas.half_solve(factor, old, ld, factor + old, new, ld)
            blas.gram(-1, factor + old, new, old, ld, False, 1, factor + old * ld + old, ld)
        if blas.cholesky(factor + old * ld + old, new, ld):
            return 1
        for slot in range(self.used):
            self.slots[self.order[slot]] = -1
        return 0

    cdef int solve(self, double* x) except -1 nogil:
        cdef Py_ssize_t p
        cdef double* spread = reserve(&self.scratch, self.used)
        memset(spread, 0, self.used * sizeof(double))
        for p in range(self.count):
            spread[self.slots[self.assets[p]]] = x[p]
        blas.cholesky_solve(self.factor.data, self.used, self.capacity, spread)
        for p in range(self.count):
            x[p] = spread[self.slots[self.assets[p]]]
        return 0

    cdef int reduce(self, const double* rows, Py_ssize_t width, double* out) except -1 nogil:
        cdef Py_ssize_t p, size = width * sizeof(double)
        cdef double* spread = reserve(&self.scratch, self.used * width)
        memset(spread, 0, self.used * size)
        for p in range(self.count):
            memcpy(spread + self.slots[self.assets[p]] * width, rows + p * width, size)
        blas.half_solve(self.factor.data, self.used, self.capacity, spread, width, width)
        blas.gram(1, spread, width, self.used, width, False, 0, out, width)
        return 0


cdef class FactorSystem(System):
    """Woodbury's identity: K = D + 2φBB' is solved through the k by k M = I + 2φB'D⁻¹B.

    `weights` holds the 1/D of each asset that is summed into `matrix`, and 0 for the others.
    """

    def __init__(self, FactorQuadratic quadratic):
        self.quadratic = quadratic
        cdef double[:, ::1] work = np.zeros((4, quadratic.n))
        self.weights, self.wanted, self.inverse, self.work = work[0], work[1], work[2], work[3]

    def __dealloc__(self):
        release(&self.matrix)

    cdef int prepare(
        self, const Py_ssize_t* assets, Py_ssize_t count, const double* shift
    ) except -1 nogil:
        cdef Py_ssize_t p, i, changes = 0, n = self.quadratic.n, k = self.quadratic.k
        cdef double own
        self.assets, self.count = assets, count
        memset(&self.wanted[0], 0, n * sizeof(double))
        for p in range(count):
            own = shift[p] + self.quadratic.own[assets[p]]
            if own <= 0 or isnan(own):
                return 0
            self.inverse[p] = self.wanted[assets[p]] = 1 / own
        for i in range(n):
            changes += self.wanted[i] != self.weights[i]
        if self.valid and changes == 0:
            return 1
        cdef double* matrix = reserve(&self.matrix, k * k)
        if not self.valid or changes >= count:
            memset(&self.weights[0], 0, n * sizeof(double))
            memset(matrix, 0, k * k * sizeof(double))
            for p in range(k):
                matrix[p * k + p] = 1
        self.accumulate(1)
        self.accumulate(-1)
        memcpy(reserve(&self.factor, k * k), matrix, k * k * sizeof(double))
        self.valid = blas.cholesky(self.factor.data, k, k)
        return self.valid

    cdef int accumulate(self, double sign) except -1 nogil:
        """Bring into `matrix` the weights that rise, or those that fall."""
        cdef Py_ssize_t i, j, filled = 0, k = self.quadratic.k, n = self.quadratic.n
        cdef double* chunk = reserve(&self.scratch, CHUNK * k)
        cdef const double* row
        cdef double change
        for i in range(n):
            change = sign * (self.wanted[i] - self.weights[i])
            if change > 0:
                change, row = sqrt(change), &self.quadratic.loadings[i, 0]
                for j in range(k):
                    chunk[filled * k + j] = change * row[j]
                self.weights[i] = self.wanted[i]
                filled += 1
            if filled == CHUNK or (filled and i == n - 1):
                change = sign * self.quadratic.scale
                blas.gram(change, chunk, k, filled, k, False, 1, self.matrix.data, k)
                filled = 0
        return 0

    cdef int solve(self, double* x) except -1 nogil:
        cdef Py_ssize_t p, k = self.quadratic.k
        cdef double* exposure = reserve(&self.scratch, k)
        for p in range(self.count):
            x[p] *= self.inverse[p]
        self.quadratic.expose(self.assets, self.count, x, exposure)
        blas.cholesky_solve(self.factor.data, k, k, exposure)
        self.quadratic.project(self.assets, self.count, exposure, &self.work[0])
        for p in range(self.count):
            x[p] -= self.inverse[p] * self.work[p]
        return 0

    cdef int reduce(self, const double* rows, Py_ssize_t width, double* out) except -1 nogil:
        cdef Py_ssize_t p, j, f, k = self.quadratic.k
        cdef double* by_row = reserve(&self.scratch, 2 * width * k)
        cdef double* by_factor = by_row + width * k
        cdef const double* row
        cdef double entry
        memset(by_row, 0, width * k * sizeof(double))
        memset(out, 0, width * width * sizeof(double))
        # Asset by asset, because most are in few rows.
        for p in range(self.count):
            row = rows + p * width
            for j in range(width):
                if row[j] != 0:
                    entry = row[j] * self.inverse[p]
                    axpy(entry, &self.quadratic.loadings[self.assets[p], 0], by_row + j * k, k)
                    for f in range(j, width):
                        out[j * width + f] += entry * row[f]
        for j in range(width):
            for f in range(k):
                by_factor[f * width + j] = by_row[j * k + f]
        blas.half_solve(self.factor.data, k, k, by_factor, width, width)
        blas.gram(-self.quadratic.scale, by_factor, width, k, width, False, 1, out, width)
        return 0


cdef class SmallerSystem(System):
    """Works by asset or by factor, whichever is cheaper for the set at hand."""

    def __init__(self, Quadratic quadratic):
        self.by_asset, self.limit = AssetSystem(quadratic), quadratic.n
        if isinstance(quadratic, FactorQuadratic):
            # Somewhat past k, because only the factor by asset is updated in place.
            self.limit = max(5 * (<FactorQuadratic> quadratic).k // 4, 48)
        if self.limit < quadratic.n:
            self.by_factor = FactorSystem(quadratic)

    cdef int prepare(
        self, const Py_ssize_t* assets, Py_ssize_t count, const double* shift
    ) except -1 nogil:
        self.count = count
        if count > self.limit:
            return self.by_factor.prepare(assets, count, shift)
        return self.by_asset.prepare(assets, count, shift)

    cdef int solve(self, double* x) except -1 nogil:
        if self.count > self.limit:
            return self.by_factor.solve(x)
        return self.by_asset.solve(x)

    cdef int reduce(self, const double* rows, Py_ssize_t width, double* out) except -1 nogil:
        if self.count > self.limit:
            return self.by_factor.reduce(rows, width, out)
        return self.by_asset.reduce(rows, width, out)
