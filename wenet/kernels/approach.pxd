cimport cython

from wenet.kernels.certificate cimport Certificate
from wenet.kernels.descent cimport Descent
from wenet.kernels.program cimport Program
from wenet.kernels.screening cimport Screen
from wenet.kernels.working_set cimport WorkingSet


cdef struct Pace:
    # A round lets in `growth` violators for each member, or `least_room`. The growth ends when
    # those outside would gain a `negligible` share. The last set also takes the assets that would
    # move after a change of `nearness` times what is left to gain.
    Py_ssize_t least_room
    double growth, negligible, nearness


@cython.final
cdef class Approach:
    cdef Certificate certificate
    cdef Program program
    cdef WorkingSet working
    cdef Descent descent
    cdef Screen screen
    cdef Py_ssize_t max_iter
    cdef Pace pace
    cdef double total

    cdef int run(self, double tol) except -1 nogil
    cdef Py_ssize_t room(self, Py_ssize_t size) noexcept nogil
    cdef int grow(self) except -1 nogil
    cdef int grow_with_rows(self) except -1 nogil
    cdef int finish(self, double tol) except -1 nogil
    cdef int descend(self, double drop, double enough, Py_ssize_t most) except -1 nogil
    cdef int converge(self, double tol) except -1 nogil
    cdef double looseness(self) noexcept nogil
    cdef double newton_cost(self) noexcept nogil
