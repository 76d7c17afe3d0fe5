cimport cython
from libc.stdint cimport uint64_t

from wenet.kernels.memory cimport Buffer, Indices, Vector, Workspace
from wenet.kernels.qp.piecewise cimport Minimiser
from wenet.kernels.qp.single_hessian cimport SingleHessian
from wenet.kernels.qp.state cimport QuadraticProgram
from wenet.kernels.qp.working_set cimport WorkingSet


cdef struct Visit:
    # What a sweep needs of a member, in one cache line. With a positive `step`, the weight moves by
    # −step·(base + rise·weight + drift) if that leaves it between `low` and `high`. With a step of
    # 0 it is on a kink, and stays while the drift is between them. With −1 nothing is known.
    # A compiled term's prox follows the move.
    double weight, base, rise, step, low, high, curvature
    Py_ssize_t asset


@cython.final
cdef class CoordinateSweep(Workspace):
    cdef QuadraticProgram qp
    cdef WorkingSet working
    cdef SingleHessian single
    cdef Buffer storage
    cdef Visit* visits
    cdef Indices order
    cdef Vector offset, rho, anchor
    cdef uint64_t state
    cdef Py_ssize_t n_selections
    cdef double relaxation

    cdef int load(self) except -1 nogil
    cdef void shuffle(self) noexcept nogil
    cdef void reprice(self, Py_ssize_t j) noexcept nogil
    cdef void price(self, Py_ssize_t i, double* linear, double* curvature) noexcept nogil
    cdef void shift_levels(self, Py_ssize_t i, double before, double after) noexcept nogil
    cdef int remember(self, Visit* visit, const Minimiser* point) except -1 nogil
    cdef int minimise(self, Visit* visit, double drift) except -1 nogil
    cdef double sweep(self) except -1 nogil
