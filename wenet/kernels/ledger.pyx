"""The bookkeeping of a backtest, period by period."""

cimport cython
from libc.math cimport INFINITY, copysign, fabs, fmax, fmin, isnan

import numpy as np


cdef extern from "survey.h" nogil:
    void wenet_survey_asset(const double* excess, const double* rate, Py_ssize_t n, double* out)
    void wenet_survey_period(
        const double* excess, const double* before, double rate, Py_ssize_t n, double* out
    )


def survey(excess, const double[::1] risk_free not None):
    """Return, by asset: missing returns, unchanged prices, repeated returns, range of returns."""
    if not (excess.flags.c_contiguous or excess.flags.f_contiguous):
        excess = np.array(excess, order="K")
    cdef bint by_asset = excess.flags.f_contiguous
    cdef const double[:, ::1] lines = excess.T if by_asset else excess
    cdef Py_ssize_t i, count = excess.shape[0], n = excess.shape[1]
    cdef const double* before
    if count == 0 or n == 0 or count != len(risk_free):
        raise ValueError("the shapes do not match.")
    found = np.zeros((5, n), order="F" if by_asset else "C")
    found[3], found[4] = INFINITY, -INFINITY
    cdef double[:, ::1] out = found.T if by_asset else found
    with nogil:
        for i in range(lines.shape[0]):
            if by_asset:
                wenet_survey_asset(&lines[i, 0], &risk_free[0], count, &out[i, 0])
            else:
                before = &lines[i - (i > 0), 0]
                wenet_survey_period(&lines[i, 0], before, risk_free[i], n, &out[0, 0])
    priced, unchanged, repeated, lowest, highest = found
    with np.errstate(invalid="ignore"):
        return count - priced, unchanged, repeated, np.where(priced > 0, highest - lowest, 0.0)


# Weights that add up to a limit within a solver's tolerance are not above it.
cdef double ROUNDING = 1e-9


cdef inline double common(double held, double goal) noexcept nogil:
    """The part of a position that is both held and wanted."""
    return copysign(fmin(fabs(held), fabs(goal)), goal) if held * goal > 0.0 else 0.0


