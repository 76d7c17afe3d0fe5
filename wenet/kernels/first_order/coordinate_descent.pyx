"""Coordinate descent as a solver, and as a way out of a local minimum."""

cimport cython

from wenet.kernels.first_order.base cimport FirstOrderKernel
from wenet.kernels.qp.certificate cimport Certificate
from wenet.kernels.qp.coordinate_sweep cimport CoordinateSweep
from wenet.kernels.qp.state cimport QuadraticProgram
from wenet.kernels.qp.working_set cimport LEAST_ROOM, WorkingSet


@cython.final
cdef class CoordinateDescent(FirstOrderKernel):
    """A round lets in the worst violators, and a step is a sweep in random order."""

    cdef CoordinateSweep descent

    def __init__(self, Certificate certificate not None, seed):
        FirstOrderKernel.__init__(self, certificate)
        self.descent = CoordinateSweep(self.working, seed)

    cdef int improve(self, double drop) except -1 nogil:
        self.working.survey()
        self.working.select(max(self.working.n_active, LEAST_ROOM), True)
        return self.iterate(self.enough(drop), self.round_limit())

    cdef double step(self) except -1 nogil:
        return self.descent.sweep()


def explore(QuadraticProgram qp not None, Py_ssize_t n_sweeps, seed):
    """Sweep over all assets until little moves. Rows are priced, but need not hold afterwards."""
    cdef WorkingSet working = WorkingSet(qp)
    cdef CoordinateSweep descent = CoordinateSweep(working, seed)
    cdef double progress, total = 0
    with nogil:
        qp.refresh()
        working.select_all()
        while n_sweeps > 0:
            progress = descent.sweep()
            total, n_sweeps = total + progress, n_sweeps - 1
            if progress <= 1e-4 * total:  # the basin is found, and Newton steps do the rest
                break
