cimport cython

from wenet.kernels.buffer cimport Buffer
from wenet.kernels.multipliers cimport MultiplierStep
from wenet.kernels.program cimport Program
from wenet.kernels.separable cimport Point
from wenet.kernels.systems cimport System
from wenet.kernels.working_set cimport WorkingSet


@cython.final
cdef class DualNewton:
    cdef Program program
    cdef WorkingSet working
    cdef System system
    cdef MultiplierStep rows
    cdef Py_ssize_t size, n_free
    # By member
    cdef double[::1] u, du, dq, smooth, dsmooth, sigma, curvature, linear, noise
    cdef Point* points
    cdef Point* trials
    cdef Point* storage
    # By free member
    cdef Py_ssize_t[::1] free, free_assets
    cdef double[::1] shift, right
    cdef Buffer border
    # By row
    cdef double[::1] dz, z_center, z_trial, delta, outside, levels

    cdef int load(self, double proximal, double pull, double softness) except -1 nogil
    cdef int guess(self, double stiffness) except -1 nogil
    cdef inline double multiplier(self, Py_ssize_t j, double t) noexcept nogil
    cdef int evaluate(self, double t, Point* out) except -1 nogil
    cdef int find_direction(self) except -1 nogil
    cdef int find_multipliers(self) except -1 nogil
    cdef double first_slope(self) noexcept nogil
    cdef double slope_change(self, double t) noexcept nogil
    cdef double limit_slope(self, double t) noexcept nogil
    cdef bint same_pieces(self) noexcept nogil
    cdef double search(self) except -1 nogil
    cdef void advance(self, double t) noexcept nogil
    cdef double mismatch(self) noexcept nogil
    cdef void retreat(self) noexcept nogil
    cdef void store(self, bint exact, double reach) noexcept nogil
