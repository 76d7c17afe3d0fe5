"""Conformance checks for penalties, estimators and solvers. They need no test framework."""

from wenet.testing._estimator import check_estimator
from wenet.testing._penalty import check_penalty
from wenet.testing._report import ConformanceError, Outcome, Report
from wenet.testing._solver import check_solver

__all__ = [
    "ConformanceError",
    "Outcome",
    "Report",
    "check_estimator",
    "check_penalty",
    "check_solver",
]
