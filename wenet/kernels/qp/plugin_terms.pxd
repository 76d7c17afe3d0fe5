cdef extern from "wenet_penalty.h":
    const char* WENET_PENALTY_CAPSULE

    # The host's view, in which no status is assumed to come with an exception.
    ctypedef struct Interface "wenet_penalty":
        size_t size
        ptrdiff_t n_assets
        void* data
        int (*value)(void*, ptrdiff_t, double, double*) noexcept nogil
        int (*prox)(void*, ptrdiff_t, double, double, double*, double*) noexcept nogil


cdef class PluginTerm:
    cdef Py_ssize_t n
    cdef bint separable

    cdef int total(self, const double* w, double* out) except -1 nogil


cdef class CapsuleTerm(PluginTerm):
    cdef object capsule
    cdef const Interface* interface

    cdef int fail(self, int status, Py_ssize_t asset) except -1 nogil


cdef class PythonTerm(PluginTerm):
    cdef object call_value, call_prox
    cdef double[::1] point, step, weights, slopes

    cdef object checked_prox(self, point, step)
    cdef int prox_all(self, bint with_slopes) except -1 nogil


cdef inline int capsule_prox(
    CapsuleTerm term, Py_ssize_t asset, double point, double step, double* weight, double* slope
) except -1 nogil:
    cdef int status = term.interface.prox(term.interface.data, asset, point, step, weight, slope)
    # x - x is 0 unless x is NaN or infinite.
    if status != 0 or (weight[0] - weight[0]) + (slope[0] - slope[0]) != point - point:
        if status != 0 or point - point == 0:
            return term.fail(status, asset)
    return 0
