"""Everything around a solver: choosing it, judging its answer, and explaining a failure."""

from wenet.solving.optimality import Optimality, check_optimality
from wenet.solving.parametric import Optimum, ParametricProblem
from wenet.solving.slopes import penalty_slopes
from wenet.solving.solve_problem import solve
from wenet.solving.theorems import Criterion, check_gradient_criterion, check_threshold_criterion

__all__ = [
    "Criterion",
    "Optimality",
    "Optimum",
    "ParametricProblem",
    "check_gradient_criterion",
    "check_optimality",
    "check_threshold_criterion",
    "penalty_slopes",
    "solve",
]
