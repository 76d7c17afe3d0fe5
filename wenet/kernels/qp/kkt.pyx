"""Solves with K = Q + diag(shift) on a set of assets.

From one `prepare` to the next, only the assets whose membership or shift changed cost work.
"""

from libc.math cimport NAN, hypot, sqrt
from libc.string cimport memcpy, memset

from wenet.kernels cimport blas
from wenet.kernels.vector cimport axpy, rotate

cdef enum:
    # Rows of loadings that go to BLAS at once: enough for full speed, and within the cache.
    CHUNK = 256


cdef class KktSystem(Workspace):
    """Vectors follow the order of the assets given to `prepare`, whose array must stay alive."""

    def __cinit__(self):
        self.factor, self.scratch = Buffer(), Buffer()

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


cdef class AssetSystem(KktSystem):
    """A Cholesky factor of K, which assets enter at the end and leave by a rank-one update.

    `order` has the asset of each slot, and `slots` the slot of each asset or -1. A slot that was
    left stays behind as a row of the identity, so nothing has to be moved.
    """

    def __init__(self, Hessian hessian):
        self.hessian = hessian
        # Room for the largest `capacity`.
        self.order, self.slots = self.indices(2 * hessian.n + 32), self.vacant(hessian.n)
        self.shifts, self.wanted = self.full(hessian.n, NAN), self.full(hessian.n, NAN)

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
            # Room to spare lets the next assets enter without a new factorisation. An eighth costs
            # a quarter more memory, and is renewed when half of it is gone.
            if count + count // 16 + 8 > self.capacity:
                self.capacity = count + count // 8 + 16
                self.factor.reserve(self.capacity * self.capacity)
            done = self.append()
        if not done:
            self.hessian.doubt()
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
        # A rotation runs at the speed of memory, and a factorisation about ten times faster. A
        # new one also forms the block, at about 100 operations an entry.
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
        self.hessian.block(self.order, old, self.used, factor, ld)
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
        cdef double* spread = self.scratch.reserve(self.used)
        memset(spread, 0, self.used * sizeof(double))
        for p in range(self.count):
            spread[self.slots[self.assets[p]]] = x[p]
        blas.cholesky_solve(self.factor.data, self.used, self.capacity, spread)
        for p in range(self.count):
            x[p] = spread[self.slots[self.assets[p]]]
        return 0

    cdef int reduce(self, const double* rows, Py_ssize_t width, double* out) except -1 nogil:
        cdef Py_ssize_t p, size = width * sizeof(double)
        cdef double* spread = self.scratch.reserve(self.used * width)
        memset(spread, 0, self.used * size)
        for p in range(self.count):
            memcpy(spread + self.slots[self.assets[p]] * width, rows + p * width, size)
        blas.half_solve(self.factor.data, self.used, self.capacity, spread, width, width)
        blas.gram(1, spread, width, self.used, width, False, 0, out, width)
        return 0


