"""Scratch memory that can grow without the GIL."""

from libc.stdlib cimport free, malloc


cdef class Buffer:
    """`data` starts on a cache line of 64 bytes, so that no vector straddles two."""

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
