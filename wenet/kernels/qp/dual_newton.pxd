cimport cython

from wenet.kernels.memory cimport Buffer, Indices, Row, Vector, Workspace
from wenet.kernels.qp.kkt cimport KktSystem
from wenet.kernels.qp.prox cimport Minimiser
from wenet.kernels.qp.row_active_set cimport RowActiveSet
from wenet.kernels.qp.state cimport QuadraticProgram
from wenet.kernels.qp.working_set cimport WorkingSet


@cython.final
cdef class DualNewton(Workspace):
    cdef QuadraticProgram qp
    cdef WorkingSet working
    cdef KktSystem system
    cdef RowActiveSet rows
    cdef Py_ssize_t size, n_free
    # By member
    cdef Vector u, du, dq, smooth, dsmooth, sigma, curvature, linear, noise
    cdef Minimiser* points
    cdef Minimiser* trials
    # By free member
    cdef Indices free, free_assets
    cdef Vector shift, right
    cdef Buffer border
    # By row
    cdef Vector dz, z_center, z_trial, delta, outside, levels

    cdef int load(self, double proximal, double lift, double dual_proximal) except -1 nogil
    cdef int guess(self, double inverse_step) except -1 nogil
    cdef inline double multiplier(self, Py_ssize_t j, double t) noexcept nogil
    cdef int evaluate(self, double t, Minimiser* out) except -1 nogil
    cdef int find_direction(self) except -1 nogil
    cdef int find_multipliers(self) except -1 nogil
    cdef double slope_change(self, double t) noexcept nogil
    cdef double limit_slope(self, double t) noexcept nogil
    cdef bint same_pieces(self) noexcept nogil
    cdef double search(self) except -1 nogil
    cdef void advance(self, double t) noexcept nogil
    cdef double mismatch(self) noexcept nogil
    cdef void retreat(self) noexcept nogil
    cdef void store(self, bint exact, double reach) noexcept nogil
