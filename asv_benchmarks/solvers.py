"""Every registered solver on the rows of the paper's speed tables."""

from __future__ import annotations

import copy
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from ._common import Benchmark, check_elastic_net, need, registered, simulated_returns, sizes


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


class _Solve(Benchmark):
    param_names = ("solver", "assets, held")
    dense: bool

    def setup_cache(self) -> None:
        """Search for the rows' penalties once. asv runs the benchmarks in the same folder."""
        with suppress(NotImplementedError):
            build, rows = _speed_problems().speed_problems, _rows()
            for row, data in zip(rows, build(simulated_returns(max(rows)[0]), rows), strict=True):
                _path(row).write_bytes(pickle.dumps(data))

    def prepare(self, solver: str, row: tuple[int, int]) -> Callable[[], Any]:
        unused = _load(row, self.dense)[1]
        if not unused.features <= registered("solver", solver).capabilities:
            raise NotImplementedError(f"{solver} does not take this form of covariance")
        return partial(
            need("solve"), unused.replace(covariance=copy.copy(unused.covariance)), solver
        )

    def check(self, answer: Any, solver: str, row: tuple[int, int]) -> None:
        data = _load(row, self.dense)[0]
        assert answer.converged
        check_elastic_net(answer.weights, data.mean, data.covariance, data.l1, data.l2)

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
