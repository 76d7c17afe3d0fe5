"""The one-dimensional problems that every solver comes down to.

For asset i, `prox` minimises over its bounds

    ½·curvature·w² + linear·w + table_i(w) + term_i(w) + Σ_j rates[j]·|w − center_ij|.

The centres are knots of the table, so on each piece all but the term is one quadratic, and the
sum is minimised exactly. `rates` may be NULL.
"""

from libc.math cimport INFINITY, NAN, fabs, isnan

from wenet.kernels.qp.piecewise cimport (
    knot_of, piece_of, table_curvature, table_prox, table_slopes
)
from wenet.kernels.qp.plugin_terms cimport capsule_prox
from wenet.kernels.vector cimport clip


cdef inline double piece_slope(
    Separable self, Py_ssize_t i, Py_ssize_t piece, const double* rates
) noexcept nogil:
    """The coefficient of w on a piece."""
    cdef double slope = piece_of(&self.table, i, piece)[1]
    cdef Py_ssize_t j
    if rates != NULL:
        for j in range(self.n_centers):
            slope += rates[j] * self.side(i, piece, j)
    return slope


cdef inline bint settle(
    Separable self, Py_ssize_t i, Py_ssize_t piece, double weight, double second, Minimiser* out
) noexcept nogil:
    """Take a piece's unconstrained minimiser, unless a convex sum's lies further right."""
    if piece < self.n_knots and weight > knot_of(&self.table, i, piece):
        return False
    if piece < self.n_knots and weight == knot_of(&self.table, i, piece):
        second = INFINITY
    if piece > 0 and weight <= knot_of(&self.table, i, piece - 1):
        weight, second = knot_of(&self.table, i, piece - 1), INFINITY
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


cdef inline int weight_at(
    Separable self, Py_ssize_t i, double linear, double curvature, double* weight
) except -1 nogil:
    """Find only the weight of `prox`, for a compiled term."""
    cdef Minimiser point = Minimiser(0, 0, 0)
    cdef const double* abc = piece_of(&self.table, i, 0)
    cdef double slope, step = 1 / (curvature + 2 * abc[0])
    if self.direct:
        capsule_prox(self.capsule, i, -(linear + abc[1]) * step, step, &point.weight, &slope)
    else:
        self.prox(i, linear, curvature, NULL, &point)
    weight[0] = min(max(point.weight, self.table.lower[i]), self.table.upper[i])
    return 0


cdef int probe(Separable self, Py_ssize_t i, double size, double curvature) except -1 nogil:
    """Fill `at_zero` with the last slope on either side, for a term that has only a prox.

    A very stiff step ends next to zero, and shows the slope there to about eight digits. An
    ordinary one confirms it, a ten-thousandth short so that the ninth digit cannot matter. A kink
    that holds against a hundred times the typical slope needs no exact edge.
    """
    cdef double left = -100 * fabs(size), right = -left, stiff = 1e8 * curvature, below, above
    weight_at(self, i, -left, stiff, &below)
    weight_at(self, i, -right, stiff, &above)
    left, right = 0.9999 * (left - stiff * below), 0.9999 * (right - stiff * above)
    weight_at(self, i, -left, curvature, &below)
    weight_at(self, i, -right, curvature, &above)
    self.at_zero[2 * i] = left if below == 0 else INFINITY
    self.at_zero[2 * i + 1] = right if above == 0 else -INFINITY
    return 0


cdef inline void prox_each(
    Pieces table, Py_ssize_t n_knots, const Py_ssize_t* assets, Py_ssize_t count,
    const double* linear, const double* curvature, Minimiser* out,
) noexcept nogil:
    """With a constant for `n_knots`, the compiler drops the loops over them."""
    cdef Py_ssize_t p
    table.n_knots = n_knots
    for p in range(count):
        table_prox(&table, assets[p] if assets else p, linear[p], curvature[p], out + p)


cdef void search(
    Separable self, Py_ssize_t i, double linear, double curvature, Minimiser* out
) noexcept nogil:
    """The global minimum of a table that is not convex: the best of each piece's own."""
    cdef Py_ssize_t piece
    cdef double low, high, a, b, w, cost, best = INFINITY
    cdef const double* abc
    out[0] = Minimiser(clip(0, self.table.lower[i], self.table.upper[i]), INFINITY, 0)
    for piece in range(self.n_knots + 1):
        low = knot_of(&self.table, i, piece - 1) if piece else -INFINITY
        high = knot_of(&self.table, i, piece) if piece < self.n_knots else INFINITY
        low, high = max(low, self.table.lower[i]), min(high, self.table.upper[i])
        if low > high:
            continue
        abc = piece_of(&self.table, i, piece)
        a, b = abc[0] + curvature / 2, abc[1] + linear
        if a > 0:
            w = clip(-b / (2 * a), low, high)
        else:
            w = high if (a * (low + high) if a else 0) + b < 0 else low
        cost = -INFINITY if fabs(w) == INFINITY else (a * w + b) * w + abc[2]
        if cost < best:
            best, out.weight, out.piece = cost, w, piece
            out.curvature = 2 * abc[0] if low < w < high else INFINITY


