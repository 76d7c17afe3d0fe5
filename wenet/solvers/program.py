"""Hands a problem to the kernels, and their answer back."""

from __future__ import annotations

import numpy as np

from wenet.core.checks import Array
from wenet.core.covariance import FactorCovariance
from wenet.core.problem import Problem
from wenet.core.solver import SolverResult
from wenet.kernels.qp.certificate import Certificate
from wenet.kernels.qp.hessian import DenseHessian, FactorHessian, Hessian
from wenet.kernels.qp.plugin_terms import CapsuleTerm, PluginTerm, PythonTerm
from wenet.kernels.qp.prox import Separable
from wenet.kernels.qp.state import QuadraticProgram


def make_program(problem: Problem, start: Array | None = None) -> QuadraticProgram:
    """Return the problem in the kernels' form, at the given weights or at a cold start."""
    region, table = problem.region, problem.table
    row_lower, row_upper = region.row_lower, region.row_upper
    if len(region.radii):
        row_lower = np.append(row_lower, np.full(len(region.radii), -np.inf))
        row_upper = np.append(row_upper, region.radii)
    separable = Separable(
        table.knots,
        table.coefficients,
        region.lower,
        region.upper,
        np.ascontiguousarray(region.centers),
        table.convex,
        _term(problem),
    )
    matrix = np.ascontiguousarray(region.matrix.T)
    program = QuadraticProgram(
        _hessian(problem), separable, problem.mean, matrix, row_lower, row_upper
    )
    program.start(start)
    return program


def _hessian(problem: Problem) -> Hessian:
    risk, aversion = problem.covariance, problem.risk_aversion
    if isinstance(risk, FactorCovariance):
        return FactorHessian(risk.loadings, risk.specific, risk.diagonal(), aversion)
    return DenseHessian(risk.to_dense(), risk.diagonal(), aversion, risk.validate)


def _term(problem: Problem) -> PluginTerm | None:
    extra, assets = problem.extra, problem.assets
    if extra is None:
        return None
    if problem.route == "capsule":
        return CapsuleTerm(problem._capsules()[0], len(assets))
    return PythonTerm(
        lambda weights: extra.value(weights, assets),
        lambda point, step: extra.prox(point, step, assets),
        len(assets),
        extra.separable,
    )


def make_certificate(
    problem: Problem, program: QuadraticProgram, *, exact: bool = False
) -> Certificate:
    """Return the proof of optimality for the program's point.

    It needs curvature in each asset or a bounded range. The penalty's curvature is free, and the
    covariance's may cost a factorisation. For a point that will be ``exact``, a range does as well.
    """
    risk, region = problem.covariance, problem.region
    lower, upper = region.lower, region.upper
    if "nonconvex" in problem.features:
        return Certificate(program, None, lower, upper, False)
    free = risk.specific if isinstance(risk, FactorCovariance) else None
    certificate = Certificate(program, free, lower, upper, True)
    if not certificate.loose:
        return certificate
    lower, upper = region.hull
    ranged = exact and problem.extra is None and np.isfinite(upper - lower).all()
    return Certificate(program, None if ranged else risk.floor, lower, upper, True)


def result_of(program: QuadraticProgram, certificate: Certificate, tol: float) -> SolverResult:
    """Return the program's point, which the certificate must have measured last."""
    return SolverResult(
        program.weights,
        program.n_iter,
        program.duals,
        certificate.gap,
        certificate.verdict(tol),
        certificate.objective,
    )
