cimport cython

from wenet.kernels.qp.certificate cimport Certificate
from wenet.kernels.qp.coordinate_sweep cimport CoordinateSweep
from wenet.kernels.qp.screening cimport SafeScreening
from wenet.kernels.qp.state cimport QuadraticProgram
from wenet.kernels.qp.working_set cimport WorkingSet


cdef struct Schedule:
    # A round lets in `growth` violators for each member, or `least_room`. The growth ends when
    # those outside would gain a `negligible` share. The last set also takes the assets that would
    # move after a change of `nearness` times what is left to gain.
    Py_ssize_t least_room
    double growth, negligible, nearness


@cython.final
cdef class DescentStart:
    cdef Certificate certificate
    cdef QuadraticProgram qp
    cdef WorkingSet working
    cdef CoordinateSweep descent
    cdef SafeScreening screen
    cdef Py_ssize_t max_iter
    cdef Schedule schedule
    cdef double total

    cdef int run(self, double tol) except -1 nogil
    cdef int survey(self) except -1 nogil
    cdef Py_ssize_t room(self, Py_ssize_t size) noexcept nogil
    cdef bint complete(self, Py_ssize_t size) noexcept nogil
    cdef int grow(self) except -1 nogil
    cdef int grow_with_rows(self) except -1 nogil
    cdef int finish(self, double tol) except -1 nogil
    cdef int descend(self, double drop, double enough) except -1 nogil
    cdef int converge(self, double tol) except -1 nogil
    cdef double conditioning(self) noexcept nogil
