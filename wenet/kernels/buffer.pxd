cimport cython


@cython.final
cdef class Buffer:
    cdef double* data
    cdef void* block
    cdef Py_ssize_t size

    cdef double* reserve(self, Py_ssize_t size) except NULL nogil
