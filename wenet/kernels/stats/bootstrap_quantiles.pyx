"""The bootstrap of each asset's sample mean and variance, and its quantiles.

A resample draws period t of T some cₜ times. With z an asset's standardised returns,

    its mean moves by      m = Σ (cₜ − 1)·zₜ / T          standard deviations,
    its variance moves by  Σ (cₜ − 1)·zₜ² / T − m²        variances.

Returns are standardised in double precision, and only these sums are in single precision. They are
the moves themselves, not moments to be subtracted later, so no digits cancel.
"""

from libc.math cimport sqrt
from libc.stdint cimport INT32_MAX, int8_t, int32_t, uint64_t
from libc.string cimport memcpy

import numpy as np

from wenet.kernels.blas cimport single_outer
from wenet.kernels.memory cimport Buffer
from wenet.kernels.vector cimport dot


cdef extern from "resample.h" nogil:
    enum:
        PANEL "WENET_PANEL"
        GROUP "WENET_GROUP"

    ctypedef struct Loops "wenet_loops":
        void (*multiply)(
            const int8_t*, Py_ssize_t, Py_ssize_t, const float*, Py_ssize_t, float*, float*
        ) noexcept nogil
        float (*select)(const float*, int32_t, int32_t, float, int32_t*) noexcept nogil

    Loops choose_loops "wenet_choose_loops" (int lanes) noexcept
    int widest_lanes "wenet_lanes" () noexcept


# Whether this build multiplies by BLAS, which has threads of its own.
USES_BLAS = widest_lanes() == 1

cdef enum:
    # The series and moves of this many assets stay in the second-level cache.
    BLOCK = 16 * GROUP


cdef inline uint64_t mix(uint64_t x) noexcept nogil:
    """The output function of the SplitMix64 generator."""
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return x ^ (x >> 31)


