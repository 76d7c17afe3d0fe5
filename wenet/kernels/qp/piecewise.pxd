# A table with bounds as plain pointers, for loops that cannot afford a call for each asset.

from libc.math cimport INFINITY


cdef struct Pieces:
    Py_ssize_t n_knots
    const double* knots
    const double* pieces
    const double* lower
    const double* upper


cdef struct Minimiser:
    # A minimiser, the penalty's second derivative there, and its piece of the table. The
    # derivative is infinite where the weight rests on a kink or a bound.
    double weight, curvature
    Py_ssize_t piece


cdef inline const double* piece_of(
    const Pieces* table, Py_ssize_t i, Py_ssize_t piece
) noexcept nogil:
    """The coefficients a, b and c of a·w² + b·w + c."""
    return table.pieces + 3 * (i * (table.n_knots + 1) + piece)


cdef inline double knot_of(const Pieces* table, Py_ssize_t i, Py_ssize_t knot) noexcept nogil:
    return table.knots[i * table.n_knots + knot]


cdef inline double table_value(const Pieces* table, Py_ssize_t i, double w) noexcept nogil:
    cdef Py_ssize_t knot, piece = 0
    for knot in range(table.n_knots):
        piece += w >= knot_of(table, i, knot)
    cdef const double* abc = piece_of(table, i, piece)
    return (abc[0] * w + abc[1]) * w + abc[2]


cdef inline double table_curvature(const Pieces* table, Py_ssize_t i) noexcept nogil:
    """The smallest second derivative."""
    cdef Py_ssize_t piece
    cdef double least = piece_of(table, i, 0)[0]
    for piece in range(1, table.n_knots + 1):
        least = min(least, piece_of(table, i, piece)[0])
    return 2 * least


cdef inline void table_slopes(
    const Pieces* table, Py_ssize_t i, double w, double* left, double* right
) noexcept nogil:
    """Give the slopes on either side of w, which are infinite at a bound."""
    cdef Py_ssize_t knot, before = 0, after = 0
    for knot in range(table.n_knots):
        before += w > knot_of(table, i, knot)
        after += w >= knot_of(table, i, knot)
    cdef const double* abc = piece_of(table, i, before)
    left[0] = -INFINITY if w <= table.lower[i] else 2 * abc[0] * w + abc[1]
    abc = piece_of(table, i, after)
    right[0] = INFINITY if w >= table.upper[i] else 2 * abc[0] * w + abc[1]


cdef inline void table_locate(
    const Pieces* table, Py_ssize_t i, double w, Minimiser* out
) noexcept nogil:
    """Give the piece that w is on, or an infinite curvature if it is on a kink or a bound."""
    cdef Py_ssize_t knot, piece = 0
    cdef bint kinked = (w <= table.lower[i]) | (w >= table.upper[i])
    for knot in range(table.n_knots):
        piece += w > knot_of(table, i, knot)
        kinked |= w == knot_of(table, i, knot)
    out.weight, out.piece = w, piece
    out.curvature = INFINITY if kinked else 2 * piece_of(table, i, piece)[0]


cdef inline void table_prox(
    const Pieces* table, Py_ssize_t i, double linear, double curvature, Minimiser* out
) noexcept nogil:
    """Minimise ½·curvature·w² + linear·w plus a convex table.

    The piece is counted rather than branched on, because the sign of a weight cannot be predicted.
    """
    cdef Py_ssize_t knot, piece = 0
    cdef const double* knots = table.knots + i * table.n_knots
    cdef const double* abc = piece_of(table, i, 0)
    cdef double low = -INFINITY, high = INFINITY
    for knot in range(table.n_knots):
        piece += (curvature + 2 * abc[3 * knot]) * knots[knot] + (linear + abc[3 * knot + 1]) < 0
    cdef double[2] ends
    if table.n_knots:
        ends[0], ends[1] = low, knots[piece - (piece > 0)]
        low = ends[piece > 0]
        ends[0], ends[1] = high, knots[piece - (piece == table.n_knots)]
        high = ends[piece < table.n_knots]
    abc += 3 * piece
    cdef double free = (0 - (linear + abc[1])) / (curvature + 2 * abc[0])
    out.weight = min(max(min(max(free, low), high), table.lower[i]), table.upper[i])
    ends[0], ends[1] = INFINITY, 2 * abc[0]
    out.curvature = ends[(free > max(low, table.lower[i])) & (free < min(high, table.upper[i]))]
    out.piece = piece
