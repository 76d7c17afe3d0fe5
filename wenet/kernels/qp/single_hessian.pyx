"""Q on a working set, packed in single precision, for coordinate descent.

Descent runs at the speed of memory, and this halves the bytes. It only tracks how the
gradient has changed since it was last computed in full precision, so its error shrinks with the
moves. No answer rests on it: the certificate always sees an exact gradient.
"""

cimport cython
from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from wenet.kernels.qp.hessian cimport DenseHessian, FactorHessian


cdef extern from "single_hessian_loops.h" nogil:
    enum:
        LANES "WENET_LANES"
    void push "wenet_push" (
        float a, const float* x, float* y, const float* ahead, Py_ssize_t n
    ) noexcept
    void push_pair "wenet_push_pair" (
        const float* a, const float** rows, float* y, float* out, Py_ssize_t n
    ) noexcept
    void narrow "wenet_narrow" (
        double a, const double* x, float* y, const double* ahead, Py_ssize_t n
    ) noexcept


cdef inline Py_ssize_t padded(Py_ssize_t count) noexcept nogil:
    return (count + LANES - 1) // LANES * LANES


cdef class SingleHessian(Workspace):
    """Each member has a slot, and each slot a row. A member that leaves frees its slot.

    `slots` has each asset's slot or -1, and `owners` each slot's asset or -1. The rows hold
    Q / `unit`, so that no units can leave the range of single precision.
    """

    def __init__(self, Py_ssize_t n, double unit):
        self.slots, self.owners = self.vacant(n), self.vacant(n)
        self.joiners = self.indices(n)
        self.n, self.unit, self.storage = n, unit, Buffer()

    cdef Py_ssize_t assign_slots(self, const Py_ssize_t* members, Py_ssize_t size) noexcept nogil:
        """Give slots to the members that have none, list them in `joiners`, and count them."""
        cdef Py_ssize_t p, slot, count = 0
        for slot in range(self.used):
            if self.owners[slot] >= 0:
                self.slots[self.owners[slot]] = -2 - slot
        for p in range(size):
            if self.slots[members[p]] == -1:
                self.joiners[count] = members[p]
                count += 1
            else:
                self.slots[members[p]] = -2 - self.slots[members[p]]
        for slot in range(self.used):
            if self.owners[slot] >= 0 and self.slots[self.owners[slot]] < 0:
                self.slots[self.owners[slot]] = -1
                self.owners[slot] = -1
        slot = 0
        for p in range(count):
            while self.owners[slot] >= 0:
                slot += 1
            self.slots[self.joiners[p]], self.owners[slot] = slot, self.joiners[p]
        self.used = max(self.used, slot + 1)
        return count

    cdef int lay_out(self, Py_ssize_t n_rows, Py_ssize_t stride) except -1 nogil:
        """Get memory for `state` and the rows, each starting on a cache line."""
        self.state = <float*> self.storage.reserve((n_rows + 1) * stride // 2)
        self.rows, self.stride = self.state + stride, stride
        return 0

    cdef int focus(self, const Py_ssize_t* members, Py_ssize_t size) except -1 nogil:
        """Set the members, in ascending order, and forget the moves so far."""
        return 0

    cdef double drift(self, const Py_ssize_t* order) noexcept nogil:
        """How the moves have changed a member's entry of (Q − diag(own))·w.

        `order` has its slot, and the three that will be visited next.
        """
        return 0

    cdef void move(self, const Py_ssize_t* order, double change) noexcept nogil:
        """Take note that the weight of the member that was last asked about has changed."""


@cython.final
cdef class DenseSingle(SingleHessian):
    """A row has an entry for each slot, and `state` is the drift of each slot."""

    cdef DenseHessian hessian
    cdef Indices columns
    cdef Buffer retired

    def __init__(self, DenseHessian hessian, double unit):
        SingleHessian.__init__(self, hessian.n, unit)
        self.hessian, self.columns = hessian, self.indices(hessian.n)

    cdef int focus(self, const Py_ssize_t* members, Py_ssize_t size) except -1 nogil:
        cdef Py_ssize_t p, batch, old = self.used, count = self.assign_slots(members, size)
        if self.used > self.stride:
            self.widen(old)
        for p in range(size):
            self.columns[p] = self.slots[members[p]]
        for batch in range(padded(count) // LANES):
            self.gather(members, size, batch * LANES, min((batch + 1) * LANES, count), old)
        memset(self.state, 0, self.stride * sizeof(float))
        return 0

    cdef int widen(self, Py_ssize_t old) except -1 nogil:
        cdef const float* rows = self.rows
        cdef Py_ssize_t slot, stride = self.stride
        # A quarter to spare makes copies rare. An odd number of cache lines keeps the entries of a
        # column from all competing for one set.
        cdef Py_ssize_t wider = padded(min(self.used + self.used // 4 + 32, self.n)) | LANES
        with gil:
            self.retired, self.storage = self.storage, Buffer()
        self.lay_out(wider, wider)
        for slot in range(old):
            memcpy(self.rows + slot * wider, rows + slot * stride, old * sizeof(float))
            memset(self.rows + slot * wider + old, 0, (wider - old) * sizeof(float))
        return 0

    cdef void gather(
        self, const Py_ssize_t* members, Py_ssize_t size, Py_ssize_t first, Py_ssize_t last,
        Py_ssize_t old,
    ) noexcept nogil:
        """Read some joiners' rows from the matrix, and copy them into the older rows' columns."""
        cdef Py_ssize_t p, j, slot, stride = self.stride
        cdef Py_ssize_t[LANES] seats
        cdef const Py_ssize_t* columns = self.columns
        cdef const double* source
        cdef double scale = self.hessian.scale / self.unit
        cdef float* row
        for j in range(last - first):
            seats[j] = self.slots[self.joiners[first + j]]
            source = self.hessian.matrix + self.joiners[first + j] * self.n
            row = self.rows + seats[j] * stride
            memset(row, 0, stride * sizeof(float))
            for p in range(size):
                row[columns[p]] = <float> (scale * source[members[p]])
        for slot in range(old):
            row = self.rows + slot * stride
            for j in range(last - first):
                row[seats[j]] = self.rows[seats[j] * stride + slot]

    cdef double drift(self, const Py_ssize_t* order) noexcept nogil:
        return self.unit * self.state[order[0]]

    cdef void move(self, const Py_ssize_t* order, double change) noexcept nogil:
        push(
            <float> change, self.rows + order[0] * self.stride, self.state,
            self.rows + order[2] * self.stride, padded(self.used),
        )


@cython.final
cdef class FactorSingle(SingleHessian):
    """A row is an asset's loadings, and `state` the change in exposure.

    Members are visited in `pairs`, with one pass for the last pair's `pending` moves and this one's
    `dots`. The `second` member's drift then follows from the first one's move.
    """

    cdef FactorHessian hessian
    cdef const float* pairs[6]
    cdef float[2] pending
    cdef float[3] dots
    cdef Py_ssize_t second

    def __init__(self, FactorHessian hessian, double unit):
        SingleHessian.__init__(self, hessian.n, unit)
        self.hessian = hessian
        # Pages that are never written cost no memory.
        self.lay_out(hessian.n, padded(hessian.k))

    cdef int focus(self, const Py_ssize_t* members, Py_ssize_t size) except -1 nogil:
        cdef Py_ssize_t p, k = self.hessian.k, count = self.assign_slots(members, size)
        cdef const double* loadings = self.hessian.loadings
        cdef const double* ahead
        cdef double scale = sqrt(self.hessian.scale / self.unit)
        cdef float* row
        for p in range(count):
            row = self.rows + self.slots[self.joiners[p]] * self.stride
            ahead = loadings + self.joiners[min(p + 1, count - 1)] * k
            narrow(scale, loadings + self.joiners[p] * k, row, ahead, k)
            memset(row + k, 0, (self.stride - k) * sizeof(float))
        memset(self.state, 0, self.stride * sizeof(float))
        self.pending[0] = self.pending[1] = 0
        self.pairs[2] = self.pairs[3] = self.rows
        self.second = -1
        return 0

    cdef double drift(self, const Py_ssize_t* order) noexcept nogil:
        cdef Py_ssize_t j
        if order[0] == self.second:
            self.second = -1
            return self.unit * (self.dots[1] + self.pending[0] * self.dots[2])
        self.pairs[0], self.pairs[1] = self.pairs[2], self.pairs[3]
        for j in range(4):
            self.pairs[2 + j] = self.rows + order[j] * self.stride
        push_pair(self.pending, self.pairs, self.state, self.dots, self.stride)
        self.pending[0] = self.pending[1] = 0
        self.second = order[1]
        return self.unit * self.dots[0]

    cdef void move(self, const Py_ssize_t* order, double change) noexcept nogil:
        self.pending[self.second < 0] = <float> change


cdef SingleHessian single_hessian(Hessian hessian, double unit):
    """`unit` is a typical entry of Q's diagonal."""
    if isinstance(hessian, FactorHessian):
        return FactorSingle(hessian, unit)
    return DenseSingle(hessian, unit)