cdef class Resamples:
    """Resamples of the periods, with replacement. Threads may share one.

    More resamples from the same seed begin with the same ones. ``lanes`` limits the width of the
    vector code, so that tests can reach the narrower loops, and with 1 the products of BLAS.
    """

    cdef readonly Py_ssize_t n_periods, n_resamples
    # Each count less 1.
    cdef int8_t[:, :, ::1] panels
    # The same by period and resample, for BLAS.
    cdef float[:, ::1] surplus
    cdef Py_ssize_t width
    cdef int lanes

    def __cinit__(self, Py_ssize_t n_periods, Py_ssize_t n_resamples, uint64_t seed, int lanes=16):
        if not (0 < n_periods < INT32_MAX and 0 < n_resamples < INT32_MAX):
            raise ValueError("the numbers of periods and resamples are out of range")
        self.n_periods, self.n_resamples = n_periods, n_resamples
        self.width = (n_resamples + PANEL - 1) // PANEL * PANEL
        self.panels = np.full((self.width // PANEL, n_periods, PANEL), -1, np.int8)
        self.lanes = min(lanes, widest_lanes())
        with nogil:
            self.draw(mix(seed))
        if self.lanes == 1:
            by_period = np.asarray(self.panels).transpose(1, 0, 2)
            self.surplus = by_period.astype(np.float32, order="C").reshape(n_periods, -1)

    cdef void draw(self, uint64_t state) noexcept nogil:
        # A count would overflow its byte with a chance below 1e-200.
        cdef uint64_t word, size = self.n_periods
        cdef int8_t* counts
        cdef Py_ssize_t k, left
        for k in range(self.n_resamples):
            counts = &self.panels[k // PANEL, 0, k % PANEL]
            for left in range(self.n_periods, 0, -2):
                state += 0x9E3779B97F4A7C15ULL
                word = mix(state)
                counts[((word >> 32) * size >> 32) * PANEL] += 1
                counts[((word & 0xFFFFFFFFULL) * size >> 32) * PANEL] += left > 1

    def counts(self):
        """Return how often each resample draws each period, as an array of resamples by periods."""
        by_resample = np.add(np.asarray(self.panels).transpose(0, 2, 1), 1, order="C")
        return by_resample.reshape(-1, self.n_periods)[: self.n_resamples]

    def moves(self, const double[:, :] returns, float[:, :, ::1] out, double[:, ::1] units):
        """Fill ``out[asset, moment, resample]``, in multiples of ``units[asset, moment]``.

        ``returns`` is assets by periods. Moment 0 is the mean, and 1 the variance with divisor T.
        """
        cdef AssetBlock block = AssetBlock(self, returns)
        cdef Py_ssize_t i, row
        require_pairs(returns.shape[0], out.shape[0], out.shape[1])
        require_pairs(returns.shape[0], units.shape[0], units.shape[1])
        if out.shape[2] != self.n_resamples:
            raise ValueError("the output must have an entry for every resample")
        with nogil:
            for i in range(returns.shape[0]):
                block.reach(i)
                for row in range(2):
                    units[i, row] = block.unit(i, row)
                    memcpy(&out[i, row, 0], block.moves(i, row), self.n_resamples * sizeof(float))

    def quantiles(self, const double[:, :] returns, ranks, double[:, ::1] out):
        """Set ``out[asset, moment]`` to the size of its ``ranks[moment]``-th smallest move."""
        cdef AssetBlock block = AssetBlock(self, returns)
        cdef Selector mean = Selector(self.n_resamples, ranks[0], self.lanes)
        cdef Selector variance = Selector(self.n_resamples, ranks[1], self.lanes)
        cdef Py_ssize_t i
        require_pairs(returns.shape[0], out.shape[0], out.shape[1])
        with nogil:
            for i in range(returns.shape[0]):
                block.reach(i)
                out[i, 0] = block.unit(i, 0) * mean.pick(block.moves(i, 0))
                out[i, 1] = block.unit(i, 1) * variance.pick(block.moves(i, 1))


def select(const float[:, :] moves, int32_t rank, int lanes=16):
    """Return the size of the ``rank``-th smallest move of each row, which must be contiguous."""
    cdef Selector selector = Selector(moves.shape[1], rank, lanes)
    cdef double[::1] out = np.empty(moves.shape[0])
    cdef Py_ssize_t i
    if moves.size > moves.shape[0] and moves.strides[1] != sizeof(float):
        raise ValueError("the rows must be contiguous")
    with nogil:
        for i in range(moves.shape[0]):
            out[i] = selector.pick(&moves[i, 0])
    return np.asarray(out)


cdef require_pairs(Py_ssize_t n_assets, Py_ssize_t rows, Py_ssize_t columns):
    if rows != n_assets or columns != 2:
        raise ValueError("the array must have two moments for every asset")


cdef class Selector:
    """One order statistic of the sizes of many rows of moves. Rank 0 gives 0."""

    cdef Loops loops
    cdef Buffer storage
    cdef int32_t* sizes
    cdef int32_t count, rank
    cdef float last

    def __cinit__(self, int32_t count, int32_t rank, int lanes):
        if not 0 <= rank <= count:
            raise ValueError("the rank is out of range")
        self.count, self.rank, self.storage = count, rank, Buffer()
        self.sizes = <int32_t*> self.storage.reserve(count // 2 + 1)
        self.loops = choose_loops(min(lanes, widest_lanes()))

    cdef float pick(self, const float* moves) noexcept nogil:
        # Standardised assets are alike, so the last answer is a good first guess.
        if self.rank:
            self.last = self.loops.select(moves, self.count, self.rank, self.last, self.sizes)
        return self.last


cdef class AssetBlock:
    """The moves of a few assets at a time, in memory that is used again for the next few.

    `series` has the assets in groups, period by period. For BLAS, the block is one `group`.
    """

    cdef Resamples resamples
    cdef const double[:, :] returns
    cdef double[::1] row, shares
    cdef float[::1] series
    cdef Py_ssize_t group
    cdef Buffer storage
    cdef float* weights
    cdef float* sums
    cdef double[BLOCK] deviations

    def __cinit__(self, Resamples resamples not None, const double[:, :] returns):
        cdef Py_ssize_t size = min(BLOCK, returns.shape[0] + GROUP)
        if returns.shape[1] != resamples.n_periods:
            raise ValueError("the returns must have a column for every period")
        self.resamples, self.returns, self.storage = resamples, returns, Buffer()
        self.group = size if resamples.lanes == 1 else GROUP
        self.row = np.empty(resamples.n_periods)
        self.shares = np.full(resamples.n_periods, 1.0 / resamples.n_periods)
        self.series = np.zeros(2 * size * resamples.n_periods, np.float32)
        cdef Py_ssize_t panel = PANEL * resamples.n_periods
        self.weights = <float*> self.storage.reserve(panel // 2 + size * resamples.width)
        self.sums = self.weights + panel

    cdef double unit(self, Py_ssize_t asset, Py_ssize_t row) noexcept nogil:
        cdef double deviation = self.deviations[asset % BLOCK]
        return deviation * deviation if row else deviation

    cdef const float* moves(self, Py_ssize_t asset, Py_ssize_t row) noexcept nogil:
        return &self.sums[(2 * (asset % BLOCK) + row) * self.resamples.width]

    cdef void reach(self, Py_ssize_t asset) noexcept nogil:
        """Compute the next block if this asset is its first."""
        cdef Py_ssize_t i, size = min(BLOCK, self.returns.shape[0] - asset)
        if asset % BLOCK:
            return
        for i in range(size):
            self.deviations[i] = self.standardise(asset + i, i)
        if self.resamples.lanes == 1:
            self.multiply_by_blas(size)
        else:
            choose_loops(self.resamples.lanes).multiply(
                &self.resamples.panels[0, 0, 0], self.resamples.n_resamples,
                self.resamples.n_periods, &self.series[0], size, self.weights, self.sums,
            )

    cdef void multiply_by_blas(self, Py_ssize_t size) noexcept nogil:
        cdef Py_ssize_t i, k, width = self.resamples.width
        cdef float* means
        single_outer(
            &self.resamples.surplus[0, 0], width, &self.series[0], 2 * self.group,
            self.resamples.n_periods, self.sums,
        )
        for i in range(size):
            means = self.sums + 2 * i * width
            for k in range(width):
                means[width + k] -= means[k] * means[k]

    cdef double standardise(self, Py_ssize_t asset, Py_ssize_t place) noexcept nogil:
        """Store z/T and z²/T, each less a constant, and return the standard deviation.

        The weights cₜ − 1 add up to 0, so a constant changes no sum. Taking a typical period's
        value keeps the digits of the ordinary days beside an outlier that drags the mean away.
        """
        cdef Py_ssize_t t, n = self.resamples.n_periods, group = self.group
        cdef double* x = &self.row[0]
        cdef float* out = &self.series[2 * (place // group * group * n + place % group)]
        cdef double typical = self.typical(asset)
        for t in range(n):
            x[t] = self.returns[asset, t] - typical
        cdef double mean = dot(x, &self.shares[0], n)
        cdef double variance = max(dot(x, x, n) / n - mean * mean, 0.0)
        cdef double z, scale = 1 / sqrt(variance) if variance > 0 else 0
        cdef double twice = 2 * mean * scale, share = 1.0 / n
        for t in range(n):
            z = x[t] * scale
            out[2 * group * t] = <float>(z * share)
            out[2 * group * t + 1] = <float>(z * share * (z - twice))
        return sqrt(variance)

    cdef double typical(self, Py_ssize_t asset) noexcept nogil:
        """Tukey's median of medians, of nine periods spread over the window."""
        cdef double[9] x
        cdef Py_ssize_t j
        for j in range(9):
            x[j] = self.returns[asset, j * self.resamples.n_periods // 9]
        return median(median(x[0], x[3], x[6]), median(x[1], x[4], x[7]), median(x[2], x[5], x[8]))


cdef inline double median(double a, double b, double c) noexcept nogil:
    return max(min(a, b), min(max(a, b), c))
