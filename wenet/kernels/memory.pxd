cimport cython

ctypedef double* Vector
ctypedef const double* Row
ctypedef Py_ssize_t* Indices


@cython.final
cdef class Buffer:
    cdef double* data
    cdef void* block
    cdef Py_ssize_t size

    cdef double* reserve(self, Py_ssize_t size) except NULL nogil


cdef class Workspace:
    cdef void* blocks
    cdef list borrowed

    cdef void* claim(self, Py_ssize_t n_bytes) except NULL
    cdef double* empty(self, Py_ssize_t size) except NULL
    cdef double* full(self, Py_ssize_t size, double value) except NULL
    cdef Py_ssize_t* indices(self, Py_ssize_t size) except NULL
    cdef Py_ssize_t* vacant(self, Py_ssize_t size) except NULL
    cdef double* borrow(self, array, Py_ssize_t size) except NULL


cdef double* address(array, Py_ssize_t size) except NULL
