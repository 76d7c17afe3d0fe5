"""Everything around a solver: choosing it, judging its answer, and explaining a failure."""

from wenet.solving.optimality import Optimality, check_optimality
from wenet.solving.solve import solve

__all__ = ["Optimality", "check_optimality", "solve"]
