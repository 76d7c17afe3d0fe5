"""Coordinate descent as a solver, and as a way out of a local minimum."""

cimport cython

from wenet.kernels.certificate cimport Certificate
from wenet.kernels.descent cimport Descent
from wenet.kernels.method cimport Method
from wenet.kernels.program cimport Program
from wenet.kernels.working_set cimport WorkingSet

cdef enum:
    LEAST_ROOM = 48  # violators let in by a round


@cython.final
cdef class CoordinateDescent(Method):
    """A round lets in the worst violators, and a step is a sweep in random order."""

    cdef Descent descent

    def __init__(self, Certificate certificate not None, seed):
        Method.__init__(self, certificate)
        self.descent = Descent(self.working, seed)

    cdef int improve(self, double drop) except -1 nogil:
        self.working.survey()
        self.working.select(max(self.working.n_active, LEAST_ROOM), True)
        return self.iterate(self.enough(drop), self.patience())

    cdef double step(self) except -1 nogil:
        return self.descent.sweep()


def explore(Program program not None, Py_ssize_t n_sweeps, seed):
    """Sweep over all assets until little moves. Rows are priced, but need not hold afterwards."""
    cdef WorkingSet working = WorkingSet(program)
    cdef Descent descent = Descent(working, seed)
    cdef double progress, total = 0
    with nogil:
        program.refresh()
        working.select_all()
        while n_sweeps > 0:
            progress = descent.sweep()
            total, n_sweeps = total + progress, n_sweeps - 1
            if progress <= 1e-4 * total:
                break
