"""The one-dimensional problems that every solver comes down to.

For asset i, `prox` minimises over its bounds

    ½·curvature·w² + linear·w + table_i(w) + term_i(w) + Σ_j rates[j]·|w − centers[i, j]|.

The centres are knots of the table, so on each piece all but the term is one quadratic, and the
sum is minimised exactly. `rates` may be NULL.
"""

from libc.math cimport INFINITY, fabs

from wenet.kernels.qp.piecewise cimport table_curvature, table_prox, table_slopes
from wenet.kernels.qp.plugin_terms cimport capsule_prox
from wenet.kernels.vector cimport clip


cdef inline double piece_slope(
    Separable self, Py_ssize_t i, Py_ssize_t piece, const double* rates
) noexcept nogil:
    """The coefficient of w on a piece."""
    cdef double slope = self.pieces[i, piece, 1]
    cdef Py_ssize_t j
    if rates != NULL:
        for j in range(self.n_centers):
            slope += rates[j] * self.side(i, piece, j)
    return slope


cdef inline bint settle(
    Separable self, Py_ssize_t i, Py_ssize_t piece, double weight, double second, Minimiser* out
) noexcept nogil:
    """Take a piece's unconstrained minimiser, unless a convex sum's lies further right."""
    if piece < self.n_knots and weight > self.knots[i, piece]:
        return False
    if piece < self.n_knots and weight == self.knots[i, piece]:
        second = INFINITY
    if piece > 0 and weight <= self.knots[i, piece - 1]:
        weight, second = self.knots[i, piece - 1], INFINITY
    if weight <= self.table.lower[i]:
        weight, second = self.table.lower[i], INFINITY
    elif weight >= self.table.upper[i]:
        weight, second = self.table.upper[i], INFINITY
    out.weight, out.curvature, out.piece = weight, second, piece
    return True


cdef inline double term_curvature(double total, double slope) noexcept nogil:
    """A term's second derivative, from the slope of its prox at the step 1 / total."""
    if slope < 1e-12:  # zero, but for the plug-in's rounding
        return INFINITY
    # Rounded, so that a quadratic term gives the same one at any step and factors can be reused.
    return <float> (total / min(slope, 1.0) - total)


cdef int probe(
    Separable self, Py_ssize_t i, double push, double curvature, double* slope
) except -1 nogil:
    """Find the last slope at zero in the direction of a push, for a term that has only a prox.

    A very stiff step ends next to zero, and shows the slope there to about eight digits. An
    ordinary one confirms it, a ten-thousandth short so that the ninth digit cannot matter.
    """
    cdef Minimiser point
    self.prox(i, -push, 1e8 * curvature, NULL, &point)
    if point.weight != 0:
        push = 0.9999 * (push - 1e8 * curvature * point.weight)
    self.prox(i, -push, curvature, NULL, &point)
    if point.weight == 0:
        slope[0] = push
    return 0


cdef void search(
    Separable self, Py_ssize_t i, double linear, double curvature, Minimiser* out
) noexcept nogil:
    """The global minimum of a table that is not convex: the best of each piece's own."""
    cdef Py_ssize_t piece
    cdef double low, high, a, b, w, cost, best = INFINITY
    out[0] = Minimiser(clip(0, self.table.lower[i], self.table.upper[i]), INFINITY, 0)
    for piece in range(self.n_knots + 1):
        low = max(self.knots[i, piece - 1] if piece else -INFINITY, self.table.lower[i])
        high = min(self.knots[i, piece] if piece < self.n_knots else INFINITY, self.table.upper[i])
        if low > high:
            continue
        a, b = self.pieces[i, piece, 0] + curvature / 2, self.pieces[i, piece, 1] + linear
        if a > 0:
            w = clip(-b / (2 * a), low, high)
        else:
            w = high if (a * (low + high) if a else 0) + b < 0 else low
        cost = -INFINITY if fabs(w) == INFINITY else (a * w + b) * w + self.pieces[i, piece, 2]
        if cost < best:
            best, out.weight, out.piece = cost, w, piece
            out.curvature = 2 * self.pieces[i, piece, 0] if low < w < high else INFINITY


