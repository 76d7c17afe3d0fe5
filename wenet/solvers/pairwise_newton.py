"""An exact solver for the pairwise elastic net."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wenet.core.assets import Assets
from wenet.core.checks import Array
from wenet.core.constraint import Region
from wenet.core.covariance import DenseCovariance
from wenet.core.problem import Problem
from wenet.core.solver import Solver, SolverResult
from wenet.core.table import PiecewiseQuadratic
from wenet.errors import InputError, PluginError
from wenet.penalties.pairwise_elastic_net import PairwiseElasticNet
from wenet.solvers.newton import Newton


class PairwiseNewton(Solver):
    """Splits each weight into a long and a short leg, and hands that problem to `Newton`.

    In the legs, ``|w|'Δ|w|`` is a plain quadratic. Holding both legs of an asset never costs less
    than holding their difference, so the optimum is the same and Newton's gap carries over. An
    iteration is one of Newton's.

    Examples
    --------
    >>> import wenet
    >>> penalty = PairwiseElasticNet(0.0, [[1.0, 0.5], [0.5, 1.0]])
    >>> solution = wenet.solve(wenet.Problem([3.0, -0.5], np.eye(2), penalty))
    >>> solution.solver, solution.weights.round(6)
    ('pairwise-newton', array([0.75, 0.  ]))
    """

    capabilities = Newton.capabilities - {"capsule", "python"} | {"pairwise"}
    priority = 80

    def solve(
        self, problem: Problem, tol: float, max_iter: int | None, warm_start: Array | None
    ) -> SolverResult:
        if problem.extra is None:
            return Newton().solve(problem, tol, max_iter, warm_start)
        if not isinstance(problem.extra, PairwiseElasticNet):
            raise InputError(
                f"{type(problem.extra).__name__} requires a pairwise solver, so it must derive "
                "from PairwiseElasticNet."
            )
        legs = _Legs(problem.region)
        start = None if warm_start is None else np.maximum(legs.spread(warm_start), 0.0)
        result = Newton().solve(legs.problem(problem, problem.extra), tol, max_iter, start)
        weights = np.zeros(len(problem.assets))
        np.add.at(weights, legs.owners, legs.signs * result.weights)
        objective = problem.objective(weights) if np.isfinite(weights).all() else np.nan
        if type(problem.extra).value is not PairwiseElasticNet.value and result.converged:
            own = problem.extra.value(weights, problem.assets)
            if not np.isclose(
                own, PairwiseElasticNet.value(problem.extra, weights, problem.assets), 1e-9, 0
            ):
                raise PluginError(
                    f"{type(problem.extra).__name__} changes the value of PairwiseElasticNet, "
                    "which its solver cannot follow. Override its arrays instead."
                )
        return replace(result, weights=weights, objective=objective)


class _Legs:
    """The long legs and then the short ones, each only where the bounds allow it."""

    def __init__(self, region: Region) -> None:
        short = region.lower < 0
        long = (region.upper > 0) | ~short
        self.longs, self.shorts = np.flatnonzero(long), np.flatnonzero(short)
        self.owners = np.append(self.longs, self.shorts)
        self.signs = np.repeat([1.0, -1.0], [len(self.longs), len(self.shorts)])
        # A function of a weight is its sum over two legs, less its value at 0.
        self.second = (self.signs < 0) & long[self.owners]

    def spread(self, values: Array) -> Array:
        """Turn the last axis from assets into legs, with the opposite sign for a short one."""
        return np.ascontiguousarray(values[..., self.owners] * self.signs + 0.0)

    def problem(self, problem: Problem, penalty: PairwiseElasticNet) -> Problem:
        """Return the problem in the legs."""
        l1, delta = penalty.arrays(problem.assets)
        split = problem._with_table(self._table(problem.table, l1))
        split.assets, split.mean = Assets(len(self.owners)), self.spread(problem.mean)
        split.covariance = self._risk(problem, DenseCovariance(delta, check=False))
        split.region = self._region(problem.region)
        split.features = split.features - {"factor"} | {"dense", "bounds"}
        return split

    def _risk(self, problem: Problem, delta: DenseCovariance) -> DenseCovariance:
        """Γ on the differences of the legs, and Δ/φ on their sums."""
        risk, doubt = problem.covariance.to_dense(), delta.matrix / problem.risk_aversion
        alike, opposed = doubt + risk, doubt - risk
        # A floor is charged to each leg on its own. That changes nothing while only one is held,
        # and keeps the curvature that a proof needs.
        floor = problem.covariance.floor
        opposed.flat[:: len(risk) + 1] += floor
        if not floor.all():
            opposed.flat[:: len(risk) + 1] -= delta.floor / problem.risk_aversion
            floor = floor + delta.floor / problem.risk_aversion
        longs, shorts, count = self.longs, self.shorts, len(self.longs)
        matrix = np.empty((len(self.owners), len(self.owners)))
        matrix[:count, :count] = _block(alike, longs, longs)
        matrix[:count, count:] = _block(opposed, longs, shorts)
        matrix[count:, :count] = _block(opposed, shorts, longs)
        matrix[count:, count:] = _block(alike, shorts, shorts)
        covariance = DenseCovariance(matrix, check=False)
        covariance.floor = floor[self.owners]
        return covariance

    def _table(self, table: PiecewiseQuadratic, l1: Array) -> PiecewiseQuadratic:
        knots = np.vstack([table.knots[self.longs], 0.0 - table.knots[self.shorts, ::-1]])
        mirrored = table.coefficients[self.shorts, ::-1] * [1, -1, 1]
        pieces = np.vstack([table.coefficients[self.longs], mirrored])
        pieces[..., 1] += l1[self.owners, None]
        pieces[..., 2] -= (table.values(np.zeros(len(l1)))[self.owners] * self.second)[:, None]
        return PiecewiseQuadratic._of(knots, pieces, None, None)

    def _region(self, region: Region) -> Region:
        ends = self.spread(np.array([region.lower, region.upper]))
        centers = self.spread(region.centers)
        return replace(
            Region.everything(len(self.owners)),
            lower=np.maximum(ends.min(axis=0), 0.0),
            upper=ends.max(axis=0),
            matrix=self.spread(region.matrix),
            row_lower=region.row_lower,
            row_upper=region.row_upper,
            centers=centers,
            radii=region.radii + np.abs(centers) @ self.second,
        )


def _block(matrix: Array, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> Array:
    return matrix if len(rows) == len(columns) == len(matrix) else matrix[np.ix_(rows, columns)]