cdef class Separable(Workspace):
    """A table, bounds and at most one other term. `convex` is about the table.

    It is `plain` if `table_prox` is all that it takes, and `direct` if one call of a compiled term
    is. `at_zero` keeps the `slopes` that such a term has there, once they have been probed.
    """

    def __init__(self, knots, pieces, lower, upper, centers, bint convex, PluginTerm term):
        self.n, self.n_knots = knots.shape
        if self.n == 0 or term is not None and term.n != self.n:
            raise ValueError("the parts of the penalty differ in size")
        self.n_centers, self.convex, self.term = len(centers), convex, term
        self.centers = self.borrow(centers, self.n_centers * self.n)
        self.table = Pieces(
            self.n_knots, self.borrow(knots, self.n * self.n_knots),
            self.borrow(pieces, 3 * self.n * (self.n_knots + 1)),
            self.borrow(lower, self.n), self.borrow(upper, self.n),
        )
        self.plain = convex and term is None and self.n_centers == 0
        self.compiled, self.scripted = isinstance(term, CapsuleTerm), isinstance(term, PythonTerm)
        self.capsule = term if self.compiled else None
        self.script = term if self.scripted else None
        self.direct = self.compiled and convex and self.n_knots == 0
        self.at_zero = self.full(2 * self.n, NAN) if self.compiled else NULL

    cdef double curvature(self, Py_ssize_t i) noexcept nogil:
        return table_curvature(&self.table, i)

    cdef bint is_quadratic(self, Py_ssize_t i) noexcept nogil:
        """Whether an asset's penalty is one quadratic, with no kink or bound to rest on."""
        cdef Py_ssize_t piece
        cdef const double* first = piece_of(&self.table, i, 0)
        cdef const double* abc
        for piece in range(1, self.n_knots + 1):
            abc = piece_of(&self.table, i, piece)
            if abc[0] != first[0] or abc[1] != first[1]:
                return False
        return self.term is None and -self.table.lower[i] == self.table.upper[i] == INFINITY

    cdef double side(self, Py_ssize_t i, Py_ssize_t piece, Py_ssize_t j) noexcept nogil:
        """The sign of w − center_ij on a piece."""
        cdef bint past = piece > 0 and knot_of(&self.table, i, piece - 1) >= center_of(self, i, j)
        return 1 if past else -1

    cdef double snap(self, Py_ssize_t i, double w, double reach) noexcept nogil:
        """Bring w within its bounds, and onto zero, a knot or a bound that is within reach."""
        cdef Py_ssize_t knot
        for knot in range(self.n_knots):
            if fabs(w - knot_of(&self.table, i, knot)) <= reach:
                w = knot_of(&self.table, i, knot)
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
            if isnan(self.at_zero[2 * i]):
                probe(self, i, size, curvature)
            left[0], right[0] = self.at_zero[2 * i], self.at_zero[2 * i + 1]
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
            second = 2 * piece_of(&self.table, i, piece)[0]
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
        if self.plain:
            if self.n_knots == 1:
                prox_each(self.table, 1, assets, count, linear, curvature, out)
            else:
                prox_each(self.table, self.n_knots, assets, count, linear, curvature, out)
            return 0
        if not self.scripted:
            for p in range(count):
                self.prox(assets[p] if assets else p, linear[p], curvature[p], rates, out + p)
            return 0
        for piece in range(self.n_knots + 1):
            for p in range(count):
                i = assets[p] if assets else p
                self.script.step[i] = 1 / (curvature[p] + 2 * piece_of(&self.table, i, piece)[0])
                self.script.point[i] = -(linear[p] + piece_slope(self, i, piece, rates))
                self.script.point[i] *= self.script.step[i]
            self.script.prox_all(full)
            for p in range(count):
                i = assets[p] if assets else p
                if piece == 0:
                    out[p].piece = -1
                if out[p].piece < 0:
                    second = 2 * piece_of(&self.table, i, piece)[0]
                    second += term_curvature(curvature[p] + second, self.script.slopes[i])
                    settle(self, i, piece, self.script.weights[i], second, out + p)
        return 0
