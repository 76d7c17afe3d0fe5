cimport cython

from wenet.kernels.memory cimport Row, Vector, Workspace
from wenet.kernels.qp.state cimport QuadraticProgram


@cython.final
cdef class Certificate(Workspace):
    cdef QuadraticProgram qp
    cdef Row floor, hull_lower, hull_upper
    cdef Vector moved
    cdef bint convex, weak
    cdef double slack, rounding, spread, reach, term_value, convexity, residual, violation
    cdef readonly bint loose
    cdef readonly double objective, scale, gap

    cdef int update(self, const Py_ssize_t* assets=*, Py_ssize_t count=*) except -1 nogil
    cdef void measure_rows(self) noexcept nogil
    cdef int measure_gap(self, const Py_ssize_t* assets, Py_ssize_t count) except -1 nogil
    cdef int measure_residual(self) except -1 nogil
    cdef void equalise(self, bint smallest) noexcept nogil
    cdef bint runs_away(self) noexcept nogil
    cdef int meets(self, double tol) except -1 nogil
