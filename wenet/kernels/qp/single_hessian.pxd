from wenet.kernels.memory cimport Buffer, Indices, Workspace
from wenet.kernels.qp.hessian cimport Hessian


cdef class SingleHessian(Workspace):
    cdef Py_ssize_t n, used, stride
    cdef double unit
    cdef Indices slots, owners, joiners
    cdef Buffer storage
    cdef float* rows
    cdef float* state

    cdef Py_ssize_t assign_slots(self, const Py_ssize_t* members, Py_ssize_t size) noexcept nogil
    cdef int lay_out(self, Py_ssize_t n_rows, Py_ssize_t stride) except -1 nogil
    cdef int focus(self, const Py_ssize_t* members, Py_ssize_t size) except -1 nogil
    cdef double drift(self, const Py_ssize_t* order) noexcept nogil
    cdef void move(self, const Py_ssize_t* order, double change) noexcept nogil


cdef SingleHessian single_hessian(Hessian hessian, double unit)
