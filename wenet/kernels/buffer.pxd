# Scratch memory whose size is only known once the GIL has been released.

from libc.stdlib cimport free, malloc


cdef struct Buffer:
    double* data
    Py_ssize_t size


cdef inline double* reserve(Buffer* buffer, Py_ssize_t size) except NULL nogil:
    """Return room for `size` numbers. What the buffer held is lost if it has to grow."""
    if buffer.data == NULL or size > buffer.size:
        free(buffer.data)
        buffer.size = size
        buffer.data = <double*> malloc(max(size, 1) * sizeof(double))
        if buffer.data == NULL:
            with gil:
                raise MemoryError(f"the solver cannot get {size * 8e-9:.1f} GB of memory.")
    return buffer.data


cdef inline void release(Buffer* buffer) noexcept nogil:
    free(buffer.data)
    buffer.data = NULL