cdef class FactorSystem(KktSystem):
    """Woodbury's identity: K = D + 2φBB' is solved through the k by k M = I + 2φB'D⁻¹B.

    `weights` holds the 1/D of each asset that is summed into `matrix`, and 0 for the others.
    """

    def __init__(self, FactorHessian hessian):
        self.hessian, self.matrix = hessian, Buffer()
        self.weights, self.wanted = self.full(hessian.n, 0), self.empty(hessian.n)
        self.inverse, self.work = self.empty(hessian.n), self.empty(hessian.n)

    cdef int prepare(
        self, const Py_ssize_t* assets, Py_ssize_t count, const double* shift
    ) except -1 nogil:
        cdef Py_ssize_t p, i, changes = 0, n = self.hessian.n, k = self.hessian.k
        cdef double own
        self.assets, self.count = assets, count
        memset(self.wanted, 0, n * sizeof(double))
        for p in range(count):
            own = shift[p] + self.hessian.own[assets[p]]
            if not own > 0:
                return 0
            self.inverse[p] = self.wanted[assets[p]] = 1 / own
        for i in range(n):
            changes += self.wanted[i] != self.weights[i]
        if self.valid and changes == 0:
            return 1
        cdef double* matrix = self.matrix.reserve(k * k)
        if not self.valid or changes >= count:
            memset(self.weights, 0, n * sizeof(double))
            memset(matrix, 0, k * k * sizeof(double))
            for p in range(k):
                matrix[p * k + p] = 1
        self.accumulate(1)
        self.accumulate(-1)
        memcpy(self.factor.reserve(k * k), matrix, k * k * sizeof(double))
        self.valid = blas.cholesky(self.factor.data, k, k)
        return self.valid

    cdef int accumulate(self, double sign) except -1 nogil:
        """Bring into `matrix` the weights that rise, or those that fall."""
        cdef Py_ssize_t i, j, filled = 0, k = self.hessian.k, n = self.hessian.n
        cdef double* chunk = self.scratch.reserve(CHUNK * k)
        cdef const double* row
        cdef double change
        for i in range(n):
            change = sign * (self.wanted[i] - self.weights[i])
            if change > 0:
                change, row = sqrt(change), self.hessian.loadings + i * k
                for j in range(k):
                    chunk[filled * k + j] = change * row[j]
                self.weights[i] = self.wanted[i]
                filled += 1
            if filled == CHUNK or (filled and i == n - 1):
                change = sign * self.hessian.scale
                blas.gram(change, chunk, k, filled, k, False, 1, self.matrix.data, k)
                filled = 0
        return 0

    cdef int solve(self, double* x) except -1 nogil:
        cdef Py_ssize_t p, k = self.hessian.k
        cdef double* exposure = self.scratch.reserve(k)
        for p in range(self.count):
            x[p] *= self.inverse[p]
        self.hessian.expose(self.assets, self.count, x, exposure)
        blas.cholesky_solve(self.factor.data, k, k, exposure)
        self.hessian.project(self.assets, self.count, exposure, self.work)
        for p in range(self.count):
            x[p] -= self.inverse[p] * self.work[p]
        return 0

    cdef int reduce(self, const double* rows, Py_ssize_t width, double* out) except -1 nogil:
        cdef Py_ssize_t p, j, f, k = self.hessian.k
        cdef double* by_row = self.scratch.reserve(2 * width * k)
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
                    axpy(entry, self.hessian.loadings + self.assets[p] * k, by_row + j * k, k)
                    for f in range(j, width):
                        out[j * width + f] += entry * row[f]
        for j in range(width):
            for f in range(k):
                by_factor[f * width + j] = by_row[j * k + f]
        blas.half_solve(self.factor.data, k, k, by_factor, width, width)
        blas.gram(-self.hessian.scale, by_factor, width, k, width, False, 1, out, width)
        return 0


cdef class SmallerSystem(KktSystem):
    """Works by asset or by factor, whichever is cheaper for the set at hand."""

    def __init__(self, Hessian hessian):
        self.chosen = self.by_asset = AssetSystem(hessian)
        self.limit = hessian.n
        if isinstance(hessian, FactorHessian):
            # Somewhat past k, because only the factor by asset is updated in place. Up to 48
            # assets, either takes microseconds.
            self.limit = max(5 * (<FactorHessian> hessian).k // 4, 48)
        if self.limit < hessian.n:
            self.by_factor = FactorSystem(hessian)

    cdef int prepare(
        self, const Py_ssize_t* assets, Py_ssize_t count, const double* shift
    ) except -1 nogil:
        if (count > self.limit) != (self.chosen is self.by_factor):
            with gil:
                self.chosen = self.by_factor if count > self.limit else self.by_asset
        return self.chosen.prepare(assets, count, shift)

    cdef int solve(self, double* x) except -1 nogil:
        return self.chosen.solve(x)

    cdef int reduce(self, const double* rows, Py_ssize_t width, double* out) except -1 nogil:
        return self.chosen.reduce(rows, width, out)
