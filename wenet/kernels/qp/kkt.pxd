from wenet.kernels.memory cimport Buffer, Indices, Vector, Workspace
from wenet.kernels.qp.hessian cimport FactorHessian, Hessian


cdef class KktSystem(Workspace):
    cdef const Py_ssize_t* assets
    cdef Py_ssize_t count
    cdef Buffer factor, scratch

    cdef int prepare(
        self, const Py_ssize_t* assets, Py_ssize_t count, const double* shift
    ) except -1 nogil
    cdef int solve(self, double* x) except -1 nogil
    cdef int reduce(self, const double* rows, Py_ssize_t width, double* out) except -1 nogil


cdef class AssetSystem(KktSystem):
    cdef Hessian hessian
    cdef Indices order, slots
    cdef Vector shifts, wanted
    cdef Py_ssize_t used, capacity

    cdef bint worth_updating(self) noexcept nogil
    cdef void remove(self, Py_ssize_t slot) noexcept nogil
    cdef int append(self) except -1 nogil


cdef class FactorSystem(KktSystem):
    cdef FactorHessian hessian
    cdef Vector weights, wanted, inverse, work
    cdef Buffer matrix
    cdef bint valid

    cdef int accumulate(self, double sign) except -1 nogil


cdef class SmallerSystem(KktSystem):
    cdef KktSystem by_asset, by_factor, chosen
    cdef Py_ssize_t limit
