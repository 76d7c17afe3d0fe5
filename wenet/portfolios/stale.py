"""Finds prices that did not move, which an optimiser would take for riskless assets."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from wenet.core.checks import Array

# Rounding in single precision, relative to a return, and in a ratio of two prices.
_RELATIVE, _ABSOLUTE = 1e-6, 1e-15
# The most that an interest rate's range can be, as a share of a typical asset's.
_QUIET = 0.1
# With fewer periods than this, a traded asset can look like an interest rate by chance.
_ENOUGH = 8


def flat_assets(values: Array, risk_free: Array | float = 0.0) -> NDArray[np.bool_]:
    """Return a mask of the assets whose price was flat.

    An asset is flat if its return is constant, with or without ``risk_free`` added back. It is
    also flat if all that it shows is a rate that someone else subtracted: over at least 8 periods
    its range is under a tenth of the median asset's, and either it never gains, or most of its
    returns repeat the one before without being 0. A low-risk fund does neither.

    Parameters
    ----------
    values : array, T by N
        Excess returns. NaN is passed over.
    risk_free : float or array of T
        The rate of each period that is known to have been subtracted.
    """
    highest, lowest = np.fmax.reduce(values, axis=0), np.fmin.reduce(values, axis=0)
    spread = highest - lowest
    rounding = _RELATIVE * np.maximum(highest, -lowest) + _ABSOLUTE
    flat = spread <= rounding

    rate = np.reshape(risk_free, (-1, 1))
    suspects = np.flatnonzero(~flat & (spread <= np.ptp(rate) + rounding))
    if len(suspects):
        raw = values[:, suspects] + rate
        moved = np.fmax.reduce(raw, axis=0) - np.fmin.reduce(raw, axis=0)
        flat[suspects] = moved <= rounding[suspects]

    gaining = highest > rounding
    traded = np.sort(spread[gaining & ~flat])
    if len(values) < _ENOUGH or not len(traded):
        return flat
    quiet = np.flatnonzero(~flat & (spread < _QUIET * traded[len(traded) // 2]))
    if len(quiet):
        part = values[:, quiet]
        # A fund quoted in cents often does not move, so a raw return of 0 is no repeat.
        moving = (part != 0) & (np.abs(part + rate) > rounding[quiet])
        stepwise = ((part[1:] == part[:-1]) & moving[1:]).mean(axis=0) > 0.5
        flat[quiet] = ~gaining[quiet] | stepwise
    return flat
