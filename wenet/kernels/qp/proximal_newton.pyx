"""The default solver: a rough start by coordinate descent, made exact by Newton steps.

The Newton steps run inside a proximal method of multipliers, which gives singular covariances and
redundant rows a well-posed dual. Each round solves one regularised problem on the working set,
checks all assets, lets in the violators, and weakens the regularisation. A problem with curvature
in every asset and no rows needs none, and is exact after one round.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from wenet.kernels.qp.certificate cimport Certificate
from wenet.kernels.qp.descent_start cimport DescentStart
from wenet.kernels.qp.dual_newton cimport DualNewton
from wenet.kernels.qp.state cimport QuadraticProgram
from wenet.kernels.qp.working_set cimport LEAST_ROOM, WorkingSet

# The regularisation of the weights and of the rows; see DualNewton.load. The first keeps the dual
# smooth enough for whole steps, and the least leaves its linear systems about half their digits.
cdef double FIRST_PROXIMAL = 1e-3, LEAST_PROXIMAL = 1e-8
cdef double FIRST_DUAL_PROXIMAL = 1e-4, LEAST_DUAL_PROXIMAL = 1e-10
# A round that fails is tried again with this much more: one more digit in its linear systems.
cdef double STIFFER = 10
# The inverse length of a primal step so short that it keeps the pieces of a warm start.
cdef double WARM = 1e6
# In roundings: a mismatch that no step can lower, and one that is accepted once it stops halving.
cdef double EXACT = 64, STALLED = 1e6

cdef enum:
    MOST_STEPS = 60  # in one round, beyond which more regularisation is the faster way
    MOST_IDLE_ROUNDS = 8  # enough to weaken the regularisation from first to least


@cython.final
cdef class ProximalNewton:
    """`peak` is the largest weight that was or might be held; rounding is judged beside it."""

    cdef Certificate certificate
    cdef QuadraticProgram qp
    cdef WorkingSet working
    cdef DualNewton dual
    cdef Py_ssize_t max_iter
    cdef double proximal, dual_proximal, peak

    def __init__(
        self, Certificate certificate not None, WorkingSet working=None, Py_ssize_t max_iter=0
    ):
        working = WorkingSet(certificate.qp) if working is None else working
        self.certificate, self.qp, self.max_iter = certificate, certificate.qp, max_iter
        self.working, self.dual = working, DualNewton(working)
        self.proximal, self.dual_proximal = FIRST_PROXIMAL, FIRST_DUAL_PROXIMAL

    def resume(self, Certificate certificate not None, double tol, Py_ssize_t max_iter):
        """Solve from the program's weights and multipliers, with the last factorisation.

        The mean and the table may have changed in place, and `certificate` is for the new ones.
        Return whether the point became exact.
        """
        cdef bint done
        self.certificate, self.max_iter = certificate, self.qp.n_iter + max_iter
        self.proximal, self.dual_proximal, self.peak = LEAST_PROXIMAL, LEAST_DUAL_PROXIMAL, 0
        with nogil:
            self.qp.refresh()
            certificate.update()
            done = exact(certificate, tol)
            if max_iter and not done:
                self.working.survey()
                self.working.select(LEAST_ROOM, True)
                self.polish(tol, 1)
                done = exact(certificate, tol)
        return done

    cdef int polish(self, double tol, double inverse_step) except -1 nogil:
        """Run rounds until the point is exact, or until they stop helping."""
        cdef Py_ssize_t before, size, idle = 0
        cdef double error, best = INFINITY
        cdef bint solved, may_restart = True
        while True:
            before = self.qp.n_iter
            solved = self.solve_round(inverse_step)
            self.qp.refresh()
            self.certificate.update()
            if exact(self.certificate, tol) or self.qp.n_iter >= self.max_iter:
                return 0
            size, inverse_step = self.working.size, 0
            if size < self.qp.n:
                self.working.survey()
                self.working.select(max(size, LEAST_ROOM), False)
            self.certificate.measure_residual()
            error = self.certificate.residual + self.certificate.violation
            if self.working.size > size and self.certificate.violation ** 2 > self.dual_proximal:
                # The members could not meet the rows. The multipliers rose far enough to show who
                # must join, and would take hundreds of steps to come back.
                self.dual.retreat()
            # A round that helps cuts the error tenfold or more. Less than 30% is noise.
            idle = 0 if error < 0.7 * best or self.working.size > size else idle + 1
            best = error if self.working.size > size else min(best, error)
            if idle >= 2 and self.certificate.meets(tol):  # one idle round may be chance
                return 0
            if idle >= MOST_IDLE_ROUNDS and not may_restart:
                return 0
            if idle >= MOST_IDLE_ROUNDS:
                # With too little regularisation, rounding hides which piece a weight is on.
                self.proximal, self.dual_proximal = FIRST_PROXIMAL, FIRST_DUAL_PROXIMAL
                may_restart, idle, best, inverse_step = False, 0, INFINITY, WARM
            elif not solved:
                self.regularise(STIFFER)
            elif self.working.size <= size + size // 8:  # a set that still grows is hard enough
                self.regularise(weakening(self.qp.n_iter - before))

    cdef void regularise(self, double factor) noexcept nogil:
        self.proximal = max(self.proximal * factor, LEAST_PROXIMAL)
        self.dual_proximal = max(self.dual_proximal * factor, LEAST_DUAL_PROXIMAL)

    cdef int solve_round(self, double inverse_step) except -1 nogil:
        """Solve one regularised problem. Return 0 if it needs more regularisation."""
        cdef Py_ssize_t i, limit = min(self.max_iter, self.qp.n_iter + MOST_STEPS)
        cdef double t, mismatch = INFINITY, previous = INFINITY, largest = 0, lift = 0
        if self.qp.n_iter >= limit:
            return 1
        # Where the means outweigh the risk, as in a nearly linear problem, they set the scale.
        for i in range(self.qp.n):
            largest = max(largest, fabs(self.qp.w[i]))
            lift = max(lift, fabs(self.qp.mean[i]))
        self.peak = max(self.peak, largest, lift / self.qp.unit)
        lift = lift / max(largest, 1.0) if self.qp.n_rows else 0
        self.dual.load(self.proximal, lift, self.dual_proximal)
        if inverse_step and self.dual.guess(inverse_step):
            mismatch = self.dual.mismatch()
        else:
            self.dual.evaluate(0, self.dual.points)
        while not mismatch <= EXACT and self.qp.n_iter < limit:
            if not self.dual.find_direction():
                self.proximal *= STIFFER
                self.dual.retreat()
                return 0
            t = self.dual.search()
            self.dual.advance(t)
            previous, mismatch = mismatch, self.dual.mismatch() if t == 1 else INFINITY
            if previous / 2 < mismatch < STALLED:
                break
        if mismatch == INFINITY and self.qp.n_iter == limit < self.max_iter:
            # Far from the dual's optimum, its weights are far worse than those that it began with.
            self.dual.retreat()
            return 0
        # A weight within some hundred roundings of a kink is on it.
        self.dual.store(mismatch < STALLED, 1e-13 * max(largest, min(self.peak, 1.0)))
        return 1


cdef double weakening(Py_ssize_t steps) noexcept nogil:
    """The fewer steps the last round took, the bolder the next can be.

    The steps grow as the regularisation falls, and these factors keep them within MOST_STEPS.
    """
    return 0.01 if steps <= 5 else 0.1 if steps <= 20 else 0.3 if steps <= 40 else 1


cdef int exact(Certificate certificate, double tol) except -1 nogil:
    """Whether the weights are accurate too: the gap only sees the square of their error.

    A Newton step on the right pieces ends at rounding, so it is held to a thousandth of what the
    certificate accepts, in the rows and in the residual.
    """
    cdef Py_ssize_t i
    cdef double largest = 0
    for i in range(certificate.qp.n):
        largest = max(largest, fabs(certificate.qp.w[i]))
    if certificate.violation > 1e-12 * min(largest, 1.0):
        return False
    if not certificate.meets(tol):
        return False
    certificate.measure_residual()
    return certificate.residual <= 1e-3 * tol


def minimise(Certificate certificate not None, double tol, Py_ssize_t max_iter, bint warm):
    """Move the certificate's program to its optimum, and leave the certificate current."""
    cdef QuadraticProgram qp = certificate.qp
    cdef WorkingSet working = WorkingSet(qp)
    cdef DescentStart descent
    cdef bint done = False, smooth = qp.separable.n_centers == 0
    cdef Py_ssize_t i
    cdef double inverse_step = WARM if warm else 0
    with nogil:
        for i in range(qp.n):
            smooth = smooth and qp.separable.is_quadratic(i)
        qp.refresh()
        if warm:
            certificate.update()
            done = exact(certificate, tol)
    if done:
        return
    # Descent would spoil a warm start before it had found the rows' multipliers.
    if not (smooth or qp.separable.scripted or warm and qp.n_rows):
        descent, inverse_step = DescentStart(certificate, working, max_iter), 1
        with nogil:
            done = descent.run(tol)
        descent = None
    elif warm and not (smooth or qp.separable.scripted):
        # Among all assets, the first multipliers would set hundreds free that are not to be held.
        working.survey()
        working.select(LEAST_ROOM, False)
    else:
        working.select_all()
    if done:
        return
    cdef ProximalNewton newton = ProximalNewton(certificate, working, max_iter)
    if smooth:
        # With no pieces to find, one factorisation serves every round.
        newton.proximal = LEAST_PROXIMAL
    with nogil:
        newton.polish(tol, inverse_step)
