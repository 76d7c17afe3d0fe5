"""Products with the Hessian Q = 2φΓ, for both forms of the covariance.

Besides the whole product, a solver can focus on a working set of assets, the members. Vectors
on the members are indexed by position in that set.
"""

from libc.string cimport memcpy

from wenet.kernels cimport blas
from wenet.kernels.memory cimport address
from wenet.kernels.vector cimport combine, dots


cdef class Hessian(Workspace):
    """What both forms offer.

    `diagonal` is Q's, and `own` is a part of it whose removal is known to leave Q semidefinite.
    `row_length` is the work that one asset adds to a product on the members.
    """

    cdef int allocate(self, variances, double risk_aversion) except -1:
        cdef Py_ssize_t i, n = len(variances)
        cdef Row given = address(variances, n)
        self.n, self.scale, self.scratch = n, 2 * risk_aversion, Buffer()
        self.diagonal, self.own, self.factors = self.empty(n), self.full(n, 0), self.empty(n)
        self.rows = <Row*> self.claim(n * sizeof(Row))
        for i in range(n):
            self.diagonal[i] = self.scale * given[i]
        return 0

    cdef int doubt(self) except -1 nogil:
        """Have the covariance checked: a solver has met what a semidefinite one should not give."""
        if self.check is not None:
            with gil:
                self.check()
        return 0

    cdef void product(self, const double* w, double* out) noexcept nogil:
        """Set out = Qw, for all assets."""

    cdef void focus(self, const Py_ssize_t* members, Py_ssize_t size) noexcept nogil:
        """Set the members, in ascending order."""
        self.members, self.size = members, size

    cdef int multiply(self, const double* v, double* out) except -1 nogil:
        """Set out = Qv on the members. Zeros in v cost nothing."""
        return 0

    cdef int block(
        self, const Py_ssize_t* assets, Py_ssize_t old, Py_ssize_t count, double* out, Py_ssize_t ld
    ) except -1 nogil:
        """Write rows `old` to `count` of the lower half of Q on these assets, in column order."""
        return 0


cdef class DenseHessian(Hessian):
    """Q from a symmetric matrix. A member's row is gathered when it is first needed."""

    def __init__(self, matrix, variances, double risk_aversion, check):
        self.allocate(variances, risk_aversion)
        self.matrix, self.check = self.borrow(matrix, self.n * self.n), check
        self.slots, self.row_length = self.vacant(self.n), self.n

    cdef void product(self, const double* w, double* out) noexcept nogil:
        cdef Py_ssize_t i, count = 0
        for i in range(self.n):
            if w[i] != 0:
                self.rows[count], self.factors[count] = self.matrix + i * self.n, self.scale * w[i]
                count += 1
        combine(self.rows, self.factors, count, out, self.n)

    cdef void focus(self, const Py_ssize_t* members, Py_ssize_t size) noexcept nogil:
        cdef Py_ssize_t p
        self.members, self.size, self.row_length, self.filled = members, size, size, 0
        for p in range(size):
            self.slots[p] = -1

    cdef Row member_row(self, Py_ssize_t member) noexcept nogil:
        cdef Row source = self.matrix + self.members[member] * self.n
        cdef double* row
        cdef Py_ssize_t p
        if self.size == self.n:
            return source
        if self.slots[member] < 0:
            row = self.scratch.data + self.filled * self.size
            for p in range(self.size):
                row[p] = source[self.members[p]]
            self.slots[member] = self.filled
            self.filled += 1
        return self.scratch.data + self.slots[member] * self.size

    cdef int multiply(self, const double* v, double* out) except -1 nogil:
        cdef Py_ssize_t p, count = 0
        if self.size < self.n:
            self.scratch.reserve(self.size * self.size)
        for p in range(self.size):
            if v[p] != 0:
                self.rows[count], self.factors[count] = self.member_row(p), self.scale * v[p]
                count += 1
        combine(self.rows, self.factors, count, out, self.size)
        return 0

    cdef int block(
        self, const Py_ssize_t* assets, Py_ssize_t old, Py_ssize_t count, double* out, Py_ssize_t ld
    ) except -1 nogil:
        cdef Py_ssize_t r, c
        cdef Row source
        for c in range(old, count):
            source = self.matrix + assets[c] * self.n
            for r in range(old):
                out[r * ld + c] = self.scale * source[assets[r]]
            for r in range(c, count):
                out[c * ld + r] = self.scale * source[assets[r]]
        return 0


cdef class FactorHessian(Hessian):
    """Q = 2φ(BB' + diag(specific)), through the exposure B'w to its k factors."""

    def __init__(self, loadings, specific, variances, double risk_aversion):
        cdef Py_ssize_t i, k = loadings.shape[1]
        self.allocate(variances, risk_aversion)
        cdef Row given = address(specific, self.n)
        self.loadings = self.borrow(loadings, self.n * k) if k else self.full(self.n, 0)
        self.k = self.row_length = max(k, 1)
        self.exposure, self.trial = self.full(self.k, 0), self.empty(self.k)
        for i in range(self.n):
            self.own[i] = self.scale * given[i]

    cdef void expose(
        self, const Py_ssize_t* assets, Py_ssize_t count, const double* v, double* exposure
    ) noexcept nogil:
        """Set exposure = 2φB'v, for v on these assets, or on all if they are NULL."""
        cdef Py_ssize_t p, used = 0
        for p in range(count):
            if v[p] != 0:
                self.rows[used] = self.loadings + (assets[p] if assets else p) * self.k
                self.factors[used] = self.scale * v[p]
                used += 1
        combine(self.rows, self.factors, used, exposure, self.k)

    cdef void project(
        self, const Py_ssize_t* assets, Py_ssize_t count, const double* exposure, double* out
    ) noexcept nogil:
        """Set out = B·exposure on these assets, or on all if they are NULL."""
        cdef Py_ssize_t p
        for p in range(count):
            self.rows[p] = self.loadings + (assets[p] if assets else p) * self.k
        dots(self.rows, count, exposure, out, self.k)

    cdef void product(self, const double* w, double* out) noexcept nogil:
        cdef Py_ssize_t i
        cdef bint exposed = False
        self.expose(NULL, self.n, w, self.exposure)
        for i in range(self.k):
            exposed |= self.exposure[i] != 0
        if exposed:
            self.project(NULL, self.n, self.exposure, out)
        for i in range(self.n):
            out[i] = self.own[i] * w[i] + (out[i] if exposed else 0)

    cdef int multiply(self, const double* v, double* out) except -1 nogil:
        cdef Py_ssize_t p
        self.expose(self.members, self.size, v, self.trial)
        self.project(self.members, self.size, self.trial, out)
        for p in range(self.size):
            out[p] += self.own[self.members[p]] * v[p]
        return 0

    cdef int block(
        self, const Py_ssize_t* assets, Py_ssize_t old, Py_ssize_t count, double* out, Py_ssize_t ld
    ) except -1 nogil:
        cdef Py_ssize_t r, k = self.k
        cdef double* rows = self.scratch.reserve(count * k)
        for r in range(count):
            memcpy(rows + r * k, self.loadings + assets[r] * k, k * sizeof(double))
        blas.cross(self.scale, rows + old * k, count - old, rows, old, k, out + old, ld)
        blas.gram(self.scale, rows + old * k, count - old, k, k, True, 0, out + old * ld + old, ld)
        for r in range(old, count):
            out[r * ld + r] += self.own[assets[r]]
        return 0
