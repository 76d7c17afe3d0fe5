"""Finds prices that have stopped moving, in excess returns where NaN is a missing price."""

from libc.math cimport fabs, pow

# Rounding in a ratio of two prices; and ten times that, once a rate is taken off and put back.
cdef double REPEATED = 1e-15, UNCHANGED = 1e-14
# A price has stopped if, at its usual rate of unchanged days, its pause is less likely than this.
cdef double UNLIKELY = 1e-3


def keep_stopped(
    unsigned char[::1] suspects not None, const double[:, :] excess not None,
    const double[:] risk_free not None, double month, double max_missing,
):
    """Clear each suspect but those that used to move and have stopped.

    That is for the last month, or earlier for longer than a gap may last.
    """
    cdef Py_ssize_t i, t, count = excess.shape[0]
    cdef double move, pause, longest, total, days
    if suspects.shape[0] != excess.shape[1] or risk_free.shape[0] != count:
        raise ValueError("the shapes do not match.")
    with nogil:
        for i in range(suspects.shape[0]):
            pause = longest = total = days = 0
            for t in range(count if suspects[i] else 0):
                move = excess[t, i]
                if move != move:  # a day without a price neither ends a pause nor adds to it
                    continue
                days += 1
                # A rate that someone else subtracted leaves the same number every day.
                if (
                    fabs(move + risk_free[t]) <= UNCHANGED
                    or (t > 0 and fabs(move - excess[t - 1, i]) <= REPEATED)
                    or (t + 1 < count and fabs(move - excess[t + 1, i]) <= REPEATED)
                ):
                    pause, total = pause + 1, total + 1
                    longest = max(longest, pause)
                else:
                    pause = 0
            if longest > max_missing * days:
                pause = longest
            suspects[i] = (
                pause >= month and pow((total - pause + 1) / (days - pause + 2), pause) < UNLIKELY
            )
