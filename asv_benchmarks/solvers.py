"""The rows of the paper's speed tables: every registered solver, and whole calls from arrays."""

from __future__ import annotations

import copy
import inspect
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ._common import Benchmark, check_elastic_net, need, registered, simulated_returns, sizes
from .compare import outside


def _solver_names() -> list[str]:
    with suppress(NotImplementedError):
        return list(need("registry.available")("solver"))
    return ["newton"]


def _speed_problems() -> Any:
    return need("study.speed_problems", "evaluation.speed_problems")


def _rows() -> list[tuple[int, int]]:
    with suppress(NotImplementedError):
        return sizes(*_speed_problems().ROWS)
    return [(500, 53)]


def _path(row: tuple[int, int]) -> Path:
    return Path(f"{row[0]}-{row[1]}.pickle")


@cache
def _load(row: tuple[int, int], dense: bool) -> tuple[Any, Any]:
    """Return the row's data, and a problem that is never solved."""
    _speed_problems()
    data = pickle.loads(_path(row).read_bytes())
    return data, data.problem(dense)


class _OnRows(Benchmark):
    def setup_cache(self) -> None:
        """Search for the rows' penalties once. asv runs the benchmarks in the same folder."""
        with suppress(NotImplementedError):
            build, rows = _speed_problems().speed_problems, _rows()
            for row, data in zip(rows, build(simulated_returns(max(rows)[0]), rows), strict=True):
                _path(row).write_bytes(pickle.dumps(data))

    def check(self, answer: Any, way: str, row: tuple[int, int]) -> None:
        data = _load(row, False)[0]
        assert answer.converged
        check_elastic_net(answer.weights, data.mean, data.covariance, data.l1, data.l2)


class _Solve(_OnRows):
    param_names = ("solver", "assets, held")
    dense: bool

    def prepare(self, solver: str, row: tuple[int, int]) -> Callable[[], Any]:
        unused = _load(row, self.dense)[1]
        if not unused.features <= registered("solver", solver).capabilities:
            raise NotImplementedError(f"{solver} does not take this form of covariance")
        return partial(
            need("solve"), unused.replace(covariance=copy.copy(unused.covariance)), solver
        )

    def time_solve(self, *params: Any) -> None:
        self.work()

    def peakmem_solve(self, *params: Any) -> None:
        self.work()

    def track_iterations(self, *params: Any) -> int:
        return self.answer.n_iter

    track_iterations.unit = "iterations"  # type: ignore[attr-defined]


class Factor(_Solve):
    params = (_solver_names(), _rows())
    dense = False


class Dense(_Solve):
    # Three rows only: on all of them the first-order solvers would take longer than the rest.
    params = (_solver_names(), sizes((500, 53), (2000, 88), (2000, 853)))
    dense = True


class _WholeCall(_OnRows):
    """From the user's arrays to weights, with the copies and checks of building a problem."""

    def call(self, row: tuple[int, int], covariance: Any, penalty: Any) -> Callable[[], Any]:
        data, solve, problem = _load(row, False)[0], need("solve"), need("Problem")
        return lambda: solve(problem(data.mean, covariance(), penalty(data.l1, data.l2)))

    def factors(self, row: tuple[int, int]) -> Callable[[], Any]:
        risk = _load(row, False)[0].covariance
        return partial(need("FactorCovariance"), risk.loadings, risk.specific)

    def time_call(self, *params: Any) -> None:
        self.work()


class FromArrays(_WholeCall):
    params = (["factor", "dense, unchecked"], _rows())
    param_names = ("form", "assets, held")

    def prepare(self, form: str, row: tuple[int, int]) -> Callable[[], Any]:
        covariance, dense = self.factors(row), need("DenseCovariance")
        if form != "factor":
            if "check" not in inspect.signature(dense).parameters:
                raise NotImplementedError("this commit always checks a dense matrix")
            covariance = partial(dense, _load(row, True)[1].covariance.matrix, check=False)
        return self.call(row, covariance, need("penalties.WeightedElasticNet"))


class OutsidePenalty(_WholeCall):
    params = (["AsTable", "InC", "InPython"], sizes((500, 53), (2000, 853)))
    param_names = ("way", "assets, held")

    def prepare(self, way: str, row: tuple[int, int]) -> Callable[[], Any]:
        return self.call(row, self.factors(row), getattr(outside, way))


class DenseCheck(Benchmark):
    params = (sizes(500, 2000),)
    param_names = ("assets",)

    def prepare(self, n_assets: int) -> Callable[[], Any]:
        return partial(need("DenseCovariance"), _shrunk(n_assets))

    def check(self, answer: Any, n_assets: int) -> None:
        np.testing.assert_allclose(answer.to_dense(), _shrunk(n_assets), rtol=1e-12)

    def time_check(self, *params: Any) -> None:
        self.work()

    def peakmem_check(self, *params: Any) -> None:
        self.work()


@cache
def _shrunk(n_assets: int) -> Any:
    matrix = np.cov(simulated_returns(n_assets), rowvar=False)
    return matrix + 0.1 * np.diag(matrix.diagonal())
