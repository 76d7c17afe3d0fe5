"""Finds prices that did not move, which an optimiser would take for riskless assets."""

from __future__ import annotations

import numpy as np

from wenet.core.checks import Array
from wenet.data.panel import Mask, Window
from wenet.kernels.pauses import keep_stopped

# Rounding in single precision, relative to a return, and in a ratio of two prices.
_RELATIVE, _ABSOLUTE = 1e-6, 1e-15
# The most that an interest rate's range can be, as a share of a typical asset's.
_QUIET = 0.1
# With fewer periods than this, a traded asset can look like an interest rate by chance.
_ENOUGH = 8


def stale_assets(window: Window, spread: Array, pauses: Array, max_missing: float) -> Mask:
    """Return who is flat or has stopped, given each asset's range and its unchanged periods."""
    values, rate = window.values, window.risk_free
    # A month, which is 20 trading days, but three periods at least.
    month = max(int(min(window.periods_per_year, 250) / 12), 3)
    stale = pauses >= month - 1
    keep_stopped(stale.view(np.uint8), values, rate, month, max_missing)
    # With a margin, whether `flat_assets` has anything to look at.
    ranked = np.sort(spread)
    if ranked[0] <= 1.2 * _QUIET * ranked[len(ranked) // 2] + rate.max() - rate.min() + _RELATIVE:
        stale |= flat_assets(values, rate)
    return stale


def flat_assets(values: Array, risk_free: Array | float = 0.0) -> Mask:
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
