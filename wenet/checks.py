"""Checks on a plug-in's arguments, with the messages that the built-in ones give.

Per-asset arguments are checked by `wenet.Assets.align`.
"""

from wenet.core.checks import Array, as_floats, check_count, check_number, day, listing
from wenet.core.covariance import CovarianceLike
from wenet.core.frames import as_frame, is_labelled, matching_rows
from wenet.core.frequency import TRADING_DAYS
from wenet.core.linalg import semidefinite

__all__ = [
    "TRADING_DAYS",
    "Array",
    "CovarianceLike",
    "as_floats",
    "as_frame",
    "check_count",
    "check_number",
    "day",
    "is_labelled",
    "listing",
    "matching_rows",
    "semidefinite",
]
