"""Conformance checks for plug-ins of every kind. They need no test framework."""

from wenet.testing.constraint import check_constraint
from wenet.testing.estimator import check_estimator
from wenet.testing.penalty import check_penalty
from wenet.testing.portfolio import check_portfolio
from wenet.testing.report import ConformanceError, Outcome, Report
from wenet.testing.solver import check_solver

__all__ = [
    "ConformanceError",
    "Outcome",
    "Report",
    "check_constraint",
    "check_estimator",
    "check_penalty",
    "check_portfolio",
    "check_solver",
]
