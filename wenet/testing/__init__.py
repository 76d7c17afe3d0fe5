"""Conformance checks for penalties, estimators and solvers. They need no test framework."""

from wenet.testing.estimator import check_estimator
from wenet.testing.penalty import check_penalty
from wenet.testing.report import ConformanceError, Outcome, Report
from wenet.testing.solver import check_solver

__all__ = [
    "ConformanceError",
    "Outcome",
    "Report",
    "check_estimator",
    "check_penalty",
    "check_solver",
]
