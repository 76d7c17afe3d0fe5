cimport cython

from wenet.kernels.foreign cimport CapsuleTerm, PythonTerm, Term
from wenet.kernels.pieces cimport Point, Table


@cython.final
cdef class Separable:
    cdef Py_ssize_t n, n_knots, n_centers
    cdef const double[:, ::1] knots, centers
    cdef const double[:, :, ::1] pieces
    cdef const double[::1] lower, upper
    cdef Table table
    cdef bint convex, compiled, scripted, plain
    cdef Term term
    cdef CapsuleTerm capsule
    cdef PythonTerm script

    cdef void bound(self, const double[::1] lower, const double[::1] upper) noexcept
    cdef double curvature(self, Py_ssize_t i) noexcept nogil
    cdef double side(self, Py_ssize_t i, Py_ssize_t piece, Py_ssize_t j) noexcept nogil
    cdef double snap(self, Py_ssize_t i, double w, double reach) noexcept nogil
    cdef int rest(
        self, Py_ssize_t i, double w, double size, double curvature, double* left, double* right
    ) except -1 nogil
    cdef int prox(
        self, Py_ssize_t i, double linear, double curvature, const double* rates, Point* out
    ) except -1 nogil
    cdef int prox_many(
        self, const Py_ssize_t* assets, Py_ssize_t count, const double* linear,
        const double* curvature, const double* rates, Point* out, bint with_bends,
    ) except -1 nogil