@cython.final
cdef class Ledger:
    """Positions as shares of wealth, the rest being cash at the risk-free rate.

    The ledger changes the five rows of `book` and `silent` in place.

    book[0] : the positions held.
    book[1] : the positions to trade to.
    book[2] : claims, each the last value of a position that was written off. If the asset trades
        again the write-off was a mistake, and the claim settles the difference.
    book[3] : orders, each the most that may still be traded to reach a target. One waits while
        its asset has no price, or while a sale that pays for it does.
    book[4] : the positions after the first trade of the last `run`.
    silent : for how many periods each asset has had no price. It cannot be traded meanwhile.
    terms : each asset's cost of one unit traded, its delisting return, its fee for a period
        short, and the silence after which it is written off when the data end.
    """

    cdef double[::1] held, target, claims, orders, opening
    cdef Py_ssize_t[::1] silent, active
    cdef const double[::1] cost, delisting, fee, grace
    cdef Py_ssize_t n_active, max_halt
    cdef bint drift
    cdef list write_offs
    cdef readonly bint closed
    # Whether orders are to be tried, and the gross exposure that they were meant to reach.
    cdef public bint due
    cdef public double gross

    def __cinit__(
        self,
        double[:, ::1] book not None,
        Py_ssize_t[::1] silent not None,
        const double[:, ::1] terms not None,
        Py_ssize_t max_halt,
        bint drift,
    ):
        if (len(book), len(terms)) != (5, 4) or not book.shape[1] == terms.shape[1] == len(silent):
            raise ValueError("the shapes do not match.")
        self.held, self.target, self.claims = book[0], book[1], book[2]
        self.orders, self.opening = book[3], book[4]
        self.cost, self.delisting, self.fee, self.grace = terms[0], terms[1], terms[2], terms[3]
        self.silent, self.max_halt, self.drift = silent, max_halt, drift
        self.active = silent.copy()

    def run(
        self,
        const double[:, :] excess not None,
        const double[::1] risk_free not None,
        double[:, ::1] out not None,
        bint rebalance,
        bint final,
    ):
        """Hold through these periods, and return the write-offs as (period, asset, position).

        Each row of `out`, which comes as zeros, gets the excess return after costs, the amount
        traded and the costs, all as shares of the wealth at the start of the period. With `final`,
        the data end here.
        """
        cdef Py_ssize_t period, count = excess.shape[0]
        cdef bint last
        cdef double gain
        if count == 0 or (count, count, len(self.held), 3) != (
            len(risk_free), len(out), excess.shape[1], out.shape[1]
        ):
            raise ValueError("the shapes do not match.")
        self.write_offs = []
        self.opening[:] = self.held
        with nogil:
            self.select(excess[count - 1])
            for period in range(count):
                if self.closed:
                    break
                if self.due or not self.drift:
                    self.trade(self.share(rebalance and period == 0), &out[period, 1])
                if period == 0:
                    self.opening[:] = self.held
                last = final and period == count - 1
                gain = self.earn(excess, period, risk_free[period], last, &out[period, 2])
                out[period, 0] = gain - out[period, 2]
                if out[period, 2] >= 1.0:
                    # The trade takes all that is left, so there is nothing to earn with.
                    out[period, 0], out[period, 2] = -(1.0 + risk_free[period]), 1.0
                self.restate(1.0 + risk_free[period] + out[period, 0])
        return self.write_offs

    cdef void select(self, const double[:] last) noexcept nogil:
        """List the assets that play a part. Of the others, only the last period matters."""
        cdef Py_ssize_t asset
        self.n_active = 0
        for asset in range(self.held.shape[0]):
            if self.held[asset] != 0.0 or self.target[asset] != 0.0 or self.claims[asset] != 0.0:
                self.active[self.n_active] = asset
                self.n_active += 1
            else:
                self.silent[asset] = isnan(last[asset]) != 0

    cdef inline double goal(self, Py_ssize_t asset) noexcept nogil:
        """The position that the asset can be traded to now, money aside."""
        cdef double held = self.held[asset], step = self.target[asset] - held
        if self.silent[asset]:
            return held
        if not self.drift or fabs(step) <= self.orders[asset]:
            return self.target[asset]
        return held + copysign(self.orders[asset], step)

    cdef double share(self, bint on_time) noexcept nogil:
        """The share of the purchases that can be made without borrowing for a sale that waits."""
        cdef Py_ssize_t place, asset
        cdef double goal, base, kept = 0.0, wanted = 0.0, ceiling = self.gross
        cdef bint waiting = False
        for place in range(self.n_active):
            asset = self.active[place]
            if self.silent[asset] and self.orders[asset]:
                waiting = True
        if not waiting:
            # Prices have moved since a late order was given. That is no reason to start borrowing.
            if on_time or not self.drift or ceiling > 1.0 + ROUNDING:
                return 1.0
            ceiling = 1.0
        for place in range(self.n_active):
            asset = self.active[place]
            goal = self.goal(asset)
            base = fabs(common(self.held[asset], goal))
            kept += base
            wanted += fabs(goal) - base
        if kept + wanted <= ceiling * (1.0 + ROUNDING):
            return 1.0
        return fmax(ceiling - kept, 0.0) / wanted if wanted else 1.0

    cdef void trade(self, double share, double* out) noexcept nogil:
        """Fill the orders that can be, and write the amount traded and its cost."""
        cdef Py_ssize_t place, asset
        cdef Py_ssize_t* active = &self.active[0]
        cdef Py_ssize_t* silent = &self.silent[0]
        cdef double* held = &self.held[0]
        cdef double* orders = &self.orders[0]
        cdef const double* cost = &self.cost[0]
        cdef double goal, base, size, traded = 0.0, paid = 0.0
        for place in range(self.n_active):
            asset = active[place]
            if silent[asset] == 0:
                goal = self.goal(asset)
                base = common(held[asset], goal) if share < 1.0 else goal
                if goal != base:
                    goal = base + share * (goal - base)
                    orders[asset] = fmax(orders[asset] - fabs(goal - held[asset]), 0)
                else:
                    orders[asset] = 0.0
                size = fabs(goal - held[asset])
                traded += size
                paid += size * cost[asset]
                held[asset] = goal
        out[0], out[1], self.due = out[0] + traded, out[1] + paid, False

    cdef double earn(
        self, const double[:, :] excess, Py_ssize_t period, double rate, bint last, double* paid
    ) except? -1 nogil:
        """Revalue the positions, pay the fees on shorts, and return the gain over cash."""
        cdef Py_ssize_t place, asset
        cdef Py_ssize_t* active = &self.active[0]
        cdef Py_ssize_t* silent = &self.silent[0]
        cdef double* held = &self.held[0]
        cdef double* claims = &self.claims[0]
        cdef const double* fee = &self.fee[0]
        cdef double move, position, patience, gain = 0.0, fees = 0.0
        for place in range(self.n_active):
            asset = active[place]
            move, position = excess[period, asset], held[asset]
            fees += (fabs(position) - position) / 2 * fee[asset]
            if not isnan(move):
                if silent[asset]:
                    self.due |= self.orders[asset] != 0.0
                    silent[asset] = 0
                gain += position * move
                held[asset] = position * (1.0 + rate + move)
                if claims[asset] != 0.0:
                    gain += claims[asset] * (move + rate - self.delisting[asset])
                    claims[asset] = 0.0
                continue
            silent[asset] += 1
            gain -= position * rate
            patience = self.grace[asset] if last else self.max_halt
            if position != 0.0 and silent[asset] > patience:
                self.due |= self.orders[asset] != 0.0
                gain += position * self.delisting[asset]
                held[asset], claims[asset] = 0.0, position
                with gil:
                    self.write_offs.append((period, asset, position))
        paid[0] += fees
        return gain

    cdef void restate(self, double growth) noexcept nogil:
        """Express everything as a share of the new wealth. Ruin leaves nothing."""
        cdef Py_ssize_t place, asset
        cdef Py_ssize_t* active = &self.active[0]
        cdef double* held = &self.held[0]
        cdef double* claims = &self.claims[0]
        cdef double scale
        if growth <= 0.0:
            self.closed = self.drift
            for place in range(self.n_active):
                asset = active[place]
                held[asset] = claims[asset] = 0.0
            return
        scale = 1.0 / growth
        for place in range(self.n_active):
            asset = active[place]
            held[asset] *= scale
            claims[asset] *= scale
