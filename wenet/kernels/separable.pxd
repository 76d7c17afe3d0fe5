cimport cython

from wenet.kernels.foreign cimport CapsuleTerm, PythonTerm, Term


cdef struct Point:
    # A minimiser, the penalty's second derivative there, and its piece of the table. The bend is
    # infinite where the weight rests on a kink or a bound.
    double weight
    double bend
    Py_ssize_t piece


@cython.final
cdef class Separable:
    cdef Py_ssize_t n, n_knots, n_centers
    cdef const double[:, ::1] knots, centers
    cdef const double[:, :, ::1] pieces
    cdef const double[::1] lower, upper
    cdef bint convex, compiled, scripted
    cdef Term term
    cdef CapsuleTerm capsule
    cdef PythonTerm script

    cdef double curvature(self, Py_ssize_t i) noexcept nogil
    cdef double side(self, Py_ssize_t i, Py_ssize_t piece, Py_ssize_t j) noexcept nogil
    cdef double value(self, Py_ssize_t i, double w) noexcept nogil
    cdef double snap(self, Py_ssize_t i, double w, double reach) noexcept nogil
    cdef int prox(
        self, Py_ssize_t i, double linear, double curvature, const double* rates, Point* out
    ) except -1 nogil
    cdef int prox_many(
        self, const Py_ssize_t* assets, Py_ssize_t count, const double* linear,
        const double* curvature, const double* rates, Point* out, bint with_bends,
    ) except -1 nogil
