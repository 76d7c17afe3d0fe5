"""The default solver: a rough start by coordinate descent, made exact by Newton steps.

The Newton steps run inside a proximal method of multipliers, which gives singular covariances and
redundant rows a well-posed dual. Each round solves one regularised problem on the working set,
checks all assets, lets in the violators, and weakens the regularisation. A problem with curvature
in every asset and no rows needs none, and is exact after one round.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from wenet.kernels.approach cimport Approach
from wenet.kernels.certificate cimport Certificate
from wenet.kernels.dual cimport DualNewton
from wenet.kernels.program cimport Program
from wenet.kernels.separable cimport Separable
from wenet.kernels.working_set cimport WorkingSet

# The first and the least regularisation of the weights and of the rows; see DualNewton.load.
cdef double FIRST_PROXIMAL = 1e-3, LEAST_PROXIMAL = 1e-8
cdef double FIRST_SOFTNESS = 1e-4, LEAST_SOFTNESS = 1e-10

cdef enum:
    LEAST_ROOM = 48  # violators let in after a round
    MOST_STEPS = 60  # in one round
    MOST_IDLE_ROUNDS = 8


@cython.final
cdef class Newton:
    """`peak` is the largest weight that was or might be held; rounding is judged beside it."""

    cdef Certificate certificate
    cdef Program program
    cdef WorkingSet working
    cdef DualNewton dual
    cdef Py_ssize_t max_iter
    cdef double proximal, softness, peak
    cdef bint may_restart

    def __init__(self, Certificate certificate not None, WorkingSet working, Py_ssize_t max_iter):
        self.certificate, self.program, self.max_iter = certificate, certificate.program, max_iter
        self.working, self.dual = working, DualNewton(working)
        self.proximal, self.softness, self.may_restart = FIRST_PROXIMAL, FIRST_SOFTNESS, True

    cdef int polish(self, double tol, double stiffness) except -1 nogil:
        """Run rounds until the point is exact, or until they stop helping."""
        cdef Py_ssize_t before, size, idle = 0
        cdef double error, best = INFINITY
        cdef bint solved
        while True:
            before = self.program.n_iter
            solved = self.solve_round(stiffness)
            self.program.refresh()
            self.certificate.update()
            if exact(self.certificate, tol) or self.program.n_iter >= self.max_iter:
                return 0
            size, stiffness = self.working.size, 0
            if size < self.program.n:
                self.working.survey()
                self.working.select(max(size, LEAST_ROOM), False)
            self.certificate.measure_residual()
            error = self.certificate.residual + self.certificate.violation
            idle = 0 if error < 0.7 * best or self.working.size > size else idle + 1
            best = error if self.working.size > size else min(best, error)
            if idle >= 2 and self.certificate.meets(tol):
                return 0
            if idle >= MOST_IDLE_ROUNDS and not self.may_restart:
                return 0
            if idle >= MOST_IDLE_ROUNDS:
                # With too little regularisation, rounding hides which piece a weight is on.
                self.proximal, self.softness = FIRST_PROXIMAL, FIRST_SOFTNESS
                self.may_restart, idle, best, stiffness = False, 0, INFINITY, 1e6
            elif not solved:
                self.regularise(10)
            elif self.working.size <= size + size // 8:
                self.weaken(self.program.n_iter - before)

    cdef void regularise(self, double factor) noexcept nogil:
        self.proximal = max(self.proximal * factor, LEAST_PROXIMAL)
        self.softness = max(self.softness * factor, LEAST_SOFTNESS)

    cdef void weaken(self, Py_ssize_t steps) noexcept nogil:
        """The easier the last round was, the bolder the next can be."""
        self.regularise(0.01 if steps <= 5 else 0.1 if steps <= 20 else 0.3 if steps <= 40 else 1)

    cdef int solve_round(self, double stiffness) except -1 nogil:
        """Solve one regularised problem. Return 0 if it needs more regularisation."""
        cdef Py_ssize_t i, limit = min(self.max_iter, self.program.n_iter + MOST_STEPS)
        cdef double t, mismatch = INFINITY, previous = INFINITY, largest = 0, pull = 0
        if self.program.n_iter >= limit:
            return 1
        # Where the means outweigh the risk, as in a nearly linear problem, they set the scale.
        for i in range(self.program.n):
            largest = max(largest, fabs(self.program.w[i]))
            pull = max(pull, fabs(self.program.mean[i]))
        self.peak = max(self.peak, largest, pull / self.program.unit)
        pull = pull / max(largest, 1.0) if self.program.n_rows else 0
        self.dual.load(self.proximal, pull, self.softness)
        if stiffness and self.dual.guess(stiffness):
            mismatch = self.dual.mismatch()
        else:
            self.dual.evaluate(0, self.dual.points)
        while not mismatch <= 64 and self.program.n_iter < limit:
            if not self.dual.find_direction():
                self.proximal *= 10
                self.dual.retreat()
                return 0
            t = self.dual.search()
            self.dual.advance(t)
            previous, mismatch = mismatch, self.dual.mismatch() if t == 1 else INFINITY
            if previous / 2 < mismatch < 1e6:
                break
        if mismatch == INFINITY and self.program.n_iter == limit < self.max_iter:
            # Far from the dual's optimum, its weights are far worse than those that it began with.
            self.dual.retreat()
            return 0
        self.dual.store(mismatch < 1e6, 1e-13 * max(largest, min(self.peak, 1.0)))
        return 1


cdef int exact(Certificate certificate, double tol) except -1 nogil:
    """Whether the weights are accurate too: the gap only sees the square of their error."""
    cdef Py_ssize_t i
    cdef double largest = 0
    for i in range(certificate.program.n):
        largest = max(largest, fabs(certificate.program.w[i]))
    if certificate.violation > 1e-12 * min(largest, 1.0):
        return False
    if not certificate.meets(tol):
        return False
    certificate.measure_residual()
    return certificate.residual <= 1e-3 * tol


cdef bint kinked(Separable separable) noexcept nogil:
    """Whether weights can come to rest anywhere, or the penalty is otherwise not one quadratic."""
    cdef Py_ssize_t i, knot, power
    for i in range(separable.n):
        if separable.upper[i] < INFINITY or separable.lower[i] > -INFINITY:
            return True
        for knot in range(separable.n_knots):
            for power in range(2):
                if separable.pieces[i, knot, power] != separable.pieces[i, knot + 1, power]:
                    return True
    return separable.term is not None or separable.n_centers > 0


def minimise(Certificate certificate not None, double tol, Py_ssize_t max_iter, bint warm):
    """Move the certificate's program to its optimum, and leave the certificate current."""
    cdef Program program = certificate.program
    cdef WorkingSet working = WorkingSet(program)
    cdef Approach approach
    cdef bint done = False, smooth = not kinked(program.separable)
    cdef double stiffness = 1e6 if warm else 0
    with nogil:
        program.refresh()
        if warm:
            certificate.update()
            done = exact(certificate, tol)
    if done:
        return
    # Descent would spoil a warm start before it had found the rows' multipliers.
    if not (smooth or program.separable.scripted or warm and program.n_rows):
        approach, stiffness = Approach(certificate, working, max_iter), 1
        with nogil:
            done = approach.run(tol)
        approach = None
    else:
        working.select_all()
    if done:
        return
    cdef Newton newton = Newton(certificate, working, max_iter)
    if smooth:
        # With no pieces to find, one factorisation serves every round.
        newton.proximal = LEAST_PROXIMAL
    with nogil:
        newton.polish(tol, stiffness)
