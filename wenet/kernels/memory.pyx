"""The kernels' memory, as plain pointers.

A NumPy array behind a typed memoryview takes microseconds to make, and a small solve needs dozens.
"""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBuffer_Release, PyObject_GetBuffer
from libc.stdlib cimport free, malloc
from libc.string cimport memset


cdef class Buffer:
    """Memory that can grow without the GIL. `data` starts on a cache line of 64 bytes."""

    def __dealloc__(self):
        free(self.block)

    cdef double* reserve(self, Py_ssize_t size) except NULL nogil:
        """Return room for `size` doubles. What the buffer held is lost if it has to grow."""
        if self.block == NULL or size > self.size:
            free(self.block)
            self.block, self.size = malloc(size * sizeof(double) + 64), size
            if self.block == NULL:
                with gil:
                    raise MemoryError(f"wenet cannot get {size * 8e-9:.1f} GB of memory.")
            self.data = <double*> ((<size_t> self.block + 63) // 64 * 64)
        return self.data


cdef class Workspace:
    """An object whose vectors live as long as it does.

    Each is a block of its own, so that AddressSanitizer sees an index that is out of range. A block
    begins with the address of the one before it.
    """

    def __cinit__(self):
        self.borrowed = []

    def __dealloc__(self):
        cdef void* block
        while self.blocks != NULL:
            block, self.blocks = self.blocks, (<void**> self.blocks)[0]
            free(block)

    cdef void* claim(self, Py_ssize_t n_bytes) except NULL:
        cdef void** block = <void**> malloc(sizeof(double) + n_bytes)
        if block == NULL:
            raise MemoryError(f"wenet cannot get {n_bytes * 1e-9:.1f} GB of memory.")
        block[0], self.blocks = self.blocks, block
        return <double*> block + 1

    cdef double* empty(self, Py_ssize_t size) except NULL:
        return <double*> self.claim(size * sizeof(double))

    cdef double* full(self, Py_ssize_t size, double value) except NULL:
        cdef double* vector = self.empty(size)
        cdef Py_ssize_t i
        for i in range(size):
            vector[i] = value
        return vector

    cdef Py_ssize_t* indices(self, Py_ssize_t size) except NULL:
        return <Py_ssize_t*> self.claim(size * sizeof(Py_ssize_t))

    cdef Py_ssize_t* vacant(self, Py_ssize_t size) except NULL:
        """Return indices that are all -1."""
        return <Py_ssize_t*> memset(self.indices(size), 0xFF, size * sizeof(Py_ssize_t))

    cdef double* borrow(self, array, Py_ssize_t size) except NULL:
        """Return the `address` of an array, and keep it alive."""
        self.borrowed.append(array)
        return address(array, size)


cdef double* address(array, Py_ssize_t size) except NULL:
    """Return the data of a NumPy array, which must be `size` doubles in C order."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
    cdef double* data = <double*> view.buf
    cdef bint fits = view.len == size * 8 and view.format[view.format[0] in b"@=<"] == b"d"
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError(f"a kernel needs {size} doubles, not {array.shape} of {array.dtype}")
    return data