cdef class Separable:
    """A table, bounds and at most one other term. `convex` is about the table.

    It is `plain` if `table_prox` is all that it takes.
    """

    def __init__(
        self, const double[:, ::1] knots, const double[:, :, ::1] pieces, const double[::1] lower,
        const double[::1] upper, const double[:, ::1] centers, bint convex, Term term,
    ):
        self.n, self.n_knots, self.n_centers = knots.shape[0], knots.shape[1], centers.shape[1]
        if not (
            self.n == pieces.shape[0] == lower.shape[0] == upper.shape[0] == centers.shape[0]
            and pieces.shape[1] == self.n_knots + 1
            and pieces.shape[2] == 3
            and (term is None or term.n == self.n)
        ):
            raise ValueError("the parts of the penalty differ in size")
        self.knots, self.pieces, self.centers = knots, pieces, centers
        self.table.n_knots, self.table.pieces = self.n_knots, &pieces[0, 0, 0]
        self.table.knots = &knots[0, 0] if self.n_knots else NULL
        self.table.lower, self.table.upper = &lower[0], &upper[0]
        self.lower, self.upper, self.convex, self.term = lower, upper, convex, term
        self.plain = convex and term is None and self.n_centers == 0
        self.compiled, self.scripted = isinstance(term, CapsuleTerm), isinstance(term, PythonTerm)
        self.capsule = term if self.compiled else None
        self.script = term if self.scripted else None

    cdef double curvature(self, Py_ssize_t i) noexcept nogil:
        return table_curvature(&self.table, i)

    cdef bint is_quadratic(self, Py_ssize_t i) noexcept nogil:
        """Whether an asset's penalty is one quadratic, with no kink or bound to rest on."""
        cdef Py_ssize_t knot, power
        for knot in range(self.n_knots):
            for power in range(2):
                if self.pieces[i, knot, power] != self.pieces[i, knot + 1, power]:
                    return False
        return self.term is None and -self.table.lower[i] == self.table.upper[i] == INFINITY

    cdef double side(self, Py_ssize_t i, Py_ssize_t piece, Py_ssize_t j) noexcept nogil:
        """The sign of w − centers[i, j] on a piece."""
        return 1 if piece > 0 and self.knots[i, piece - 1] >= self.centers[i, j] else -1

    cdef double snap(self, Py_ssize_t i, double w, double reach) noexcept nogil:
        """Bring w within its bounds, and onto zero, a knot or a bound that is within reach."""
        cdef Py_ssize_t knot
        for knot in range(self.n_knots):
            if fabs(w - self.knots[i, knot]) <= reach:
                w = self.knots[i, knot]
        if fabs(w) <= reach:
            return clip(0, self.table.lower[i], self.table.upper[i])
        if w <= self.table.lower[i] + reach:
            return self.table.lower[i]
        return self.table.upper[i] if w >= self.table.upper[i] - reach else w

    cdef int slopes(
        self, Py_ssize_t i, double w, double size, double curvature, double* left, double* right
    ) except -1 nogil:
        """Give an interval of slopes that the penalty is sure to have at w. It may be empty.

        `size` and `curvature` are a slope and a second derivative that are typical of the asset.
        """
        if self.plain:
            table_slopes(&self.table, i, w, left, right)
            return 0
        left[0], right[0] = INFINITY, -INFINITY
        if self.compiled and self.convex and w == 0:
            # A kink that holds against a hundred times the typical slope needs no exact edge.
            probe(self, i, -100 * fabs(size), curvature, left)
            probe(self, i, 100 * fabs(size), curvature, right)
        return 0

    cdef int prox(
        self, Py_ssize_t i, double linear, double curvature, const double* rates, Minimiser* out
    ) except -1 nogil:
        """Minimise for one asset. A Python term is left out: it needs `prox_many`."""
        cdef Py_ssize_t piece
        cdef double second, step, weight, slope = 1
        if self.plain:
            table_prox(&self.table, i, linear, curvature, out)
            return 0
        if not self.convex:
            search(self, i, linear, curvature, out)
            return 0
        for piece in range(self.n_knots + 1):
            second = 2 * self.pieces[i, piece, 0]
            weight = 0 - (linear + piece_slope(self, i, piece, rates))
            if self.compiled:
                step = 1 / (curvature + second)
                capsule_prox(self.capsule, i, weight * step, step, &weight, &slope)
                second += term_curvature(curvature + second, slope)
            else:
                weight /= curvature + second
            if settle(self, i, piece, weight, second, out):
                break
        return 0

    cdef int prox_many(
        self, const Py_ssize_t* assets, Py_ssize_t count, const double* linear,
        const double* curvature, const double* rates, Minimiser* out, bint full,
    ) except -1 nogil:
        """Minimise for these assets, or for all if they are NULL. Curvatures are sure if `full`.

        A term that is not separable needs all assets, and one curvature once the table's is added.
        """
        cdef Py_ssize_t p, i, piece
        cdef double second
        cdef Pieces table = self.table
        if self.plain:
            for p in range(count):
                table_prox(&table, assets[p] if assets else p, linear[p], curvature[p], out + p)
            return 0
        if not self.scripted:
            for p in range(count):
                self.prox(assets[p] if assets else p, linear[p], curvature[p], rates, out + p)
            return 0
        for piece in range(self.n_knots + 1):
            for p in range(count):
                i = assets[p] if assets else p
                self.script.step[i] = 1 / (curvature[p] + 2 * self.pieces[i, piece, 0])
                self.script.point[i] = -(linear[p] + piece_slope(self, i, piece, rates))
                self.script.point[i] *= self.script.step[i]
            self.script.prox_all(full)
            for p in range(count):
                i = assets[p] if assets else p
                if piece == 0:
                    out[p].piece = -1
                if out[p].piece < 0:
                    second = 2 * self.pieces[i, piece, 0]
                    second += term_curvature(curvature[p] + second, self.script.slopes[i])
                    settle(self, i, piece, self.script.weights[i], second, out + p)
        return 0
