"""The bookkeeping of a backtest, period by period."""

from libc.math cimport fabs, isnan


cdef extern from "survey.h" nogil:
    void wenet_survey(const double* excess, const double* rate, Py_ssize_t n, double* out)


def survey(
    const double[::1, :] excess not None,
    const double[::1] risk_free not None,
    double[:, ::1] out not None,
):
    """Fill a row of `out` for each asset: missing returns, unchanged prices, range of returns."""
    cdef Py_ssize_t asset, count = excess.shape[0]
    if count == 0 or (count, excess.shape[1], 3) != (len(risk_free), len(out), out.shape[1]):
        raise ValueError("the shapes do not match.")
    with nogil:
        for asset in range(excess.shape[1]):
            wenet_survey(&excess[0, asset], &risk_free[0], count, &out[asset, 0])


cdef class Ledger:
    """Positions as shares of wealth, the rest being cash at the risk-free rate.

    The ledger changes the three rows of `book` and `silent` in place.

    book[0] : the positions held.
    book[1] : the positions to trade to.
    book[2] : claims, each the last value of a position that was written off. If the asset trades
        again the write-off was a mistake, and the claim settles the difference.
    silent : for how many periods each asset has had no price. It cannot be traded meanwhile.
    terms[0], terms[1] : each asset's cost of one unit traded, and its delisting return.
    """

    cdef double[::1] held, target, claims
    cdef Py_ssize_t[::1] silent, active
    cdef const double[::1] cost, delisting
    cdef Py_ssize_t n_active, max_halt
    cdef bint drift
    cdef list write_offs
    cdef readonly bint closed

    def __cinit__(
        self,
        double[:, ::1] book not None,
        Py_ssize_t[::1] silent not None,
        const double[:, ::1] terms not None,
        Py_ssize_t max_halt,
        bint drift,
    ):
        if (len(book), len(terms)) != (3, 2) or not book.shape[1] == terms.shape[1] == len(silent):
            raise ValueError("the shapes do not match.")
        self.held, self.target, self.claims = book[0], book[1], book[2]
        self.cost, self.delisting = terms[0], terms[1]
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
        traded and its cost, all as shares of the wealth at the start of the period. With `final`,
        the data end here, so what has no price in the last period is written off.
        """
        cdef Py_ssize_t period, count = excess.shape[0]
        cdef Py_ssize_t patience
        cdef double gain
        if count == 0 or (count, count, len(self.held), 3) != (
            len(risk_free), len(out), excess.shape[1], out.shape[1]
        ):
            raise ValueError("the shapes do not match.")
        self.write_offs = []
        with nogil:
            self.select(excess[count - 1])
            for period in range(count):
                if self.closed:
                    break
                if not self.drift or (rebalance and period == 0):
                    self.trade(&out[period, 1], &out[period, 2])
                patience = 0 if final and period == count - 1 else self.max_halt
                gain = self.earn(excess, period, risk_free[period], patience)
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

    cdef void trade(self, double* traded, double* paid) noexcept nogil:
        cdef Py_ssize_t place, asset
        cdef double size, total = 0.0, charge = 0.0
        for place in range(self.n_active):
            asset = self.active[place]
            if self.silent[asset] == 0:
                size = fabs(self.target[asset] - self.held[asset])
                total += size
                charge += size * self.cost[asset]
                self.held[asset] = self.target[asset]
        traded[0], paid[0] = total, charge

    cdef double earn(
        self, const double[:, :] excess, Py_ssize_t period, double rate, Py_ssize_t patience
    ) except? -1 nogil:
        """Revalue the positions, and return the gain over cash."""
        cdef Py_ssize_t place, asset
        cdef double move, position, gain = 0.0
        for place in range(self.n_active):
            asset = self.active[place]
            move, position = excess[period, asset], self.held[asset]
            if not isnan(move):
                self.silent[asset] = 0
                gain += position * move
                self.held[asset] = position * (1.0 + rate + move)
                if self.claims[asset] != 0.0:
                    gain += self.claims[asset] * (move + rate - self.delisting[asset])
                    self.claims[asset] = 0.0
                continue
            self.silent[asset] += 1
            gain -= position * rate
            if position != 0.0 and self.silent[asset] > patience:
                gain += position * self.delisting[asset]
                self.held[asset], self.claims[asset] = 0.0, position
                with gil:
                    self.write_offs.append((period, asset, position))
        return gain

    cdef void restate(self, double growth) noexcept nogil:
        """Express everything as a share of the new wealth. Ruin leaves nothing."""
        cdef Py_ssize_t place, asset
        cdef double scale
        if growth <= 0.0:
            self.closed = self.drift
            for place in range(self.n_active):
                asset = self.active[place]
                self.held[asset] = self.claims[asset] = 0.0
            return
        scale = 1.0 / growth
        for place in range(self.n_active):
            asset = self.active[place]
            self.held[asset] *= scale
            self.claims[asset] *= scale
