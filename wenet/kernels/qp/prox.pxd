cimport cython

from wenet.kernels.memory cimport Row, Vector, Workspace
from wenet.kernels.qp.piecewise cimport Minimiser, Pieces
from wenet.kernels.qp.plugin_terms cimport CapsuleTerm, PythonTerm, PluginTerm


@cython.final
cdef class Separable(Workspace):
    cdef Py_ssize_t n, n_knots, n_centers
    cdef Row centers
    cdef Vector at_zero
    cdef Pieces table
    cdef bint convex, compiled, scripted, plain, direct
    cdef PluginTerm term
    cdef CapsuleTerm capsule
    cdef PythonTerm script

    cdef double curvature(self, Py_ssize_t i) noexcept nogil
    cdef bint is_quadratic(self, Py_ssize_t i) noexcept nogil
    cdef double side(self, Py_ssize_t i, Py_ssize_t piece, Py_ssize_t j) noexcept nogil
    cdef double snap(self, Py_ssize_t i, double w, double reach) noexcept nogil
    cdef int slopes(
        self, Py_ssize_t i, double w, double size, double curvature, double* left, double* right
    ) except -1 nogil
    cdef int prox(
        self, Py_ssize_t i, double linear, double curvature, const double* rates, Minimiser* out
    ) except -1 nogil
    cdef int prox_many(
        self, const Py_ssize_t* assets, Py_ssize_t count, const double* linear,
        const double* curvature, const double* rates, Minimiser* out, bint full,
    ) except -1 nogil


cdef inline double center_of(Separable separable, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    return separable.centers[j * separable.n + i]
